"""A basis as a whole tree, for printing and drawing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from fbhw.packets.basis import Basis, Node
from fbhw.packets.stage import Order, PerAxis


@dataclass(frozen=True)
class Branch:
    """`band` counts in the tree's order. `cost` is the sum over its `leaves`."""

    level: int
    band: PerAxis
    shift: PerAxis
    cost: float
    leaves: int
    children: tuple[Branch, ...]

    def walk(self) -> Iterator[Branch]:
        """This branch, then all that are under it, depth first."""
        yield self
        for child in self.children:
            yield from child.walk()


def tree_of(basis: Basis, order: Order) -> Branch:
    channels = basis.plan.stage.channels

    def band_at(level: int, node: Node) -> PerAxis:
        return tuple(band // channels ** (node.level - level) for band in node.band_in(order))

    def branch(level: int, nodes: Sequence[Node]) -> Branch:
        first = nodes[0]
        groups = (
            groupby(nodes, lambda node: band_at(level + 1, node)) if first.level > level else ()
        )
        return Branch(
            level=level,
            band=band_at(level, first),
            shift=tuple(shift % channels**level for shift in first.shift),
            cost=sum(node.cost for node in nodes),
            leaves=len(nodes),
            children=tuple(branch(level + 1, list(group)) for _, group in groups),
        )

    return branch(0, basis.ordered(order))
