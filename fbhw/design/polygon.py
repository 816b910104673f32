"""Unit vectors with a given sum, from any numbers: the closed loop that two-regularity needs."""

from collections.abc import Sequence

import numpy as np

from fbhw.design.autodiff import Variable, unit


def sides_summing_to(total: Variable, hints: Sequence[Variable]) -> list[Variable]:
    """One unit vector for each hint. `total` is shorter than their number, or a lone unit vector.

    Each side must leave a gap that the rest can close, which confines it to a cone about the gap
    (section 4.2.2 of Chen's thesis). The hint's angle with the gap is squeezed into that cone, so
    every hint is valid and every solution has one. The last hint makes no difference.
    """
    sides, gap = [], total
    for done, hint in enumerate(hints[:-1]):
        rest = len(hints) - done - 1
        squared = (gap * gap).sum()
        least = (squared + (1 - rest**2)) * squared**-0.5 * 0.5  # cosine at the cone's edge
        side = unit(hint)
        if rest == 1 or least.value > -1:
            axis = unit(gap)
            given = (axis * side).sum()
            cosine = least if rest == 1 else 1 - (1 - given) * (1 - least) * 0.5
            side = axis * cosine + unit(side - axis * given) * _sine(cosine)
        sides.append(side)
        gap = gap - side
    return [*sides, gap]


def _sine(cosine: Variable) -> Variable:
    squared = 1 - cosine * cosine
    return squared**0.5 if squared.value > 0 else Variable(np.zeros(()))
