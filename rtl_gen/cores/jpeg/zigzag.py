"""Between the DCT's order of coefficients and JPEG's."""

from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.jpeg.standard import BLOCK_WORDS, SIDE, TABLE_BITS, in_zigzag
from rtl_gen.cores.jpeg.links import later, read, tagged, write
from rtl_gen.cores.links import flags
from rtl_gen.cores.memory import Ram, registered
from rtl_gen.cores.multiplier import looked_up

_READ_TICKS = 3  # for the address, the RAM and its register


class Zigzag(wiring.Component):
    """From column by column to zigzag order, or back. One half of a RAM fills while the other is
    read, in one run of ticks. `last` and `tag` are taken with a block's last word.
    """

    latency = BLOCK_WORDS + _READ_TICKS

    def __init__(self, shape: Shape, *, inverse: bool = False) -> None:
        places = in_zigzag(np.arange(BLOCK_WORDS).reshape(SIDE, SIDE).T)
        self._places = (np.argsort(places) if inverse else places).tolist()
        super().__init__({"enable": In(1), "i": In(tagged(shape)), "o": Out(tagged(shape))})

    def elaborate(self, platform: Any) -> Module:
        m, given = Module(), self.i
        m.submodules.ram = ram = Ram(len(given.data0), 2 * BLOCK_WORDS, in_block=True)
        written = Signal(range(2 * BLOCK_WORDS), attrs={"comment": "the top bit is the half"})
        count = Signal(range(BLOCK_WORDS))
        complete, reading, block_last = flags("complete", "reading", "block_last")
        tag = Signal(TABLE_BITS, reset_less=True)
        m.d.comb += complete.eq(given.valid & written[:-1].all())
        place = Signal(range(BLOCK_WORDS), attrs={"comment": "where the next word out was written"})
        m.d.comb += place.eq(looked_up(count, self._places))
        write(m, self.enable & given.valid, ram, written, given.data0)

        with m.If(self.enable):
            with m.If(given.valid):
                m.d.sync += written.eq(written + 1)
            with m.If(reading):
                m.d.sync += count.eq(count + 1)
            with m.If(complete):
                m.d.sync += [block_last.eq(given.last), tag.eq(given.tag)]
            m.d.sync += reading.eq(complete | (reading & ~count.all()))
            address = registered(m, Cat(place, ~written[-1]), "address")
        m.d.comb += self.o.data0.eq(read(m, self.enable, ram, address, "word"))
        last = block_last & count.all()
        marks = later(m, self.enable, _READ_TICKS, valid=reading, last=last, tag=tag)
        m.d.comb += [getattr(self.o, name).eq(mark) for name, mark in marks.items()]
        return m
