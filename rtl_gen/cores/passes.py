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


class VideoPart(wiring.Component):
    lines = ticks = 0

    def __init__(
        self, geometry: Geometry, given: Shape, result: Shape, **more: wiring.Member
    ) -> None:
        self.geometry = geometry
        ports = {"i": In(video(given)), "o": Out(video(result))}
        super().__init__({"enable": In(1), "size": In(geometry.size)} | ports | more)

    def _raster(self, m: Module, start: Value, name: str = "raster") -> Raster:
        return add_raster(m, name, self.geometry, self.size, self.enable, start)


class RowPass(VideoPart):
    """Lifting along each row. Low and high coefficients alternate."""

    def __init__(self, graph: Graph, pace: int | Clock, geometry: Geometry) -> None:
        self._path = path = Datapath(row_schedule(graph, pace))
        self.ticks = path.latency + path.schedule.lag
        super().__init__(geometry, path.i.data.shape(), path.o.data.shape())

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.datapath = path = self._path
        raster = self._raster(m, self.i.start)
        m.d.comb += [path.enable.eq(self.enable), path.i.odd.eq(raster.x[0])]
        with m.If(self.enable):  # a register, since it steers the multiplexers before an adder
            m.d.sync += path.i.joined.eq(raster.in_line & ~raster.last_column & ~raster.next_line)
        link(m, self.i, path.i)
        link(m, path.o, self.o)
        return m


class ColumnPass(VideoPart):
    """Lifting down each column, with line buffers. Low and high rows alternate."""

    def __init__(self, graph: Graph, pace: int | Clock, geometry: Geometry) -> None:
        self._path = path = Datapath(column_schedule(graph, pace, geometry.columns))
        self.lines, self.ticks = path.schedule.lag, path.latency
        super().__init__(geometry, path.i.data.shape(), path.o.data.shape())

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.datapath = path = self._path
        raster = self._raster(m, self.i.start)
        joins = {int(p[6:]): getattr(path.i, p) for p in path.schedule.inputs if "joined" in p}
        joined, first = [raster.in_frame & ~raster.first_row], [raster.first_row]
        with m.If(self.enable & raster.next_line):
            for name, flags, rows in (("joined", joined, max(joins)), ("first", first, self.lines)):
                for row in range(1, rows + 1):
                    flags.append(registered(m, flags[-1], f"{name}_up{row}", reset=True))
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
