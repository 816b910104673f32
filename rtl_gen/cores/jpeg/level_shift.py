# amaranth: UnusedElaboratable=no
"""Between unsigned pixels and the DCT's signed words."""

from typing import Any

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.jpeg.model import JpegNetwork
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.jpeg.links import FLAGS, tagged
from rtl_gen.cores.links import in_series
from rtl_gen.cores.output_stage import OutputStage


def level_shifted(word: Value) -> Value:
    """Taking half the range off a pixel, or adding it back, only inverts its top bit."""
    return Cat(word[:-1], ~word[-1])


class PixelStage(wiring.Component):
    """Rounds the inverse DCT's fraction bits away, saturates, and undoes the level shift."""

    def __init__(self, model: JpegNetwork) -> None:
        self._stage = OutputStage(model.pixel_stage, FLAGS, flagged=False)
        self.latency = self._stage.latency
        i, o = (tagged(shape_of(span)) for span in (model.plan[0].samples, model.result_range))
        super().__init__({"enable": In(1), "i": In(i), "o": Out(o)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        out = in_series(m, self.enable, self.i, {"rounding": self._stage})
        m.d.comb += [getattr(self.o, name).eq(getattr(out, name)) for name in FLAGS]
        m.d.comb += self.o.data0.eq(level_shifted(out.data0))
        return m
