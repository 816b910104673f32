"""Peeling symmetric or antisymmetric steps off a two-channel linear-phase bank."""

from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.terms import Shear

_ASYMMETRY = 1e-10


@dataclass(frozen=True)
class Peeled:
    """A bank as two filters of equal length, and the steps that follow them, in signal order.

    Odd lengths end in single taps. Even lengths end in a pair that no antisymmetric step shortens.
    """

    core: FloatArray
    steps: list[Shear]

    @property
    def is_whole_sample(self) -> bool:
        return self.core.shape[1] % 2 == 1

    def finish(self, ladder: Ladder) -> Ladder:
        """Append the steps to a ladder that computes the core."""
        for step in self.steps:
            ladder.shear(*step)
        return ladder


def peel_symmetric(kernels: FloatArray) -> Peeled | None:
    """None unless both filters are symmetric of odd length, or one of each kind of even length.

    The longer filter's end taps fix the last step, so there is no choice to make.
    """
    filters = [np.trim_zeros(taps) for taps in kernels]
    signs = [np.sign(taps[0] * taps[-1]) for taps in filters]
    for taps, sign in zip(filters, signs, strict=True):
        if np.abs(taps - sign * taps[::-1]).max() > _ASYMMETRY * np.abs(taps).max():
            return None
    odd = len(filters[0]) % 2
    if len(filters[1]) % 2 != odd or sorted(signs) != ([1, 1] if odd else [-1, 1]):
        return None
    mirror = 1 if odd else -1
    steps: list[Shear] = []
    while len(filters[0]) != len(filters[1]):
        target = int(len(filters[1]) > len(filters[0]))
        longer, shorter = filters[target], filters[1 - target]
        reach = (len(longer) - len(shorter)) // 2  # samples between the two centres
        if reach % 2 != odd:
            return None
        both = np.pad(shorter, (0, 2 * reach)) + mirror * np.pad(shorter, (2 * reach, 0))
        # Perfect reconstruction makes two taps vanish at each end; fitting both is steadier.
        ends = 1 if len(longer) == 3 else 2
        weight = float(longer[:ends] @ both[:ends] / (both[:ends] @ both[:ends]))
        filters[target] = (longer - weight * both)[ends:-ends]
        if len(filters[target]) == len(shorter) > 1 and odd:
            return None
        skew = (1 - 2 * target) * odd  # the source's own sample less the target's
        steps.append(Shear(target, 1 - target, weight, (skew - reach) // 2))
        steps.append(Shear(target, 1 - target, mirror * weight, (skew + reach) // 2))
        filters[target] = _without_vanished_ends(filters[target], np.abs(longer[ends:-ends]))
    return Peeled(np.array(filters), steps[::-1])


def _without_vanished_ends(taps: FloatArray, before: FloatArray) -> FloatArray:
    while len(taps) > 4 and (np.abs(taps[:2]) <= 1e-9 * before[:2].max()).all():
        taps, before = taps[2:-2], before[2:-2]
    return taps[1:2] if len(taps) == 3 and abs(taps[0]) <= 1e-9 * before[0] else taps
