# amaranth: UnusedElaboratable=no
"""The parts that video goes through within a level. Each delays it by `lines` and `ticks`."""

from typing import Any

from amaranth.hdl import Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from rtl_gen.cores.arithmetic import saturated, shape_of
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.links import link, video
from rtl_gen.cores.memory import LineBuffer, registered
from rtl_gen.cores.raster import Geometry, Raster, add_raster
from rtl_gen.schedule.samples import column_schedule, row_schedule

# Whether a sample is in an odd column, and whether it follows another of the same line.
_PLACE = wiring.Signature({"odd": Out(1), "joined": Out(1)})


class VideoPart(wiring.Component):
    """One that `guides` a row pass gives each result's `place` in its line."""

    lines = ticks = 0

    def __init__(
        self,
        geometry: Geometry,
        given: Shape,
        result: Shape,
        guides: bool = False,
        **more: wiring.Member,
    ) -> None:
        self.geometry, self._guides = geometry, guides
        more |= {"place": Out(_PLACE)} if guides else {}
        ports = {"i": In(video(given)), "o": Out(video(result))}
        super().__init__({"enable": In(1), "size": In(geometry.size)} | ports | more)

    def _raster(self, m: Module, start: Value, name: str = "raster") -> Raster:
        return add_raster(m, name, self.geometry, self.size, self.enable, start)

    def _guide(self, m: Module, raster: Raster, ticks: int) -> None:
        """From a raster that is so many ticks ahead of the results."""
        if self._guides:
            with m.If(self.enable):
                odd = _history(m, raster.x[0], "odd_z", ticks)
                joined = _history(m, raster.line_goes_on, "joined_z", ticks + 1)
            m.d.comb += [self.place.odd.eq(odd[-1]), self.place.joined.eq(joined[-1])]


class RowPass(VideoPart):
    """Lifting along each row. Low and high coefficients alternate.

    One that is `guided` has no counters, and takes the `place` that the part before it gives.
    """

    def __init__(
        self, graph: Graph, pace: int | Clock, geometry: Geometry, *, guided: bool = False
    ) -> None:
        self._path = path = Datapath(row_schedule(graph, pace))
        self.ticks, self.guided = path.latency + path.schedule.lag, guided
        more = {"place": In(_PLACE)} if guided else {}
        super().__init__(geometry, path.i.data.shape(), path.o.data.shape(), False, **more)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.datapath = path = self._path
        m.d.comb += path.enable.eq(self.enable)
        if self.guided:
            link(m, self.place, path.i)
        else:
            raster = self._raster(m, self.i.start)
            m.d.comb += path.i.odd.eq(raster.x[0])
            with m.If(self.enable):  # a register, since it steers the multiplexers before an adder
                m.d.sync += path.i.joined.eq(raster.line_goes_on)
        link(m, self.i, path.i)
        link(m, path.o, self.o)
        return m


class ColumnPass(VideoPart):
    """Lifting down each column, with line buffers. Low and high rows alternate."""

    def __init__(
        self, graph: Graph, pace: int | Clock, geometry: Geometry, *, guides: bool = False
    ) -> None:
        self._path = path = Datapath(column_schedule(graph, pace, geometry.columns))
        self.lines, self.ticks = path.schedule.lag, path.latency
        super().__init__(geometry, path.i.data.shape(), path.o.data.shape(), guides)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.datapath = path = self._path
        raster = self._raster(m, self.i.start)
        self._guide(m, raster, self.ticks)
        joins = {lag: getattr(path.i, port) for lag, port in path.schedule.joins.items()}
        with m.If(self.enable & raster.next_line):
            follows = raster.in_frame & ~raster.first_row
            joined = _history(m, follows, "joined_up", max(joins, default=0))
            first = _history(m, raster.first_row, "first_up", self.lines)
        writes = Signal()
        m.d.comb += writes.eq(raster.in_line & raster.moves_on(self.geometry.columns))
        m.d.comb += [port.eq(joined[rows]) for rows, port in joins.items()]
        m.d.comb += [
            path.enable.eq(self.enable),
            path.i.data.eq(self.i.data),
            path.i.start.eq(first[-1] & raster.first_column),
            path.i.odd.eq(raster.y[0]),
            path.i.column.eq(raster.x),
            path.i.write_even.eq(writes & ~raster.y[0]),
            path.i.write_odd.eq(writes & raster.y[0]),
            self.o.data.eq(path.o.data),
            self.o.start.eq(path.o.start),
        ]
        for name in path.schedule.line_buffers:
            older = getattr(path.i, name)
            m.submodules[name] = buffer = LineBuffer(older.shape(), self.geometry.columns)
            m.d.comb += [buffer.enable.eq(self.enable), older.eq(buffer.older)]
            for port in ("address", "write", "data"):
                m.d.comb += getattr(buffer, port).eq(getattr(path.o, f"{name}_{port}"))
        return m


class Saturation(VideoPart):
    """Limits each value to a narrower word."""

    ticks = 1

    def __init__(self, given: Shape, word: Range, geometry: Geometry) -> None:
        self._word = word
        super().__init__(geometry, given, shape_of(word))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.enable):
            data = registered(m, saturated(self.i.data, self._word), "limited")
            m.d.sync += self.o.start.eq(self.i.start)
        m.d.comb += self.o.data.eq(data)
        return m


def _history(m: Module, flag: Value, name: str, count: int) -> list[Value]:
    """The flag, and what it was so many loads ago."""
    flags = [flag]
    for age in range(1, count + 1):
        flags.append(registered(m, flags[-1], f"{name}{age}", reset=True))
    return flags
