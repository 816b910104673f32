"""Lifting factorizations of perfect-reconstruction banks; see docs/factorization.md."""

from fbhw.lifting.factor.blocks import (
    biorthogonal_block,
    householder,
    paraunitary_block,
    unimodular_block,
)
from fbhw.lifting.factor.check import Match, keeps_dc, match, tap_error
from fbhw.lifting.factor.choose import factor, factor_without_dc_leakage
from fbhw.lifting.factor.constant import Recipe, lift_matrix
from fbhw.lifting.factor.euclid import monic_euclid, size_reduction
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.promise import largest_constant

__all__ = [
    "Ladder",
    "Match",
    "Recipe",
    "biorthogonal_block",
    "factor",
    "factor_without_dc_leakage",
    "householder",
    "keeps_dc",
    "largest_constant",
    "lift_matrix",
    "match",
    "monic_euclid",
    "paraunitary_block",
    "size_reduction",
    "tap_error",
    "unimodular_block",
]
