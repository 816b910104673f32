"""A lapped bank of more than two channels on video."""

from rtl_gen.cores.lapped.core import LappedCore, shortest_line

__all__ = ["LappedCore", "shortest_line"]
