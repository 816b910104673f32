"""The bench's side of 1-D cores with `--clocks-per-beat` or `--serial`."""

from dataclasses import dataclass, replace

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.graph import Graph
from fbhw_sim.kinds.interleaved import InterleavedStream
from fbhw_sim.stimuli import Stimulus
from fbhw_sim.streams import Bytes, Flags

# A core that is slower than this gets less data in proportion, down to that of a bit-serial one.
_FULL_DATA_UP_TO_CLOCKS, _BIT_SERIAL_CLOCKS = 3, 24
_SHORT_BEATS = 20


def at_their_pace(blueprint: Blueprint, graph: Graph, lines: list[Stimulus]) -> list[Stimulus]:
    """Long lines are cut short, and of the extreme frames only some are kept.

    On a serial core, an odd frame's last sample takes a whole beat's time, so it isn't steady.
    """
    core, channels = blueprint.core, len(graph.input_ranges)
    clocks = max(core.clocks_per_beat, channels if core.serial else 1)
    thinning = max(min(clocks, _BIT_SERIAL_CLOCKS) // _FULL_DATA_UP_TO_CLOCKS, 1)
    kept = []
    for number, line in enumerate(lines):
        beats, rest = divmod(line.values.shape[-1], channels)
        length = max(beats // thinning, min(beats, _SHORT_BEATS)) * channels + rest
        if not (line.name.startswith("extreme frame") and number % thinning):
            steady = not (core.serial and rest)
            kept.append(replace(line, values=line.values[..., :length], steady=steady))
    return kept


@dataclass(frozen=True)
class SerialTurnsStream(InterleavedStream):
    """A word a transfer, but a stream keeps its turn for all the words of a beat."""

    @property
    def tags(self) -> IntArray:
        return self._turns % self._streams

    @property
    def last(self) -> Flags:
        return super().last[self._turns]

    def packed(self, frames: IntArray) -> Bytes:
        data = super().packed(frames)
        data = data.reshape(-1, self.beats, data.shape[1])[:, self._turns].reshape(data.shape)
        if self.tag_bits:
            data[:, -1] = np.resize(self.tags, len(data))
        return data

    def unpacked(self, data: Bytes) -> IntArray:
        frames = data.reshape(-1, self.beats, data.shape[1])[:, np.argsort(self._turns)]
        return super().unpacked(frames.reshape(data.shape))

    @property
    def _turns(self) -> IntArray:
        """For each transfer, which it would be if the turn passed on after every word."""
        graph = self.blueprint.network.forward_graph
        size = len(graph.outputs if self.of_coefficients else graph.input_ranges)
        word, stream = np.divmod(np.arange(self.beats), self._streams)
        return np.lexsort((word, stream, word // size))
