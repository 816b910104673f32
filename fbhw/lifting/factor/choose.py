"""Factoring a bank: which methods get to offer schemes for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain, islice
from typing import TYPE_CHECKING

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.cascade import Cascade
from fbhw.banks.metrics import filter_lengths
from fbhw.banks.modulated import prototype_of
from fbhw.banks.taps import as_bank
from fbhw.errors import InputError
from fbhw.lifting.factor import many_channel, two_channel
from fbhw.lifting.factor.check import dc_leaks, keeps_dc, keeps_symmetry
from fbhw.lifting.factor.frame_ends import with_sound_ends
from fbhw.lifting.factor.linear_phase import lattice_of_cascade, lattice_schemes
from fbhw.lifting.factor.modulated import factor_modulated
from fbhw.lifting.factor.paraunitary import can_peel
from fbhw.lifting.factor.selection import ACCURACY, LARGE_CONSTANT, are_alike, select
from fbhw.lifting.factor.staged import staged_schemes
from fbhw.lifting.scheme import LiftingScheme

if TYPE_CHECKING:
    import pywt

Rounds = Iterator[list[LiftingScheme]]

MAX_FACTORED_TAPS = 512  # in one filter
MAX_FACTORED_BANK_TAPS = 1 << 15  # in all of them together

_SHORT_PAIR = 24  # taps in both filters
_LARGEST_DETERMINANT_BITS = 200
# Their regularity and symmetry are what the designer asked for, so no build gives them up.
_STRUCTURAL_FAMILIES = ("paraunitary", "biorthogonal", "complete", "lot")


def factor(bank: FilterBank | pywt.Wavelet, *, orthonormal: bool = False) -> list[LiftingScheme]:
    """A few checked lifting schemes for a perfect-reconstruction bank, the most promising first.

    With `orthonormal`, gains become lifts, so every scale is ±1, or ± one common factor if the
    determinant isn't ±1. A designed bank is lifted from the cascade in its origin, too.

    >>> from fbhw.banks.named import named_bank
    >>> [str(term.multiplier) for term in factor(named_bank("cdf53"))[0].terms()]
    ['-1/2', '1/4']
    """
    bank = _perfect(bank)
    if bank.origin and bank.origin.cascade:
        staged = _by_stages(bank, bank.origin.cascade, orthonormal)
        return staged + _rivals(bank, staged, orthonormal)
    if (prototype := prototype_of(bank)) is not None:
        return factor_modulated(bank, prototype, orthonormal)
    return _by_taps(bank, orthonormal)


def _by_taps(bank: FilterBank, orthonormal: bool) -> list[LiftingScheme]:
    rounds = _rounds(bank, orthonormal)
    short = bank.channels > 2 or np.count_nonzero(bank.analysis) <= _SHORT_PAIR
    if short and not orthonormal and dc_leaks(bank.analysis).max() <= ACCURACY:
        # Schemes that keep DC out by their structure need fewer multipliers, so they compete.
        rounds = chain(_joined(next(rounds), islice(_dc_safe_rounds(bank), 1)), rounds)
    is_orthogonal_pair = bank.channels == 2 and can_peel(bank.polyphase())
    return select(bank, rounds, orthonormal, 1.0 if is_orthogonal_pair else LARGE_CONSTANT)


@lru_cache(maxsize=64)
def factor_without_dc_leakage(bank: FilterBank | pywt.Wavelet) -> list[LiftingScheme]:
    """Checked schemes whose outputs 1 and up ignore DC, whatever values the multipliers take."""
    bank = _perfect(bank)
    if (leaks := dc_leaks(bank.analysis)).max() > ACCURACY:
        worst = 1 + int(leaks.argmax())
        raise InputError(
            f"{bank.name} itself leaks DC: the taps of filter {worst} sum to "
            f"{bank.analysis[worst].sum():.3g}; allow the leakage, or use a bank whose filters "
            "after the first all sum to 0"
        )
    if bank.origin and bank.origin.cascade:
        return _by_stages(bank, bank.origin.cascade, orthonormal=False)
    if (prototype := prototype_of(bank)) is not None:
        return factor_modulated(bank, prototype, orthonormal=False, require_dc=True)
    # An ordinary scheme may be safe already, as the 5/3's is.
    ordinary = list(filter(keeps_dc, next(_rounds(bank, False))))
    rounds = _joined(ordinary, _dc_safe_rounds(bank))
    return select(bank, rounds, orthonormal=False, limit=LARGE_CONSTANT)


def _perfect(source: FilterBank | pywt.Wavelet) -> FilterBank:
    bank = as_bank(source)
    longest = max(filter_lengths(bank))
    most = min(MAX_FACTORED_TAPS, MAX_FACTORED_BANK_TAPS // bank.channels)
    if longest > most:
        raise InputError(
            f"{bank.name} has filters of {longest:,} taps, and with {bank.channels} channels the "
            f"limit for factoring is {most}; add --direct for a direct form, which isn't reversible"
        )
    if not bank.is_perfect:
        raise InputError(
            f"{bank.name} {bank.defect}, so it has no lifting scheme; "
            "correct its taps, or build it in direct form, which isn't reversible"
        )
    return bank


def _by_stages(bank: FilterBank, cascade: Cascade, orthonormal: bool) -> list[LiftingScheme]:
    """A designed bank's own structure. If the bank keeps DC out, so does every scheme."""
    keep_dc = not orthonormal and bool(dc_leaks(bank.analysis).max() <= ACCURACY)

    def sound(schemes: list[LiftingScheme]) -> list[LiftingScheme]:
        return with_sound_ends([each for each in schemes if not keep_dc or keeps_dc(each)])

    def rounds() -> Rounds:
        yield sound(lattice_schemes(lattice_of_cascade(cascade), orthonormal, keep_dc))
        yield sound(staged_schemes(cascade, bank.channels, orthonormal, keep_dc))
        # Only if the stages cancel each other, or need large constants.
        yield from _dc_safe_rounds(bank) if keep_dc else _rounds(bank, orthonormal)

    return select(bank, rounds(), orthonormal, LARGE_CONSTANT)


def _rivals(bank: FilterBank, staged: list[LiftingScheme], unit: bool) -> list[LiftingScheme]:
    """The schemes of a designed bank's taps, but for those that lose what it was asked to have."""
    assert bank.origin is not None
    try:
        rivals = _by_taps(bank, unit)
    except InputError:
        return []
    if bank.origin.structure in _STRUCTURAL_FAMILIES:
        for keeps in keeps_dc, keeps_symmetry:
            rivals = list(filter(keeps, rivals)) if all(map(keeps, staged)) else rivals
    taken = {scheme.name for scheme in staged}
    return [
        replace(rival, name="taps-" * (rival.name in taken) + rival.name)
        for rival in rivals
        if not any(are_alike(rival, scheme) for scheme in staged)
    ]


def _rounds(bank: FilterBank, orthonormal: bool) -> Rounds:
    if bank.is_block:
        return iter([many_channel.block_schemes(bank.polyphase().coefficients[0], orthonormal)])
    methods = two_channel if bank.channels == 2 else many_channel
    return _at_moderate_gain(bank, lambda kernels: methods.rounds(kernels, orthonormal))


def _dc_safe_rounds(bank: FilterBank) -> Rounds:
    if bank.is_block:
        matrix = bank.polyphase().coefficients[0]
        rounds = iter([many_channel.block_schemes(matrix, unit=False, keep_dc=True)])
    else:
        methods = two_channel if bank.channels == 2 else many_channel
        rounds = _at_moderate_gain(bank, methods.dc_safe_rounds)
    for schemes in rounds:
        yield list(filter(keeps_dc, schemes))


def _at_moderate_gain(bank: FilterBank, method: Callable[[FloatArray], Rounds]) -> Rounds:
    """Large whole-number taps would overflow the determinant, so their gain joins the scales."""
    power = round(float(np.log2(np.abs(bank.analysis).max(axis=1)).mean()))
    gain = 2.0**power if abs(power) * bank.channels > _LARGEST_DETERMINANT_BITS else 1.0
    for schemes in method(bank.analysis / gain):
        yield [replace(each, scale=tuple(gain * own for own in each.scale)) for each in schemes]


def _joined(first: list[LiftingScheme], rounds: Rounds) -> Rounds:
    """The rounds with `first` added to the first; but whole-sample symmetry stands alone."""
    if first and first[0].name == "symmetric":
        yield first
    else:
        yield first + next(rounds)
        yield from rounds
