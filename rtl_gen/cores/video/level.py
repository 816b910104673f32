# amaranth: UnusedElaboratable=no
"""A wavelet's levels. Each hands its low band to the next, and puts the results back in its place.

The next level moves in every other tick. It gets a quarter of the pixels: in the first half of each
of its lines, which last as long as two of this level's. With several lanes, it has as many, and
its beat holds the even lanes of two of this level's.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal, Value, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.errors import InputError
from fbhw.network.nodes import Range
from fbhw.network.plan import Level
from rtl_gen.cores.arithmetic import resized, saturated, shape_of
from rtl_gen.cores.links import in_series, link, put_words, words_of
from rtl_gen.cores.memory import LINE_DELAY, LineBuffer, delayed, registered
from rtl_gen.cores.video.passes import Blanking, ColumnPass, RowPass, Saturation, VideoPart
from rtl_gen.cores.video.pixels import pixels, registers, shape_at, unpacked
from rtl_gen.cores.video.raster import Geometry

# Of one word of a line buffer. Amaranth writes no wider wire, and Verilog promises none.
MAX_RAM_WIDTH = 1 << 16


class WaveletLevel(wiring.Component):
    """One level, whose low band goes out at `low_o` and comes back from `deeper` at `low_i`.

    Its enable reaches every register and RAM, so it is a register itself: `tick` follows
    `next_tick`. `i.start` comes with a frame's first pixel, and not before it.
    """

    def __init__(
        self,
        level: Level,
        deeper: WaveletLevel | None,
        geometry: Geometry,
        pace: int | Clock,
        coefficients: Shape | None,
    ) -> None:
        """An inverse level takes `coefficients`, which is None for a forward one."""
        is_forward = coefficients is None
        graphs = level.forward if is_forward else level.inverse
        order = level.lines if is_forward else level.lines[::-1]
        # A row pass needs no counters behind a part that has some.
        can_guide = geometry.lanes == 1
        is_guided = can_guide and (order[0] == "columns" or (not is_forward and deeper is not None))
        parts: dict[str, VideoPart] = {
            lines: RowPass(graph, pace, geometry, guided=is_guided)
            if lines == "rows"
            else ColumnPass(graph, pace, geometry, guides=can_guide and order[0] == "columns")
            for lines, graph in zip(order, graphs, strict=True)
        }
        result = shape_at(parts[order[-1]].o)
        given = result if coefficients is None else coefficients
        self._reorder = None
        if deeper:
            word = level.coefficients if is_forward else level.taken
            guides = can_guide and not is_forward and order[0] == "rows"
            self._reorder = Reorder(given, word, deeper, geometry, guides)
        reorder: dict[str, VideoPart] = {"reorder": self._reorder} if self._reorder else {}
        if is_forward:
            parts |= reorder
        else:
            entry = reorder or {"limit_input": Saturation(given, level.taken, geometry)}
            parts = entry | parts | {"limit_output": Saturation(result, level.samples, geometry)}
        first, last = next(iter(parts.values())), next(reversed(parts.values()))
        if geometry.lanes > 1 and not geometry.halvings:
            parts["blanking"] = Blanking(shape_at(last.o), geometry)
        self._parts = parts
        self.lines = sum(part.lines for part in parts.values())
        self.ticks = 1 + sum(part.ticks for part in parts.values())
        super().__init__(
            {"next_tick": In(1), "tick": Out(1), "size": In(geometry.size)}
            | {side: part.signature.members[side] for side, part in (("i", first), ("o", last))}
            | ({"low_next_tick": Out(1)} | _low_ports(given, deeper, geometry) if deeper else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m, entry = Module(), next(iter(self._parts.values())).i
        m.d.sync += self.tick.eq(self.next_tick)
        with m.If(self.tick):
            pixel = registers(m, words_of(self.i), "pixel")
        put_words(m, entry, pixel)
        m.d.comb += entry.start.eq(self.i.start)
        link(m, in_series(m, self.tick, None, self._parts), self.o)
        for part in self._parts.values():
            link(m, self.size, part.size)
        for guide, part in pairwise(self._parts.values()):
            if isinstance(part, RowPass) and part.guided:
                link(m, guide.place, part.place)
        if self._reorder:
            link(m, self._reorder.low_o, self.low_o)
            link(m, self.low_i, self._reorder.low_i)
            m.d.comb += self.low_next_tick.eq(self.next_tick & self._reorder.next_even)
        return m


class Reorder(VideoPart):
    """The high bands wait here while the low band goes through the deeper levels."""

    def __init__(
        self, given: Shape, word: Range, deeper: WaveletLevel, geometry: Geometry, guides: bool
    ) -> None:
        self._word, low = word, shape_at(deeper.o)
        # Each of the deeper level's ticks is two of these.
        self.lines, self.ticks = 2 * deeper.lines, 2 * deeper.ticks + 1
        if word.width * geometry.lanes * self.lines > MAX_RAM_WIDTH:
            raise InputError(
                f"a level's high bands would wait {self.lines:,} lines, in a RAM wider than the "
                f"limit of {MAX_RAM_WIDTH:,} bits; use fewer --levels or a shorter bank"
            )
        result = signed(max(word.width, low.width + (not low.signed)))
        super().__init__(
            geometry, given, result, guides, next_even=Out(1), **_low_ports(given, deeper, geometry)
        )

    def elaborate(self, platform: Any) -> Module:
        m, even, words, lanes = Module(), Signal(name="even"), words_of(self.i), self.geometry.lanes
        begins, lows = self.i.start, words
        with m.If(self.enable):
            highs = registers(m, [saturated(word, self._word) for word in words], "high")
            if lanes > 1:  # The deeper level moves a tick later, when its whole beat has come.
                begins = registered(m, begins, "begins", reset=True)
                lows = [*registers(m, words[::2], "low"), *words[::2]]
            m.d.sync += [even.eq(begins | ~even), self.low_o.start.eq(begins)]
            # The deeper level's start is two of these ticks before its pixel; a raster wants one.
            is_due = even if lanes == 1 else ~even
            start = registered(m, self.low_i.start & is_due, "start", reset=True)
            m.d.sync += self.o.start.eq(start)
        m.d.comb += self.next_even.eq(Mux(self.enable, begins | ~even, even))
        put_words(m, self.low_o, lows)

        high = highs[0] if lanes == 1 else Cat(highs)
        high = self._lines_later(m, high) if self.lines else high
        # A level takes more ticks than lines, so it is always the high bands that are early.
        high = delayed(m, self.enable, high, "high_rest", self.ticks - 2 - LINE_DELAY * self.lines)
        raster, lows = self._raster(m, start), words_of(self.low_i)
        self._guide(m, raster, ticks=1)
        has_odd_rows = self.geometry.halvings < self.geometry.levels
        if lanes == 1:
            is_high = raster.x[0] | raster.y[0] if has_odd_rows else raster.x[0]
            merged = [Mux(is_high, high, lows[0])]
        else:
            merged = unpacked(high, shape_of(self._word), lanes)
            for pair in range(lanes // 2):
                low = Mux(raster.x[0], lows[lanes // 2 + pair], lows[pair])
                merged[2 * pair] = Mux(raster.y[0], merged[2 * pair], low) if has_odd_rows else low
        with m.If(self.enable):
            merged = registers(m, merged, "merged")
        put_words(m, self.o, merged)
        return m

    def _lines_later(self, m: Module, word: Value) -> Value:
        """One RAM holds the lines side by side, and each moves to the next place as it is read."""
        lines, geometry = self.lines, self.geometry
        raster = self._raster(m, self.i.start, "input_raster")
        depth = min(geometry.columns + LINE_DELAY * lines, geometry.line_ticks)
        m.submodules.high_lines = buffer = LineBuffer(unsigned(len(word) * lines), depth)
        writes = raster.moves_on(depth)
        if depth < geometry.line_ticks:
            in_ram = Signal(init=1)
            with m.If(self.enable):
                m.d.sync += in_ram.eq(raster.next_line | (in_ram & (raster.x != depth - 1)))
            writes &= in_ram
        # One bit's lines lie together, so that most moves stay within one block of RAM.
        planes = [buffer.older[bit * lines : (bit + 1) * lines] for bit in range(len(word))]
        moved = Cat(Cat(bit, plane[:-1]) for bit, plane in zip(word, planes, strict=True))
        m.d.comb += [buffer.enable.eq(self.enable), buffer.address.eq(raster.x)]
        m.d.comb += [buffer.write.eq(writes), buffer.data.eq(moved)]
        return resized(Cat(plane[-1] for plane in planes), word.shape())


def _low_ports(given: Shape, deeper: WaveletLevel, geometry: Geometry) -> dict[str, wiring.Member]:
    low = pixels(shape_at(deeper.o), geometry.lanes)
    return {"low_o": Out(pixels(given, geometry.lanes)), "low_i": In(low)}
