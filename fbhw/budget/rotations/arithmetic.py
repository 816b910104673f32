"""The products and sums that a structure is written in, as numbers or as adders."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from fbhw.budget.constants import minimum_graph
from fbhw.budget.digits import irreducible_form
from fbhw.budget.rotations.pairs import pair_graph
from fbhw.network.builder import AdderGraph, GraphBuilder, Scaled, odd_part
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from fbhw.network.transposed import add_transposed


class Arithmetic:
    """On arrays, which broadcast, so that one call tries many constants."""

    def product(self, value: Any, constant: Any) -> Any:
        return value * constant

    def products(self, value: Any, one: Any, other: Any) -> tuple[Any, Any]:
        return value * one, value * other

    def dot(self, first: Any, one: Any, second: Any, other: Any) -> Any:
        """first · one + second · other."""
        return first * one + second * other

    def plus(self, first: Any, second: Any) -> Any:
        return first + second

    def lifted(self, first: Any, second: Any, constant: Any) -> Any:
        return first + second * constant


class Adders(Arithmetic):
    """On the nodes of an exact graph. None stands for zero. Each note begins with the `subject`."""

    def __init__(self, channels: int) -> None:
        self.builder, self.subject = GraphBuilder(channels), ""
        self.inputs = [Scaled(node) for node in self.builder.inputs]

    def product(self, value: Scaled | None, constant: float) -> Scaled | None:
        if not (value and constant):
            return None
        self.builder.note = f"{self.subject}, constant {Fraction(abs(constant))}"
        return _times(self.builder, value, constant, minimum_graph(_odd(constant)))

    def products(self, value: Scaled, one: float, other: float) -> tuple[Any, Any]:
        if not (one and other):
            return self.product(value, one), self.product(value, other)
        self.builder.note = f"{self.subject}, constants {_pair_text(one, other)}"
        return _both(self.builder, value, one, other)

    def dot(self, first: Scaled, one: float, second: Scaled, other: float) -> Scaled | None:
        if not one or _odd(one) == 1:
            return self.lifted(self.product(first, one), second, other)
        if not other or _odd(other) == 1:
            return self.lifted(self.product(second, other), first, one)
        self.builder.note = f"{self.subject}, a sum weighted by {_pair_text(one, other)}"
        graph = _pair_as_graph(_odd(one), _odd(other))
        return add_transposed(self.builder, graph, [_placed(first, one), _placed(second, other)])[0]

    def plus(self, first: Scaled | None, second: Scaled | None) -> Scaled | None:
        self.builder.note = self.subject
        return self.builder.total([first, second]) if first and second else first or second

    def lifted(self, first: Scaled | None, second: Scaled, constant: float) -> Scaled | None:
        """The terms of the product join the sum one by one, which may save a level."""
        if not (first and constant) or _odd(constant) == 1:
            return self.plus(first, self.product(second, constant))
        odd, unit = _odd(constant), _placed(second, constant)
        graph, terms = minimum_graph(odd), irreducible_form(odd)
        if len(terms) > len(graph) + 1:
            terms = [graph[-1].left, graph[-1].right]
        self.builder.note = f"{self.subject}, constant {Fraction(abs(constant))}"
        parts = [_times(self.builder, unit, term, graph) for term in terms]
        return self.builder.total([first, *parts])

    def graph(self, outputs: Sequence[Scaled]) -> Graph:
        """Of the outputs' nodes, without their signs and shifts."""
        ranges = [Range(0, 1)] * len(self.inputs)
        return self.builder.finish([output.node for output in outputs], ranges, "hold")


def _odd(constant: float) -> int:
    return odd_part(constant.as_integer_ratio()[0])[0]


def _pair_text(one: float, other: float) -> str:
    return f"{Fraction(abs(one))} and {Fraction(abs(other))}"


def _placed(value: Scaled, constant: float) -> Scaled:
    """Times the constant's sign and its power of two."""
    return value.times(odd_part(Fraction(constant))[1], 1 if constant > 0 else -1)


def _times(builder: GraphBuilder, value: Scaled, constant: float, graph: AdderGraph) -> Scaled:
    """By the adders of `graph`, up to the one that makes the constant."""
    values = [1, *(adder.value for adder in graph)]
    node = builder.times(value.node, graph[: values.index(_odd(constant))])
    return _placed(Scaled(node, value.shift, value.sign), constant)


def _both(builder: GraphBuilder, value: Scaled, one: float, other: float) -> tuple[Scaled, Scaled]:
    graph = pair_graph(_odd(one), _odd(other))
    return _times(builder, value, one, graph), _times(builder, value, other, graph)


@cache
def _pair_as_graph(one: int, other: int) -> Graph:
    builder = GraphBuilder(1)
    outputs = [each.node for each in _both(builder, Scaled(builder.inputs[0]), one, other)]
    graph = builder.finish(outputs, [Range(0, 1)], "hold")
    return Graph(graph.nodes, graph.outputs, graph.input_ranges)
