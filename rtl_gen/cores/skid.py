"""A two-word buffer, so that no path leads from one side's ready to the other's."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class SkidBuffer(wiring.Component):
    """A word a clock from `i` to `o`, a clock later. `i.ready` and all of `o` are registers."""

    def __init__(self, width: int) -> None:
        super().__init__({"i": In(stream.Signature(width)), "o": Out(stream.Signature(width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        room, spare = Signal(init=1), Signal(len(self.i.payload), reset_less=True)
        free, offered = Signal(), Signal()
        m.d.comb += [free.eq(~self.o.valid | self.o.ready), offered.eq(~room | self.i.valid)]
        m.d.comb += self.i.ready.eq(room)
        m.d.sync += room.eq(free | ~offered)
        with m.If(room):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(free):
            m.d.sync += self.o.valid.eq(offered)
        with m.If(free & offered):  # only real words, so that no unknown value leaves a core
            m.d.sync += self.o.payload.eq(Mux(room, self.i.payload, spare))
        return m
