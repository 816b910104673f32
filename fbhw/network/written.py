"""The graph of a block's equations, with every dropped bit where they drop it."""

from collections import defaultdict

from fbhw.lifting.equations import Equations, Parts, Quotient
from fbhw.network.builder import AdderGraphs, GraphBuilder, Scaled, odd_part
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Range, Subtract, Zero


def graph_of(equations: Equations, input_ranges: list[Range], adder_graphs: AdderGraphs) -> Graph:
    builder = GraphBuilder(len(equations.inputs))
    values = dict(zip(equations.inputs, map(Scaled, builder.inputs), strict=True))

    def total(parts: Parts) -> Scaled:
        alike = defaultdict(list)  # parts that share a constant are added before it
        for weight, part in parts:
            value, (odd, shift) = operand(part), odd_part(weight)
            sign = value.sign if weight > 0 else -value.sign
            alike[odd].append(Scaled(value.node, value.shift + shift, sign))
        products = []
        for odd, group in alike.items():
            shared = builder.total(group)
            product = builder.times(shared.node, adder_graphs(odd))
            products.append(Scaled(product, shared.shift, shared.sign))
        return builder.total(products or [Scaled(builder.add(Zero()))])

    def operand(part: str | Quotient) -> Scaled:
        if isinstance(part, str):
            return values[part]
        dividend = word(total(part.parts))
        if not part.offset:
            return Scaled(builder.shifted(dividend, -part.bits))
        return Scaled(builder.rounded(Add, builder.add(Zero()), dividend, part.bits, part.offset))

    def word(value: Scaled) -> int:
        node = value.node
        node = node if value.sign > 0 else builder.add(Subtract(builder.add(Zero()), node))
        return builder.shifted(node, value.shift)

    for name, parts in equations.lines:
        builder.note = f"the equation for {name}"
        values[name] = total(parts)
        if name in equations.outputs:
            values[name] = Scaled(word(values[name]))
    return builder.finish([values[name].node for name in equations.outputs], input_ranges, "hold")
