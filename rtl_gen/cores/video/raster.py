"""Where in its frame the pixel of each tick lies.

Every line takes the same number of ticks, at every level of a wavelet: as many as the frame is
wide, and at least two. A level's own pixels fill the first of them. Between frames, empty lines
keep up the rhythm. With several lanes, a tick has that many pixels at every level.

A level that goes along the rows alone has no odd rows to lend to the next, whose lines then have
half the ticks. So that each halving is exact, a line is padded to a multiple of ticks.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.image import ImageNetwork
from rtl_gen.cores.links import link

SHORTEST_LINE = 2


@dataclass(frozen=True)
class Geometry:
    """The largest frame, and how many times a level has halved it.

    The first `levels` go down the columns too, and then `row_levels` along the rows alone. A level
    with a framer of its own has no `halvings`: its frames come already `reduced`, by so many
    halvings across and down.

    A line takes `shortest_line` ticks at least. Lines go in groups of 2^levels, or of `stripe`.
    """

    width: int
    height: int
    levels: int
    halvings: int = 0
    row_levels: int = 0
    lanes: int = 1
    reduced: tuple[int, int] = 0, 0
    shortest_line: int = SHORTEST_LINE
    stripe: int | None = None

    @classmethod
    def of(cls, model: ImageNetwork, width: int, height: int, lanes: int = 1) -> Geometry:
        levels = model.column_levels
        return cls(width, height, levels, 0, model.levels - levels, lanes)

    @property
    def lane_bits(self) -> int:
        return self.lanes.bit_length() - 1

    @property
    def beats(self) -> int:
        """In a line of the first level."""
        return -(-self.width >> self.reduced[0] + self.lane_bits)

    @property
    def rows(self) -> int:
        return -(-self.height >> self.reduced[1])

    @property
    def columns(self) -> int:
        """The beats in a line of this level."""
        return -(-self.beats >> self.halvings)

    @property
    def padding_bits(self) -> int:
        """A line's ticks are a multiple of two to this power."""
        return max(self.row_levels - 1, 0)

    @property
    def line_ticks(self) -> int:
        """In the first level."""
        return max(-(-self.beats >> self.padding_bits), self.shortest_line) << self.padding_bits

    @property
    def is_padded(self) -> bool:
        """Whether a line of several beats may take more ticks than that."""
        return self.padding_bits > 0 or self.shortest_line > SHORTEST_LINE

    @property
    def x_bits(self) -> int:
        return (self.line_ticks - 1).bit_length()

    @property
    def y_bits(self) -> int:
        return max((self.rows - 1).bit_length(), self.levels)

    @property
    def size(self) -> wiring.Signature:
        """The present frame's last beat and row, a line's last tick but one, and whether a line
        has one beat. With several lanes, `last_pixel` has the low bits of the last column."""
        x, y = Out(self.x_bits), Out(self.y_bits)
        members = {"last_x": x, "last_y": y, "before_end": x, "one_wide": Out(1)}
        if self.lanes > 1:
            members["last_pixel"] = Out(self.lane_bits + max(self.levels + self.row_levels - 1, 0))
        return wiring.Signature(members)

    def spare_lanes(self, size: Any) -> list[Value]:
        """For each lane after the first, whether a line's last beat leaves it empty."""
        if self.lanes == 1:
            return []
        last = size.last_pixel[self.halvings :][: self.lane_bits]
        return [last.matches(*range(lane)) for lane in range(1, self.lanes)]


class Raster(wiring.Component):
    """Counters that `start` rewinds. `in_line` marks a frame's columns, and `in_frame` its rows.

    With `early_y`, that counter doesn't wait for the tick that ends a line, so a slow `enable`
    stays off its path. `start` must then hold until its tick.
    """

    def __init__(self, geometry: Geometry, *, early_y: bool = False) -> None:
        self._early_y = early_y
        self._geometry = geometry
        flags = "in_frame first_column last_column first_row last_row line_ends next_line"
        super().__init__(
            {"enable": In(1), "start": In(1), "size": In(geometry.size)}
            | {"x": Out(geometry.x_bits), "y": Out(geometry.y_bits), "in_line": Out(1, init=1)}
            | {flag: Out(1) for flag in flags.split()}
        )

    def elaborate(self, platform: Any) -> Module:
        m, x, y, size = Module(), self.x, self.y, self.size
        m.d.comb += self.next_line.eq(self.start | self.line_ends)
        halvings = self._geometry.halvings
        row_halvings = min(halvings, self._geometry.levels)
        before_end = size.before_end
        if halvings > row_halvings:
            before_end = before_end[halvings - row_halvings :] - 1
        if halvings or self._geometry.is_padded:
            m.d.comb += self.last_column.eq(x == size.last_x.shift_right(halvings))
        else:  # which spares a comparator: the last pixel ends its line, unless it is the only one
            m.d.comb += self.last_column.eq(self.line_ends ^ size.one_wide)
        with m.If(self.enable):
            m.d.sync += [
                x.eq(Mux(self.next_line, 0, x + 1)),
                self.line_ends.eq((x == before_end) & ~self.start),
                self.in_line.eq(self.next_line | (self.in_line & ~self.last_column)),
                self.first_column.eq(self.next_line),
                # A tick behind, which is soon enough for the end of the line.
                self.last_row.eq(y == size.last_y[row_halvings:]),
            ]
        with m.If(self.enable & self.next_line):
            m.d.sync += [
                self.in_frame.eq(self.start | (self.in_frame & ~self.last_row)),
                self.first_row.eq(self.start),
            ]
        if self._early_y:
            was_ending = Signal()
            m.d.sync += was_ending.eq(self.line_ends)
            # `start` is slow, so it only clears the counter and stays out of its enable.
            with m.If(self.start):
                m.d.sync += y.eq(0)
            with m.Elif(self.line_ends & ~was_ending):
                m.d.sync += y.eq(y + 1)
        else:
            with m.If(self.enable & self.next_line):
                m.d.sync += y.eq(Mux(self.start, 0, y + 1))
        return m

    @property
    def line_goes_on(self) -> Value:
        """Whether the next tick has another pixel of the same line."""
        return self.in_line & ~self.last_column & ~self.next_line

    def moves_on(self, depth: int) -> Value:
        """Whether `x` is another address of such a RAM in the next tick. Between frames, `start`
        can rewind it from any place."""
        return ~self.next_line | self.x[: max(depth - 1, 1).bit_length()].any()


def add_raster(
    m: Module,
    name: str,
    geometry: Geometry,
    size: Any,
    enable: Value,
    start: Value,
    early_y: bool = False,
) -> Raster:
    m.submodules[name] = raster = Raster(geometry, early_y=early_y)
    m.d.comb += [raster.enable.eq(enable), raster.start.eq(start)]
    link(m, size, raster.size)
    return raster
