"""Common subexpressions among the signed digits of a matrix.

The pair of digits that occurs most often, at any shift, is added once and stands in for all its
occurrences, until none repeats (Hartley, "Subexpression sharing in filters using canonic signed
digit multipliers").
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from random import Random

from fbhw.budget.digits import irreducible_form
from fbhw.budget.matrix.sums import Sum, Sums, term_of

# Plain tuples, because there are as many pairs as the square of the digits.
_Digit = tuple[int, int, int, int]  # signal, shift, sign, output
_Pattern = tuple[int, int, int, int]  # two signals, and the second's relative shift and sign


def shared_digits(
    rows: Sequence[Sequence[int]],
    digits_of: Callable[[int], list[int]] = irreducible_form,
    max_depth: int | None = None,
    chance: Random | None = None,
) -> Sums:
    """No pair is shared where that would pass `max_depth`. `chance` breaks ties.

    Image streams of version 1 rely on what the defaults give.
    """
    return _Elimination(rows, digits_of, max_depth, chance).sums()


class _Elimination:
    def __init__(
        self,
        rows: Sequence[Sequence[int]],
        digits_of: Callable[[int], list[int]],
        max_depth: int | None,
        chance: Random | None,
    ) -> None:
        self._inputs, self._max_depth, self._chance = len(rows[0]), max_depth, chance
        self._shared: list[_Pattern] = []
        self._digits: list[set[_Digit]] = [set() for _ in rows]
        self._of_signal: dict[int, set[_Digit]] = defaultdict(set)
        # A pattern's count only ever falls, so each is queued once and counted again in its turn.
        self._queue: list[tuple[int, float, _Pattern]] = []
        self._depths = [0] * self._inputs
        for signal, column in enumerate(zip(*rows, strict=True)):
            for output, tap in enumerate(column):
                self._of_signal[signal].update(
                    (*term_of(signal, d), output) for d in digits_of(tap)
                )
            self._admit(signal)
        # An output's terms fit in a tree of depth d if their 2^depth add up to 2^d at most.
        self._loads = [len(digits) for digits in self._digits]
        while self._queue:
            count, rank, pattern = heapq.heappop(self._queue)
            if len(pairs := self._pairs(pattern)) == -count:
                self._share(pattern, pairs)
            elif len(pairs) > 1:
                heapq.heappush(self._queue, (-len(pairs), rank, pattern))

    def sums(self) -> Sums:
        shared = (
            Sum(((first, 0, 1), (second, shift, sign)), "a sum that several taps share")
            for first, second, shift, sign in self._shared
        )
        outputs = (
            Sum(tuple(digit[:3] for digit in sorted(digits)), "a sum of taps' digits")
            for digits in self._digits
        )
        return Sums(self._inputs, tuple(shared), tuple(outputs))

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
        signal, loads = len(self._depths), self._loads.copy()
        shallower, deeper = sorted(self._depths[source] for source in pattern[:2])
        growth = (1 << deeper) - (1 << shallower)
        used: set[_Digit] = set()
        sums: set[_Digit] = set()
        for pair in sorted(pairs):
            output = pair[0][3]
            fits = self._max_depth is None or loads[output] + growth <= 1 << self._max_depth
            if fits and used.isdisjoint(pair):
                used.update(pair)
                sums.add((signal, *pair[0][1:]))
                loads[output] += growth
        if len(sums) < 2:
            return
        for digit in used:
            self._digits[digit[3]].remove(digit)
            self._of_signal[digit[0]].remove(digit)
        self._shared.append(pattern)
        self._depths.append(deeper + 1)
        self._of_signal[signal], self._loads = sums, loads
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
        for pattern in sorted(pattern for pattern, count in counts.items() if count > 1):
            rank = self._chance.random() if self._chance else 0.0
            if self._max_depth is not None:  # terms of one depth add up at no cost in depth
                rank += abs(self._depths[pattern[0]] - self._depths[signal])
            heapq.heappush(self._queue, (-counts[pattern], rank, pattern))
