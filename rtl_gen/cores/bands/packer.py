"""From a level's ticks to the beats of its stream."""

from typing import Any

from amaranth.hdl import Module, Mux, Shape, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import put_words, words_of
from rtl_gen.cores.memory import registered
from rtl_gen.cores.video.pixels import pixels, registers
from rtl_gen.cores.video.raster import Geometry, add_raster

# Whether a tick has a beat, and whether that starts a frame, ends a line, and ends a frame.
BEAT_FLAGS = "valid", "first", "last", "ends"


class Packer(wiring.Component):
    """Marks the ticks that have a beat, and zeroes the words that lie outside the frame.

    A tick has so many `rows`; two come only in even lines. With `pairs`, a beat has both columns
    of a pair, even where a tick has one lane.
    """

    lines, ticks = 0, 2

    def __init__(self, word: Shape, geometry: Geometry, rows: int, *, pairs: bool) -> None:
        self._geometry, self._rows = geometry, rows
        self._gathers = pairs and geometry.lanes == 1
        count = rows * geometry.lanes
        words = {f"data{n}": Out(word) for n in range(count << self._gathers)}
        ports = {"i": In(pixels(word, count)), "size": In(geometry.size)}
        beat = wiring.Signature(words | dict.fromkeys(BEAT_FLAGS, Out(1)))
        super().__init__({"enable": In(1)} | ports | {"o": Out(beat)})

    def elaborate(self, platform: Any) -> Module:
        m, geometry, size, words = Module(), self._geometry, self.size, words_of(self.i)
        raster = add_raster(m, "raster", geometry, size, self.enable, self.i.start)
        has_beat = raster.in_frame & (~raster.x[0] if self._gathers else raster.in_line)
        if self._rows == 2:  # The frame ends with its last even line.
            m.d.comb += raster.size.last_y.eq(size.last_y[1:].shift_left(1))
            has_beat &= ~raster.y[0]
        # The raster's `last_row` is a tick behind, and so are these.
        with m.If(self.enable):
            held = registers(m, words, "held")
            valid = registered(m, has_beat, "valid", reset=True)
            first = registered(m, raster.first_row & raster.first_column, "first")
            last = registered(m, raster.last_column, "last")

        rows = [held[row * geometry.lanes :][: geometry.lanes] for row in range(self._rows)]
        spare: list[Value] = [last & lane for lane in geometry.spare_lanes(size)]
        ends_line: Value = last
        if self._gathers:
            rows = [[*row, word] for row, word in zip(rows, words, strict=True)]
            spare, ends_line = [last], last | raster.last_column
        rows = [[row[0], *map(_unless, spare, row[1:])] for row in rows]
        if self._rows == 2:
            rows[1] = [_unless(raster.last_row & ~size.last_y[0], word) for word in rows[1]]
        with m.If(self.enable):
            beat = registers(m, [word for row in rows for word in row], "beat")
            m.d.sync += [self.o.valid.eq(valid), self.o.first.eq(first), self.o.last.eq(ends_line)]
            m.d.sync += self.o.ends.eq(valid & ends_line & raster.last_row)
        put_words(m, self.o, beat)
        return m


def _unless(is_outside: Value, word: Value) -> Value:
    return Mux(is_outside, 0, word)
