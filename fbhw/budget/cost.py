"""What a scheme costs in adders, before any network is built."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.constants import minimum_graph
from fbhw.lifting.scheme import Butterfly, LiftingScheme
from fbhw.network.builder import odd_part


def fixed_adders(scheme: LiftingScheme) -> int:
    """The adders that remain when every named multiplier is zero."""
    count = 2 * sum(isinstance(step, Butterfly) for step in scheme.steps)
    for term in scheme.terms():
        if isinstance(term.multiplier, Fraction) and term.multiplier:
            count += len(term.taps) + len(minimum_graph(odd_part(term.multiplier)[0]))
    return count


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
