# amaranth: UnusedElaboratable=no
"""One set of adders, which the lines of one pass or of two take in turn."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.network.nodes import Add, Range
from fbhw.network.sharing import SharedGraph, Use
from rtl_gen.cores.arithmetic import adder, resized, saturated, shape_of
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.links import words_of
from rtl_gen.cores.memory import registered
from rtl_gen.cores.serial.lines import Timing, timing_ports, word_stream
from rtl_gen.schedule.stalls import BITS_PER_ENABLE
from rtl_gen.schedule.timing import register_bits
from rtl_gen.schedule.words import word_schedule

_CHOICES_PER_TICK = 4
# Each register's gate buffers the enable, so one enable serves more bits than in other cores.
_LARGE_BITS = 4 * BITS_PER_ENABLE


class SerialPass(wiring.Component):
    """For each of the graph's uses, lines from `i0` to `o0`, or from `i1` to `o1`.

    The first use's lines have the phase `start`, and the second's come half a line later. So at any
    time the two are in different *groups* of lanes, and a group needs only one multiplexer at its
    entry. Each use's results are saturated to its word of `limits`, if it has one.
    `datapath_enable` is as the `enable` of a `Datapath`, which is `spread` only if it is large.
    """

    def __init__(
        self,
        shared: SharedGraph,
        pace: int | Clock,
        start: int,
        limits: Sequence[Range | None],
        *,
        tag_bits: int = 0,
        spread: bool = False,
    ) -> None:
        self._uses, self._size = shared.uses, len(shared.graph.outputs)
        lanes, spacing = range(self._size), self._size // len(shared.uses)
        self._groups = [lanes[first : first + spacing] for first in lanes[::spacing]]
        schedule = word_schedule(shared.graph, pace, spacing)
        self.register_bits = register_bits(schedule)
        self._datapath = Datapath(schedule, spread=spread and self.register_bits > _LARGE_BITS)
        self._limits = [
            None if limit is None or limit.covers(use.results) else limit
            for use, limit in zip(shared.uses, limits, strict=True)
        ]
        self._first_result = schedule.outputs["data0"].stage
        self._choosing = next(n for n in range(spacing) if _CHOICES_PER_TICK**n >= spacing)
        self.starts = [start + number * spacing for number in range(len(shared.uses))]
        chosen = self._first_result + self._choosing + (len(self._groups) > 1)
        self.latencies = [
            chosen + bool(use.offset) + bool(limit)
            for use, limit in zip(shared.uses, self._limits, strict=True)
        ]
        self.rounding_adders = sum(bool(use.offset) for use in shared.uses)
        ports = timing_ports(self._size) | {"datapath_enable": In(len(self._datapath.enable))}
        for number, (use, limit) in enumerate(zip(shared.uses, self._limits, strict=True)):
            ports[f"i{number}"] = In(word_stream(shape_of(use.given), tag_bits))
            ports[f"o{number}"] = Out(word_stream(shape_of(limit or use.results), tag_bits))
        super().__init__(ports)

    def sides(self) -> list[tuple[Any, Any]]:
        """Each use's input and output."""
        return [(getattr(self, f"i{n}"), getattr(self, f"o{n}")) for n in range(len(self._uses))]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timing = Timing(m, self.enable, self.phase, self._size)
        m.submodules.datapath = self._datapath
        m.d.comb += self._datapath.enable.eq(self.datapath_enable)
        self._feed(m, timing)
        leaving = [self._leaving(m, timing, number) for number in range(len(self._groups))]
        for number, (source, sink) in enumerate(self.sides()):
            start, word = self.starts[number], leaving[0]
            due = start + self._first_result + self._choosing
            for group, lanes in list(enumerate(self._groups))[1:]:
                times = [due + lane for lane in lanes]
                word = Mux(
                    timing.during(times, f"result{number}_in_group{group}"), leaving[group], word
                )
            with m.If(self.enable):
                word = registered(m, word, f"result{number}") if len(leaving) > 1 else word
                if (use := self._uses[number]).offset:
                    word = registered(m, _rounded(word, use), f"rounded{number}")
                else:
                    word = word.shift_right(use.dropped_bits)
                word = resized(word, shape_of(use.results))
                if limit := self._limits[number]:
                    word = registered(m, saturated(word, limit), f"limited{number}")
            m.d.comb += sink.data0.eq(word)
            timing.pass_flags(source, sink, start, self.latencies[number], f"use{number}_")
        return m

    def _feed(self, m: Module, timing: Timing) -> None:
        """The lanes of a group all see one word, and each loads it in its own tick."""
        path, sources = self._datapath, [source for source, _ in self.sides()]
        shape = path.i.data0.shape()
        words = [
            resized(source.data0, shape, -use.entry_shift)
            for source, use in zip(sources, self._uses, strict=True)
        ]
        begins = sources[0].valid & timing.at(self.starts[0])
        if len(sources) > 1:
            begins |= sources[1].valid & timing.at(self.starts[1])
        m.d.comb += path.i.valid.eq(begins)
        for number, lanes in enumerate(self._groups):
            entering = words[0]
            if len(words) > 1:
                times = [self.starts[1] + lane for lane in lanes]
                seconds_turn = timing.during(times, f"group{number}_takes_i1")
                entering = Signal(shape, name=f"entering{number}")
                m.d.comb += entering.eq(Mux(seconds_turn, words[1], words[0]))
            m.d.comb += [words_of(path.i)[lane].eq(entering) for lane in lanes]

    def _leaving(self, m: Module, timing: Timing, group: int) -> Value:
        """The group's result that is due, through a binary tree of multiplexers."""
        lanes, results = self._groups[group], words_of(self._datapath.o)
        shape = shape_of(Range.of_word(max(map(len, results))))
        words, bit = [resized(results[lane], shape) for lane in lanes], 0
        for tick in range(self._choosing):
            while len(words) > 1 and 1 << bit < _CHOICES_PER_TICK ** (tick + 1):
                times = [
                    start + self._first_result + tick + lane
                    for start in self.starts
                    for place, lane in enumerate(lanes)
                    if place >> bit & 1
                ]
                odd = timing.during(times, f"group{group}_lane_bit{bit}")
                pairs = [words[first : first + 2] for first in range(0, len(words), 2)]
                words = [Mux(odd, pair[1], pair[0]) if pair[1:] else pair[0] for pair in pairs]
                bit += 1
            name = (
                f"leaving{group}"
                if tick == self._choosing - 1
                else f"group{group}_level{tick}_word{{}}"
            )
            with m.If(self.enable):
                words = [registered(m, word, name.format(n)) for n, word in enumerate(words)]
        return words[0]


def _rounded(word: Value, use: Use) -> Value:
    width, half = use.results.signed_width, 1 << use.dropped_bits - 1
    node = Add(0, 0, use.dropped_bits, None if use.offset == half else use.offset)
    return adder(node, Const(0), word, width)[1 : width + 1].as_signed()
