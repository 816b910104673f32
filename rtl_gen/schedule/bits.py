"""The bits of a word that need no register: low zeros, and those that every reader drops."""

from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Shift, Zero, operands


def low_zeros(graph: Graph) -> list[int]:
    """How many of each node's lowest bits are always zero."""
    zeros: list[int] = []
    for node, span in zip(graph.nodes, graph.ranges, strict=True):
        known = [zeros[n] for n in operands(node) if not isinstance(graph.nodes[n], Zero)]
        if isinstance(node, Input) or (isinstance(node, Adder) and node.rounded_bits):
            known = [0]
        count = min(known, default=span.width) + (node.bits if isinstance(node, Shift) else 0)
        zeros.append(min(max(count, 0), span.width))
    return zeros


def lowest_bits_read(graph: Graph, node: Adder | Delay) -> list[tuple[int, int]]:
    """For each operand, what `before_shifts` gives."""
    rounded = max(node.rounded_bits - 1, 0) if isinstance(node, Adder) else 0
    firsts = zip(operands(node), (0, rounded), strict=False)
    return [before_shifts(graph, operand, first) for operand, first in firsts]


def before_shifts(graph: Graph, number: int, lowest: int = 0) -> tuple[int, int]:
    """The node that is carried for this one, since shifts are wiring, and its lowest useful bit."""
    while isinstance(node := graph.nodes[number], Shift):
        number, lowest = node.source, max(lowest - node.bits, 0)
    return number, lowest
