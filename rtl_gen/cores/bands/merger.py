"""The way into an inverse level. A payload is `tuser`, `tlast` and the words, from bit 0 up."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import flags
from rtl_gen.cores.video.pixels import unpacked


class Merger(wiring.Component):
    """Pairs each beat of the `low` band with one of the `high` bands, without a register.

    The low band comes from the deeper level, so its frames have the right size, and the high bands
    are mended to match. Zeros stand for them while `blank` is set, and what is too long is dropped.
    Either sets `error` until the next frame starts.

    It takes a clock to begin to mend, so that `blank`, which reaches every bit, is a register.

    | register | is set while                                                       |
    | -------- | ------------------------------------------------------------------ |
    | pairing  | the two agree                                                      |
    | skipping | the high bands are dropped up to their `tlast`, or to a new frame  |
    | neither  | zeros go with the low band up to its `tlast`                       |
    """

    def __init__(self) -> None:
        marks = In(stream.Signature(2))
        ports = {"low": marks, "high": marks, "o": Out(stream.Signature(2))}
        super().__init__(ports | {"blank": Out(1), "error": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, low, high = Module(), self.low, self.high
        (low_first, low_last), (high_first, high_last) = low.payload, high.payload
        pairing = Signal(init=1)
        skipping, meet, agree, mends, opened = flags("skipping", "meet", "agree", "mends", "opened")
        m.d.comb += [
            meet.eq(pairing & low.valid & high.valid),
            agree.eq(low_first == high_first),
            self.o.valid.eq((meet & agree) | (low.valid & ~pairing & ~skipping)),
            self.o.payload.eq(low.payload),
            low.ready.eq(self.o.valid & self.o.ready),
            high.ready.eq((meet & agree & self.o.ready) | (skipping & ~high_first)),
        ]
        skip_ends = high.valid & (high_first | high_last)
        parts = meet & (~agree | (self.o.ready & (low_last ^ high_last)))
        is_long = meet & Mux(agree, self.o.ready & low_last & ~high_last, low_first)
        rejoins = Mux(skipping, skip_ends, low.valid & self.o.ready & low_last)
        m.d.comb += mends.eq(Mux(pairing, parts, ~rejoins))
        m.d.sync += [
            pairing.eq(~mends),
            self.blank.eq(mends),
            skipping.eq(is_long | (skipping & ~skip_ends)),
            opened.eq(pairing & low.valid & low_first),
            self.error.eq(~pairing | (self.error & ~opened)),
        ]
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
