# amaranth: UnusedElaboratable=no
"""Between unsigned pixels and the DCT's signed words."""

from typing import Any

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.jpeg.model import JpegNetwork
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.jpeg.links import FLAGS, later, tagged
from rtl_gen.cores.output_stage import OutputStage


def level_shifted(word: Value) -> Value:
    """Taking half the range off a pixel, or adding it back, only inverts its top bit."""
    return Cat(word[:-1], ~word[-1])


class PixelStage(wiring.Component):
    """Rounds the inverse DCT's fraction bits away, saturates, and undoes the level shift."""

    def __init__(self, model: JpegNetwork) -> None:
        self._stage = OutputStage(model.pixel_stage, [], flagged=False)
        self.latency = self._stage.latency
        i, o = (tagged(shape_of(span)) for span in (model.plan[0].samples, model.result_range))
        super().__init__({"enable": In(1), "i": In(i), "o": Out(o)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.rounding = stage = self._stage
        m.d.comb += [stage.enable.eq(self.enable), stage.i.data0.eq(self.i.data0)]
        marks = later(m, self.enable, self.latency, **{n: getattr(self.i, n) for n in FLAGS})
        m.d.comb += [getattr(self.o, name).eq(mark) for name, mark in marks.items()]
        m.d.comb += self.o.data0.eq(level_shifted(stage.o.data0))
        return m
