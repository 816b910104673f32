"""Ever finer dyadic taps for a direct form, one signed digit at a time."""

from collections.abc import Iterator

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.digits import MAX_FRACTION_BITS


def restore_moments(row: FloatArray, moments: int, twice_its_centre: int | None) -> None:
    """Change two or three large taps, in mirrored pairs if there is a centre, by dyadic amounts."""
    largest = int(np.abs(row).argmax())
    if twice_its_centre is None:
        places, pair = [largest], (largest - 1, largest) if largest else (0, 1)
    else:
        places = [largest, twice_its_centre - largest] if row[largest] else [0]
        pair = (twice_its_centre - 1) // 2, (twice_its_centre + 2) // 2
    if moments:
        np.subtract.at(row, places, row.sum() / len(places))
    if moments > 1:
        row[list(pair)] += np.array([1, -1]) * (np.arange(len(row)) @ row) / (pair[1] - pair[0])


def quantisations(real: FloatArray) -> Iterator[tuple[int, FloatArray, bool]]:
    """From one tap a row, add the digit that lowers the taps' error most for each adder.

    Taps of one size move together, which keeps the symmetries that sharing feeds on. Gives the
    digits so far, the taps, and whether they are the last.
    """
    sizes, kinds = np.unique(np.abs(real).round(14), return_inverse=True)
    kinds, signs = kinds.reshape(real.shape), np.sign(real)
    counts, values = np.bincount(kinds.ravel()), np.zeros(len(sizes))
    for row_kinds in kinds:
        if largest := sizes[row_kinds.max()]:
            values[row_kinds.max()] = _nearest_power(np.array(largest))

    for digits in range(1, MAX_FRACTION_BITS * len(sizes)):
        steps = _nearest_power(sizes - values)
        steps[np.abs(steps) < 2.0**-MAX_FRACTION_BITS] = 0
        # A size's first digit costs an adder for each of its taps, and later ones are shared.
        gains = steps * (2 * (sizes - values) - steps) * np.where(values, counts, 1)
        yield digits, signs * values[kinds], not steps.any()
        if not steps.any():
            return
        values[gains.argmax()] += steps[gains.argmax()]


def _nearest_power(values: FloatArray) -> FloatArray:
    fraction, exponent = np.frexp(values)
    return np.sign(values) * np.ldexp(1.0, exponent - (np.abs(fraction) < 0.75))
