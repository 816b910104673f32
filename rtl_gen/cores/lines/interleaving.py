# amaranth: UnusedElaboratable=no
"""Several streams in turn through one datapath."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.records import Access, outruns_wide_ram, through_ram
from rtl_gen.schedule.schedule import Place, Schedule

# The history of more streams than this is smaller in RAM.
MOST_STREAMS_IN_REGISTERS = 8
# A RAM of no more words is made of LUTs, and is fast at any width.
_LUT_RAM_DEPTH = 16


class Flusher(wiring.Component):
    """Once every stream has ended its frame, a blank takes the place of each beat that is missing.

    Streams take turns, so that is after as many beats in a row with `last`. Any number of blanks
    may come there, since no stream then reads across them. A beat is taken with `enable`.
    """

    def __init__(self, streams: int) -> None:
        self._streams = streams
        flags = {"valid": Out(1), "last": Out(1)}
        i, o = wiring.Signature(flags), wiring.Signature(flags | {"real": Out(1)})
        super().__init__({"enable": In(1), "i": In(i), "o": Out(o)})

    def elaborate(self, platform: Any) -> Module:
        m, all_ended = Module(), Signal(init=1)
        ends = Signal(range(self._streams), attrs={"comment": "beats in a row with last"})
        with m.If(self.enable & self.i.valid):
            m.d.sync += ends.eq(Mux(self.i.last, ends + 1, 0))
            m.d.sync += all_ended.eq(self.i.last & (all_ended | (ends == self._streams - 1)))
        m.d.comb += self.o.valid.eq(self.i.valid | all_ended)
        m.d.comb += [self.o.last.eq(self.i.last | ~self.i.valid), self.o.real.eq(self.i.valid)]
        return m


def offer_beat(
    m: Module, port: Any, enable: Value, valid: Value, last: Value, streams: int
) -> None:
    """Drive the flags of a schedule's input, with blanks if it takes them."""
    if "real" not in port.signature.members:
        m.d.comb += [port.valid.eq(valid), port.last.eq(last)]
        return
    m.submodules.flusher = flusher = Flusher(streams)
    m.d.comb += [flusher.enable.eq(enable), flusher.i.valid.eq(valid), flusher.i.last.eq(last)]
    m.d.comb += [getattr(port, n).eq(getattr(flusher.o, n)) for n in flusher.o.signature.members]


class InterleavedDatapath(Datapath):
    """The adders that the streams share. Signal s2_n17_z3 is node 17 in stage 2, 3 beats ago.
    Nothing moves while `enable` is low.

    It takes an `interleaved_schedule`, which must be `in_ram` if there are many `streams`.
    """

    def __init__(self, schedule: Schedule, streams: int, **options: bool) -> None:
        self._streams = streams
        super().__init__(schedule, **options)

    def _follow_beats(
        self, m: Module, values: dict[Place, Value], loads: dict[Place, Value]
    ) -> dict[int, Signal]:
        moves = super()._follow_beats(m, values, loads)
        if self.latency in moves:
            enable = getattr(self, "output_enable", self.enable[-1])
            moves[self.latency] = leaves = Signal(name="result_leaves")
            m.d.comb += leaves.eq(enable & loads[self.schedule.outputs["valid"]])
        if self._streams > MOST_STREAMS_IN_REGISTERS:
            for stage in sorted({place.stage for place in loads if place.age}):
                self._through_ram(m, stage, moves[stage], values, loads)
        return moves

    def _through_ram(
        self,
        m: Module,
        stage: int,
        moves: Value,
        values: dict[Place, Any],
        loads: dict[Place, Value],
    ) -> None:
        """A circular buffer lies before each of the stage's history registers."""
        places, depth = [p for p in loads if p.age and p.stage == stage], self._streams - 1
        name, attrs = f"s{stage}_history", {"stage": stage}
        newest = Signal(range(depth), name=f"{name}_newest", attrs=attrs)
        oldest = Signal(range(depth), name=f"{name}_oldest", attrs=attrs, init=1)
        filled = Signal(name=f"{name}_filled", attrs=attrs)
        with m.If(moves):
            m.d.sync += [newest.eq(oldest), oldest.eq(Mux(oldest == depth - 1, 0, oldest + 1))]
            m.d.sync += filled.eq(filled | (oldest == 0))
        # A reset can't clear a RAM, so flags keep their first values until it has been filled.
        # That takes a gate, which must not come between a fast block RAM and its register.
        flags = [p for p in places if p.word in ("last", "real")]
        is_fast = depth > _LUT_RAM_DEPTH and outruns_wide_ram(self.schedule)
        parts = {name: places}
        if is_fast:
            parts = {name: [p for p in places if p not in flags], f"{name}_flags": flags}
        accesses = Access(moves, newest), Access(moves, oldest)
        for part, own in parts.items():
            fields = [(loads[place], values[place].shape()) for place in own]
            words = through_ram(m, part, fields, depth, *accesses, sliced=is_fast)
            loads.update(zip(own, words, strict=True))
        loads.update({flag: Mux(filled, loads[flag], values[flag].init) for flag in flags})
