"""How slow logic is, and how much of it a stage may hold.

The figures are nanoseconds on a Lattice ECP5 of speed grade 6. The cells' are nextpnr's own, and
the wires' are fitted to the worst of several of its placements.

A sum's bits settle from the lowest up, one carry apart, and the next adder starts on each as it
comes. So a word's *time* is that of its bit 0, and a chain of adders pays for its carries once,
in its last word. Only a right shift makes an adder wait for its operand's carries.
"""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import permutations

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, operands

# From the clock to a register's output, into the next register, and the slack of one long wire.
REGISTER_NS = 0.95
# The wire to an adder, and the ways into its carry chain and out of it.
ADDER_NS = 2.1
CARRY_NS = 0.0355
# Among more bits of adders than this, each doubling makes the worst wire longer, up to a limit.
_SMALL_GRAPH_BITS, _DOUBLING_NS, _LONGEST_DETOUR_NS = 500, 0.1, 0.25
# A look-up table, and the wire to it.
MULTIPLEXER_NS = 1.2
# Synthesis flattens a tree of multiplexers, so that each level after the second adds only so much.
_DEEPER_LEVEL = 0.35


def adder_ns(graph: Graph) -> float:
    spans = zip(graph.nodes, graph.ranges, strict=True)
    bits = sum(span.width for node, span in spans if isinstance(node, Adder))
    doublings = math.log2(max(bits / _SMALL_GRAPH_BITS, 1))
    return ADDER_NS + min(doublings * _DOUBLING_NS, _LONGEST_DETOUR_NS)


def compressed_operands(graph: Graph) -> set[tuple[int, int]]:
    """Each adder of a block transform, with its operand, where a look-up table lies between them.

    Synthesis makes one sum of three words from an adder and a second that only the first reads.
    That spares the second's operands a carry chain, but the third word goes through a table too.
    """
    if graph.has_delays or graph.lanes:
        return set()
    reads = Counter([*graph.outputs, *(n for node in graph.nodes for n in operands(node))])

    def is_plain(number: int) -> bool:
        return isinstance(node := graph.nodes[number], Adder) and not node.rounded_bits

    def joins(source: int, reader: int) -> bool:
        as_wide = graph.ranges[source].width >= graph.ranges[reader].width
        return is_plain(source) and reads[source] == 1 and as_wide

    return {
        (number, third)
        for number in filter(is_plain, range(len(graph.nodes)))
        for joined, third in permutations(operands(graph.nodes[number]))
        if joins(joined, number) and not joins(third, number)
    }


def look_up_tables(levels: int) -> float:
    """How many are in series in a tree of multiplexers that is so deep."""
    return min(levels, 2) + _DEEPER_LEVEL * max(levels - 2, 0)


@dataclass(frozen=True)
class Delays:
    """What each kind of logic takes of a stage's `room`."""

    room: float
    adder: float
    carry: float
    multiplexer: float

    def shifted(self, time: float, bits: int) -> float:
        """The time of a word after a left shift. A register's is 0, and all its bits have that."""
        return time and max(time - bits * self.carry, self.carry)

    def fits(self, time: float, width: int) -> bool:
        return time + width * self.carry <= self.room


def delays_at(pace: int | Clock, graph: Graph) -> Delays:
    if isinstance(pace, Clock):
        return Delays(1000 / pace.mhz - REGISTER_NS, adder_ns(graph), CARRY_NS, MULTIPLEXER_NS)
    return Delays(room=pace, adder=1, carry=0, multiplexer=0)
