"""Buffers of one beat, with handshakes: between a core's ports and a datapath of another pace.

A port has words `data0`, `data1`, …, `valid`, `ready`, and flags such as `last`. With the flag
`odd`, a beat of two words has only the first.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import words_of


def handshake(shapes: Iterable[Shape], flags: Mapping[str, int]) -> wiring.Signature:
    members = {f"data{lane}": shape for lane, shape in enumerate(shapes)} | {"valid": 1, **flags}
    return wiring.Signature({name: Out(s) for name, s in members.items()} | {"ready": In(1)})


def payload_names(port: Any) -> list[str]:
    return [name for name in port.signature.members if name not in ("valid", "ready")]


def pass_payload(m: Module, source: Any, sink: Any) -> None:
    m.d.comb += [getattr(sink, name).eq(getattr(source, name)) for name in payload_names(sink)]


def _without_odd(flags: Mapping[str, int]) -> dict[str, int]:
    return {name: width for name, width in flags.items() if name != "odd"}


class BeatRegister(wiring.Component):
    """Keeps a beat until it is taken, and can take the next in that same clock.

    A source that `asks_ahead` offers a beat for one clock, after one in which `i.ready` was high.
    """

    def __init__(
        self, shapes: Sequence[Shape], flags: Mapping[str, int], *, asks_ahead: bool = False
    ) -> None:
        self._asks_ahead = asks_ahead
        super().__init__({"i": In(handshake(shapes, flags)), "o": Out(handshake(shapes, flags))})

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        m.d.comb += i.ready.eq(~o.valid | o.ready)
        m.d.sync += o.valid.eq(i.valid | ~i.ready)
        with m.If(i.valid if self._asks_ahead else i.valid & i.ready):
            m.d.sync += [getattr(o, name).eq(getattr(i, name)) for name in payload_names(o)]
        return m


class Upsizer(wiring.Component):
    """Collects a beat, a word at a time. `last` ends it early, and the missing words are zeros."""

    def __init__(self, word: Shape, shapes: Sequence[Shape], flags: Mapping[str, int]) -> None:
        i, o = handshake([word], _without_odd(flags)), handshake(shapes, flags)
        super().__init__({"i": In(i), "o": Out(o)})

    def elaborate(self, platform: Any) -> Module:
        m, i, o, words = Module(), self.i, self.o, words_of(self.o)
        lane = Signal(len(words), init=1, attrs={"comment": "bit j is set when word j is next"})
        enters, ends = Signal(), Signal()
        m.d.comb += [i.ready.eq(~o.valid | o.ready), enters.eq(i.valid & i.ready)]
        m.d.comb += ends.eq(i.last | lane[-1])
        m.d.sync += o.valid.eq((enters & ends) | ~i.ready)
        with m.If(enters):
            m.d.sync += lane.eq(Mux(ends, 1, lane.shift_left(1)))
            flags = [name for name in payload_names(i) if name != "data0"]
            m.d.sync += [getattr(o, name).eq(getattr(i, name)) for name in flags]
            if "odd" in o.signature.members:
                m.d.sync += o.odd.eq(i.last & lane[0])
        with m.If(enters & lane[0]):
            m.d.sync += [words[0].eq(i.data0), *(word.eq(0) for word in words[1:])]
        for number, word in enumerate(words[1:], 1):
            with m.Elif(enters & lane[number]):
                m.d.sync += word.eq(i.data0)
        return m


class Downsizer(wiring.Component):
    """Gives a beat a word at a time, with `last` on the final one alone."""

    def __init__(self, shapes: Sequence[Shape], word: Shape, flags: Mapping[str, int]) -> None:
        i, o = handshake(shapes, flags), handshake([word], _without_odd(flags))
        super().__init__({"i": In(i), "o": Out(o)})

    def elaborate(self, platform: Any) -> Module:
        m, i, o, given = Module(), self.i, self.o, words_of(self.i)
        words = [
            Signal(o.data0.shape(), name=f"word{n}", reset_less=True) for n in range(len(given))
        ]
        held = Signal(len(words), attrs={"comment": "bit j is set while word j is to come"})
        last, is_final = Signal(), Signal()
        m.d.comb += [is_final.eq(~held[1:2].any()), i.ready.eq(is_final & (~held[0] | o.ready))]
        m.d.comb += [o.data0.eq(words[0]), o.valid.eq(held[0]), o.last.eq(last & is_final)]
        filled = Cat(i.valid, i.valid & ~i.odd) if "odd" in i.signature.members else None
        with m.If(~held[0] | o.ready):
            whole = i.valid.replicate(len(words)) if filled is None else filled
            m.d.sync += held.eq(Mux(is_final, whole, held[1:]))
            for word, new, next_word in zip(words, given, [*words[1:], None], strict=True):
                m.d.sync += word.eq(new if next_word is None else Mux(is_final, new, next_word))
        with m.If(i.ready):
            flags = [name for name in payload_names(o) if name not in ("data0", "last")]
            m.d.sync += [last.eq(i.last), *(getattr(o, n).eq(getattr(i, n)) for n in flags)]
        return m
