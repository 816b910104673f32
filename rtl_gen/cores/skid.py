"""A two-word buffer, so that no path leads from one side's ready to the other's."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.arithmetic import resized
from rtl_gen.cores.links import flags


class SkidBuffer(wiring.Component):
    """A word a clock from `i` to `o`, a clock later. `i.ready` and all of `o` are registers.

    `rooms` has so many `copies` of `i.ready`, to stall a large core. Each is a register that
    follows its own last value, so synthesis can't merge them. One `at_port` loads only real
    words, so that no unknown value leaves a core.
    """

    def __init__(self, width: int, copies: int = 0, *, at_port: bool = True) -> None:
        self._at_port = at_port
        ports = {"i": In(stream.Signature(width)), "o": Out(stream.Signature(width))}
        super().__init__(ports | ({"rooms": Out(copies, init=2**copies - 1)} if copies else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        room = Signal(init=1)
        spare = Signal(len(self.i.payload), reset_less=True)
        free, offered = flags("free", "offered")
        m.d.comb += [free.eq(~self.o.valid | self.o.ready), offered.eq(~room | self.i.valid)]
        m.d.comb += self.i.ready.eq(room)
        m.d.sync += room.eq(free | ~offered)
        if (rooms := getattr(self, "rooms", None)) is not None:
            frees, idles = (flag.replicate(len(rooms)) for flag in (free, ~self.i.valid))
            m.d.sync += rooms.eq(frees | (rooms & idles))
        with m.If(room):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(free):
            m.d.sync += self.o.valid.eq(offered)
        with m.If(free & offered if self._at_port else free):
            m.d.sync += self.o.payload.eq(Mux(room, self.i.payload, spare))
        return m


def enables_of(skid: SkidBuffer) -> Value:
    """The copies of `i.ready`, or that alone if it has none."""
    return getattr(skid, "rooms", skid.i.ready)


def add_skid(
    m: Module,
    name: str,
    valid: Value,
    words: Sequence[Value],
    copies: int = 0,
    *,
    at_port: bool = True,
) -> tuple[SkidBuffer, list[Value]]:
    """A buffer that is offered these words, and the same words at its output."""
    m.submodules[name] = skid = SkidBuffer(len(Cat(words)), copies, at_port=at_port)
    m.d.comb += [skid.i.valid.eq(valid), skid.i.payload.eq(Cat(words))]
    starts = accumulate(map(len, words), initial=0)
    return skid, [
        resized(skid.o.payload, w.shape(), n) for w, n in zip(words, starts, strict=False)
    ]
