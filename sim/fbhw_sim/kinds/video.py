"""A wavelet's streams where a beat has several words: of one line, or of one level's bands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fbhw.arrays import IntArray
from fbhw.errors import VerificationError
from fbhw_sim.streams import Bytes, Flags, Stream
from rtl_gen.cores.bands.streams import CORNERS, BandStream


@dataclass(frozen=True)
class VideoStream(Stream):
    """Each line is whole beats, with zeros in the lanes that lie outside the frame.

    With `band`, it carries only that level's part of a frame of coefficients.
    """

    band: BandStream | None = None

    @cached_property
    def places(self) -> IntArray:
        """By line, beat and lane, the word's index in the flattened frame, or else -1."""
        frame = np.arange(int(np.prod(self.shape)))[self._order].reshape(self.shape)
        planes, columns, size = [frame], len(self.lanes), frame.shape
        if band := self.band:
            vertical = self.blueprint.image_model.column_levels
            level = frame[:: 1 << min(band.level - 1, vertical), :: 1 << band.level - 1]
            down = 2 if band.level <= vertical else 1
            planes = [level[y::down, x::2] for y, x in (CORNERS[name] for name in band.bands)]
            columns, size = band.columns, level[::down, ::2].shape
        places = np.full((len(planes), size[0], -(-size[1] // columns) * columns), -1)
        for own, plane in zip(places, planes, strict=True):
            own[: plane.shape[0], : plane.shape[1]] = plane
        by_beat = places.reshape(len(planes), size[0], -1, columns).transpose(1, 2, 0, 3)
        return by_beat.reshape(size[0], -1, len(self.lanes))

    @property
    def beats(self) -> int:
        return self.places.size // len(self.lanes)

    @property
    def last(self) -> Flags:
        return np.arange(1, self.beats + 1) % self.places.shape[1] == 0

    def packed(self, frames: IntArray, outside: int = 0) -> Bytes:
        flat = frames.reshape(-1, int(np.prod(self.shape)))
        words = flat[:, self.places.ravel()]
        words[:, self.places.ravel() < 0] = outside
        return self._plain.packed(words)

    def unpacked(self, data: Bytes) -> IntArray:
        """Other levels' places are left at zero."""
        words, places = self._plain.unpacked(data), self.places.ravel()
        if words[:, places < 0].any():
            raise VerificationError("a lane outside the frame isn't zero")
        frames = np.zeros((len(words), int(np.prod(self.shape))), words.dtype)
        frames[:, places[places >= 0]] = words[:, places >= 0]
        return frames.reshape(-1, *self.shape)

    @property
    def _plain(self) -> Stream:
        return _Words(self.blueprint, self.lanes, (self.places.size,), self.of_coefficients)


class _Words(Stream):
    """Words that are in the stream's order already."""

    @property
    def _order(self) -> slice:
        return slice(None)
