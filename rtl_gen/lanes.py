"""Where each channel lies in a core's `tdata`."""

from collections.abc import Iterable
from dataclasses import dataclass

from fbhw.network.graph import Graph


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
    return _packed((span.width, span.signed) for span in graph.input_ranges)


def output_lanes(graph: Graph) -> tuple[Lane, ...]:
    return _packed((span.signed_width, True) for span in graph.output_ranges)


def bus_width(lanes: tuple[Lane, ...]) -> int:
    return lanes[-1].offset + lanes[-1].padded_width


def _packed(shapes: Iterable[tuple[int, bool]]) -> tuple[Lane, ...]:
    lanes: tuple[Lane, ...] = ()
    for width, signed in shapes:
        lanes += (Lane(bus_width(lanes) if lanes else 0, width, signed),)
    return lanes
