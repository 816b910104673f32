"""A direct form: dyadic taps as signed digits, with adders shared between taps and outputs.

The pair of digits that occurs most often, at any shift, is added once and stands in for all its
occurrences, until none repeats (Hartley, "Subexpression sharing in filters using canonic signed
digit multipliers"). Symmetric taps get their pre-adders that way. Pairs are not matched across
delays: each such sum would need a delay line of its own, which costs more than the adder.
"""

import heapq
from collections import Counter, defaultdict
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
        self._of_signal: dict[int, set[_Digit]] = defaultdict(set)
        # A pattern's count only ever falls, so each is queued once and counted again in its turn.
        self._queue: list[tuple[int, _Pattern]] = []
        for (age, channel, output), tap in np.ndenumerate(taps.coefficients.transpose(0, 2, 1)):
            value, signal = Fraction(float(tap)), age * self._channels + channel
            for digit in irreducible_form(value.numerator):
                shift = odd_part(Fraction(digit, value.denominator))[1]
                self._of_signal[signal].add((signal, shift, digit // abs(digit), output))
        for signal in list(self._of_signal):
            self._admit(signal)
        while self._queue:
            count, pattern = heapq.heappop(self._queue)
            if len(pairs := self._pairs(pattern)) == -count:
                self._share(pattern, pairs)
            elif len(pairs) > 1:
                heapq.heappush(self._queue, (-len(pairs), pattern))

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

        builder.note = "a sum that several taps share"
        for first, *second in self._shared:
            signals.append(builder.total([signals[first], placed(*second)]))
        outputs, zero = [], builder.add(Zero())
        for output, digits in enumerate(self._digits):
            builder.note = f"the taps of output {output}"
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

    def _pairs(self, pattern: _Pattern) -> list[tuple[_Digit, _Digit]]:
        """Where it still occurs."""
        first, second, shift, sign = pattern
        seconds = self._of_signal[second]
        return [
            (digit, partner)
            for digit in self._of_signal[first]
            if (partner := (second, digit[1] + shift, digit[2] * sign, digit[3])) in seconds
        ]

    def _share(self, pattern: _Pattern, pairs: list[tuple[_Digit, _Digit]]) -> None:
        signal = self._ages * self._channels + len(self._shared)
        used: set[_Digit] = set()
        sums: set[_Digit] = set()
        for pair in sorted(pairs):
            if used.isdisjoint(pair):
                used.update(pair)
                sums.add((signal, *pair[0][1:]))
        if len(sums) < 2:
            return
        for digit in used:
            self._digits[digit[3]].remove(digit)
            self._of_signal[digit[0]].remove(digit)
        self._shared.append(pattern)
        self._of_signal[signal] = sums
        self._admit(signal)

    def _admit(self, signal: int) -> None:
        """Add the newest signal's digits to their outputs, and queue its patterns that repeat."""
        digits = sorted(self._of_signal[signal])
        counts: Counter[_Pattern] = Counter()
        for digit in digits:
            _, shift, sign, output = digit
            if len(digits) > 1:
                counts.update(
                    [(o[0], signal, shift - o[1], sign * o[2]) for o in self._digits[output]]
                )
            self._digits[output].add(digit)
        for pattern, count in counts.items():
            if count > 1:
                heapq.heappush(self._queue, (-count, pattern))
