"""A direct form: dyadic taps as signed digits, with adders shared between taps and outputs.

The pair of digits that occurs most often, at any shift and any delay, is added once and stands
in for all its occurrences, until none repeats (Hartley, "Subexpression sharing in filters using
canonic signed digit multipliers").
"""

import heapq
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fbhw.banks.laurent import LaurentMatrix
from fbhw.budget.digits import irreducible_form
from fbhw.network.builder import GraphBuilder, Scaled, odd_part
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Range, Subtract, Zero


class _Digit(NamedTuple):
    """sign · 2^shift times a signal, `delay` beats ago, as a part of one output."""

    output: int
    signal: int
    delay: int
    shift: int
    sign: int


class _Pattern(NamedTuple):
    """Signal `first`, plus a digit of signal `second` placed relative to it."""

    first: int
    second: int
    delay: int
    shift: int
    sign: int


class SharedSums:
    """The adders of a matrix of dyadic taps. Signals are the inputs, then each shared sum."""

    def __init__(self, taps: LaurentMatrix) -> None:
        self._outputs, self._inputs = taps.shape
        self._shared: list[_Pattern] = []
        self._digits: list[set[_Digit]] = [set() for _ in range(self._outputs)]
        self._pairs: dict[_Pattern, set[tuple[_Digit, _Digit]]] = defaultdict(set)
        self._queue: list[tuple[int, int, _Pattern]] = []
        for (age, output, channel), tap in np.ndenumerate(taps.coefficients):
            value = Fraction(float(tap))
            for digit in irreducible_form(value.numerator):
                shift = odd_part(Fraction(digit, value.denominator))[1]
                sign = 1 if digit > 0 else -1
                self._insert(_Digit(output, channel, age + taps.first_delay, shift, sign))
        while self._queue:
            count, span, pattern = heapq.heappop(self._queue)
            if (left := len(self._pairs[pattern])) == -count:
                self._share(pattern)
            elif 1 < left < -count:
                heapq.heappush(self._queue, (-left, span, pattern))

    def graph(self, input_ranges: list[Range], shift: int, nearest: bool) -> Graph:
        """Each output is its exact sum times 2^shift, rounded once."""
        builder = GraphBuilder(self._inputs)
        signals = [Scaled(node) for node in builder.inputs]

        def placed(signal: int, delay: int, shift: int, sign: int) -> Scaled:
            part = signals[signal]
            node = builder.add(Delay(part.node, delay)) if delay else part.node
            return Scaled(node, part.shift + shift, part.sign * sign)

        for pattern in self._shared:
            signals.append(builder.total([signals[pattern.first], placed(*pattern[1:])]))
        outputs = []
        for digits in self._digits:
            zero = builder.add(Zero())
            total = builder.total(
                [placed(*digit[1:]) for digit in sorted(digits)] or [Scaled(zero)]
            )
            last, bits = (Add if total.sign > 0 else Subtract), total.shift + shift
            if nearest and bits < -1:
                outputs.append(builder.add(last(zero, total.node, -bits)))
            else:
                node = builder.shifted(total.node, bits)
                outputs.append(node if total.sign > 0 else builder.add(Subtract(zero, node)))
        return builder.finish(outputs, input_ranges, "hold")

    def _share(self, pattern: _Pattern) -> None:
        used: set[_Digit] = set()
        matches = []
        for pair in sorted(self._pairs[pattern]):
            if used.isdisjoint(pair):
                used.update(pair)
                matches.append(pair[0])
        if len(matches) < 2:
            return
        for digit in used:
            self._digits[digit.output].remove(digit)
            for other in self._digits[digit.output]:
                pair, found = _match(digit, other)
                self._pairs[found].discard(pair)
        self._shared.append(pattern)
        for digit in matches:
            self._insert(digit._replace(signal=self._inputs + len(self._shared) - 1))

    def _insert(self, digit: _Digit) -> None:
        for other in self._digits[digit.output]:
            pair, pattern = _match(digit, other)
            self._pairs[pattern].add(pair)
            if (count := len(self._pairs[pattern])) > 1:
                # Among equals, the nearest in time needs the fewest registers.
                heapq.heappush(self._queue, (-count, abs(pattern.delay), pattern))
        self._digits[digit.output].add(digit)


def _match(one: _Digit, other: _Digit) -> tuple[tuple[_Digit, _Digit], _Pattern]:
    # The earlier digit anchors the pair, so a shared sum never looks ahead.
    if (one.delay, one.signal, one.shift) > (other.delay, other.signal, other.shift):
        one, other = other, one
    offset = other.delay - one.delay, other.shift - one.shift, one.sign * other.sign
    return (one, other), _Pattern(one.signal, other.signal, *offset)
