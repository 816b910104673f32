"""Where in its frame the pixel of each slot lies.

Every line takes the same number of slots, at every level of a wavelet: as many as the frame is
wide, and at least two. A level's own pixels fill the first of them. Between frames, empty lines
keep up the rhythm.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from amaranth.hdl import Value

from rtl_gen.arithmetic import bits
from rtl_gen.image.slots import Slots, equal

SHORTEST_LINE = 2


@dataclass(frozen=True)
class Geometry:
    """The size of one level's frames. `columns` and `line_slots` are the most that there can be."""

    last_x: Value
    last_y: Value
    slot_before_last: Value
    columns: int
    line_slots: int

    def halved(self) -> Geometry:
        last_x, last_y = (bits(last, 1, len(last)) for last in (self.last_x, self.last_y))
        return replace(self, last_x=last_x, last_y=last_y, columns=-(-self.columns // 2))


@dataclass(frozen=True)
class Video:
    """A pixel a slot. `start` is set in the slot before a frame's first."""

    data: Value
    start: Value
    lines_late: int = 0
    slots_late: int = 0

    def then(self, data: Value, start: Value, *, lines: int = 0, slots: int = 0) -> Video:
        return Video(data, start, self.lines_late + lines, self.slots_late + slots)


class Raster:
    """Counters that `start` rewinds. `inside` marks a frame's columns, and `live` its rows."""

    def __init__(self, slots: Slots, geometry: Geometry, start: Value) -> None:
        self.x = x = slots.state("x", len(geometry.last_x))
        self.y = y = slots.state("y", len(geometry.last_y))
        self.line_ends = slots.flag(equal(x, geometry.slot_before_last) & ~start, "line_ends")
        self.next_line = slots.wire(start | self.line_ends, "next_line")
        slots.count(x, self.next_line)
        slots.count(y, start, when=self.next_line)
        # A slot behind, which is soon enough for the end of the line.
        self.last_row = slots.flag(equal(y, geometry.last_y), "last_row")
        self.last_column = equal(x, geometry.last_x)

        self.inside, self.live = slots.state("inside", init=1), slots.state("live")
        slots.load(self.inside, self.next_line | (self.inside & ~self.last_column))
        slots.load(self.live, start | (self.live & ~self.last_row), when=self.next_line)
        self.first_column = slots.flag(self.next_line, "first_column")
        self.first_row = slots.flag(start, "first_row", when=self.next_line)
