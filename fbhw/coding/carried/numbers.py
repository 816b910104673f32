"""Whole numbers through the range coder, with probabilities that are learnt from very few of them.

A context is a tuple, from the general to the particular. Each start of it keeps its own counts, and
takes the probability of the shorter start as its first guess.
"""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from fbhw.coding.range_coder import CERTAIN, RangeDecoder, RangeEncoder

Context = tuple[Hashable, ...]

_GUESS_WEIGHT = 4
# No bit is free, so the time to read a transform is bounded by its bytes.
_LEAST_PROBABILITY = CERTAIN // 64
_LEARNT_DIGITS = 2
_LONGEST_NUMBER = 32
# The coder's interval is always wide enough to hold any value of its last three bytes.
_IMPLIED_END = b"\xff" * 3


class _Probabilities:
    def __init__(self) -> None:
        self._counts: dict[Hashable, list[int]] = defaultdict(lambda: [0, 0])
        self._asked: list[list[int]] = []

    def of(self, context: Context, place: Hashable) -> np.ndarray:
        self._asked = [self._counts[place, context[: end + 1]] for end in range(len(context))]
        probability = CERTAIN // 2
        for zeros, ones in self._asked:
            probability = (ones * CERTAIN + _GUESS_WEIGHT * probability) // (
                zeros + ones + _GUESS_WEIGHT
            )
        return np.array([min(max(probability, _LEAST_PROBABILITY), CERTAIN - _LEAST_PROBABILITY)])

    def learn(self, bit: int) -> None:
        for counts in self._asked:
            counts[bit] += 1


class NumberWriter:
    """Elias's gamma code of the number plus one: its length in unary, and then its digits.

    >>> writer = NumberWriter()
    >>> writer.signed(("shift",), -37)
    >>> NumberReader(writer.finish()).signed(("shift",))
    -37
    """

    def __init__(self) -> None:
        self._coder, self._probabilities = RangeEncoder(), _Probabilities()

    def flag(self, context: Context, bit: int, place: Hashable = None) -> None:
        self._coder.code(self._probabilities.of(context, place), lambda: np.array([bit]))
        self._probabilities.learn(bit)

    def number(self, context: Context, value: int) -> None:
        left = (value + 1).bit_length() - 1
        for place in range(left + 1):
            self.flag(context, place < left, place)
        for _ in range(min(left, _LEARNT_DIGITS)):
            left -= 1
            self.flag(context, value + 1 >> left & 1, (left, value + 1 >> left + 1))
        self.plain(left, value + 1)

    def signed(self, context: Context, value: int) -> None:
        self.number(context, abs(value))
        if value:
            self.flag(context, value < 0)

    def plain(self, count: int, value: int) -> None:
        """The lowest `count` bits, at even probabilities."""
        bits = np.array([value >> place & 1 for place in reversed(range(count))])
        self._coder.code(np.full(count, CERTAIN // 2), lambda: bits)

    def finish(self) -> bytes:
        return self._coder.finish()[: -len(_IMPLIED_END)]


class NumberReader:
    """Reads what a `NumberWriter` wrote. Any other bytes give numbers or a `ValueError`."""

    def __init__(self, content: bytes) -> None:
        self._coder, self._probabilities = RangeDecoder(content + _IMPLIED_END), _Probabilities()

    def flag(self, context: Context, place: Hashable = None) -> int:
        (bit,) = self._bits(self._probabilities.of(context, place))
        self._probabilities.learn(bit)
        return bit

    def number(self, context: Context, most: int = 1 << _LONGEST_NUMBER) -> int:
        left, start = 0, 1
        while left <= _LONGEST_NUMBER and self.flag(context, left):
            left += 1
        for _ in range(min(left, _LEARNT_DIGITS)):
            left -= 1
            start = 2 * start + self.flag(context, (left, start))
        if (value := (start << left) + self.plain(left) - 1) > most:
            raise ValueError(f"it has an impossible {context[0]}")
        return value

    def signed(self, context: Context, most: int = 1 << _LONGEST_NUMBER) -> int:
        size = self.number(context, most)
        return -size if size and self.flag(context) else size

    def plain(self, count: int) -> int:
        bits = self._bits(np.full(count, CERTAIN // 2))
        return sum(bit << place for place, bit in enumerate(reversed(bits)))

    def _bits(self, probabilities: np.ndarray) -> list[int]:
        if len(bits := self._coder.code(probabilities)) < len(probabilities):
            raise ValueError("it ends too soon")
        return bits.astype(int).tolist()
