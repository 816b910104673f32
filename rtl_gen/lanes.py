"""Where each channel lies in a core's `tdata`."""

from collections.abc import Iterable
from dataclasses import dataclass

from fbhw.network.graph import Graph
from fbhw.network.nodes import Range


@dataclass(frozen=True)
class Lane:
    """`width` bits from bit `offset`. The rest of its last byte is sign extension, or ignored."""

    offset: int
    width: int
    signed: bool = True

    @property
    def padded_width(self) -> int:
        return -(-self.width // 8) * 8


def input_lanes(graph: Graph) -> tuple[Lane, ...]:
    return lanes_of(graph.input_ranges)


def output_lanes(graph: Graph) -> tuple[Lane, ...]:
    return lanes_of(Range.of_word(span.signed_width) for span in graph.output_ranges)


def bus_width(lanes: tuple[Lane, ...]) -> int:
    return lanes[-1].offset + lanes[-1].padded_width


def lanes_of(ranges: Iterable[Range]) -> tuple[Lane, ...]:
    lanes: tuple[Lane, ...] = ()
    for span in ranges:
        lanes += (Lane(bus_width(lanes) if lanes else 0, span.width, span.signed),)
    return lanes
