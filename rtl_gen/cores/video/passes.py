# amaranth: UnusedElaboratable=no
"""The parts that video goes through within a level. Each delays it by `lines` and `ticks`."""

from typing import Any

from amaranth.hdl import Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from rtl_gen.cores.arithmetic import saturated, shape_of
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.links import put_words, words_of
from rtl_gen.cores.memory import LineBuffer, registered
from rtl_gen.cores.video.pixels import numbered, pixels, registers, shape_at
from rtl_gen.cores.video.raster import Geometry, Raster, add_raster
from rtl_gen.schedule.samples import Paired, column_schedule, row_schedule

# Whether a sample is in an odd column, and whether it follows another of the same line.
_PLACE = wiring.Signature({"odd": Out(1), "joined": Out(1)})


class VideoPart(wiring.Component):
    """One that `guides` a row pass gives each result's `place` in its line.

    `rows` are those that a tick has, going in and coming out. `enable` has a bit for the part, and
    one more for each of its `copies`, to drive a datapath; all must be equal.
    """

    lines = ticks = 0

    def __init__(
        self,
        geometry: Geometry,
        given: Shape,
        result: Shape,
        guides: bool = False,
        rows: tuple[int, int] = (1, 1),
        copies: int = 0,
        /,
        **more: wiring.Member,
    ) -> None:
        self.geometry, self._guides = geometry, guides
        more |= {"place": Out(_PLACE)} if guides else {}
        taken, made = (count * geometry.lanes for count in rows)
        ports = {"i": In(pixels(given, taken)), "o": Out(pixels(result, made))}
        super().__init__({"enable": In(1 + copies), "size": In(geometry.size)} | ports | more)

    def _tick(self, copy: int = -1) -> Value:
        return self.enable if len(self.enable) == 1 else self.enable[1 + copy]

    def _raster(self, m: Module, start: Value, name: str = "raster") -> Raster:
        return add_raster(m, name, self.geometry, self.size, self._tick(), start)

    def _guide(self, m: Module, raster: Raster, ticks: int) -> None:
        """From a raster that is so many ticks ahead of the results."""
        if self._guides:
            with m.If(self._tick()):
                odd = _history(m, raster.x[0], "odd_z", ticks)
                joined = _history(m, raster.line_goes_on, "joined_z", ticks + 1)
            m.d.comb += [self.place.odd.eq(odd[-1]), self.place.joined.eq(joined[-1])]


class RowPass(VideoPart):
    """Lifting along each row, of which a tick may have two. Low and high coefficients alternate.

    One that is `guided` has no counters, and takes the `place` that the part before it gives.
    """

    def __init__(
        self,
        graph: Graph,
        pace: int | Clock,
        geometry: Geometry,
        *,
        guided: bool = False,
        rows: int = 1,
        spread: bool = False,
    ) -> None:
        schedule = row_schedule(graph, pace, geometry.lanes)
        self._paths = [Datapath(schedule) for _ in range(rows)]
        self.ticks, self.guided = schedule.latency + schedule.lag + (geometry.lanes > 1), guided
        shapes = shape_at(self._paths[0].i), shape_at(self._paths[0].o)
        more = {"place": In(_PLACE)} if guided else {}
        super().__init__(geometry, *shapes, False, (rows, rows), rows * spread, **more)

    def elaborate(self, platform: Any) -> Module:
        m, lanes, words = Module(), self.geometry.lanes, words_of(self.i)
        flags = self._flags(m)
        for row, (name, path) in enumerate(numbered("datapath", self._paths)):
            m.submodules[name] = path
            m.d.comb += path.enable.eq(self._tick(row))
            m.d.comb += [getattr(path.i, port).eq(flag) for port, flag in flags.items()]
            own = words[row * lanes :][:lanes]
            if lanes > 1:  # They wait for their flags.
                with m.If(self._tick(row)):
                    own = registers(m, own, f"row{row}_lane")
            put_words(m, path.i, own)
        put_words(m, self.o, [word for path in self._paths for word in words_of(path.o)])
        m.d.comb += self.o.start.eq(self._paths[0].o.start)
        return m

    def _flags(self, m: Module) -> dict[str, Value]:
        """`joined` is a register, since it steers the multiplexers before an adder."""
        if self.guided:
            return {"odd": self.place.odd, "joined": self.place.joined, "start": self.i.start}
        raster = self._raster(m, self.i.start)
        with m.If(self._tick()):
            if self.geometry.lanes == 1:
                joined = registered(m, raster.line_goes_on, "joined", reset=True)
                return {"odd": raster.x[0], "joined": joined, "start": self.i.start}
            ended = [raster.last_column & spare for spare in self.geometry.spare_lanes(self.size)]
            joins = [raster.in_line & ~raster.first_column, *(~flag for flag in ended)]
            flags = dict(numbered("joined", joins)) | {"start": self.i.start}
            return {name: registered(m, flag, name, reset=True) for name, flag in flags.items()}


class ColumnPass(VideoPart):
    """Lifting down each column, with line buffers for each lane. Low and high rows alternate, but
    a side that is `paired` has both in each even line, and nothing in the odd ones."""

    def __init__(
        self,
        graph: Graph,
        pace: int | Clock,
        geometry: Geometry,
        *,
        guides: bool = False,
        paired: Paired = None,
        spread: bool = False,
    ) -> None:
        self._schedule = schedule = column_schedule(graph, pace, geometry.columns, paired)
        self._paths = [Datapath(schedule) for _ in range(geometry.lanes)]
        self._is_ahead = paired == "inputs"  # The newest row is then the one below the raster's.
        self.lines, self.ticks = schedule.lag - self._is_ahead, schedule.latency
        shapes = shape_at(self._paths[0].i), shape_at(self._paths[0].o)
        rows = 1 + (paired == "inputs"), 1 + (paired == "outputs")
        super().__init__(geometry, *shapes, guides, rows, geometry.lanes * spread)

    def elaborate(self, platform: Any) -> Module:
        m, lanes = Module(), self.geometry.lanes
        flags = self._flags(m)
        for lane, (name, path) in enumerate(numbered("datapath", self._paths)):
            m.submodules[name] = path
            m.d.comb += path.enable.eq(tick := self._tick(lane))
            m.d.comb += [getattr(path.i, port).eq(flag) for port, flag in flags.items()]
            put_words(m, path.i, words_of(self.i)[lane::lanes])
            results = zip(words_of(self.o)[lane::lanes], words_of(path.o), strict=True)
            m.d.comb += [word.eq(result) for word, result in results]
            for line in self._schedule.line_buffers:
                older = getattr(path.i, line)
                buffer = LineBuffer(
                    older.shape(), self.geometry.columns, sliced=len(self.enable) > 1
                )
                m.submodules[line + f"_lane{lane}" * (lanes > 1)] = buffer
                m.d.comb += [buffer.enable.eq(tick), older.eq(buffer.older)]
                for port in ("address", "write", "data"):
                    m.d.comb += getattr(buffer, port).eq(getattr(path.o, f"{line}_{port}"))
        m.d.comb += self.o.start.eq(self._paths[0].o.start)
        return m

    def _flags(self, m: Module) -> dict[str, Value]:
        raster, joins = self._raster(m, self.i.start), self._schedule.joins
        self._guide(m, raster, self.ticks)
        with m.If(self._tick() & raster.next_line):
            follows = raster.in_frame & ~raster.first_row
            joined = _history(m, follows, "joined_up", max(joins, default=0) - self._is_ahead)
            first = _history(m, raster.first_row, "first_up", self.lines)
        if self._is_ahead:
            joined.insert(0, self._has_row_below(m, raster) if 0 in joins else follows)
        writes = Signal()
        odd = ~raster.y[0] if self._is_ahead else raster.y[0]
        m.d.comb += writes.eq(raster.in_line & raster.moves_on(self.geometry.columns))
        flags = {port: joined[rows] for rows, port in joins.items()} | {
            "start": first[-1] & raster.first_column,
            "odd": odd,
            "column": raster.x,
            "write_even": writes & ~odd,
            "write_odd": writes & odd,
        }
        return {port: flag for port, flag in flags.items() if port in self._schedule.inputs}

    def _has_row_below(self, m: Module, raster: Raster) -> Value:
        last_y, goes_on = self.size.last_y, Signal(name="has_row_below")
        last_but_one = registered(m, (last_y - 1)[: len(last_y)], "last_but_one")
        is_tall = registered(m, last_y.any(), "is_tall")
        with m.If(self._tick()):
            ends_below = registered(m, raster.y == last_but_one, "ends_below")
        with m.If(self._tick() & raster.next_line):
            m.d.sync += goes_on.eq(Mux(self.i.start, is_tall, goes_on & ~ends_below))
        return goes_on


class Saturation(VideoPart):
    """Limits each value to a narrower word."""

    ticks = 1

    def __init__(self, given: Shape, word: Range, geometry: Geometry) -> None:
        self._word = word
        super().__init__(geometry, given, shape_of(word))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.enable):
            words = registers(m, [saturated(w, self._word) for w in words_of(self.i)], "limited")
            m.d.sync += self.o.start.eq(self.i.start)
        put_words(m, self.o, words)
        return m


class Blanking(VideoPart):
    """Zeroes the lanes that a line's last beat leaves empty."""

    ticks = 1

    def __init__(self, word: Shape, geometry: Geometry) -> None:
        super().__init__(geometry, word, word)

    def elaborate(self, platform: Any) -> Module:
        m, (first, *others) = Module(), words_of(self.i)
        ends = self._raster(m, self.i.start).last_column
        spares = zip(others, self.geometry.spare_lanes(self.size), strict=True)
        with m.If(self.enable):
            words = registers(m, [first, *(Mux(ends & s, 0, word) for word, s in spares)], "kept")
            m.d.sync += self.o.start.eq(self.i.start)
        put_words(m, self.o, words)
        return m


def _history(m: Module, flag: Value, name: str, count: int) -> list[Value]:
    """The flag, and what it was so many loads ago."""
    flags = [flag]
    for age in range(1, count + 1):
        flags.append(registered(m, flags[-1], f"{name}{age}", reset=True))
    return flags
