"""How parts are joined inside a core, where there is no handshake.

A part moves once in each clock in which its `enable` is high, a *tick*. Every delay is a fixed
number of ticks and lines, so nothing can deadlock or overflow, and a stall is one signal.
"""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import Cat, Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out


def beats(shapes: Iterable[Shape]) -> wiring.Signature:
    words = {f"data{lane}": Out(shape) for lane, shape in enumerate(shapes)}
    return wiring.Signature(words | {"valid": Out(1), "last": Out(1)})


def video(shape: Shape) -> wiring.Signature:
    """A pixel a tick. `start` is set in the tick before a frame's first."""
    return wiring.Signature({"data": Out(shape), "start": Out(1)})


def flags(*names: str) -> list[Signal]:
    return [Signal(name=name) for name in names]


def words_of(port: Any) -> list[Value]:
    return [getattr(port, name) for name in port.signature.members if name.startswith("data")]


def put_words(m: Module, port: Any, words: Iterable[Value]) -> None:
    m.d.comb += [word.eq(value) for word, value in zip(words_of(port), words, strict=True)]


def link(m: Module, source: Any, sink: Any) -> None:
    """Like `wiring.connect`, but a word may change its width on the way."""
    m.d.comb += [getattr(sink, n).eq(getattr(source, n)) for n in source.signature.members]


def in_series(m: Module, enable: Value | None, source: Any, parts: dict[str, Any]) -> Any:
    """Add each part behind the one before it, and give the last one's output.

    `enable` is one bit for all, or has a copy for each bit of each part's. Bare logic has none.
    """
    clocked = (part for part in parts.values() if "enable" in part.signature.members)
    if enable is not None and len(ports := Cat(part.enable for part in clocked)):
        m.d.comb += ports.eq(enable.replicate(len(ports)) if len(enable) == 1 else enable)
    for name, part in parts.items():
        m.submodules[name] = part
        if source is not None:
            link(m, source, part.i)
        source = part.o
    return source
