"""The bit-true model of a multiplier, with its rounding and saturation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import IntArray
from fbhw.network.nodes import Range


@dataclass(frozen=True)
class Product:
    """A `given` word times a signed factor of `factor_bits`, over 2^`shift`.

    It is rounded to nearest with ties upwards, and saturates to `result`, which is a whole word.

    >>> Product(Range.of_word(8), 8, 4, Range.of_word(6)).apply([5, -5, 100], [8, 8, 16]).tolist()
    [3, -2, 31]
    """

    given: Range
    factor_bits: int
    shift: int
    result: Range

    @property
    def rounded(self) -> Range:
        """What any word and factor can give, before the saturation."""
        words, factors = self.given, Range.of_word(self.factor_bits)
        ends = [a * b for a in (words.low, words.high) for b in (factors.low, factors.high)]
        return Range(*(int(end) for end in self._shifted(np.array([min(ends), max(ends)], object))))

    @property
    def saturates(self) -> bool:
        return not self.result.covers(self.rounded)

    def apply(self, words: ArrayLike, factors: ArrayLike) -> IntArray:
        widest = max(self.given.width + self.factor_bits + abs(self.shift), self.result.width)
        kind = np.int64 if widest < 63 else object
        products = np.asarray(words).astype(kind) * np.asarray(factors).astype(kind)
        return np.clip(self._shifted(products), self.result.low, self.result.high)

    def _shifted(self, products: IntArray) -> IntArray:
        if self.shift <= 0:
            return products << -self.shift
        return (products + (1 << self.shift - 1)) >> self.shift
