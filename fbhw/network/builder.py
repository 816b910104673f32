"""Assembling a graph: shared nodes, signed sums of least depth, and constant products."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from fbhw.network.edges import EdgeRule
from fbhw.network.graph import Graph
from fbhw.network.nodes import (
    Add,
    Adder,
    Input,
    Node,
    Range,
    Shift,
    Subtract,
    Zero,
    operands,
    renumbered,
)
from fbhw.network.wiring import possible_parities


@dataclass(frozen=True)
class Fundamental:
    """One adder of a constant multiplier: `left` + `right` times the input.

    `left` is positive. Each is, but for its sign and a power of two, 1 or an earlier fundamental.
    """

    left: int
    right: int

    @property
    def value(self) -> int:
        return self.left + self.right


# The adders that make an odd positive constant, which is the value of the last.
AdderGraph = tuple[Fundamental, ...]
AdderGraphs = Callable[[int], AdderGraph]


def odd_part(value: Fraction | int) -> tuple[int, int]:
    """(k, e) with |value| = k · 2ᵉ and k odd, for a dyadic value that isn't zero."""
    size = abs(value.numerator)
    zeros = (size & -size).bit_length() - 1
    return size >> zeros, zeros - value.denominator.bit_length() + 1


class Scaled(NamedTuple):
    """sign · node · 2^shift. The sign and the shift have cost nothing yet."""

    node: int
    shift: int = 0
    sign: int = 1

    def times(self, shift: int = 0, sign: int = 1) -> Scaled:
        return Scaled(self.node, self.shift + shift, self.sign * sign)


class GraphBuilder:
    """Adds nodes in order. Asking for the same node twice gives the same number.

    A new node gets the `note` of the moment.
    """

    def __init__(self, channels: int) -> None:
        self._numbers: dict[Node, int] = {}
        self._depths: list[int] = []
        self._notes: list[str] = []
        self.note = ""
        self.inputs = [self.add(Input(channel)) for channel in range(channels)]

    def add(self, node: Node) -> int:
        number = self._numbers.setdefault(node, len(self._depths))
        if number == len(self._depths):
            before = max(map(self._depths.__getitem__, operands(node)), default=0)
            is_adder = isinstance(node, Adder)
            self._depths.append(before + is_adder)
            self._notes.append(self.note * is_adder)
        return number

    def copy(self, graph: Graph, number: int, renumber: Callable[[int], int]) -> int:
        """Add a node of another graph, with its note."""
        node = renumbered(graph.nodes[number], renumber)
        self.note = graph.note(number)
        return self.add(node)

    def include(self, graph: Graph, inputs: Sequence[int]) -> list[int]:
        """Add all of another graph, reading these nodes as its inputs. Gives its outputs."""
        numbers: list[int] = []
        for number, node in enumerate(graph.nodes):
            is_input = isinstance(node, Input)
            numbers.append(
                inputs[number] if is_input else self.copy(graph, number, numbers.__getitem__)
            )
        return [numbers[output] for output in graph.outputs]

    def depth(self, node: int) -> int:
        return self._depths[node]

    def shifted(self, node: int, bits: int) -> int:
        return self.add(Shift(node, bits)) if bits else node

    def rounded(self, kind: type[Adder], left: int, right: int, bits: int, offset: int) -> int:
        """left ± floor((right + offset) / 2^bits), in one adder."""
        if not offset:
            return self.add(kind(left, self.shifted(right, -bits)))
        return self.add(kind(left, right, bits, None if 2 * offset == 1 << bits else offset))

    def total(self, parts: Iterable[Scaled]) -> Scaled:
        """The exact sum, earliest parts first. Its sign is negative only if every part's is."""
        waiting = [(self._depths[part.node], order, part) for order, part in enumerate(parts)]
        heapq.heapify(waiting)
        while len(waiting) > 1:
            (_, order, first), (_, _, second) = heapq.heappop(waiting), heapq.heappop(waiting)
            if first.sign < second.sign:
                first, second = second, first
            shift = min(first.shift, second.shift)
            left, right = (self.shifted(p.node, p.shift - shift) for p in (first, second))
            node = self.add((Add if first.sign == second.sign else Subtract)(left, right))
            heapq.heappush(waiting, (self._depths[node], order, Scaled(node, shift, first.sign)))
        return waiting[0][2]

    def times(self, node: int, graph: AdderGraph) -> int:
        """`node` times the constant that `graph` makes."""
        made, whole = {1: node}, self.note
        for fundamental in graph:
            left, right = fundamental.left, fundamental.right
            self.note = f"{whole}: {left + right} = {left} {'+' if right > 0 else '-'} {abs(right)}"
            parts = []
            for weight in (fundamental.left, fundamental.right):
                odd, shift = odd_part(weight)
                parts.append(Scaled(made[odd], shift, 1 if weight > 0 else -1))
            node = made[fundamental.value] = self.total(parts).node
        self.note = whole
        return node

    def finish(
        self, outputs: Sequence[int], input_ranges: Sequence[Range], edges: EdgeRule
    ) -> Graph:
        """The graph of the inputs and of the nodes that `outputs` need."""
        nodes = list(self._numbers)
        needed = {*outputs, *self.inputs}
        for number in reversed(range(len(nodes))):
            if number in needed:
                needed.update(operands(nodes[number]))
        numbers = {old: new for new, old in enumerate(sorted(needed))}
        kept = tuple(renumbered(nodes[old], numbers.__getitem__) for old in numbers)
        places, notes = (
            tuple(numbers[old] for old in outputs),
            tuple(self._notes[n] for n in numbers),
        )
        parities = possible_parities(kept, places)
        return Graph(kept, places, tuple(input_ranges), edges, parities, notes)


def with_shifted_inputs(graph: Graph, bits: int, input_ranges: Sequence[Range]) -> Graph:
    """The graph for words that have lost so many low bits, which it puts back as zeros."""
    builder = GraphBuilder(len(input_ranges))
    outputs = builder.include(graph, [builder.shifted(node, bits) for node in builder.inputs])
    return builder.finish(outputs, input_ranges, graph.edges)


def with_rounded_outputs(graph: Graph, bits: int) -> Graph:
    """Each output loses so many low bits, to nearest with ties upwards, in one more adder."""
    if not bits:
        return graph
    builder = GraphBuilder(len(graph.input_ranges))
    sums, zero = builder.include(graph, builder.inputs), builder.add(Zero())
    builder.note = f"the pass's shift by {bits}"
    outputs = [builder.add(Add(zero, node, bits)) for node in sums]
    return builder.finish(outputs, graph.input_ranges, graph.edges)
