"""A short queue, which lets a level stop some clocks after its sink does."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.memory import Ram

QUEUE_CLOCKS = 2
_WORDS = 16


class Queue(wiring.Component):
    """Gives the words that are written, `QUEUE_CLOCKS` later.

    The register `room` falls when it is half full, and it takes six more words after that.
    """

    def __init__(self, width: int) -> None:
        ports = {"write": In(1), "data": In(width), "room": Out(1, init=1)}
        super().__init__(ports | {"o": Out(stream.Signature(width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(len(self.data), _WORDS)
        head, tail, count = (Signal(range(_WORDS), name=name) for name in ("head", "tail", "count"))
        free, read = Signal(), Signal()
        m.d.comb += [free.eq(~self.o.valid | self.o.ready), read.eq(free & count.any())]
        m.d.comb += [ram.write_enable.eq(self.write), ram.write_address.eq(tail)]
        m.d.comb += [ram.read_enable.eq(read), ram.read_address.eq(head)]
        m.d.comb += [ram.write_data.eq(self.data), self.o.payload.eq(ram.read_data)]
        m.d.sync += self.room.eq(~count[-1])
        with m.If(free):
            m.d.sync += self.o.valid.eq(count.any())
        with m.If(self.write):
            m.d.sync += tail.eq(tail + 1)
        with m.If(read):
            m.d.sync += head.eq(head + 1)
        with m.If(self.write & ~read):
            m.d.sync += count.eq(count + 1)
        with m.Elif(read & ~self.write):
            m.d.sync += count.eq(count - 1)
        return m
