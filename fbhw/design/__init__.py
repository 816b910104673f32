"""Designing filter banks; see docs/design.md. Each call returns a `FilterBank` with an `origin`."""

from fbhw.design.completion import b_spline, complete, design_by_completion
from fbhw.design.lapped import biorthogonal, paraunitary
from fbhw.design.optimiser import DesignInterrupted
from fbhw.design.qmf import nearly_orthogonal
from fbhw.design.shifts import shift_invariant

__all__ = [
    "DesignInterrupted",
    "b_spline",
    "biorthogonal",
    "complete",
    "design_by_completion",
    "nearly_orthogonal",
    "paraunitary",
    "shift_invariant",
]
