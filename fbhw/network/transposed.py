"""The transpose of a graph without delays: each sum becomes a fork, and each fork a sum.

It has as many adders as the graph, and one more for each output beyond the number of inputs.
"""

from collections.abc import Sequence

from fbhw.network.builder import GraphBuilder, Scaled
from fbhw.network.nodes import Add, Adder, Input, Shift, Zero
from fbhw.network.wiring import Wiring


def add_transposed(builder: GraphBuilder, graph: Wiring, inputs: Sequence[Scaled]) -> list[Scaled]:
    """Add the transposed matrix of `graph` times `inputs`, which has a value for each output.

    The sums are exact: where `graph` drops bits, they only scale. Notes are carried over.
    """
    if graph.has_delays:
        raise ValueError("a graph with delays has no transpose here")
    parts: list[list[Scaled]] = [[] for _ in graph.nodes]
    for output, given in zip(graph.outputs, inputs, strict=True):
        parts[output].append(given)
    results, note = {}, builder.note
    for number, node in reversed(list(enumerate(graph.nodes))):
        if isinstance(node, Shift):
            # Summed with the source's other parts, so that the earliest of them all go first.
            parts[node.source] += [part.times(node.bits) for part in parts[number]]
        elif parts[number] and isinstance(node, Adder):
            builder.note = f"transposes {graph.note(number)}" if graph.note(number) else note
            total = builder.total(parts[number])
            parts[node.left].append(total)
            sign = 1 if isinstance(node, Add) else -1
            parts[node.right].append(total.times(-node.rounded_bits, sign))
        elif parts[number] and isinstance(node, Input):
            builder.note = note or f"the sum for output {node.channel}"
            results[node.channel] = builder.total(parts[number])
    builder.note = note
    channels = range(len(graph.input_ranges))
    return [results.get(channel) or Scaled(builder.add(Zero())) for channel in channels]
