"""The way into an inverse level. A payload is `tuser`, `tlast` and the words, from bit 0 up."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import flags
from rtl_gen.cores.video.pixels import unpacked


class Merger(wiring.Component):
    """Pairs each beat of the `low` band with one of the `high` bands, without a register.

    The low band comes from the deeper level, so its frames have the right size, and the high bands
    are mended to match. Zeros stand for them while `blank` is set, and what is too long is dropped.
    Either sets `error` until the next frame starts.

    | register | is set while                                                |
    | -------- | ----------------------------------------------------------- |
    | padding  | the high bands' line has ended, and the low band's hasn't   |
    | skipping | the low band's line has ended, and the high bands' hasn't   |
    """

    def __init__(self) -> None:
        marks = In(stream.Signature(2))
        ports = {"low": marks, "high": marks, "o": Out(stream.Signature(2))}
        super().__init__(ports | {"blank": Out(1), "error": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, low, high = Module(), self.low, self.high
        (low_first, low_last), (high_first, high_last) = low.payload, high.payload
        padding, skipping, stray, moves = flags("padding", "skipping", "stray", "moves")
        m.d.comb += [
            self.blank.eq(padding | (high_first & ~low_first)),
            stray.eq(~high_first & (skipping | (low.valid & low_first))),
            self.o.valid.eq(low.valid & (padding | (high.valid & ~stray))),
            self.o.payload.eq(low.payload),
            moves.eq(self.o.valid & self.o.ready),
            low.ready.eq(moves),
            high.ready.eq(stray | (low.valid & self.o.ready & ~self.blank)),
        ]
        with m.If(moves):
            m.d.sync += [
                padding.eq((self.blank | high_last) & ~low_last),
                skipping.eq(~self.blank & low_last & ~high_last),
                self.error.eq(self.blank | (low_last ^ high_last) | (self.error & ~low_first)),
            ]
        with m.Elif(high.valid & stray):
            m.d.sync += [skipping.eq(skipping & ~high_last), self.error.eq(1)]
        return m


class Splitter(wiring.Component):
    """Gives a pair of columns as two beats, for a level of one lane. With `odd_width`, a line's
    last pair has only its first column."""

    def __init__(self, word: Shape, rows: int) -> None:
        self._word, self._rows = word, rows
        i, o = (stream.Signature(2 + count * rows * word.width) for count in (2, 1))
        super().__init__({"odd_width": In(1), "i": In(i), "o": Out(o)})

    def elaborate(self, platform: Any) -> Module:
        m, (second, done) = Module(), flags("second", "done")
        first, last = self.i.payload[:2]
        words = unpacked(self.i.payload[2:], self._word, 2 * self._rows)
        column = Mux(second, Cat(words[1::2]), Cat(words[::2]))
        m.d.comb += [
            done.eq(second | (last & self.odd_width)),
            self.o.payload.eq(Cat(first & ~second, last & done, column)),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready & done),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += second.eq(~done)
        return m
