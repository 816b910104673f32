"""The bench's side of `--interleave`: a frame is a line for each stream, and they take turns."""

from dataclasses import dataclass, replace

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.graph import Graph
from fbhw_sim.stimuli import Stimulus
from fbhw_sim.streams import Bytes, Flags, Stream

# About this many beats of all the streams go through each route.
_BEATS = 1500


@dataclass(frozen=True)
class InterleavedStream(Stream):
    """Only the last axis of `shape` counts. Lines of zeros fill up the last frame."""

    @property
    def beats(self) -> int:
        return self._streams * self._line.beats

    @property
    def tags(self) -> IntArray:
        return np.arange(self.beats) % self._streams

    @property
    def last(self) -> Flags:
        return self._line.last.repeat(self._streams)

    @property
    def user(self) -> Flags:
        return self._line.user.repeat(self._streams)

    def packed(self, frames: IntArray) -> Bytes:
        data = self._line.packed(frames)
        data = np.pad(data, ((0, -len(data) % self.beats), (0, 0)))
        data = _swapped(data, self._streams, self._line.beats)
        tags = np.resize(self.tags, len(data)).astype(np.uint8)
        return np.column_stack([data, tags]) if self.tag_bits else data

    def unpacked(self, data: Bytes) -> IntArray:
        return self._line.unpacked(_swapped(data, self._line.beats, self._streams))

    @property
    def _streams(self) -> int:
        return self.blueprint.core.interleave

    @property
    def _line(self) -> Stream:
        return Stream(self.blueprint, self.lanes, self.shape[-1:], self.of_coefficients)


def _swapped(data: Bytes, outer: int, inner: int) -> Bytes:
    return data.reshape(-1, outer, inner, data.shape[1]).swapaxes(1, 2).reshape(data.shape)


def for_each_stream(blueprint: Blueprint, graph: Graph, lines: list[Stimulus]) -> list[Stimulus]:
    """Stream 0 has the line, and the others have parts of all the lines, each from its own place.

    The more streams there are, the fewer and shorter are the lines.
    """
    streams, channels = blueprint.core.interleave, len(graph.input_ranges)
    whole = [line.values[: len(line.values) // channels * channels] for line in lines]
    pool, most = np.concatenate(whole), max(_BEATS // streams // 4, sum(graph.reach) + 2) * channels
    lines = [replace(line, values=line.values[:most]) for line in lines]
    beats = streams * sum(-(-len(line.values) // channels) for line in lines)
    kept = max(len(lines) * _BEATS // beats, 3)
    frames = []
    for number in np.unique(np.linspace(0, len(lines) - 1, kept, dtype=int)):
        values = lines[number].values
        starts = np.random.default_rng(number).integers(len(pool) // channels, size=streams - 1)
        others = pool.take(starts[:, None] * channels + np.arange(len(values)), mode="wrap")
        frames.append(replace(lines[number], values=np.vstack([values, others])))
    return frames
