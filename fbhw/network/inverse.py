"""Deriving a graph's inverse from the graph alone.

Starting from the outputs, a node becomes known when its operands are (compute it again), or when
it is the one unknown operand of a known adder (undo the adder), or when it is one of two operands
whose sum and difference are both known, or when a known node is a gain of it (see `gains`). Each
deduction is exact in integers, so reaching every input proves that the graph is reversible.
"""

from collections import defaultdict

from fbhw.network.builder import GraphBuilder
from fbhw.network.gains import gain_excess, undo_gain
from fbhw.network.graph import Graph
from fbhw.network.nodes import (
    Add,
    Adder,
    Input,
    Range,
    Shift,
    Subtract,
    Zero,
    operands,
)


def derive_inverse(graph: Graph, round_guard_bits: bool, peak: int | None = None) -> Graph | None:
    """The inverse, for any words as wide as the outputs; None if the graph can't be undone.

    It undoes gains exactly within the graph's own ranges, or else for values up to `peak`.
    """
    solver = _Solver(graph, round_guard_bits, peak)
    inputs = [number for number, node in enumerate(graph.nodes) if isinstance(node, Input)]
    while not all(number in solver.known for number in inputs):
        before = len(solver.known)
        for number in reversed(range(len(graph.nodes))):
            if number in solver.known:
                solver.undo(number)
        if len(solver.known) == before:
            return None
    outputs = [solver.known[number] for number in inputs]
    return solver.builder.finish(outputs, coefficient_ranges(graph), graph.edges)


def coefficient_ranges(graph: Graph) -> list[Range]:
    """What an inverse must take: quantising can give any word of an output's width."""
    return [Range.of_word(span.signed_width) for span in graph.output_ranges]


class _Solver:
    def __init__(self, graph: Graph, round_guard_bits: bool, peak: int | None) -> None:
        self._graph, self._nodes, self._peak = graph, graph.nodes, peak
        self._numbers = {node: number for number, node in enumerate(graph.nodes)}
        self._round_guard_bits = round_guard_bits
        self._readers = defaultdict(list)
        for number, node in enumerate(graph.nodes):
            for operand in operands(node):
                self._readers[operand].append(number)
        self.builder = GraphBuilder(len(graph.outputs))
        self.known = dict(zip(graph.outputs, self.builder.inputs, strict=True))
        # That undoes a negation. A lone filter's was never undone, and its stored file says so.
        if Zero() in self._numbers and len(graph.outputs) > 1:
            self.known[self._numbers[Zero()]] = self.builder.add(Zero())
        self._learn(dict(self.known))

    def undo(self, number: int) -> None:
        """Solve a known node for its operands, if they follow from it."""
        node, known, add = self._nodes[number], self.known, self.builder.add
        result = known[number]
        is_guard = isinstance(node, Shift)
        self.builder.note = (
            "rounds guard bits away" if is_guard else f"undoes {self._graph.note(number)}"
        )
        if isinstance(node, Shift) and node.bits > 0 and node.source not in known:
            if self._round_guard_bits and isinstance(self._nodes[node.source], Input):
                self._learn({node.source: add(Add(add(Zero()), result, node.bits))})
            else:
                self._learn({node.source: add(Shift(result, -node.bits))})
        if not isinstance(node, Adder) or (node.left in known and node.right in known):
            return
        left, right = node.left, node.right
        if right in known:
            opposite = Subtract if isinstance(node, Add) else Add
            self._learn({left: add(opposite(result, known[right], node.rounded_bits, node.offset))})
        elif left not in known and (excess := gain_excess(self._nodes, number)):
            span = self._graph.ranges[number]
            peak = self._peak or max(-span.low, span.high)
            self._learn({left: undo_gain(self.builder, result, excess, peak)})
        elif node.rounded_bits:
            return
        elif left in known:
            pair = (result, known[left]) if isinstance(node, Add) else (known[left], result)
            self._learn({right: add(Subtract(*pair))})
        elif isinstance(node, Subtract):
            twin = self._numbers.get(Add(left, right), self._numbers.get(Add(right, left)))
            if twin in known:
                doubled = add(Add(known[twin], result)), add(Subtract(known[twin], result))
                self._learn({left: add(Shift(doubled[0], -1)), right: add(Shift(doubled[1], -1))})

    def _learn(self, solved: dict[int, int]) -> None:
        self.known.update(solved)
        fresh = list(solved)
        while fresh:
            for reader in self._readers[fresh.pop()]:
                node = self._nodes[reader]
                if reader not in self.known and all(o in self.known for o in operands(node)):
                    self.known[reader] = self.builder.copy(
                        self._graph, reader, self.known.__getitem__
                    )
                    fresh.append(reader)
