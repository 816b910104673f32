"""What a scheme costs in adders, before any network is built."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.constants import minimum_graph
from fbhw.lifting.rotations import rotations_of
from fbhw.lifting.scheme import Butterfly, Lift, LiftingScheme, Permute, channels_of
from fbhw.network.builder import odd_part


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


def sharing_sets(scheme: LiftingScheme) -> list[list[str]]:
    """The sets of two or more named multipliers that are applied to one and the same word."""
    fresh = count()
    words = [next(fresh) for _ in range(scheme.channels)]
    sets = defaultdict(list)
    # A rotation's forms read different words, so its multipliers can't be counted on.
    movable = {name for rotation in rotations_of(scheme) for name in rotation.names}
    for step in scheme.steps:
        if isinstance(step, Permute):
            words = [words[source] for source in step.order]
            continue
        for term in step.terms if isinstance(step, Lift) else ():
            if (
                isinstance(term.multiplier, str)
                and len(term.taps) == 1
                and term.multiplier not in movable
            ):
                sets[words[term.taps[0].channel], term.taps[0].delay].append(term.multiplier)
        for channel in [step.target] if isinstance(step, Lift) else channels_of(step):
            words[channel] = next(fresh)
    return [names for names in sets.values() if len(names) > 1]


def shared_adders(sets: list[list[str]], values: Mapping[str, float]) -> int:
    """How many adders the network builds once, where several constants of a set begin alike."""
    saved = 0
    for names in sets:
        graphs = [_adder_trees(values[name]) for name in names if values[name]]
        saved += sum(map(len, graphs)) - len(frozenset().union(*graphs))
    return saved


@lru_cache(maxsize=1 << 16)
def _adder_trees(value: float) -> frozenset[object]:
    """Each adder of a constant's graph together with all that feeds it."""
    trees: dict[int, object] = {1: ()}
    for adder in minimum_graph(odd_part(Fraction(value))[0]):
        trees[adder.value] = adder, trees[odd_part(adder.left)[0]], trees[odd_part(adder.right)[0]]
    return frozenset(tree for made, tree in trees.items() if made != 1)
