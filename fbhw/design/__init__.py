"""Designing filter banks; see docs/design.md. Each call returns a `FilterBank` with an `origin`."""

from fbhw.design.lapped import biorthogonal, paraunitary
from fbhw.design.optimiser import DesignInterrupted
from fbhw.design.qmf import nearly_orthogonal

__all__ = ["DesignInterrupted", "biorthogonal", "nearly_orthogonal", "paraunitary"]
