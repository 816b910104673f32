"""Multiplying each output of a graph, or each input, by a constant of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from fbhw.network.builder import AdderGraphs, GraphBuilder, odd_part
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Range, Subtract, Zero
from fbhw.network.words import WordFormat


@dataclass(frozen=True)
class Factor:
    """x becomes `lead`·x + round(`rest`·x), so the rounding is the last adder's carry-in.

    `lead` is a power of two, or zero.
    """

    lead: Fraction
    rest: Fraction

    @property
    def value(self) -> Fraction:
        return self.lead + self.rest


def with_output_factors(
    graph: Graph, factors: Sequence[Factor], words: WordFormat, adder_graphs: AdderGraphs
) -> Graph:
    builder = GraphBuilder(len(graph.input_ranges))
    outputs = builder.include(graph, builder.inputs)
    products = _products(builder, outputs, factors, words, adder_graphs, "the scale of output")
    return builder.finish(products, graph.input_ranges, graph.edges)


def with_input_factors(
    graph: Graph,
    factors: Sequence[Factor],
    words: WordFormat,
    adder_graphs: AdderGraphs,
    input_ranges: Sequence[Range],
) -> Graph:
    builder = GraphBuilder(len(input_ranges))
    inputs = _products(builder, builder.inputs, factors, words, adder_graphs, "the scale of input")
    return builder.finish(builder.include(graph, inputs), input_ranges, graph.edges)


def _products(
    builder: GraphBuilder,
    nodes: Sequence[int],
    factors: Sequence[Factor],
    words: WordFormat,
    adder_graphs: AdderGraphs,
    noun: str,
) -> list[int]:
    products = []
    for channel, (node, factor) in enumerate(zip(nodes, factors, strict=True)):
        builder.note = f"{noun} {channel}, constant {factor.value}"
        result = builder.shifted(node, odd_part(factor.lead)[1]) if factor.lead else None
        result = builder.add(Zero()) if result is None else result
        if factor.rest:
            odd, shift = odd_part(factor.rest)
            product = builder.times(node, adder_graphs(odd))
            kind = Add if factor.rest > 0 else Subtract
            if words.carries(-shift):
                result = builder.add(kind(result, product, -shift))
            else:
                result = builder.add(kind(result, builder.shifted(product, shift)))
        products.append(result)
    return products
