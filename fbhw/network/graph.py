"""A shift-add graph: one direction of a network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from fbhw.network.edges import EdgeRule, Frame
from fbhw.network.nodes import Adder, Delay, Input, Node, Range, Shift, Zero, operands
from fbhw.network.ranges import Bounds, analyse


@dataclass(frozen=True)
class Graph:
    """Nodes in the order of evaluation. Everything else about it is worked out from them."""

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    input_ranges: tuple[Range, ...]
    edges: EdgeRule = "hold"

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

    @cached_property
    def depth(self) -> int:
        """The most adders on any path from an input to an output."""
        depths: list[int] = []
        for node in self.nodes:
            before = max((depths[operand] for operand in operands(node)), default=0)
            depths.append(before + isinstance(node, Adder))
        return max(depths[output] for output in self.outputs)

    @cached_property
    def has_delays(self) -> bool:
        return any(isinstance(node, Delay) for node in self.nodes)

    @cached_property
    def lanes(self) -> tuple[int, ...] | None:
        """For two-channel lifting, whether each node belongs to the even or the odd samples.

        There each read of the other lane is a `Delay`, of zero beats if need be, so that the odd
        lane can be a sample short. Any other graph has no lanes, and takes whole beats.
        """
        if not (self.has_delays and len(self.input_ranges) == len(self.outputs) == 2):
            return None
        lanes: list[int] = []
        for node in self.nodes:
            sides = {lanes[number] for number in operands(node) if self.nodes[number] != Zero()}
            if len(sides) > 1:
                return None
            side = node.channel if isinstance(node, Input) else min(sides, default=0)
            lanes.append(1 - side if isinstance(node, Delay) else side)
        return tuple(lanes) if [lanes[output] for output in self.outputs] == [0, 1] else None

    def lane(self, number: int) -> int:
        return self.lanes[number] if self.lanes else 0

    @cached_property
    def reach(self) -> tuple[int, int]:
        """A frame's first and last so many beats can be affected by its ends."""
        reaches: list[tuple[int, int]] = []
        for node in self.nodes:
            back = max((reaches[operand][0] for operand in operands(node)), default=0)
            ahead = max((reaches[operand][1] for operand in operands(node)), default=0)
            if isinstance(node, Delay) and self.edges == "mirror":
                back, ahead = back + abs(node.beats), ahead + abs(node.beats)
            elif isinstance(node, Delay):
                back, ahead = max(back + node.beats, 0), max(ahead - node.beats, 0)
            reaches.append((back, ahead))
        backs, aheads = zip(*reaches, strict=True)
        return max(backs) + bool(self.lanes), max(aheads) + bool(self.lanes)

    def distinct_frames(self) -> Iterator[Frame]:
        """Frames that between them put every node in every situation that any frame can."""
        longest = sum(self.reach) + 1
        # Where delays all go one way, holding an edge only extends the input: nothing new arises.
        for beats in range(longest if 0 in self.reach else 1, longest + 1):
            yield Frame(beats)
            if self.lanes:
                yield Frame(beats, odd=True)

    @cached_property
    def bounds(self) -> Bounds:
        return analyse(self)

    @property
    def ranges(self) -> tuple[Range, ...]:
        """The values that each node can take, for inputs within `input_ranges`."""
        return self.bounds.ranges

    @property
    def output_ranges(self) -> tuple[Range, ...]:
        return tuple(self.ranges[output] for output in self.outputs)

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
        lanes: dict[int, list[int]] = {}
        for lane, output in enumerate(self.outputs):
            lanes.setdefault(output, []).append(lane)
        return lanes
