"""Between one word a tick and whole beats. `strobe` is set in one tick of every `size`."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import beats, put_words, words_of
from rtl_gen.cores.memory import registered


class Deserialiser(wiring.Component):
    """Keeps each beat until the next `strobe` has taken it."""

    def __init__(self, shape: Shape, size: int) -> None:
        self._size = size
        ports = {"i": In(beats([shape])), "o": Out(beats([shape] * size))}
        super().__init__({"enable": In(1), "strobe": In(1)} | ports)

    def elaborate(self, platform: Any) -> Module:
        m, words = Module(), [self.i.data0]
        lane = Signal(range(self._size))
        complete = Signal()
        m.d.comb += complete.eq(self.i.valid & (lane == self._size - 1))
        with m.If(self.enable & self.i.valid):
            m.d.sync += lane.eq(Mux(complete, 0, lane + 1))
            for age in range(1, self._size):
                words.insert(0, registered(m, words[0], f"data_z{age}"))
        with m.If(self.enable):
            m.d.sync += self.o.valid.eq(complete | (self.o.valid & ~self.strobe))
        with m.If(self.enable & complete):
            m.d.sync += self.o.last.eq(self.i.last)
            words = [registered(m, word, f"word{number}") for number, word in enumerate(words)]
        put_words(m, self.o, words)
        return m


class Serialiser(wiring.Component):
    """Takes a beat at each `strobe`, and gives its words from the next tick on."""

    def __init__(self, shape: Shape, size: int) -> None:
        ports = {"i": In(beats([shape] * size)), "o": Out(beats([shape]))}
        super().__init__({"enable": In(1), "strobe": In(1)} | ports)

    def elaborate(self, platform: Any) -> Module:
        m, width, beat = Module(), len(self.o.data0), Cat(words_of(self.i))
        queue = Signal(len(beat), reset_less=True)
        last = Signal()
        with m.If(self.enable):
            m.d.sync += queue.eq(Mux(self.strobe, beat, Cat(queue[width:], queue[-width:])))
        with m.If(self.enable & self.strobe):
            m.d.sync += [self.o.valid.eq(self.i.valid), last.eq(self.i.last)]
        m.d.comb += [self.o.data0.eq(queue[:width]), self.o.last.eq(last & self.strobe)]
        return m
