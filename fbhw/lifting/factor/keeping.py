"""Schemes that keep a bank's linear phase or second vanishing moment, whatever their constants."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.errors import InputError
from fbhw.lifting.factor.check import keeps_dc, keeps_ramp, keeps_symmetry
from fbhw.lifting.factor.frame_ends import with_sound_ends
from fbhw.lifting.factor.framing import denoised, tightest
from fbhw.lifting.factor.linear_phase import (
    SymmetricLattice,
    lattice_of_cascade,
    lattice_of_taps,
    lattice_schemes,
)
from fbhw.lifting.factor.paraunitary import can_peel, peel_blocks
from fbhw.lifting.factor.selection import LARGE_CONSTANT, select
from fbhw.lifting.factor.staged import staged_schemes
from fbhw.lifting.factor.symmetric_reduction import symmetric_schemes
from fbhw.lifting.scheme import LiftingScheme

# Errors in the taps, as shares of a filter's norm: usual ones, those of doubles, and of tables.
_NOISES = (1e-13, 1e-15, 1e-11)


@lru_cache(maxsize=8)
def symmetric_factors(bank: FilterBank, keep_dc: bool) -> list[LiftingScheme]:
    """Checked schemes for a linear-phase bank, with gains where lifts won't do; perhaps none."""

    def rounds() -> Iterator[list[LiftingScheme]]:
        schemes = lattice_schemes(_lattice(bank), False, keep_dc, gains=True)
        for noise in _NOISES:
            schemes += symmetric_schemes(denoised(bank.analysis), keep_dc, noise)
            yield [s for s in schemes if keeps_symmetry(s) and (keeps_dc(s) or not keep_dc)]
            schemes = []

    return _checked(bank, rounds())


@lru_cache(maxsize=8)
def two_regular_factors(bank: FilterBank, symmetric: bool) -> list[LiftingScheme]:
    """Checked schemes whose outputs 1 and up ignore a ramp; perhaps none."""
    schemes = lattice_schemes(_lattice(bank), False, True, keep_ramp=True)
    if not symmetric and (cascade := _cascade(bank)):
        schemes += staged_schemes(cascade, bank.channels, False, True, keep_ramp=True)
    kept = [s for s in schemes if keeps_ramp(s) and (keeps_symmetry(s) or not symmetric)]
    return _checked(bank, [kept])


def _checked(bank: FilterBank, rounds: Iterable[list[LiftingScheme]]) -> list[LiftingScheme]:
    with suppress(InputError):
        return with_sound_ends(select(bank, rounds, orthonormal=False, limit=LARGE_CONSTANT))
    return []


def _lattice(bank: FilterBank) -> SymmetricLattice | None:
    if bank.channels == 2:  # its butterflies would mix the two lanes
        return None
    staged = bank.origin and bank.origin.cascade and lattice_of_cascade(bank.origin.cascade)
    return staged or lattice_of_taps(tightest(denoised(bank.analysis)))


def _cascade(bank: FilterBank) -> Cascade | None:
    if bank.origin and bank.origin.cascade:
        return bank.origin.cascade
    if not can_peel(matrix := tightest(denoised(bank.analysis))):
        return None
    peeled = peel_blocks(matrix)
    norms = Mix(np.diag(peeled.norms))
    return Cascade((Mix(peeled.first), *map(Block, peeled.projectors()), norms))
