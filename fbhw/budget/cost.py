"""What a scheme costs in adders, before any network is built."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.constants import minimum_graph
from fbhw.lifting.rotations import rotations_of
from fbhw.lifting.scheme import Butterfly, Lift, LiftingScheme, Permute, channels_of
from fbhw.network.builder import odd_part

_MOST_SHARED, _SHARED_BY_CHANCE = 1.35, 2


def fixed_adders(scheme: LiftingScheme) -> int:
    """The adders that remain when every named multiplier is zero."""
    adders = 2 * sum(isinstance(step, Butterfly) for step in scheme.steps)
    for term in scheme.terms():
        if isinstance(term.multiplier, Fraction) and term.multiplier:
            adders += len(term.taps) + len(minimum_graph(odd_part(term.multiplier)[0]))
    return adders


@dataclass(frozen=True)
class Prices:
    """A multiplier that isn't zero costs one adder a tap, and its graph in each of its uses."""

    taps: IntArray
    uses: IntArray

    @classmethod
    def of(cls, scheme: LiftingScheme, names: Sequence[str]) -> "Prices":
        places = {name: place for place, name in enumerate(names)}
        taps, uses = np.zeros((2, len(names)), dtype=np.int64)
        for term in scheme.terms():
            if isinstance(term.multiplier, str) and term.multiplier in places:
                taps[places[term.multiplier]] += len(term.taps)
                uses[places[term.multiplier]] += 1
        return cls(taps, uses)

    def cost(self, multiplier: int | IntArray, graph_adders: int | IntArray) -> IntArray:
        """`graph_adders` is −1 for zero, and 0 for a power of two."""
        price = self.taps[multiplier] + self.uses[multiplier] * graph_adders
        return np.where(np.less(graph_adders, 0), 0, price)


@dataclass(frozen=True)
class Sharing:
    """How far a design's price may lie above the adders of its network, which shares some.

    It is `ratio` times the adders beyond the `fixed` ones, and `spare` more.
    """

    fixed: int = 0
    ratio: float = 1.0
    spare: int = 0

    @classmethod
    def of(cls, scheme: LiftingScheme) -> "Sharing":
        """Terms that read the same words share the sum of them, and much of their constants."""
        fresh = count()
        words = [next(fresh) for _ in range(scheme.channels)]
        reads: Counter[tuple[tuple[int, int], ...]] = Counter()
        # A rotation's forms read different words, so its multipliers seldom meet another.
        movable = {name for rotation in rotations_of(scheme) for name in rotation.names}
        for step in scheme.steps:
            if isinstance(step, Permute):
                words = [words[source] for source in step.order]
                continue
            for term in step.terms if isinstance(step, Lift) else ():
                if term.multiplier not in movable:
                    reads[tuple(sorted((words[t.channel], t.delay) for t in term.taps))] += 1
            for channel in [step.target] if isinstance(step, Lift) else channels_of(step):
                words[channel] = next(fresh)
        sums = sum((len(taps) - 1) * (times - 1) for taps, times in reads.items())
        ratio = _MOST_SHARED if max(reads.values(), default=0) > 1 else 1.0
        return cls(fixed_adders(scheme), ratio, sums + _SHARED_BY_CHANCE)

    def highest_price(self, adders: int) -> int:
        return adders + int(max(adders - self.fixed, 0) * (self.ratio - 1)) + self.spare
