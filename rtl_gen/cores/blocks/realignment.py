"""Starting a block after each `tlast`, so that a lost beat spoils only its own packet."""

from typing import Any

from amaranth.hdl import Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import beats, flags, put_words, words_of
from rtl_gen.cores.memory import registered


class Realignment(wiring.Component):
    """Fills a block that `last` has cut short with zeros, and takes no beat while `padding`."""

    latency = 1

    def __init__(self, shape: Shape, lanes: int, block_beats: int) -> None:
        self._block_beats, stream = block_beats, beats([shape] * lanes)
        super().__init__({"enable": In(1), "i": In(stream), "o": Out(stream), "padding": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = Signal(range(self._block_beats))
        block_ends, packet_ends = flags("block_ends", "packet_ends")
        m.d.comb += block_ends.eq(beat == self._block_beats - 1)
        m.d.comb += packet_ends.eq(self.padding | (self.i.valid & self.i.last))
        with m.If(self.enable & (self.i.valid | self.padding)):
            m.d.sync += beat.eq(Mux(block_ends, 0, beat + 1))
        with m.If(self.enable):
            m.d.sync += [
                self.padding.eq(packet_ends & ~block_ends),
                self.o.valid.eq(self.i.valid | self.padding),
                self.o.last.eq(packet_ends & block_ends),
            ]
            words = [Mux(self.padding, 0, word) for word in words_of(self.i)]
            words = [registered(m, word, f"word{lane}") for lane, word in enumerate(words)]
        put_words(m, self.o, words)
        return m
