"""Ticks that carry several pixels."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Shape, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from rtl_gen.cores.arithmetic import resized
from rtl_gen.cores.links import video, words_of
from rtl_gen.cores.memory import registered


def pixels(shape: Shape, count: int) -> wiring.Signature:
    """Like `video`, with so many words a tick: a row's lanes, and then those of any next row."""
    if count == 1:
        return video(shape)
    return wiring.Signature({f"data{n}": Out(shape) for n in range(count)} | {"start": Out(1)})


def shape_at(port: Any) -> Shape:
    return words_of(port)[0].shape()


def numbered(name: str, items: Sequence[Any]) -> list[tuple[str, Any]]:
    """Each with the name, which has a number unless there is only one."""
    return [(name + str(n) * (len(items) > 1), item) for n, item in enumerate(items)]


def registers(m: Module, words: Sequence[Value], name: str) -> list[Value]:
    return [registered(m, word, its_name) for its_name, word in numbered(name, words)]


def unpacked(bits: Value, shape: Shape, count: int) -> list[Value]:
    return [resized(bits, shape, lane * shape.width) for lane in range(count)]
