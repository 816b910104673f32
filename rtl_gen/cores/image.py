# amaranth: UnusedElaboratable=no
"""What the 2-D cores share: their lanes, and an output that stalls them without a long path."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Module, Value

from fbhw.network.image import ImageNetwork
from rtl_gen.cores.arithmetic import resized, shape_of
from rtl_gen.cores.core import Core
from rtl_gen.cores.links import in_series, put_words, words_of
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.skid import SkidBuffer, add_skid
from rtl_gen.lanes import lanes_of

OUTPUT_CLOCKS = 2  # one in each of the two buffers


def add_output_buffers(
    m: Module, valid: Value, words: Sequence[Value], copies: int = 0
) -> tuple[SkidBuffer, list[Value]]:
    """Two skid buffers in a row. Gives the second, whose room allows a tick, and its words."""
    # The first buffer takes the beat of the tick that a stall comes too late to stop.
    overrun, words = add_skid(m, "overrun_skid", valid, words, at_port=False)
    output, words = add_skid(m, "output_skid", overrun.o.valid, words, copies)
    m.d.comb += overrun.o.ready.eq(output.i.ready)
    return output, words


class ImageCore(Core):
    """Logic that has a tick in each clock after one in which its output has room."""

    def _set_lanes(self, model: ImageNetwork, inverse: bool, count: int) -> None:
        self._given, self._result = model.network.words.input_range, model.coefficient_range
        if inverse:
            self._given, self._result = model.coefficient_range, model.result_range
        self.input_lanes = lanes_of([self._given] * count)
        self.output_lanes = lanes_of([self._result] * count)
        self._output_stage: OutputStage | None = None
        if not inverse and (stage := model.output_stage):
            flags = ["valid", "last"] if model.is_block else ["start"]
            self._output_stage = OutputStage(replace(stage, given=stage.given * count), flags)
            self.can_saturate = stage.saturates

    @property
    def _output_stage_ticks(self) -> int:
        return self._output_stage.latency if self._output_stage else 0

    def _finished(
        self, m: Module, tick: Value, words: Sequence[Value], **flags: Value
    ) -> tuple[list[Value], dict[str, Value]]:
        """The words and flags behind any output stage, which may add `saturated` as the last."""
        if not (stage := self._output_stage):
            return list(words), flags
        put_words(m, stage.i, words)
        m.d.comb += [getattr(stage.i, name).eq(flag) for name, flag in flags.items()]
        out = in_series(m, tick, None, {"output_stage": stage})
        names = [*flags, *["saturated"] * self.can_saturate]
        return words_of(out), {name: getattr(out, name) for name in names}

    def _send(
        self, m: Module, valid: Value, words: Sequence[Value], *flags: Value, copies: int = 0
    ) -> SkidBuffer:
        """Drive the output, with the `flags` of a `Side`. Gives the buffer whose room counts."""
        shape, (_, sink) = shape_of(self._result), self._sides()
        beat = [*flags, *(resized(word, shape) for word in words)]
        output, beat = add_output_buffers(m, valid, beat, copies)
        m.d.comb += [
            output.o.ready.eq(sink.ready),
            sink.valid.eq(output.o.valid),
            Cat(sink.flags().values()).eq(Cat(beat[: len(flags)])),
            sink.data.eq(self._packed(beat[len(flags) :])),
        ]
        return output
