"""Designing filter banks, and measuring their trees; see docs/methods/design.md."""

from fbhw.design.completion import b_spline, complete, design_by_completion
from fbhw.design.lapped import biorthogonal, paraunitary
from fbhw.design.modulated import cosine_modulated
from fbhw.design.optimiser import DesignInterrupted
from fbhw.design.qmf import TreeErrors, nearly_orthogonal, quadrature_mirror_bank, tree_errors
from fbhw.design.shifts import (
    edge_variations,
    energy_variation,
    group_delay_spread,
    shift_invariant,
    tree_coding_gain,
)

__all__ = [
    "DesignInterrupted",
    "TreeErrors",
    "b_spline",
    "biorthogonal",
    "complete",
    "cosine_modulated",
    "design_by_completion",
    "edge_variations",
    "energy_variation",
    "group_delay_spread",
    "nearly_orthogonal",
    "paraunitary",
    "quadrature_mirror_bank",
    "shift_invariant",
    "tree_coding_gain",
    "tree_errors",
]
