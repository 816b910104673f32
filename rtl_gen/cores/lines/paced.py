# amaranth: UnusedElaboratable=no
"""The inside of a 1-D core that is folded, or that takes a sample a transfer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth.hdl import Module, Shape
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network import output_stage
from fbhw.network.nodes import Range
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.lines.beat_buffers import (
    BeatRegister,
    Downsizer,
    Upsizer,
    handshake,
    pass_payload,
    payload_names,
)
from rtl_gen.cores.lines.folded import FoldedDatapath
from rtl_gen.cores.lines.interleaving import InterleavedDatapath, offer_beat
from rtl_gen.cores.links import in_series
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.skid import add_skid
from rtl_gen.schedule.folding.operators import FoldedSchedule
from rtl_gen.schedule.schedule import Schedule


class PacedPipeline(wiring.Component):
    """A datapath between buffers, with a handshake on each side and no path between the two.

    `latency` is the most clocks from a frame's last transfer in to its last out.

        folded:  [upsizer] - register - datapath - register - [downsizer - skid buffer]
        else:    [upsizer] ------------ datapath ------------ [downsizer - skid buffer]

    The parts in brackets make it `serial`. An output stage lies behind the downsizer if there is
    one, where it needs only one lane, and otherwise behind the datapath.
    """

    def __init__(
        self,
        plan: FoldedSchedule | Schedule,
        stage: output_stage.OutputStage | None,
        streams: int,
        *,
        serial: bool,
    ) -> None:
        self._plan, self._streams, self._serial = plan, streams, serial
        schedule = plan.schedule if isinstance(plan, FoldedSchedule) else plan
        spans = {port: schedule.spans[place.word] for port, place in schedule.outputs.items()}
        given = [spans.pop(f"data{lane}") for lane in range(len(schedule.graph.outputs))]
        self._flags = {port: span.width for port, span in spans.items() if port != "valid"}
        flags = {name: width for name, width in self._flags.items() if name != "odd" or not serial}
        self.taken, self.given = list(schedule.graph.input_ranges), given
        self._beats = _shapes(self.taken), _shapes(given)
        if serial:
            self.taken, self.given = [Range.spanning(self.taken)], [Range.spanning(given)]
            stage = stage and replace(stage, given=(Range.spanning(stage.given),))
        self._results = _shapes(self.given)
        self._stage = stage and OutputStage(stage, {"valid": 1, **flags})
        self._stage_clocks = self._stage.latency if self._stage else 0
        self.given = list(stage.words) if stage else self.given
        self._out_flags = flags | ({"saturated": 1} if stage and stage.saturates else {})
        self.latency = self._stage_clocks + self._latency(schedule)
        i, o = (
            handshake(_shapes(self.taken), flags),
            handshake(_shapes(self.given), self._out_flags),
        )
        super().__init__({"i": In(i), "o": Out(o)})

    def _latency(self, schedule: Schedule) -> int:
        words_in, words_out = map(len, self._beats)
        if isinstance(plan := self._plan, FoldedSchedule):
            waits = 1 + schedule.lag + (self._serial and words_in > 1)
            return waits * plan.period + plan.latency + 1 + self._serial * (words_out + 1)
        # A frame's last beats come close together, and queue for the downsizer.
        queued = schedule.latency + 1 if words_out > words_in else len(schedule.waiting)
        return schedule.latency + (queued + schedule.lag + 1) * words_out + 2

    def elaborate(self, platform: Any) -> Module:
        m, (taken, given), end = Module(), self._beats, self.i
        if self._serial and len(taken) > 1:
            end = _append(m, end, "upsizer", Upsizer(end.data0.shape(), taken, self._flags))
        if isinstance(self._plan, FoldedSchedule):
            end = self._folded(m, end, self._plan)
        else:
            end = self._unfolded(m, end, self._plan)
        if not self._serial:
            _join(m, end, self.o)
            return m

        if len(given) > 1:
            end = _append(m, end, "downsizer", Downsizer(given, self._results[0], self._flags))
        out, names = self._staged(m, end, end.ready), payload_names(self.o)
        skid, words = add_skid(m, "output_skid", out.valid, [getattr(out, n) for n in names])
        m.d.comb += [end.ready.eq(skid.i.ready), skid.o.ready.eq(self.o.ready)]
        m.d.comb += self.o.valid.eq(skid.o.valid)
        m.d.comb += [getattr(self.o, n).eq(word) for n, word in zip(names, words, strict=True)]
        return m

    def _folded(self, m: Module, source: Any, folded: FoldedSchedule) -> Any:
        source = _append(m, source, "waiting", BeatRegister(self._beats[0], self._flags))
        path = FoldedDatapath(folded, lead=0 if self._serial else self._stage_clocks)
        self._feed(m, source, path, path.taking)
        out, shapes, flags = path.o, self._beats[1], self._flags
        if not self._serial:
            out, shapes = self._staged(m, out, path.enable), _shapes(self.given)
            flags = self._out_flags
        m.submodules.result = result = BeatRegister(shapes, flags, asks_ahead=True)
        pass_payload(m, out, result.i)
        m.d.comb += [result.i.valid.eq(out.valid & path.enable), path.blocked.eq(~result.i.ready)]
        return result.o

    def _unfolded(self, m: Module, source: Any, schedule: Schedule) -> Any:
        is_single = self._streams == 1
        path = Datapath(schedule) if is_single else InterleavedDatapath(schedule, self._streams)
        self._feed(m, source, path, path.enable)
        result = handshake(self._beats[1], self._flags).create(path=("result",))
        pass_payload(m, path.o, result)
        m.d.comb += [result.valid.eq(path.o.valid), path.enable.eq(result.ready | ~path.o.valid)]
        return result

    def _feed(self, m: Module, source: Any, path: Datapath, takes: Any) -> None:
        m.submodules.datapath = path
        names = (name for name in payload_names(source) if name != "last")
        m.d.comb += [getattr(path.i, name).eq(getattr(source, name)) for name in names]
        offer_beat(m, path.i, takes, source.valid, source.last, self._streams)
        m.d.comb += source.ready.eq(takes)

    def _staged(self, m: Module, source: Any, enable: Any) -> Any:
        if not self._stage:
            return source
        out = in_series(m, enable, None, {"output_stage": self._stage})
        pass_payload(m, source, self._stage.i)
        m.d.comb += self._stage.i.valid.eq(source.valid)
        return out


def _shapes(spans: Sequence[Range]) -> list[Shape]:
    return list(map(shape_of, spans))


def _join(m: Module, source: Any, sink: Any) -> None:
    pass_payload(m, source, sink)
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]


def _append(m: Module, source: Any, name: str, part: Any) -> Any:
    m.submodules[name] = part
    _join(m, source, part.i)
    return part.o
