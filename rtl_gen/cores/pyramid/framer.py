# amaranth: UnusedElaboratable=no
"""From a stream of frames to a word in every tick."""

from typing import Any

from amaranth.hdl import Module, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import flags


def words(shape: Shape) -> wiring.Signature:
    """A word a tick. A blank has `last`, and isn't `real`."""
    return wiring.Signature({"data": Out(shape), "real": Out(1), "last": Out(1)})


class GroupFramer(wiring.Component):
    """Pads each frame with blanks, up to a whole number of groups of 2^levels words.

    While no frame follows, groups of blanks flush the `ticks` that the core holds; then it rests.
    The first group after a reset is blank, so that each level has seen a frame's end. What the RAMs
    held before that has left the core once it is `primed`.
    """

    def __init__(self, shape: Shape, group: int, ticks: int) -> None:
        self._group, self._groups = group, -(-ticks // group)
        source = {"data": In(shape), "last": In(1), "valid": In(1), "ready": Out(1)}
        super().__init__(
            source | {"room": In(1), "tick": Out(1), "primed": Out(1), "o": Out(words(shape))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        held, free, padding, loads, group_ends = flags(
            "held", "free", "padding", "loads", "group_ends"
        )
        place = Signal(range(self._group), attrs={"comment": "of the next word in its group"})
        at_start, is_real = flags("at_start", "is_real")
        between = Signal(init=1, attrs={"comment": "the last frame has ended"})
        word = Signal(self.data.shape(), reset_less=True)
        to_flush, to_prime = (
            Signal(range(self._groups + 1), name=f"groups_to_{name}", init=init)
            for name, init in (("flush", 0), ("prime", self._groups))
        )
        m.d.comb += [
            self.tick.eq(held & self.room),
            free.eq(~held | self.room),
            padding.eq(between & ~at_start),
            self.ready.eq(free & ~padding),
            loads.eq(padding | self.valid | (between & to_flush.any())),
            group_ends.eq(place.all()),
        ]
        with m.If(free):
            m.d.sync += held.eq(loads)
        with m.If(free & loads):
            m.d.sync += [place.eq(place + 1), at_start.eq(group_ends)]
            m.d.sync += [
                is_real.eq(self.valid & ~padding),
                between.eq(self.last | padding | ~self.valid),
            ]
            with m.If(self.valid & ~padding):
                m.d.sync += [word.eq(self.data), to_flush.eq(self._groups)]
            with m.Elif(at_start):
                m.d.sync += to_flush.eq(to_flush - 1)
            with m.If(group_ends & to_prime.any()):
                m.d.sync += to_prime.eq(to_prime - 1)
            with m.If(at_start & ~to_prime.any()):
                m.d.sync += self.primed.eq(1)
        m.d.comb += [self.o.data.eq(word), self.o.real.eq(is_real), self.o.last.eq(between)]
        return m
