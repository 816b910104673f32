"""From a block's rows to its columns, for any size of block."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import beats, flags, put_words, words_of
from rtl_gen.cores.memory import registered
from rtl_gen.schedule.stalls import fanout_limit


class Transposition(wiring.Component):
    """A square of registers that shifts down for one block and across for the next.

    Beats move one place a tick. Those of the old block leave at the far side, while those of the
    new one follow and come to rest there, so a block drains whether or not another comes. Each
    bit costs one register and one two-way multiplexer.
    """

    def __init__(self, shape: Shape, size: int) -> None:
        self._shape, self._size, self.latency = shape, size, size + 1
        self.clock_limit = fanout_limit(shape.width * size**2, tables=1)
        rows = beats([shape] * size)
        super().__init__({"enable": In(1), "i": In(rows), "o": Out(rows)})

    def elaborate(self, platform: Any) -> Module:
        m, size, places = Module(), self._size, range(self._size)
        new, resting, old = (
            Signal(size, name=f"{name}_beats") for name in ("new", "resting", "old")
        )
        full, block_last = flags("full", "block_last")
        across = Signal(size)  # a copy for each row, since it steers every bit
        next_new = Signal(size)
        m.d.comb += [next_new.eq(resting | Cat(self.i.valid, new[:-1])), full.eq(next_new.all())]

        cells = [
            [Signal(self._shape, name=f"r{i}c{j}", reset_less=True) for j in places] for i in places
        ]
        entering = words_of(self.i)[::-1]
        for i, row in enumerate(cells):
            for j, cell in enumerate(row):
                left, above = (
                    row[j - 1] if j else entering[i],
                    cells[i - 1][j] if i else entering[j],
                )
                with m.If(self.enable & ~Mux(across[i], resting[j], resting[i])):
                    m.d.sync += cell.eq(Mux(across[i], left, above))

        with m.If(self.enable & full):
            m.d.sync += block_last.eq(self.i.last)
        with m.If(self.enable):
            m.d.sync += [
                new.eq(Mux(full, 0, next_new)),
                resting.eq(Mux(full, 0, Cat(next_new[place:].all() for place in places))),
                old.eq(full.replicate(size) | (old << 1)),
                across.eq(across ^ full.replicate(size)),
                self.o.valid.eq(old[-1]),
                self.o.last.eq(block_last & ~old[-2]),
            ]
            leaving = [Mux(across[k], cells[k][-1], cells[-1][k]) for k in reversed(places)]
            column = [registered(m, word, f"column{lane}") for lane, word in enumerate(leaving)]
        put_words(m, self.o, column)
        return m
