# amaranth: UnusedElaboratable=no
"""The two passes of a lapped bank on video. A *stripe* is M lines, and a beat M pixels of one."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from rtl_gen.cores.arithmetic import resized, saturated, shape_of
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.links import flags, put_words, words_of
from rtl_gen.cores.memory import Ram, delayed, registered
from rtl_gen.cores.video.passes import VideoPart
from rtl_gen.cores.video.raster import Geometry, Raster
from rtl_gen.schedule.lapped.columns import StripeSchedule
from rtl_gen.schedule.lapped.rows import lapped_row_schedule
from rtl_gen.schedule.schedule import RAM_LATENCY


class LappedRowPass(VideoPart):
    """The bank along each row, with each beat's results in the places of its pixels.

    `ragged` says that the last line of a frame to come in wasn't whole beats.
    """

    def __init__(self, graph: Graph, pace: int | Clock, geometry: Geometry) -> None:
        self._path = path = Datapath(lapped_row_schedule(graph, pace))
        self.ticks = path.latency + path.schedule.lag + 1
        result = shape_of(Range.spanning(graph.output_ranges))
        super().__init__(geometry, path.i.data.shape(), result, ragged=Out(1))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.datapath = path = self._path
        raster, results = self._raster(m, self.i.start), words_of(path.o)
        size = len(results)
        channel = Signal(range(size))
        beat_starts, beat_ends = flags("beat_starts", "beat_ends")
        m.d.comb += [
            beat_ends.eq(channel == size - 1),
            path.enable.eq(self.enable),
            path.i.data.eq(self.i.data),
            path.i.start.eq(self.i.start),
            path.i.valid.eq(beat_starts),
            path.i.joined.eq(raster.in_line & ~raster.first_column),
            self.o.start.eq(path.o.start),
        ]
        due = [results[(now + 1 - self.ticks) % size] for now in range(size)]
        with m.If(self.enable):
            m.d.sync += beat_starts.eq(raster.next_line | beat_ends)
            m.d.sync += channel.eq(Mux(raster.next_line | beat_ends, 0, channel + 1))
            result = registered(m, _selected(channel, due), "result")
            with m.If(raster.in_frame & raster.in_line & raster.last_column):
                m.d.sync += self.ragged.eq(~beat_ends)
        m.d.comb += self.o.data.eq(result)
        return m


class LappedColumnPass(VideoPart):
    """The bank down each column, with each stripe's results in the places of its lines.

    A stripe's first M − 1 lines wait in as many RAMs, and its last meets them in the adders, a
    column in each tick. The first result leaves at once, and the others take the pixels' places.
    There each waits until a line of the next stripe replaces it. So one set of RAMs serves both
    sides. Results are saturated to `limit`, if there is one, before they are stored.

    `ragged` says that the last frame to come in wasn't whole stripes.
    """

    def __init__(self, schedule: StripeSchedule, limit: Range | None, geometry: Geometry) -> None:
        self._schedule, self._limit = schedule, limit
        self._path, graph = Datapath(schedule), schedule.graph
        self._size = size = len(graph.outputs)
        self._results = [limit] * size if limit else list(graph.output_ranges)
        self.lines, self.ticks = size * schedule.lag + size - 1, column_ticks(schedule, limit)
        given, result = (shape_of(Range.spanning(r)) for r in (graph.input_ranges, self._results))
        super().__init__(geometry, given, result, ragged=Out(1))

    def elaborate(self, platform: Any) -> Module:
        m, enable = Module(), self.enable
        m.submodules.datapath = path = self._path
        m.d.comb += path.enable.eq(enable)
        raster = self._raster(m, self.i.start)
        line, last_line = self._follow_stripes(m, raster)
        self._add_state(m)

        results, late = words_of(path.o), [path.o.beat, path.o.kept, path.o.start]
        with m.If(enable):
            if self._limit:
                words = [saturated(word, self._limit) for word in results]
                results = [registered(m, word, f"limited{n}") for n, word in enumerate(words)]
                late = [registered(m, flag, f"limited_{flag.name}", reset=True) for flag in late]
        is_result, keeps_results, start = late

        # Pixels are written as late as results, so that the two never want a RAM in one tick.
        wait = self.ticks - 1
        x, pixel = Signal.like(raster.x, name="late_x"), Signal.like(self.i.data, name="late_pixel")
        late_line = Signal.like(line, name="late_line")
        arriving = Cat(raster.x, line, self.i.data)
        m.d.comb += Cat(x, late_line, pixel).eq(delayed(m, enable, arriving, "arriving", wait))
        with m.If(enable):
            keeps_pixel = raster.in_frame & raster.in_line
            for age in range(1, wait + 1):
                keeps_pixel = registered(m, keeps_pixel, f"keeps_pixel_z{age}", reset=True)

        stored = []
        for number, result in enumerate(results[1:]):
            width = max(len(pixel), len(result))
            m.submodules[f"line{number}"] = ram = Ram(width, self.geometry.columns)
            m.d.comb += [
                ram.read_enable.eq(enable & raster.in_line & (last_line | (line == number))),
                ram.read_address.eq(raster.x),
                ram.write_enable.eq(enable & (keeps_results | keeps_pixel & (late_line == number))),
                ram.write_address.eq(x),
                ram.write_data.eq(Mux(is_result, result, pixel)),
            ]
            with m.If(enable):
                stored.append(registered(m, ram.read_data, f"stored{number}"))
        newest = delayed(m, enable, self.i.data, "pixel", RAM_LATENCY)
        put_words(m, path.i, [*(resized(word, pixel.shape()) for word in stored), newest])

        waiting = [resized(w, r.shape()) for w, r in zip(stored, results[1:], strict=True)]
        due = _selected(delayed(m, enable, line, "line", RAM_LATENCY), waiting)
        due = delayed(m, enable, due, "leaving", wait - RAM_LATENCY)
        with m.If(enable):
            merged = registered(m, Mux(is_result, results[0], due), "result")
        m.d.comb += [self.o.data.eq(merged), self.o.start.eq(start)]
        return m

    def _follow_stripes(self, m: Module, raster: Raster) -> tuple[Signal, Signal]:
        """Drive the datapath's flags. Gives the line of the stripe, and whether it is the last."""
        path, schedule, start = self._path, self._schedule, self.i.start
        line, last_line = Signal(range(self._size), name="line"), Signal(name="last_line")
        # For this stripe and for each above it: whether it is a frame's first, and in one at all.
        count = max(schedule.lag, *schedule.joins) + 1
        first, framed = Signal(count, name="first"), Signal(count, name="framed")
        with m.If(self.enable & raster.next_line):
            m.d.sync += [line.eq(line + 1), last_line.eq(line == self._size - 2)]
            with m.If(start | last_line):
                m.d.sync += [
                    line.eq(0),
                    last_line.eq(0),
                    first.eq(Cat(start, first[:-1])),
                    framed.eq(Cat(start | (raster.in_frame & ~raster.last_row), framed[:-1])),
                ]
            with m.If(raster.in_frame & raster.last_row):
                m.d.sync += self.ragged.eq(~last_line)
        m.d.comb += [
            path.i.beat.eq(last_line & raster.in_line),
            path.i.kept.eq(path.i.beat & framed[schedule.lag]),
            path.i.start.eq(last_line & raster.first_column & first[schedule.lag]),
        ]
        for above, port in schedule.joins.items():
            m.d.comb += getattr(path.i, port).eq(framed[above] & ~first[above])
        return line, last_line

    def _add_state(self, m: Module) -> None:
        path = self._path
        for number, ram in enumerate(self._schedule.rams):
            older = [getattr(path.i, line) for line in ram.lines]
            newer = Cat(getattr(path.o, f"{line}_data") for line in ram.lines)
            m.submodules[f"state{number}"] = state = StateLines(len(newer), self.geometry.columns)
            m.d.comb += [
                state.enable.eq(self.enable),
                state.read.eq(getattr(path.o, ram.read)),
                state.write.eq(getattr(path.o, ram.write)),
                state.newer.eq(newer),
                Cat(older).eq(state.older),
            ]


class StateLines(wiring.Component):
    """A word for each column, kept from one stripe to the next. `read` and `write` each come in
    one run, from the first column on, and `older` follows `read` by two ticks."""

    def __init__(self, width: int, depth: int) -> None:
        self._depth = depth
        inputs = {"enable": In(1), "read": In(1), "write": In(1), "newer": In(width)}
        super().__init__(inputs | {"older": Out(width)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(len(self.newer), self._depth)
        for way in ("read", "write"):
            runs, column = getattr(self, way), Signal(range(self._depth), name=f"{way}_column")
            m.d.comb += getattr(ram, f"{way}_enable").eq(self.enable & runs)
            m.d.comb += getattr(ram, f"{way}_address").eq(column)
            with m.If(self.enable):
                m.d.sync += column.eq(Mux(runs, column + 1, 0))
        with m.If(self.enable):
            word = registered(m, ram.read_data, "word")
        m.d.comb += [ram.write_data.eq(self.newer), self.older.eq(word)]
        return m


def column_ticks(schedule: StripeSchedule, limit: Range | None) -> int:
    """A line must take no fewer, so that what it reads has been written."""
    return schedule.latency + bool(limit) + 1


def _selected(index: Value, words: Sequence[Value]) -> Value:
    """A tree of multiplexers. An index beyond the words gives one of them."""
    if len(words) == 1:
        return words[0]
    bit = (len(words) - 1).bit_length() - 1
    return Mux(index[bit], _selected(index, words[1 << bit :]), _selected(index, words[: 1 << bit]))
