"""A graph's nodes, and all that follows from how they are connected."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from fbhw.errors import InputError
from fbhw.network.edges import EdgeRule
from fbhw.network.limits import MAX_NODES, MAX_SPAN
from fbhw.network.nodes import Adder, Delay, Input, Node, Range, Shift, Zero, operands

Parities = tuple[int, ...] | None
EVEN_AND_ODD = 0, 1


@dataclass(frozen=True)
class Wiring:
    """Nodes in the order of evaluation. Everything else about it is worked out from them.

    `channel_parities` is (0, 1) in two-channel lifting, whose channels keep to the even and the odd
    samples, so that a frame may have an odd length. Any other graph takes whole beats.
    `notes` say, for a reader, which step and constant each node belongs to.
    """

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    input_ranges: tuple[Range, ...]
    edges: EdgeRule = "hold"
    channel_parities: Parities = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if len(self.nodes) > MAX_NODES:
            raise InputError(
                f"the network has {len(self.nodes):,} nodes, and the limit is {MAX_NODES:,}; "
                "use fewer adders"
            )
        if self.channel_parities and (self.channel_parities != EVEN_AND_ODD or not self.lanes):
            raise ValueError("its nodes don't keep to the parities of its channels")
        if self.has_delays and sum(self.reach) > MAX_SPAN:
            raise InputError(
                f"the network's delays span more than {MAX_SPAN:,} beats; use shorter filters"
            )

    @property
    def adders(self) -> int:
        return sum(isinstance(node, Adder) for node in self.nodes)

    @property
    def shifts(self) -> int:
        """Shifts of one bit or more, the one in a rounding included."""
        return sum(
            isinstance(node, Shift) or (isinstance(node, Adder) and node.rounded_bits > 0)
            for node in self.nodes
        )

    @property
    def depth(self) -> int:
        """The most adders on any path from an input to an output."""
        return max(self.depths[output] for output in self.outputs)

    @cached_property
    def depths(self) -> list[int]:
        """The most adders on any path to each node, its own included."""
        depths: list[int] = []
        for node in self.nodes:
            before = max((depths[operand] for operand in operands(node)), default=0)
            depths.append(before + isinstance(node, Adder))
        return depths

    @cached_property
    def has_delays(self) -> bool:
        return any(isinstance(node, Delay) for node in self.nodes)

    @cached_property
    def lanes(self) -> Parities:
        """Each node's parity. A read of the other one is a `Delay`, of zero beats if need be."""
        return self.channel_parities and node_parities(self.nodes, self.outputs)

    def note(self, number: int) -> str:
        return (self.notes[number] if number < len(self.notes) else "") or "a sum of taps"

    def lane(self, number: int) -> int:
        return self.lanes[number] if self.lanes else 0

    @property
    def reach(self) -> tuple[int, int]:
        """A frame's first and last so many beats can be affected by its ends."""
        return self.reaches[-1]

    @cached_property
    def reaches(self) -> list[tuple[int, int]]:
        """For each node, the `reach` of the graph that ends there."""
        own: list[tuple[int, int]] = []
        for node in self.nodes:
            back = max((own[operand][0] for operand in operands(node)), default=0)
            ahead = max((own[operand][1] for operand in operands(node)), default=0)
            if isinstance(node, Delay) and self.edges == "mirror":
                back, ahead = back + abs(node.beats), ahead + abs(node.beats)
            elif isinstance(node, Delay):
                back, ahead = max(back + node.beats, 0), max(ahead - node.beats, 0)
            own.append((back, ahead))
        backs, aheads = (accumulate(side, max) for side in zip(*own, strict=True))
        odd = bool(self.lanes)
        return [(back + odd, ahead + odd) for back, ahead in zip(backs, aheads, strict=True)]

    @cached_property
    def last_uses(self) -> tuple[tuple[int, ...], ...]:
        """For each node, the operands that nothing reads after it."""
        needed = set(self.outputs)
        finished = []
        for node in reversed(self.nodes):
            finished.append(tuple(set(operands(node)) - needed))
            needed.update(operands(node))
        return tuple(reversed(finished))

    @cached_property
    def output_places(self) -> dict[int, list[int]]:
        """For each node that is an output, which outputs it is."""
        places: dict[int, list[int]] = {}
        for place, output in enumerate(self.outputs):
            places.setdefault(output, []).append(place)
        return places


def node_parities(nodes: Sequence[Node], outputs: Sequence[int]) -> Parities:
    """None unless there are two channels with delays, and no adder mixes them without one."""
    channels = sum(isinstance(node, Input) for node in nodes)
    if not (channels == len(outputs) == 2 and any(isinstance(node, Delay) for node in nodes)):
        return None
    parities: list[int] = []
    for node in nodes:
        sides = {parities[number] for number in operands(node) if nodes[number] != Zero()}
        if len(sides) > 1:
            return None
        side = node.channel if isinstance(node, Input) else min(sides, default=0)
        parities.append(1 - side if isinstance(node, Delay) else side)
    return tuple(parities) if tuple(parities[n] for n in outputs) == EVEN_AND_ODD else None


def possible_parities(nodes: Sequence[Node], outputs: Sequence[int]) -> Parities:
    """The `channel_parities` of a new graph: even and odd wherever its nodes allow."""
    return EVEN_AND_ODD if node_parities(nodes, outputs) else None
