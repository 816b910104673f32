"""Bulk runs of cores that have a stream for each level's bands."""

from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from pathlib import Path

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.errors import VerificationError
from fbhw_sim.kinds.bands import Cores, band_streams, harness_text, harness_values, records
from fbhw_sim.kinds.video import VideoStream
from rtl_gen.lanes import bus_width


def band_program(blueprint: Blueprint, cores: Cores) -> dict[str, bytes]:
    """The harness and the program to compile with the cores."""
    values = harness_values(blueprint, cores, [s.fifo_beats for s in cores["inverse"].streams])
    return {
        "harness.v": harness_text(values, "harness.v").encode(),
        "bulk.cpp": (files("fbhw_sim") / "band_bulk.cpp").read_bytes(),
    }


@dataclass(frozen=True)
class BandRun:
    """Frames through one core, or through both with FIFOs, by files in `folder`.

    `depths` shorten the first FIFOs.
    """

    blueprint: Blueprint
    cores: Cores
    directions: tuple[str, ...]
    values: IntArray
    folder: Path
    depths: tuple[int, ...] = ()

    @property
    def beats(self) -> int:
        return self._frames * sum(stream.beats for stream in self._sides[0].values())

    def prepared(self, pause_percent: int) -> list[str]:
        """Writes the input, and gives the program's arguments."""
        sources, sinks = self._sides
        for number, stream in sources.items():
            records(stream, self.values, None, -1).tofile(self.folder / f"in{number}.bin")
        built = [stream.fifo_beats for stream in self.cores["inverse"].streams]
        depths = [0, *map(min, built, self.depths), *built[len(self.depths) :]]
        ways = [int(way in self.directions) for way in ("forward", "inverse")]
        patience = 200 * (sum(core.latency for core in self.cores.values()) + 10)
        bus = harness_values(self.blueprint, self.cores, depths)["bus"] // 8
        numbers = [*ways, *self.values.shape[:-3:-1], pause_percent, patience, bus, len(depths)]
        for number, depth in enumerate(depths):
            for own in (side.get(number) for side in (sources, sinks)):
                numbers += [self._frames * own.beats, _bytes_of(own)] if own else [0, 0]
            numbers.append(depth)
        return list(map(str, numbers))

    def results(self) -> IntArray:
        last, model, parts = self.directions[-1], self.blueprint.model, []
        saturated = model.saturated(self.values) if self.cores[last].can_saturate else None
        for number, stream in self._sides[1].items():
            out = np.fromfile(self.folder / f"out{number}.bin", np.uint8)
            out = out.reshape(-1, 1 + _bytes_of(stream))
            flags = records(stream, np.zeros(self.values.shape, np.int8), saturated, 0)[:, 0]
            if (wrong := np.flatnonzero(out[:, 0] != flags)).size:
                raise VerificationError(
                    f"{last}: tlast, tuser or `saturated` is wrong, at beat {wrong[0]} of "
                    + (f"level {number}" if number else "the pixels")
                )
            parts.append(stream.unpacked(out[:, 1:]))
        return np.sum(parts, axis=0).reshape(self.values.shape)

    @property
    def _frames(self) -> int:
        return int(np.prod(self.values.shape[:-2]))

    @cached_property
    def _sides(self) -> tuple[dict[int, VideoStream], ...]:
        return band_streams(self.blueprint, self.cores, self.directions, self.values.shape[-2:])


def _bytes_of(stream: VideoStream) -> int:
    return bus_width(tuple(stream.lanes)) // 8
