"""Lifting a structure of your own, block by block. `fbhw.open_source` factors a whole bank."""

from fbhw.lifting.factor.blocks import (
    biorthogonal_block,
    householder,
    paraunitary_block,
    unimodular_block,
)
from fbhw.lifting.factor.euclid import monic_euclid, size_reduction
from fbhw.lifting.factor.ladder import Ladder

__all__ = [
    "Ladder",
    "biorthogonal_block",
    "householder",
    "monic_euclid",
    "paraunitary_block",
    "size_reduction",
    "unimodular_block",
]
