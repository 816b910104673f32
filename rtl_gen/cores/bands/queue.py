"""A short queue, which lets a level stop some clocks after its sink does."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import flags
from rtl_gen.cores.memory import Ram

QUEUE_CLOCKS = 2
QUEUE_WORDS = 16


class Queue(wiring.Component):
    """Gives the words that are written, `QUEUE_CLOCKS` later.

    The register `room` falls when it is half full, and it takes seven more words after that.
    """

    def __init__(self, width: int) -> None:
        ports = {"write": In(1), "data": In(width), "room": Out(1, init=1)}
        super().__init__(ports | {"o": Out(stream.Signature(width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(len(self.data), QUEUE_WORDS)
        head, tail = (Signal(range(QUEUE_WORDS), name=name) for name in ("head", "tail"))
        filled = Signal(QUEUE_WORDS)  # a one for each word, from bit 0 up, which needs no adder
        free, read = flags("free", "read")
        m.d.comb += [free.eq(~self.o.valid | self.o.ready), read.eq(free & filled[0])]
        m.d.comb += [ram.write_enable.eq(self.write), ram.write_address.eq(tail)]
        m.d.comb += [ram.read_enable.eq(read), ram.read_address.eq(head)]
        m.d.comb += [ram.write_data.eq(self.data), self.o.payload.eq(ram.read_data)]
        m.d.sync += self.room.eq(~filled[QUEUE_WORDS // 2 - 1])
        with m.If(free):
            m.d.sync += self.o.valid.eq(filled[0])
        with m.If(self.write):
            m.d.sync += tail.eq(tail + 1)
        with m.If(read):
            m.d.sync += head.eq(head + 1)
        with m.If(self.write & ~read):
            m.d.sync += filled.eq(Cat(1, filled[:-1]))
        with m.Elif(read & ~self.write):
            m.d.sync += filled.eq(filled[1:])
        return m
