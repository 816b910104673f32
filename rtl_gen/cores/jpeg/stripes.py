"""Between lines of pixels and blocks."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.jpeg.standard import SIDE, TABLE_BITS
from rtl_gen.cores.jpeg.links import later, read, tagged, write
from rtl_gen.cores.links import flags
from rtl_gen.cores.memory import Ram, registered
from rtl_gen.schedule.schedule import RAM_LATENCY


class _Position(NamedTuple):
    """`last` is a line's last pixel, or in blocks a stripe's. `stripe` counts them, up to four."""

    address: Value
    block: Signal
    stripe: Signal
    last: Signal


class StripeBuffer(wiring.Component):
    """Takes a stripe of eight lines and gives its blocks, or the other way round. One RAM fills
    while the other is read, and `ready` is low while both are full. Only `o` waits for `enable`.

    `last` ends a line, or a stripe's last block, and so does the full width. Each block keeps the
    `tag` of its last pixel.
    """

    latency = RAM_LATENCY + 1  # beyond a stripe

    def __init__(self, bits: int, width: int, *, inverse: bool = False) -> None:
        self._blocks, self._inverse = width // SIDE, inverse
        ports = {"i": In(tagged(bits)), "ready": Out(1), "o": Out(tagged(bits))}
        super().__init__({"enable": In(1)} | ports)

    def elaborate(self, platform: Any) -> Module:
        m, given, blocks = Module(), self.i, self._blocks
        writes, filled, in_last_block, in_last_read = flags(
            "writes", "filled", "in_last_block", "in_last_read"
        )
        into = self._position(m, "write", writes, in_last_block, in_lines=not self._inverse)
        out = self._position(m, "read", self.enable & filled, in_last_read, in_lines=self._inverse)
        ends = [Signal.like(into.block, name=f"last_block{n}", reset_less=True) for n in (0, 1)]
        m.d.comb += [
            self.ready.eq((into.stripe ^ out.stripe) != 2),
            filled.eq(into.stripe != out.stripe),
            writes.eq(given.valid & self.ready),
            in_last_block.eq(given.last | (into.block == blocks - 1)),
            in_last_read.eq(out.block == Mux(out.stripe[0], *ends[::-1])),
        ]

        pixels = []
        for half, end in enumerate(ends):
            m.submodules[f"stripe{half}"] = ram = Ram(len(given.data0), blocks * SIDE**2)
            writes_here = writes & (into.stripe[0] == half)
            write(m, writes_here, ram, into.address, given.data0)
            with m.If(writes_here):
                m.d.sync += end.eq(into.block)
            pixels.append(read(m, self.enable, ram, out.address, f"pixel{half}"))
        m.submodules.tags = tags = Ram(TABLE_BITS, 2 * blocks)
        write(m, writes, tags, Cat(into.stripe[0], into.block), given.tag)
        tag = read(m, self.enable, tags, Cat(out.stripe[0], out.block), "tag")

        side = later(m, self.enable, RAM_LATENCY, half=out.stripe[0])["half"]
        with m.If(self.enable):
            pixel = registered(m, Mux(side, *pixels[::-1]), "pixel")
        beat = later(m, self.enable, self.latency, valid=filled, last=out.last)
        beat |= later(m, self.enable, 1, tag=tag) | {"data0": pixel}
        m.d.comb += [getattr(self.o, name).eq(value) for name, value in beat.items()]
        return m

    def _position(
        self, m: Module, name: str, moves: Value, in_last_block: Value, *, in_lines: bool
    ) -> _Position:
        column, row = (Signal(range(SIDE), name=f"{name}_{axis}") for axis in ("column", "row"))
        block = Signal(range(max(self._blocks, 2)), name=f"{name}_block")
        stripe = Signal(2, name=f"{name}_stripe")
        last, stripe_ends = flags(f"{name}_last", f"{name}_stripe_ends")
        leaves_block = column.all() if in_lines else column.all() & row.all()
        m.d.comb += [last.eq(leaves_block & in_last_block), stripe_ends.eq(last & row.all())]
        with m.If(moves):
            m.d.sync += column.eq(column + 1)
            with m.If(last if in_lines else column.all()):
                m.d.sync += row.eq(row + 1)
            with m.If(leaves_block):
                m.d.sync += block.eq(Mux(in_last_block, 0, block + 1))
            with m.If(stripe_ends):
                m.d.sync += stripe.eq(stripe + 1)
        return _Position(Cat(column, row, block), block, stripe, last)
