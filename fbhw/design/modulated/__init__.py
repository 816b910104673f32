"""Cosine-modulated banks that reconstruct perfectly."""

from fbhw.design.modulated.family import cosine_modulated

__all__ = ["cosine_modulated"]
