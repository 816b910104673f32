"""The transform half of a JPEG encoder and decoder, bit for bit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import IntArray
from fbhw.errors import InputError
from fbhw.network.graph import Graph
from fbhw.network.image import ImageNetwork
from fbhw.network.jpeg.quantisers import Dequantiser, Quantiser
from fbhw.network.jpeg.standard import (
    BLOCK_WORDS,
    CHROMA_STEPS,
    LUMA_STEPS,
    SIDE,
    TABLES,
    ZIGZAG,
    Steps,
    as_steps,
    in_zigzag,
)
from fbhw.network.model import run
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputStage
from fbhw.network.plan import Level, word_for
from fbhw.network.samples import as_integers, require_within
from fbhw.network.scaling import DEFAULT_SCALE_BITS
from fbhw.network.words import WordFormat

# An 8×8 DCT makes a word so much wider. Quantising can push it over the edge, by one bit more.
_GROWTH_BITS = 3
# The decoder's fraction bits, beyond the guard bits: it rounds each of 64 words that a pixel sums.
_SPARE_BITS = 5


class InversePass(NamedTuple):
    """`graph` gives the inverse DCT, if each coefficient is first multiplied by its `scale`."""

    graph: Graph
    scale: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class JpegNetwork(ImageNetwork):
    """The bit-true model of the JPEG cores: unsigned pixels to quantised coefficients, and back.

    `tables` are the four tables of steps that the cores hold, and `tid` chooses one for each block.
    Coefficients lie in the place of their block, with vertical frequency v in its row v. The
    inverse is `inverse_pass` both ways. `scale_bits` is the width of a table's entries, and with
    `raster` the pixels travel line by line.
    """

    inverse_pass: InversePass
    tables: tuple[Steps, ...] = (LUMA_STEPS, CHROMA_STEPS, CHROMA_STEPS, CHROMA_STEPS)
    scale_bits: int = DEFAULT_SCALE_BITS
    raster: bool = False

    @property
    def words(self) -> WordFormat:
        """Of the pixels, before the level shift."""
        return replace(self.network.words, signed=False)

    @property
    def reversible(self) -> bool:
        return False

    @property
    def coefficient_range(self) -> Range:
        """The word of the coefficients. The encoder saturates to one bit less, as JPEG needs."""
        return Range.of_word(self.words.input_bits + _GROWTH_BITS + 1)

    @property
    def result_range(self) -> Range:
        return self.words.input_range

    @property
    def fraction_bits(self) -> int:
        """Of a pixel, inside the inverse DCT."""
        return self.words.guard_bits + _SPARE_BITS

    @cached_property
    def quantiser(self) -> Quantiser:
        result = Range.of_word(self.coefficient_range.width - 1)
        return Quantiser.of(self.scale(), self.scale_bits, self._planner.sums, result)

    @cached_property
    def dequantiser(self) -> Dequantiser:
        along = self.inverse_pass.scale
        scale = np.ldexp(np.outer(along, along), self.fraction_bits)
        word = word_for([Range(0, int(self.coefficient_range.high * scale.max()))])
        return Dequantiser.of(scale, self.scale_bits, self.coefficient_range, word)

    @cached_property
    def plan(self) -> tuple[Level, ...]:
        """Its inverse goes from the dequantiser's words to pixels with their fraction bits."""
        graph, taken = self.inverse_pass.graph, self.dequantiser.product.result
        first = replace(graph, input_ranges=(taken,) * SIDE)
        second = replace(graph, input_ranges=(Range.spanning(first.output_ranges),) * SIDE)
        (level,), sums = self._planner.plan, word_for(second.output_ranges)
        return (replace(level, inverse=(first, second), samples=sums, taken=taken),)

    @property
    def pixel_stage(self) -> OutputStage:
        """Rounds and saturates the inverse DCT's results, before the level shift."""
        return OutputStage((self.plan[0].samples,), self.fraction_bits, self.words.input_bits)

    def with_tables(self, *tables: ArrayLike) -> JpegNetwork:
        """The model after loading these tables, from table 0 on. Each is 8 rows of 8 steps."""
        if len(tables) > TABLES:
            raise InputError(f"{len(tables)} tables can't be loaded; give up to {TABLES}")
        return replace(self, tables=(*map(as_steps, tables), *self.tables[len(tables) :]))

    def fold(self, steps: ArrayLike, *, inverse: bool = False) -> IntArray:
        """The 64 words that load these steps into the encoder, or the decoder, in address order."""
        return in_zigzag((self.dequantiser if inverse else self.quantiser).entries(as_steps(steps)))

    def table_words(self, *, inverse: bool = False) -> IntArray:
        """All of a core's `tables`, by address."""
        return np.concatenate([self.fold(steps, inverse=inverse) for steps in self.tables])

    def forward(self, images: ArrayLike, tid: ArrayLike = 0) -> IntArray:
        """What the encoder gives. `tid` is one number, or an array with one for each block."""
        pixels = self._whole_blocks(images, "pixel", self.words.input_range)
        sums = self._sums(pixels + self.network.words.input_range.low)
        entries = self.quantiser.entries(self._steps(tid, pixels.shape))
        return _as_image(self.quantiser.apply(_as_blocks(sums), entries))

    def inverse(self, coefficients: ArrayLike, tid: ArrayLike = 0) -> IntArray:
        """What the decoder gives, for any words in `coefficient_range`."""
        values = self._whole_blocks(coefficients, "coefficient", self.coefficient_range)
        entries = self.dequantiser.entries(self._steps(tid, values.shape))
        blocks = self.dequantiser.apply(_as_blocks(values), entries)
        for graph, axis in zip(self.plan[0].inverse, (-2, -1), strict=True):
            blocks = run(graph, blocks, axis)
        return _as_image(self.pixel_stage.apply(blocks)) - self.network.words.input_range.low

    def sample_order(self, height: int, width: int) -> IntArray:
        in_blocks = super().sample_order(height, width)
        return np.sort(in_blocks) if self.raster else in_blocks

    def coefficient_order(self, height: int, width: int) -> IntArray:
        return super().sample_order(height, width).reshape(-1, BLOCK_WORDS)[:, ZIGZAG].ravel()

    def block_tids(self, tid: ArrayLike, shape: tuple[int, ...]) -> IntArray:
        """`tid` for each block of images of this shape."""
        tids, blocks = as_integers(tid, "tid"), (*shape[:-2], shape[-2] // SIDE, shape[-1] // SIDE)
        for wrong in tids[(tids < 0) | (tids >= TABLES)]:
            raise InputError(f"there is no table {wrong}; give a tid from 0 to {TABLES - 1}")
        try:
            return np.broadcast_to(tids, blocks).astype(np.int64)
        except ValueError:
            raise InputError(
                f"tid has the shape {tids.shape}; give one number, or an array of {blocks}"
            ) from None

    def _steps(self, tid: ArrayLike, shape: tuple[int, ...]) -> IntArray:
        return np.array(self.tables)[self.block_tids(tid, shape)]

    def _whole_blocks(self, given: ArrayLike, noun: str, span: Range) -> IntArray:
        values = self._images(given, noun)
        if values.shape[-1] % SIDE or values.shape[-2] % SIDE:
            self.sample_order(*values.shape[-2:])  # which refuses it
        require_within(values, [span], noun)
        return values.astype(np.int64)


def _as_blocks(images: IntArray) -> IntArray:
    *outer, height, width = images.shape
    return images.reshape(*outer, height // SIDE, SIDE, width // SIDE, SIDE).swapaxes(-3, -2)


def _as_image(blocks: IntArray) -> IntArray:
    *outer, down, across, _, _ = blocks.shape
    return blocks.swapaxes(-3, -2).reshape(*outer, down * SIDE, across * SIDE).astype(np.int64)
