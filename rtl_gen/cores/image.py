"""What the 2-D cores share: their lanes, and an output that stalls them without a long path."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Value

from fbhw.network.image import ImageNetwork
from rtl_gen.cores.arithmetic import resized, shape_of
from rtl_gen.cores.core import Core
from rtl_gen.cores.skid import add_skid
from rtl_gen.lanes import lanes_of

OUTPUT_CLOCKS = 2  # one in each of the two buffers


class ImageCore(Core):
    """Logic that has a tick in each clock after one in which its output has room."""

    def _set_lanes(self, model: ImageNetwork, inverse: bool, count: int) -> None:
        words = [model.network.words.input_range, model.coefficient_range]
        self._given, self._result = words[::-1] if inverse else words
        self.input_lanes = lanes_of([self._given] * count)
        self.output_lanes = lanes_of([self._result] * count)

    def _send(self, m: Module, valid: Value, words: Sequence[Value], *flags: Value) -> Value:
        """Drive the output, with `tlast` and any `tuser` as `flags`. Gives whether it has room."""
        shape, (_, sink) = shape_of(self._result), self._sides()
        beat = [*flags, *(resized(word, shape) for word in words)]
        # The first buffer takes the beat of the tick that a stall comes too late to stop.
        overrun, beat = add_skid(m, "overrun_skid", valid, beat)
        output, beat = add_skid(m, "output_skid", overrun.o.valid, beat)
        m.d.comb += [
            overrun.o.ready.eq(output.i.ready),
            output.o.ready.eq(sink.ready),
            sink.valid.eq(output.o.valid),
            Cat([sink.last, sink.user][: len(flags)]).eq(Cat(beat[: len(flags)])),
            sink.data.eq(self._packed(beat[len(flags) :])),
        ]
        return output.i.ready
