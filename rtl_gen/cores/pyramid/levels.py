# amaranth: UnusedElaboratable=no
"""All the levels of one direction, from a word a tick to a word a tick."""

from typing import Any

from amaranth.hdl import Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from fbhw.network.pyramid import PyramidNetwork
from rtl_gen.cores.arithmetic import resized, saturated, shape_of
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.pyramid.framer import words
from rtl_gen.cores.pyramid.storage import HighBands, Word, add_history, through_low_bands
from rtl_gen.cores.pyramid.timetable import Timetable
from rtl_gen.cores.records import outruns_wide_ram
from rtl_gen.schedule.pyramid import FETCH_TICKS, Slots, pyramid_schedule


class _Levels(wiring.Component):
    """Its first tick starts a group. Each word's answer takes its place, `ticks` later."""

    ticks: int
    high_bands: HighBands
    other_adders = 0  # beside those of the datapath

    def __init__(
        self, levels: int, graph: Graph, pace: int | Clock, flags: tuple[str, ...], **ports: Any
    ) -> None:
        self._path = path = Datapath(pyramid_schedule(graph, pace, flags))
        self._slots = Slots(levels, FETCH_TICKS + path.latency, path.schedule.lag)
        self._is_fast = outruns_wide_ram(path.schedule)
        super().__init__({"tick": In(1)} | ports)

    def _begun(self, m: Module, start: int) -> Timetable:
        table = Timetable(m, self.tick, self._slots, start, self.high_bands.address_bits)
        m.submodules.datapath = self._path
        m.d.comb += self._path.enable.eq(self.tick)
        add_history(table, self._path)
        return table

    def _registered(
        self, m: Module, name: str, word: Word, shape: Shape, only: Value | None = None
    ) -> Word:
        held = {
            key: Signal(shape if key == "data" else 1, name=f"{name}_{key}", reset_less=True)
            for key in word
        }
        with m.If(self.tick if only is None else self.tick & only):
            m.d.sync += [held[key].eq(value) for key, value in word.items()]
        return held


class Analysis(_Levels):
    """Every level of the transform. A word's `last` ends its band, and `final` its frame."""

    def __init__(self, model: PyramidNetwork, pace: int | Clock) -> None:
        level, self._guard_bits = model.rows.plan[-1], model.network.words.guard_bits
        i, o = (words(shape_of(s)) for s in (model.network.words.input_range, level.coefficients))
        ports = {"i": In(i), "o": Out(o), "tag": Out(model.levels.bit_length())}
        super().__init__(model.levels, level.forward[0], pace, ("real", "final"), **ports)
        slots = self._slots
        self._firsts = firsts = slots.analysis()
        self._results = {level: slots.result(level, first) for level, first in firsts.items()}
        # The stream starts with the deepest low word, as soon as that is made.
        start = self._results[model.levels]
        waits = {k: start + (1 << k - 1) - slot for k, slot in self._results.items()}
        self.high_bands = HighBands(
            waits, shape_of(level.forward[0].output_ranges[1]), self._is_fast
        )
        self.ticks = start + slots.ticks + 2 - firsts[1]

    def elaborate(self, platform: Any) -> Module:
        m, path, age, i = Module(), self._path, self._slots.ticks, self.i
        table = self._begun(m, self._firsts[1])
        out, shape = path.o, path.i.data0.shape()
        low = {"data": out.data0, "real": out.real, "last": out.last, "final": out.final & out.odd}
        high = {"data": out.data1, "real": out.real & ~out.odd, "final": out.final & ~out.odd}

        sample = {"data": i.data.shift_left(self._guard_bits), "real": i.real, "last": i.last}
        sample["final"] = i.real & i.last
        fed = through_low_bands(
            table, low, shape, self._results, upper_age=age, lower_age=-1, inverse=False
        )
        is_first = table.is_first_level(0)
        even = _either(is_first, {key: sample[key] for key in high}, fed)
        even = self._registered(m, "even", self._registered(m, "early", even, shape), shape)
        odd = self._registered(m, "odd", _either(is_first, fed, sample), shape)
        _offer(m, path.i, data0=even["data"], data1=odd["data"], real=even["real"])
        _offer(m, path.i, last=odd["last"], odd=~odd["real"], final=even["final"] | odd["final"])

        detail = self.high_bands.through(table, high, age, inverse=False)
        detail = self._registered(m, "detail", detail, self.high_bands.shape)
        deepest: Word = {key: low[key] for key in detail}
        deepest = self._registered(m, "deepest", deepest, out.data0.shape(), table.tag(age) == 0)
        result = _either(table.tag(age + 2) == 0, deepest, detail)
        _offer(m, self.o, data=result["data"], real=result["real"], last=result["final"])
        m.d.comb += self.tag.eq(table.tag(age + 2))
        return m


class Synthesis(_Levels):
    """Every level of the inverse. Each saturates to the one word that the datapath takes."""

    def __init__(self, model: PyramidNetwork, pace: int | Clock) -> None:
        level, given = model.rows.plan[-1], model.network.words
        self._word, self._samples = level.samples, given.input_range
        self._guard_bits, self._entry_shift = given.guard_bits, model.rows.entry_shift
        i, o = (words(shape_of(span)) for span in (model.coefficient_range, self._samples))
        super().__init__(model.levels, level.inverse[0], pace, ("real",), i=In(i), o=Out(o))
        slots = self._slots
        self._firsts = firsts = slots.synthesis(writing_ticks=slots.ticks + 1)
        # Word n is at the input in tick n + 1, so the deepest slot knows if its group ends a frame.
        waits = {k: slot - (1 << k - 1) - 1 for k, slot in firsts.items()}
        self.high_bands = HighBands(waits, self.i.data.shape(), self._is_fast)
        self.ticks = slots.result(1, firsts[1]) + slots.ticks + bool(given.guard_bits)
        self.other_adders = int(bool(given.guard_bits))

    def elaborate(self, platform: Any) -> Module:
        m, path, age, i = Module(), self._path, self._slots.ticks, self.i
        table = self._begun(m, 1)
        out, shape = path.o, shape_of(self._word)
        wide = shape_of(Range.spanning(path.schedule.graph.output_ranges))
        even = {"data": out.data0, "real": out.real, "last": out.last & out.odd}
        odd: Word = {"data": out.data1, "real": out.real & ~out.odd, "last": out.last}
        odd, is_first = self._registered(m, "odd", odd, wide), table.is_first_level(age)
        sample = self._registered(m, "sample", _either(is_first, even, odd), wide)
        made = self._registered(m, "made", _either(is_first, odd, even), wide)
        made = {**made, "data": saturated(made["data"], self._word)}
        fed = through_low_bands(
            table, made, shape, self._firsts, upper_age=0, lower_age=age + 1, inverse=True
        )

        given, is_deepest = {"data": i.data, "real": i.real}, table.tag(1) == 0
        deepest = self._registered(m, "deepest", given, i.data.shape(), is_deepest)
        deepest = {**deepest, **self._registered(m, "group", {"last": i.last}, shape)}
        deepest["data"] = deepest["data"].shift_left(self._entry_shift)
        low = self._registered(m, "low", _either(is_deepest, deepest, fed), shape)
        high = self.high_bands.through(table, given, 0, inverse=True)
        high = self._registered(m, "high", high, i.data.shape())
        _offer(m, path.i, data0=low["data"], data1=high["data"].shift_left(self._entry_shift))
        _offer(m, path.i, real=low["real"], last=low["last"], odd=~high["real"])

        if guard := self._guard_bits:
            whole = Shape(wide.width - guard + 1, signed=True)
            rounded = resized(sample["data"], whole, guard) + sample["data"][guard - 1]
            sample = self._registered(m, "rounded", {**sample, "data": rounded}, whole)
        _offer(m, self.o, **{**sample, "data": saturated(sample["data"], self._samples)})
        return m


def _either(flag: Value, if_set: Word, otherwise: Word) -> Word:
    return {key: Mux(flag, value, otherwise[key]) for key, value in if_set.items()}


def _offer(m: Module, port: Any, **values: Value) -> None:
    m.d.comb += [getattr(port, name).eq(value) for name, value in values.items()]
