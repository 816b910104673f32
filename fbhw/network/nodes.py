"""The typed nodes of a shift-add graph. Operands are the numbers of earlier nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Input:
    channel: int


@dataclass(frozen=True)
class Zero:
    pass


@dataclass(frozen=True, repr=False)
class _Adder:
    """Its right operand is floor((right + offset) / 2^rounded_bits), which a carry-in makes.

    The `offset` is below 2^rounded_bits. None means half of that: to nearest, with ties upwards.
    """

    left: int
    right: int
    rounded_bits: int = 0
    offset: int | None = field(default=None, repr=False)

    @property
    def rounding_offset(self) -> int:
        return 1 << self.rounded_bits >> 1 if self.offset is None else self.offset

    def __repr__(self) -> str:
        """Default module names are a digest of this, so the usual offset stays out of it."""
        given = (f"{name}={value}" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(given)})"


class Add(_Adder):
    """left + round(right / 2^rounded_bits)."""


class Subtract(_Adder):
    """left − round(right / 2^rounded_bits)."""


@dataclass(frozen=True)
class Shift:
    """floor(source · 2^bits). It is wiring."""

    source: int
    bits: int


@dataclass(frozen=True)
class Delay:
    """The source as it was `beats` ago, or will be if negative; see `edges` for a frame's ends."""

    source: int
    beats: int


Adder = Add | Subtract
Node = Input | Zero | Add | Subtract | Shift | Delay


def operands(node: Node) -> tuple[int, ...]:
    if isinstance(node, _Adder):
        return node.left, node.right
    return (node.source,) if isinstance(node, (Shift, Delay)) else ()


def renumbered(node: Node, number: Callable[[int], int]) -> Node:
    if isinstance(node, _Adder):
        return type(node)(number(node.left), number(node.right), node.rounded_bits, node.offset)
    if isinstance(node, Shift):
        return Shift(number(node.source), node.bits)
    return Delay(number(node.source), node.beats) if isinstance(node, Delay) else node


@dataclass(frozen=True)
class Range:
    """The integers from `low` to `high`, both included."""

    low: int
    high: int

    @classmethod
    def of_word(cls, bits: int, signed: bool = True) -> Range:
        return cls(-(1 << bits - 1), (1 << bits - 1) - 1) if signed else cls(0, (1 << bits) - 1)

    @classmethod
    def spanning(cls, ranges: Iterable[Range]) -> Range:
        ends = [end for span in ranges for end in (span.low, span.high)]
        return cls(min(ends), max(ends))

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def signed_width(self) -> int:
        """The fewest bits that hold the range in two's complement."""
        return max(self.high, ~self.low).bit_length() + 1

    @property
    def width(self) -> int:
        """The fewest bits that hold the range: unsigned if it can be, and never zero."""
        return self.signed_width if self.signed else max(self.high.bit_length(), 1)

    def covers(self, other: Range) -> bool:
        return self.low <= other.low and other.high <= self.high

    def __str__(self) -> str:
        return f"{self.low} to {self.high}"
