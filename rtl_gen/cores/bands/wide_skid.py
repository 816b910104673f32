"""A skid buffer for wide beats, whose `ready` drives only a few flip-flops."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal

from rtl_gen.cores.links import flags
from rtl_gen.cores.skid import SkidBuffer

_FLAG_BITS = 2


class WideSkid(SkidBuffer):
    """`tuser` and `tlast`, the low bits of a payload, go through a plain skid buffer. The words
    stay in one of two slots, whose enables come from registers, and a multiplexer follows them."""

    def elaborate(self, platform: Any) -> Module:
        m, (write_slot, read_slot) = Module(), flags("write_slot", "read_slot")
        m.submodules.control = control = SkidBuffer(_FLAG_BITS, at_port=False)
        words = self.i.payload[_FLAG_BITS:]
        slots = [Signal(len(words), name=f"slot{number}", reset_less=True) for number in (0, 1)]
        m.d.comb += [
            control.i.payload.eq(self.i.payload[:_FLAG_BITS]),
            control.i.valid.eq(self.i.valid),
            self.i.ready.eq(control.i.ready),
            self.o.payload.eq(Cat(control.o.payload, Mux(read_slot, slots[1], slots[0]))),
            self.o.valid.eq(control.o.valid),
            control.o.ready.eq(self.o.ready),
        ]
        for slot, is_next in zip(slots, (~write_slot, write_slot), strict=True):
            with m.If(self.i.ready & is_next):
                m.d.sync += slot.eq(words)
        m.d.sync += write_slot.eq(write_slot ^ (self.i.valid & self.i.ready))
        m.d.sync += read_slot.eq(read_slot ^ (self.o.valid & self.o.ready))
        return m
