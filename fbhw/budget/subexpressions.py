"""A direct form: dyadic taps as signed digits, with adders shared between taps and outputs.

The pair of digits that occurs most often, at any shift, is added once and stands in for all its
occurrences, until none repeats (Hartley, "Subexpression sharing in filters using canonic signed
digit multipliers"). Symmetric taps get their pre-adders that way. Pairs are not matched across
delays: each such sum would need a delay line of its own, which costs more than the adder.
"""

import heapq
from collections import defaultdict
from fractions import Fraction

import numpy as np

from fbhw.banks.laurent import LaurentMatrix
from fbhw.budget.digits import irreducible_form
from fbhw.network.builder import GraphBuilder, Scaled, odd_part
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Range, Subtract, Zero

# Plain tuples, because there are as many pairs as the square of the digits.
_Digit = tuple[int, int, int, int]  # signal, shift, sign, output
_Pattern = tuple[int, int, int, int]  # two signals, and the second's relative shift and sign


class SharedSums:
    """The adders of a matrix of dyadic taps. Signals are the delayed inputs, then shared sums."""

    def __init__(self, taps: LaurentMatrix) -> None:
        self._first_delay = taps.first_delay
        self._ages, outputs, self._channels = taps.coefficients.shape
        self._shared: list[_Pattern] = []
        self._digits: list[set[_Digit]] = [set() for _ in range(outputs)]
        self._anchors: dict[_Pattern, set[_Digit]] = defaultdict(set)
        self._queue: list[tuple[int, _Pattern]] = []
        for (age, output, channel), tap in np.ndenumerate(taps.coefficients):
            value = Fraction(float(tap))
            for digit in irreducible_form(value.numerator):
                shift = odd_part(Fraction(digit, value.denominator))[1]
                self._insert((age * self._channels + channel, shift, digit // abs(digit), output))
        while self._queue:
            count, pattern = heapq.heappop(self._queue)
            if (left := len(self._anchors[pattern])) == -count:
                self._share(pattern)
            elif 1 < left < -count:
                heapq.heappush(self._queue, (-left, pattern))
        self._anchors.clear()  # it is as large as the square of the digits

    def graph(self, input_ranges: list[Range], shift: int, nearest: bool) -> Graph:
        """Each output is its exact sum times 2^shift, rounded once."""
        builder = GraphBuilder(self._channels)
        signals = [
            Scaled(builder.add(Delay(node, delay)) if delay else node)
            for delay in range(self._first_delay, self._first_delay + self._ages)
            for node in builder.inputs
        ]

        def placed(signal: int, shift: int, sign: int) -> Scaled:
            part = signals[signal]
            return Scaled(part.node, part.shift + shift, part.sign * sign)

        for first, *second in self._shared:
            signals.append(builder.total([signals[first], placed(*second)]))
        outputs, zero = [], builder.add(Zero())
        for digits in self._digits:
            total = builder.total(
                [placed(*digit[:3]) for digit in sorted(digits)] or [Scaled(zero)]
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
        for anchor in sorted(self._anchors[pattern]):
            _, shift, sign, output = anchor
            pair = anchor, (pattern[1], shift + pattern[2], sign * pattern[3], output)
            if used.isdisjoint(pair):
                used.update(pair)
                matches.append(anchor)
        if len(matches) < 2:
            return
        for digit in used:
            self._digits[digit[3]].remove(digit)
            for anchor, found in self._pairs_with(digit):
                self._anchors[found].discard(anchor)
        signal = self._ages * self._channels + len(self._shared)
        self._shared.append(pattern)
        for anchor in matches:
            self._insert((signal, *anchor[1:]))

    def _insert(self, digit: _Digit) -> None:
        for anchor, pattern in self._pairs_with(digit):
            anchors = self._anchors[pattern]
            anchors.add(anchor)
            if len(anchors) > 1:
                heapq.heappush(self._queue, (-len(anchors), pattern))
        self._digits[digit[3]].add(digit)

    def _pairs_with(self, digit: _Digit) -> list[tuple[_Digit, _Pattern]]:
        """Its pattern with each other digit of its output, anchored at the lesser of the two."""
        pairs = ((digit, o) if digit < o else (o, digit) for o in self._digits[digit[3]])
        return [(low, (low[0], high[0], high[1] - low[1], low[2] * high[2])) for low, high in pairs]
