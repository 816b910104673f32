"""A folded schedule, as data.

Each operator makes `digit_bits` bits of its word in a clock, and starts on the next beat's word
`period` clocks later. Its latest bits go down a delay line, and every reader is a tap on that line,
so a shift is only a choice of tap.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from fbhw.network.nodes import Adder, Range
from rtl_gen.schedule.schedule import Operand, Place, Schedule
from rtl_gen.schedule.stalls import BITS_PER_ENABLE


class Window(NamedTuple):
    """A word's bits from `low` up to but not including `high`. Those below bit 0 are zeros."""

    low: int
    high: int

    @property
    def bits(self) -> int:
        return self.high - self.low

    def joined(self, other: Window) -> Window:
        return Window(min(self.low, other.low), max(self.high, other.high))

    def covers(self, other: Window) -> bool:
        return self.low <= other.low and other.high <= self.high


class Load(NamedTuple):
    """Takes a whole word from a port, and shifts it out."""

    port: str


class Sum(NamedTuple):
    """An adder that keeps its carry. A third operand has the bits that a rounding drops."""

    number: int
    node: Adder

    @property
    def lowest_dropped(self) -> int:
        """Bits below the offset's lowest can't make a rounding carry."""
        offset = self.node.rounding_offset
        return (offset & -offset).bit_length() - 1


class Select(NamedTuple):
    """A multiplexer. Each arm is another, or the number of an operand."""

    flag: Operand
    if_set: Select | int
    otherwise: Select | int

    @property
    def flags(self) -> list[Operand]:
        arms = (arm for arm in (self.if_set, self.otherwise) if isinstance(arm, Select))
        return [self.flag, *(flag for arm in arms for flag in arm.flags)]


class Store(NamedTuple):
    """Keeps a word for a later period. It shifts when a beat leaves any of the `stages`."""

    stages: tuple[int, ...]


class Extend(NamedTuple):
    """Passes the bits in `kept`, with zeros below them, and above them the sign or zeros."""

    kept: Window


Operation = Load | Sum | Select | Store | Extend


class Tap(NamedTuple):
    """The source's bits from `position` up: a digit in each clock, or else so many `bits` at once.

    The reader's first clock finds them there, or with a `lead` the clock before it.
    """

    source: Operator
    position: int
    bits: int | None = None
    lead: int = 0


class Reading(NamedTuple):
    """A tap of several bits, with so many `zeros` below them and their sign above if `signed`."""

    tap: Tap
    zeros: int
    signed: bool


@dataclass(eq=False)
class Operator:
    """It makes the `window` of a word, starting in its `clock`. An operand of None is zero.

    Clock 0 follows the one in which a beat enters. `line_bits` is the length of its delay line.
    """

    place: Place
    span: Range
    operation: Operation
    window: Window
    operands: dict[int, Tap | Reading | None] = field(default_factory=dict)
    clock: int = 0
    line_bits: int = 0

    @property
    def taps(self) -> list[Tap]:
        return taps_of(self.operands)


def taps_of(operands: dict[int, Tap | Reading | None]) -> list[Tap]:
    return [o.tap if isinstance(o, Reading) else o for o in operands.values() if o is not None]


@dataclass
class FoldedSchedule:
    """The `schedule` takes one step in each `period`, with its flags as they are.

    Each operator comes after its sources. The `outputs`, by lane, are all there in clock `end`.
    `slowest_ns` is the longest way through logic between two registers.
    """

    schedule: Schedule
    digit_bits: int
    period: int
    operators: list[Operator]
    outputs: dict[int, Tap | Reading | None]
    end: int = 0
    slowest_ns: float = 0

    @property
    def latency(self) -> int:
        return (self.schedule.latency - 1) * self.period + self.end + 1

    def digits(self, operator: Operator) -> int:
        return -(-operator.window.bits // self.digit_bits)

    def word_bits(self, operator: Operator) -> int:
        """The registers of its own: a word, a carry or a sign."""
        (low, high), operation = operator.window, operator.operation
        if isinstance(operation, Load):
            return min(high, operator.span.width) - low
        if isinstance(operation, Store):
            return self.digits(operator) * self.digit_bits
        if isinstance(operation, Extend):
            return operator.span.signed and high > operation.kept.high
        return isinstance(operation, Sum)

    @property
    def register_bits(self) -> int:
        return sum(self.word_bits(operator) + operator.line_bits for operator in self.operators)

    def enable_copies(self) -> dict[Operator, int]:
        """Which copy of the enable each takes. Neighbours in time share one, while it is light."""
        operators = sorted(self.operators, key=lambda operator: operator.clock)
        before = accumulate((self.word_bits(o) + o.line_bits for o in operators), initial=0)
        return {o: bits // BITS_PER_ENABLE for o, bits in zip(operators, before, strict=False)}

    def age(self, tap: Tap, clock: int) -> int:
        """How many bits the source has made since the tap's lowest, for a reader of that clock."""
        made = (clock - tap.lead - tap.source.clock + 1) * self.digit_bits
        return made - 1 - (tap.position - tap.source.window.low)

    def lanes_of_extension(self, operator: Operator, kept: Window) -> list[tuple[int, int]]:
        """For each bit of a digit, the first of its clocks that it is `kept` in, and one past the
        last. Where the window has no bit to replace, they are 0 and the period."""
        width, (low, high) = self.digit_bits, operator.window
        lanes = []
        for first in range(low, low + width):
            start, stop, end = (max(-((first - bit) // width), 0) for bit in (*kept, high))
            lanes.append((start, stop if stop < end else self.period))
        return lanes
