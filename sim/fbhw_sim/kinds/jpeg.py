"""The streams of JPEG cores, and what the bench feeds them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.errors import InputError
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.jpeg.standard import BLOCK_WORDS, MAX_STEP, SIDE, TABLES
from fbhw_sim.stimuli import Stimulus
from fbhw_sim.streams import Stream

_MOST_BLOCKS = 3  # in a stripe of the bench's


@dataclass(frozen=True)
class JpegStream(Stream):
    """`tid` has one number for each block of each frame. With `--raster`, `tlast` ends a line of
    pixels and a stripe of coefficients.
    """

    tid: ArrayLike = 0

    def __post_init__(self) -> None:
        if (most := self.blueprint.raster_width) and self.shape[-1] > most:
            raise InputError(
                f"lines of {self.shape[-1]} exceed the cores' {most} pixels; crop the image, or "
                "build with a larger --size"
            )

    @property
    def tags(self) -> IntArray:
        tids = self._model.block_tids(self.tid, (*np.shape(self.tid)[:-2], *self.shape))
        spread = tids.repeat(SIDE, axis=-1).repeat(SIDE, axis=-2)
        return spread.reshape(-1, self.beats)[:, self._order].ravel()

    @property
    def last(self) -> NDArray[np.bool_]:
        if not self._model.raster:
            return super().last
        packet = self.shape[-1] * (SIDE if self.of_coefficients else 1)
        return np.arange(self.beats) % packet == packet - 1

    @property
    def _order(self) -> IntArray:
        model = self._model
        return (model.coefficient_order if self.of_coefficients else model.sample_order)(
            *self.shape
        )

    @property
    def _model(self) -> JpegNetwork:
        assert isinstance(self.blueprint.model, JpegNetwork)
        return self.blueprint.model


def random_tables(chance: np.random.Generator | np.random.RandomState) -> list[IntArray]:
    """The finest steps, the coarsest, and two tables with as many steps in each octave."""
    mixed = (MAX_STEP + 1) ** chance.random((TABLES - 2, SIDE, SIDE))
    return [np.full((SIDE, SIDE), 1), np.full((SIDE, SIDE), MAX_STEP), *mixed.astype(np.int64)]


def jpeg_stimuli(blueprint: Blueprint, *, inverse: bool = False) -> list[Stimulus]:
    """First under the tables that the cores start with, then under others that the bench loads."""
    first = blueprint.model
    assert isinstance(first, JpegNetwork)
    chance = np.random.RandomState(0)  # whose numbers are the same in every version of NumPy
    loaded, stimuli, blocks_before = first.with_tables(*random_tables(chance)), [], 0
    widest = stripe_width(blueprint)
    for model in (first, loaded):
        frames = list(_pixels(model, chance, widest))
        span = model.coefficient_range
        for name, pixels in frames + [("any words", frames[-1][1])] * inverse:
            count = pixels.size // BLOCK_WORDS
            tid = (blocks_before + np.arange(count)).reshape(len(pixels) // SIDE, -1) % TABLES
            values = model.forward(pixels, tid) if inverse else pixels
            if name == "any words":
                words = chance.randint(span.low, span.high + 1, pixels.shape, np.int64)
                values = words >> chance.randint(span.width, size=pixels.shape)
            title = name + " after loading tables" * (model is loaded)
            steady = model is first and (pixels.shape[1] == widest or not model.raster)
            stimuli.append(Stimulus(title, values, steady, model, tid))
            blocks_before += count
    return stimuli


def stripe_width(blueprint: Blueprint) -> int:
    """Of the bench's widest frames."""
    return min(_MOST_BLOCKS * SIDE, blueprint.raster_width or _MOST_BLOCKS * SIDE)


def _pixels(
    model: JpegNetwork, chance: np.random.RandomState, width: int
) -> Iterator[tuple[str, IntArray]]:
    import pywt.data

    white = model.words.input_range.high
    yield "a random block", chance.randint(white + 1, size=(SIDE, SIDE), dtype=np.int64)
    # Black has the lowest coefficient, and the signs of frequency 4 both ways give the largest.
    signs = np.array([1, -1, -1, 1] * 2)
    blocks = [
        np.zeros((SIDE, SIDE), bool),
        np.outer(signs, signs) > 0,
        chance.rand(SIDE, SIDE) > 0.5,
    ]
    yield "full-scale blocks", np.hstack(blocks)[:, :width] * np.int64(white)
    photograph = pywt.data.camera()[130:, 240:][: 2 * SIDE, :width]
    yield "a photograph", photograph.astype(np.int64) * white // 255
