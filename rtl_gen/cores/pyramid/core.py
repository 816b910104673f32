# amaranth: UnusedElaboratable=no
"""The ports of a 1-D wavelet of several levels."""

from typing import Any

from amaranth.hdl import Module, Value

from fbhw.bundle.core_settings import DEFAULT_ADDERS_PER_STAGE, pace_of
from fbhw.errors import require_type
from fbhw.network.pyramid import PyramidNetwork
from rtl_gen.cores.arithmetic import resized, shape_of
from rtl_gen.cores.core import Core, ready_after_reset
from rtl_gen.cores.links import in_series, link
from rtl_gen.cores.memory import registered
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.pyramid.framer import GroupFramer
from rtl_gen.cores.pyramid.levels import Analysis, Synthesis
from rtl_gen.cores.skid import add_skid
from rtl_gen.lanes import lanes_of
from rtl_gen.schedule.timing import ClockLimit

_PORT_CLOCKS = 2  # one in the framer, and one in the skid buffer
_CONTROL = ClockLimit(160, "the RAMs and their addresses")


class PyramidCore(Core):
    """A wavelet of several levels on one pass of adders, with AXI4-Stream ports: a word a clock.

    Each coefficient takes the place of a sample, and the forward core's `m_axis_tid` gives its
    band. `tlast` ends a frame of any length, which then takes clocks up to a multiple of 2^levels.
    No path leads from one `tready` to the other.
    """

    def __init__(
        self,
        model: PyramidNetwork,
        *,
        inverse: bool = False,
        adders_per_stage: int = DEFAULT_ADDERS_PER_STAGE,
        clock_mhz: float | None = None,
    ) -> None:
        require_type(model, PyramidNetwork, "the model")
        pace, self._group = pace_of(adders_per_stage, clock_mhz), 1 << model.levels
        self._levels = Synthesis(model, pace) if inverse else Analysis(model, pace)
        words = model.network.words.input_range, model.coefficient_range
        self._given, self._result = words[::-1] if inverse else words
        self.input_lanes, self.output_lanes = lanes_of([self._given]), lanes_of([self._result])
        self.tag_bits = 0, 0 if inverse else model.levels.bit_length()
        self._ticks, self._output_stage = self._levels.ticks, None
        if not inverse and (stage := model.output_stage):
            self._output_stage = OutputStage(stage, {"real": 1, "last": 1, "tag": self.tag_bits[1]})
            self._ticks += 1 + self._output_stage.latency
            self.can_saturate = stage.saturates
        self.latency = self._ticks + _PORT_CLOCKS
        super().__init__(self._stream_members(has_tuser=False))

    def counts(self) -> dict[str, int]:
        counts = super().counts()
        return counts | {"adders": counts["adders"] + self._levels.other_adders}

    def clock_limits(self) -> list[ClockLimit]:
        return [*super().clock_limits(), _CONTROL]

    def elaborate(self, platform: Any) -> Module:
        m, (source, sink) = Module(), self._sides()
        m.submodules.framer = framer = GroupFramer(shape_of(self._given), self._group, self._ticks)
        m.submodules.levels = levels = self._levels
        m.d.comb += [framer.data.eq(*self._unpacked(source.data)), framer.last.eq(source.last)]
        m.d.comb += [framer.valid.eq(source.valid), levels.tick.eq(framer.tick)]
        m.d.comb += self.s_axis_tready.eq(ready_after_reset(framer.ready))
        link(m, framer.o, levels.i)

        out = {"data0": levels.o.data, "real": levels.o.real, "last": levels.o.last}
        out = self._staged(m, framer.tick, out | ({"tag": levels.tag} if self.tag_bits[1] else {}))
        valid = framer.tick & framer.primed & out.pop("real")
        word = resized(out.pop("data0"), shape_of(self._result))
        skid, (word, *flags) = add_skid(m, "output_skid", valid, [word, *out.values()])
        m.d.comb += [getattr(sink, name).eq(flag) for name, flag in zip(out, flags, strict=True)]
        m.d.comb += [sink.data.eq(self._packed([word])), sink.valid.eq(skid.o.valid)]
        m.d.comb += [skid.o.ready.eq(sink.ready), framer.room.eq(skid.i.ready)]
        return m

    def _staged(self, m: Module, tick: Value, word: dict[str, Value]) -> dict[str, Value]:
        if not (stage := self._output_stage):
            return word
        with m.If(tick):  # the stage's rounding leaves no time for a multiplexer before it
            word = {name: registered(m, value, f"merged_{name}") for name, value in word.items()}
        m.d.comb += [getattr(stage.i, name).eq(value) for name, value in word.items()]
        out = in_series(m, tick, None, {"output_stage": stage})
        return {name: getattr(out, name) for name in out.signature.members}
