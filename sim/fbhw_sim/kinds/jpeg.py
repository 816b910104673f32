"""The streams of JPEG cores, and what the bench feeds them."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.jpeg.standard import BLOCK_WORDS, MAX_STEP, SIDE, TABLES
from fbhw_sim.stimuli import BulkFrame, Stimulus
from fbhw_sim.streams import Stream

_MOST_BLOCKS = 3  # in a stripe of the bench's


@dataclass(frozen=True)
class JpegStream(Stream):
    """`tid` has one number for each block of each frame. With `--raster`, `tlast` ends a line of
    pixels and a stripe of coefficients.
    """

    tid: ArrayLike = 0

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


def bulk_frame(blueprint: Blueprint, count: int) -> BulkFrame:
    width = blueprint.raster_width or SIDE
    return BulkFrame((SIDE, width), SIDE * width)


def stimuli(blueprint: Blueprint, direction: str) -> list[Stimulus]:
    """First under the tables that the cores start with, then under others that the bench loads."""
    first, inverse = blueprint.model, direction == "inverse"
    assert isinstance(first, JpegNetwork)
    chance = np.random.RandomState(0)  # whose numbers are the same in every version of NumPy
    loaded, width = first.with_tables(*random_tables(chance)), stripe_width(blueprint)
    white, span = first.words.input_range.high, first.coefficient_range
    noise = chance.randint(white + 1, size=(SIDE, SIDE), dtype=np.int64)
    frames = [
        ("a random block", first, noise),
        ("a photograph", first, _photograph(width) * white // 255),
        ("full-scale blocks after loading tables", loaded, _full_scale(chance)[:, :width] * white),
        ("a random block after loading tables", loaded, noise),
    ]
    stimuli, tids = [], itertools.cycle(range(TABLES))
    for name, model, pixels in frames:
        tid = np.fromiter(tids, np.int64, pixels.size // BLOCK_WORDS).reshape(
            len(pixels) // SIDE, -1
        )
        steady = model is first and (pixels.shape[1] == width or not model.raster)
        values = model.forward(pixels, tid) if inverse else pixels
        stimuli.append(Stimulus(name, values, steady, model, tid))
    if inverse:
        words = chance.randint(span.low, span.high + 1, (SIDE, width), np.int64)
        words >>= chance.randint(span.width, size=words.shape)
        stimuli.append(replace(stimuli[2], name="any words after loading tables", values=words))
    return stimuli


def stripe_width(blueprint: Blueprint) -> int:
    """Of the bench's widest frames."""
    return min(_MOST_BLOCKS * SIDE, blueprint.raster_width or _MOST_BLOCKS * SIDE)


def _photograph(width: int) -> IntArray:
    import pywt.data

    return np.array(pywt.data.camera()[130:, 240:][: 2 * SIDE, :width], np.int64)


def _full_scale(chance: np.random.RandomState) -> IntArray:
    """The signs of frequency 4 both ways give the largest coefficient, and black the lowest."""
    signs = np.array([1, -1, -1, 1] * 2)
    blocks = np.outer(signs, signs) > 0, np.zeros((SIDE, SIDE)), chance.rand(SIDE, SIDE) > 0.5
    return np.hstack(blocks).astype(np.int64)
