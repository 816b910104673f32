# amaranth: UnusedElaboratable=no
"""A block's scale table, applied inside its core."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.product import Product
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.links import beats, put_words, words_of
from rtl_gen.cores.multiplier import Multiplier, looked_up
from rtl_gen.cores.serial.lines import following


class Scaling(wiring.Component):
    """Multiplies each word of a block by its entry of a table, with a multiplier for each lane.

    The `factors` are in the order of the stream.
    """

    def __init__(self, product: Product, factors: Sequence[int], lanes: int) -> None:
        self._tables = [factors[lane::lanes] for lane in range(lanes)]
        first, others = Multiplier(product), (Multiplier(product, ()) for _ in range(1, lanes))
        self._multipliers = [first, *others]
        self.latency, self.clock_limit = first.latency, first.clock_limit
        i, o = (beats([shape_of(span)] * lanes) for span in (product.given, product.result))
        super().__init__({"enable": In(1), "i": In(i), "o": Out(o)})

    def elaborate(self, platform: Any) -> Module:
        m, first, count = Module(), self._multipliers[0], len(self._tables[0])
        beat = Signal(range(count))
        with m.If(self.enable & self.i.valid):
            m.d.sync += beat.eq(following(beat, count))
        lanes = zip(self._multipliers, words_of(self.i), self._tables, strict=True)
        for lane, (multiplier, word, table) in enumerate(lanes):
            m.submodules[f"multiplier{lane}"] = multiplier
            m.d.comb += [multiplier.enable.eq(self.enable), multiplier.i.data0.eq(word)]
            m.d.comb += multiplier.i.factor.eq(looked_up(beat, table))
        m.d.comb += [first.i.valid.eq(self.i.valid), first.i.last.eq(self.i.last)]
        m.d.comb += [self.o.valid.eq(first.o.valid), self.o.last.eq(first.o.last)]
        put_words(m, self.o, [multiplier.o.data0 for multiplier in self._multipliers])
        return m
