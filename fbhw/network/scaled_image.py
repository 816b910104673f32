"""The bit-true model of 2-D block cores that multiply by their scale tables themselves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError
from fbhw.network.image import ImageNetwork
from fbhw.network.nodes import Range
from fbhw.network.plan import taking, word_for
from fbhw.network.product import Product
from fbhw.network.samples import require_within
from fbhw.network.scaling import DEFAULT_SCALE_BITS, FixedTable, dequantiser, quantiser


@dataclass(frozen=True)
class ScaledImageNetwork(ImageNetwork):
    """Its coefficients are the real transform's, divided by any `steps` and rounded.

    `forward` multiplies last, by the `quantise` table of `scale_bits`. `inverse` multiplies first,
    by `dequantise`, and saturates the product to what the passes take.

    >>> import fbhw
    >>> model = ScaledImageNetwork(fbhw.search("wht4").network())
    >>> model.forward(np.full((4, 4), 10))[0].tolist(), model.coefficient_range.width
    ([40, 0, 0, 0], 10)
    """

    steps: tuple[tuple[float, ...], ...] | None = None
    scale_bits: int = DEFAULT_SCALE_BITS

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.is_block or self.output or self.network.has_written_inverse:
            raise InputError(f"{self.network.name} has no scale tables; drop --scale-multiplier")

    @cached_property
    def unscaled(self) -> ImageNetwork:
        """The passes alone."""
        return ImageNetwork(self.network, second_pass=self.second_pass)

    @property
    def reversible(self) -> bool:
        return False

    @cached_property
    def tables(self) -> dict[str, FixedTable]:
        """By direction."""
        given = self.unscaled.scale(), self.scale(), self.scale_bits
        return {"forward": quantiser(*given), "inverse": dequantiser(*given)}

    def product(self, direction: str) -> Product:
        words = self.unscaled.coefficient_range, self.coefficient_range
        given, result = words if direction == "forward" else words[::-1]
        return Product(given, self.scale_bits, self.tables[direction].shift, result)

    def factors(self, direction: str) -> list[int]:
        """A block's, in the order of the stream."""
        table = np.array(self.tables[direction].multipliers)
        return table.ravel()[self.coefficient_order(*table.shape)].tolist()

    @cached_property
    def coefficient_range(self) -> Range:
        ends = self.tables["forward"].times(self._sum_limits)
        return word_for([Range(int(ends.min()), int(ends.max()))])

    @property
    def scaling_errors(self) -> FloatArray:
        """The most that the forward multiplier adds to each coefficient's error, in real units."""
        table, peaks = self.tables["forward"], np.abs(self._sum_limits).max(axis=0).astype(float)
        built = np.ldexp(np.array(table.multipliers, float), -table.shift) * self.scale()
        return np.abs(built - self.unscaled.scale()) * peaks + self.scale() / 2

    def scale(self, level: int = 1) -> FloatArray:
        size = self.network.channels
        return np.array(self.steps, float) if self.steps else np.ones((size, size))

    def forward(self, images: ArrayLike) -> IntArray:
        return self._multiplied("forward", self.unscaled.forward(images))

    def inverse(self, coefficients: ArrayLike) -> IntArray:
        values = self._images(coefficients, "coefficient")
        require_within(values, [self.coefficient_range], "coefficient")
        return self.unscaled.inverse(self._multiplied("inverse", values))

    def _multiplied(self, direction: str, values: IntArray) -> IntArray:
        table, shape = np.array(self.tables[direction].multipliers), values.shape[-2:]
        self.sample_order(*shape)  # refuses a part of a block
        factors = np.tile(table, np.floor_divide(shape, table.shape))
        return self.product(direction).apply(values, factors)

    @cached_property
    def _sum_limits(self) -> IntArray:
        """The least and the greatest that the passes give at each place of a block."""
        (level,) = self.plan
        first, second = level.forward
        lines = [taking(second, [span]).output_ranges for span in first.output_ranges]
        limits = np.array([[(span.low, span.high) for span in line] for line in lines], object)
        return limits.T if level.lines[0] == "rows" else limits.transpose(2, 0, 1)
