"""One multiplication for each coefficient, by a table entry that holds its step and its scale.

Entries are folded in integers alone, so that firmware gets the same bits with no floating point.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray, IntArray
from fbhw.network.jpeg.standard import MAX_STEP, Steps
from fbhw.network.nodes import Range
from fbhw.network.product import Product

# A unit has so many more fraction bits than an entry.
UNIT_BITS = 8
# Steps span 8 bits, so a dequantiser's entry has an exponent of one bit, which is worth so many.
COARSE_BITS = 5


@dataclass(frozen=True)
class Quantiser:
    """From the DCT's words to coefficients. An entry is scale / step, as a signed word.

    `units` are the scales, times 2^(`product.shift` + `UNIT_BITS`).
    """

    product: Product
    units: Steps

    @classmethod
    def of(cls, scale: FloatArray, bits: int, given: Range, result: Range) -> "Quantiser":
        shift = _shift_for(np.abs(scale).max(), bits)
        return cls(Product(given, bits, shift, result), _units(scale, shift))

    def entries(self, steps: ArrayLike) -> IntArray:
        """As they are written to the core, with no sign."""
        units, divisors = np.array(self.units), np.asarray(steps) << UNIT_BITS
        factors = np.sign(units) * ((np.abs(units) + divisors // 2) // divisors)
        return factors % 2**self.product.factor_bits

    def apply(self, words: IntArray, entries: IntArray) -> IntArray:
        bits = self.product.factor_bits
        return self.product.apply(words, entries - (entries >> bits - 1 << bits))


@dataclass(frozen=True)
class Dequantiser:
    """From coefficients to the inverse DCT's words. An entry is step × scale, which is positive.

    Its top bit says that the others count 2^`COARSE_BITS` times as much. `units` are as above.
    """

    product: Product
    units: Steps

    @classmethod
    def of(cls, scale: FloatArray, bits: int, given: Range, result: Range) -> "Dequantiser":
        # The half step is room for the units' own rounding.
        shift = _shift_for(scale.max() * (MAX_STEP + 0.5), bits) + COARSE_BITS
        shifted = Range.of_word(given.width + COARSE_BITS)
        return cls(Product(shifted, bits, shift, result), _units(scale, shift))

    def entries(self, steps: ArrayLike) -> IntArray:
        exact, flag = np.array(self.units) * steps, 1 << self.product.factor_bits - 1
        fine, coarse = ((exact + (1 << n - 1)) >> n for n in (UNIT_BITS, UNIT_BITS + COARSE_BITS))
        return np.where(fine < flag, fine, flag + coarse)

    def apply(self, words: IntArray, entries: IntArray) -> IntArray:
        is_coarse, factors = np.divmod(entries, 1 << self.product.factor_bits - 1)
        return self.product.apply(words << COARSE_BITS * is_coarse, factors)


def _shift_for(largest: float, bits: int) -> int:
    return math.floor(math.log2((2 ** (bits - 1) - 1) / largest))


def _units(scale: FloatArray, shift: int) -> Steps:
    return tuple(map(tuple, np.rint(np.ldexp(scale, shift + UNIT_BITS)).astype(np.int64).tolist()))
