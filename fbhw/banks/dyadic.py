"""Taps that adders can make exactly: integers over a power of two, however they were printed."""

from decimal import Decimal
from fractions import Fraction
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray

_WORD_BITS = 32
# Taps of any size count as dyadic with up to so many fraction bits.
_COARSE_BITS = 24
# A double that takes more digits than this was not rounded for printing.
_PRINTED_DIGITS = 16
# How likely it may be that decimals lie so near a Q format by accident.
_BY_CHANCE = 1e-4


def are_dyadic(taps: ArrayLike) -> bool:
    """Every large double is an integer over 2³², so the finest formats are for taps up to 2."""
    values = np.asarray(taps, dtype=float)
    spare = _WORD_BITS + 1 - int(np.frexp(np.abs(values).max())[1])
    units = np.ldexp(values, min(max(spare, _COARSE_BITS), _WORD_BITS))
    return bool((units == np.rint(units)).all())


def printed_fraction_bits(taps: FloatArray) -> int | None:
    """The least n for which the taps are integers over 2ⁿ, rounded to their printed digits.

    None if they are dyadic as they stand, or have too few digits to tell.

    >>> printed_fraction_bits(np.array([-0.012848, 0.257355, 0.510986]))
    15
    >>> printed_fraction_bits(np.array([-0.0128, 0.2574, 0.511])) is None
    True
    """
    if are_dyadic(taps):
        return None
    printed = []
    for size in np.unique(np.abs(taps[taps != 0])).tolist():
        printed.append(Decimal(repr(size)).normalize())
        if len(printed[-1].as_tuple().digits) > _PRINTED_DIGITS:
            return None
    # Trailing zeros are lost, so the longest tap tells the digits or the decimals of them all.
    digits = max(len(tap.as_tuple().digits) for tap in printed)
    last_place = min(int(tap.as_tuple().exponent) for tap in printed)
    steps = {
        Fraction(tap): Fraction(10) ** max(tap.adjusted() - digits + 1, last_place)
        for tap in printed
    }
    for bits in range(1, _WORD_BITS + 1):
        unit = Fraction(1, 1 << bits)
        if all(2 * abs(tap - round(tap / unit) * unit) <= step for tap, step in steps.items()):
            shares = [min(float(step / unit), 1.0) for tap, step in steps.items() if tap % unit]
            return bits if prod(shares) <= _BY_CHANCE else None
    return None
