"""Which bits of its word each operator makes, from the outputs back to the inputs.

A reader may want zeros below a word, or its sign above it, where the stream has other beats' bits.
An exact sum makes those for nothing if its operands have them and its period has room. Elsewhere
they take an `Extend`, a row of look-up tables, which as many readers share as can.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from fbhw.network.nodes import Add
from rtl_gen.schedule.folding.operators import (
    Extend,
    FoldedSchedule,
    Operator,
    Reading,
    Select,
    Store,
    Sum,
    Tap,
    Window,
)
from rtl_gen.schedule.folding.words import Read, Word, Words
from rtl_gen.schedule.schedule import Place

_Operands = dict[int, Tap | Reading | None]
# A stored word grows by so many digits, rather than take a row of look-up tables.
_SPARE_DIGITS = 3


class _Demand(NamedTuple):
    """An operand that waits for its source, which must have zeros below `floor`.

    One that is read at once has so many `zeros` to put below its bits.
    """

    window: Window
    floor: int
    operands: _Operands
    number: int
    zeros: int | None = None
    lead: int = 0
    is_stored: bool = False


def widest_window(words: Words) -> int:
    """The bits that a period must have room for."""
    windows = _Windows(words, 1, 0)
    return max((o.span.width - o.window.low for o in windows.operators), default=1)


def with_windows(words: Words, digit_bits: int, period: int) -> FoldedSchedule:
    windows = _Windows(words, digit_bits, period)
    operators = windows.operators[::-1]
    return FoldedSchedule(words.schedule, digit_bits, period, operators, windows.outputs)


class _Windows:
    """With a period of 0, each operator makes only the bits of its word that matter."""

    def __init__(self, words: Words, digit_bits: int, period: int) -> None:
        self._words, self._digit_bits, self._room = words.words, digit_bits, digit_bits * period
        self._demands: dict[Place, list[_Demand]] = defaultdict(list)
        self.operators: list[Operator] = []
        self.outputs: _Operands = {}
        for lane, read in enumerate(words.outputs):
            span = words.schedule.spans[words.schedule.outputs[f"data{lane}"].word]
            self._ask_at_once(read, Window(0, span.width), self.outputs, lane)
        for place, word in reversed(words.words.items()):
            if self._demands[place]:
                self._add(place, word, self._demands[place])

    def _add(self, place: Place, word: Word, demands: list[_Demand]) -> None:
        own = _hull([_significant(demand, word) for demand in demands])
        needed = Window(min(own.low, _lowest_carry(word, own.low)), own.high)
        plain = [demand for demand in demands if not _is_floored(demand, word)]
        made = self._grown(needed, plain)
        if not self._extends_freely(word, needed, made):
            made = needed
        raw = main = Operator(place, word.span, word.operation, made)
        operators = [raw]

        def extended(source: Operator, window: Window, floor: int | None = None) -> Operator:
            low = source.window.low if floor is None else floor
            name = place._replace(word=f"{place.word}_ext{len(operators)}")
            operation = Extend(Window(low, source.window.high))
            operators.append(Operator(name, word.span, operation, window))
            operators[-1].operands[0] = Tap(source, window.low)
            return operators[-1]

        if self._room and made == needed and not made.covers(shared := self._grown(own, plain)):
            main = extended(raw, shared)
        is_tap = isinstance(word.operation, Store | Select)
        others: dict[int | None, Operator] = {}
        for demand in sorted(demands, key=lambda demand: demand.window):
            source, floor = main, demand.floor if _is_floored(demand, word) else None
            if is_tap and demand.is_stored and floor is None and raw.window.covers(demand.window):
                source = raw  # Any skew in a hop of a long history would add up.
            elif self._room and (floor is not None or not main.window.covers(demand.window)):
                other = others.get(floor)
                if other is None or other.window.joined(demand.window).bits > self._room:
                    other = others[floor] = extended(main, demand.window, floor)
                source, other.window = other, other.window.joined(demand.window)
            tap = Tap(source, demand.window.low)
            if demand.zeros is None:
                demand.operands[demand.number] = tap
            else:
                tap = tap._replace(bits=demand.window.bits, lead=demand.lead)
                demand.operands[demand.number] = Reading(tap, demand.zeros, word.span.signed)
        self.operators += reversed(operators)
        self._ask_operands(raw, word)

    def _grown(self, window: Window, demands: list[_Demand]) -> Window:
        """To cover as many demands as the period has room for, the nearest first."""
        for joined in sorted((window.joined(d.window) for d in demands), key=lambda w: w.bits):
            if window.joined(joined).bits <= self._room:
                window = window.joined(joined)
        return window

    def _extends_freely(self, word: Word, needed: Window, wanted: Window) -> bool:
        if isinstance(operation := word.operation, Store | Select) and wanted.low < needed.low:
            return False  # Digits that don't line up would skew each hop of a history.
        if isinstance(operation, Store):
            return wanted.bits - needed.bits <= _SPARE_DIGITS * self._digit_bits
        return not (isinstance(operation, Sum) and operation.node.rounded_bits)

    def _ask_operands(self, operator: Operator, word: Word) -> None:
        reads = list(word.operands)
        if isinstance(word.operation, Sum) and (node := word.operation.node).rounded_bits:
            right = reads[1]
            reads[1] = right and right.shifted(-node.rounded_bits)
            if node.rounding_offset:
                dropped = Window(word.operation.lowest_dropped, node.rounded_bits)
                self._ask_at_once(right, dropped, operator.operands, 2, lead=1)
        for number, read in enumerate(reads):
            operator.operands[number] = None
            if read and (window := self._in_source(read, operator.window)):
                demand = _Demand(window, self._floor(read), operator.operands, number)
                is_stored = isinstance(word.operation, Store)
                self._demands[read.place].append(demand._replace(is_stored=is_stored))

    def _ask_at_once(
        self, read: Read | None, wanted: Window, operands: _Operands, number: int, lead: int = 0
    ) -> None:
        operands[number] = None
        if read and (window := self._in_source(read, wanted)):
            floor, width = self._floor(read), self._words[read.place].span.width
            bits = Window(max(window.low, floor), min(window.high, width))
            demand = _Demand(bits, floor, operands, number, bits.low - window.low, lead)
            self._demands[read.place].append(demand)

    def _floor(self, read: Read) -> int:
        return min(read.floor, self._words[read.place].span.width - 1)

    def _in_source(self, read: Read, wanted: Window) -> Window | None:
        """The source's bits that give those wanted, unless they are all zeros."""
        span, low = self._words[read.place].span, wanted.low - read.shift
        beyond = max(max(low, read.floor) - (span.width - 1), 0)
        if low + wanted.bits <= read.floor or (beyond and not span.signed):
            return None
        return Window(low - beyond, low - beyond + wanted.bits)  # All bits beyond are the sign.


def _is_floored(demand: _Demand, word: Word) -> bool:
    """Whether it wants zeros where the word has bits."""
    return demand.floor > max(demand.window.low, word.zeros)


def _significant(demand: _Demand, word: Word) -> Window:
    return Window(max(demand.window.low, demand.floor), min(demand.window.high, word.span.width))


def _hull(windows: list[Window]) -> Window:
    return Window(min(window.low for window in windows), max(window.high for window in windows))


def _lowest_carry(word: Word, otherwise: int) -> int:
    """A sum starts no higher than the first bit that may give a carry."""
    if not isinstance(word.operation, Sum):
        return otherwise
    node, (left, right) = word.operation.node, word.operands
    if node.rounded_bits:
        return 0
    if right is None or (left is None and isinstance(node, Add)):
        return otherwise
    return max(left.zeros, right.zeros) if left and isinstance(node, Add) else right.zeros
