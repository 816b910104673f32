"""A short queue, which lets a level stop some clocks after its sink does."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import flags
from rtl_gen.cores.memory import Ram, registered

QUEUE_CLOCKS = 2
QUEUE_WORDS = 16


class Queue(wiring.Component):
    """Gives the words that are written, `QUEUE_CLOCKS` later.

    The register `room` falls when it is half full, and it takes six more words after that.
    """

    def __init__(self, width: int) -> None:
        ports = {"write": In(1), "data": In(width), "room": Out(1, init=1)}
        super().__init__(ports | {"o": Out(stream.Signature(width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(len(self.data), QUEUE_WORDS)
        head, tail = (Signal(range(QUEUE_WORDS), name=name) for name in ("head", "tail"))
        free, read, has_word = flags("free", "read", "has_word")
        m.d.comb += [free.eq(~self.o.valid | self.o.ready), read.eq(free & has_word)]
        m.d.comb += [ram.write_enable.eq(self.write), ram.write_address.eq(tail)]
        m.d.comb += [ram.read_enable.eq(read), ram.read_address.eq(head)]
        m.d.comb += [ram.write_data.eq(self.data), self.o.payload.eq(ram.read_data)]
        with m.If(free):
            m.d.sync += self.o.valid.eq(has_word)
        with m.If(self.write):
            m.d.sync += tail.eq(tail + 1)
        with m.If(read):
            m.d.sync += head.eq(head + 1)

        # A one for each word, from bit 0 up, which needs no adder. It is a clock behind, since
        # the handshake is too slow to reach all its bits.
        filled = Signal(QUEUE_WORDS)
        changed = registered(m, self.write ^ read, "changed", reset=True)
        grew = registered(m, self.write, "grew", reset=True)
        now = Mux(changed, Mux(grew, Cat(1, filled[:-1]), filled[1:]), filled)
        m.d.sync += [
            filled.eq(now),
            has_word.eq(self.write | now[1] | (has_word & ~free)),
            self.room.eq(~filled[QUEUE_WORDS // 2 - 1]),
        ]
        return m
