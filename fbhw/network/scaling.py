"""The multiplications that lie outside a 2-D block core, with a quantisation table folded in."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray, IntArray
from fbhw.network.samples import as_integers, peak_of

DEFAULT_SCALE_BITS = 18  # one operand of an FPGA's multiplier


@dataclass(frozen=True)
class FixedTable:
    """Real factors as signed `multipliers` of `bits` bits, over one shared 2^`shift`.

    >>> table = FixedTable.of([[0.5, 0.3]], bits=8)
    >>> table.multipliers, table.shift, table.times([[100, 100]]).tolist()
    (((64, 38),), 7, [[50, 30]])
    """

    multipliers: tuple[tuple[int, ...], ...]
    bits: int
    shift: int
    relative_error: float

    @classmethod
    def of(cls, factors: ArrayLike, bits: int) -> FixedTable:
        real = np.asarray(factors, float)
        shift = math.floor(math.log2((2 ** (bits - 1) - 1) / np.abs(real).max()))
        whole = np.rint(real * 2.0**shift)
        error = np.abs(whole / 2.0**shift / real - 1).max()
        return cls(tuple(map(tuple, whole.astype(int).tolist())), bits, shift, float(error))

    def times(self, blocks: ArrayLike) -> IntArray:
        """Multiply each block, and round to nearest with ties upwards."""
        values = as_integers(blocks, "value")
        widest = peak_of(values).bit_length() + self.bits + abs(self.shift)
        products = values.astype(np.int64 if widest < 63 else object) * np.array(self.multipliers)
        if self.shift <= 0:
            return products << -self.shift
        return (products + (1 << self.shift - 1)) >> self.shift


def quantiser(scale: FloatArray, steps: ArrayLike, bits: int) -> FixedTable:
    """From the forward core's outputs to quantised coefficients."""
    return FixedTable.of(scale / np.asarray(steps), bits)


def dequantiser(scale: FloatArray, steps: ArrayLike, bits: int) -> FixedTable:
    """From quantised coefficients to the inverse core's inputs."""
    return FixedTable.of(np.asarray(steps) / scale, bits)
