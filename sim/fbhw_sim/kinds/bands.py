"""The harness and the golden vectors of cores that have a stream for each level's bands.

In the harness, stream 0 has the pixels and stream k the bands of level k.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from importlib.resources import files
from typing import Any

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.report.render import render
from fbhw_sim.kinds.video import VideoStream
from fbhw_sim.standalone.run import VECTORS_VERSION
from fbhw_sim.stimuli import Stimulus
from fbhw_sim.streams import Bytes, Flags
from rtl_gen.cores.bands.streams import RoundTrip, fifo_depths, level_geometries
from rtl_gen.facts import CoreFacts
from rtl_gen.lanes import bus_width

Cores = Mapping[str, CoreFacts]
_FILLING_WIDTH, _MOST_FILLING_BEATS = 21, 3000


def band_streams(
    blueprint: Blueprint, cores: Cores, directions: tuple[str, ...], shape: tuple[int, ...]
) -> tuple[dict[int, VideoStream], ...]:
    """Going into the first of the `directions` and out of the last, by the harness's numbers."""
    levels = cores["forward"].streams
    bands = {s.level: VideoStream(blueprint, s.lanes, shape, True, band=s) for s in levels}
    pixels_in = {0: VideoStream(blueprint, cores["forward"].input_lanes, shape, False)}
    pixels_out = {0: VideoStream(blueprint, cores["inverse"].output_lanes, shape, False)}
    return (
        pixels_in if "forward" in directions else bands,
        pixels_out if "inverse" in directions else bands,
    )


def records(stream: VideoStream, frames: IntArray, saturated: Flags | None, outside: int) -> Bytes:
    """A beat is a byte of `tlast`, `tuser` and `saturated`, from bit 0 up, and then its data."""
    data = stream.packed(frames, outside)
    flags = np.resize(stream.last + 2 * stream.user, len(data)).astype(np.uint8)
    if saturated is not None:
        flags += 4 * stream.any_in_beat(saturated)
    return np.column_stack([flags, data])


def depths_for(blueprint: Blueprint, cores: Cores, width: int) -> list[int]:
    """The FIFOs that join the cores, for frames up to so wide."""
    lanes = len(cores["forward"].input_lanes)
    geometries = level_geometries(blueprint.image_model, width, 1, lanes)
    levels = zip(geometries, cores["forward"].streams, cores["inverse"].streams, strict=True)
    return fifo_depths([RoundTrip(g, a.lines + b.lines, a.clocks + b.clocks) for g, a, b in levels])


def filling_shape(
    blueprint: Blueprint, cores: Cores, width: int, most_rows: int
) -> tuple[int, ...]:
    """Frames that overfill the first FIFO, or as much of them as `most_rows` hold."""
    assert blueprint.video_size
    line = -(-width // (2 * cores["forward"].streams[0].columns))
    rows = min(3 * -(-depths_for(blueprint, cores, width)[0] // line), most_rows)
    height = min(blueprint.video_size[1], rows // 2 | 1)
    return -(-rows // height), height, width


def harness_values(blueprint: Blueprint, cores: Cores, depths: list[int]) -> dict[str, Any]:
    """What the harness's template must be told."""
    assert blueprint.video_size
    forward, inverse = cores["forward"], cores["inverse"]
    widths = [bus_width(stream.lanes) for stream in forward.streams]
    pixels = [bus_width(forward.input_lanes), bus_width(inverse.output_lanes)]
    return {
        "modules": [forward.module, inverse.module],
        "pixel_bits": pixels,
        "band_bits": widths,
        "bus": max(*pixels, *widths),
        "depths": depths,
        "saturates": forward.can_saturate,
        "size_bits": [side.bit_length() for side in blueprint.video_size],
    }


def harness_text(values: Mapping[str, Any], name: str) -> str:
    return render("fbhw_sim", f"band_{name}", **values)


def own_bench(vectors: str) -> dict[str, str]:
    """The files that stand in for the usual bench and harness, if these vectors need any."""
    content = json.loads(vectors)
    if "band_harness" not in content:
        return {}
    name = "harness.vhd" if content["sources"][0].endswith(".vhd") else "harness.v"
    bench = files("fbhw_sim.standalone") / "band_bench.py"
    return {"bench.py": bench.read_text("utf-8"), name: harness_text(content["band_harness"], name)}


def band_vectors(
    blueprint: Blueprint, cores: Cores, samples: list[Stimulus], coefficients: list[Stimulus]
) -> str:
    """The text of `vectors.json`."""
    assert blueprint.video_size
    lanes, span = len(cores["forward"].input_lanes), blueprint.network.words.input_range
    width = min(blueprint.video_size[0], _FILLING_WIDTH * lanes)
    shape = filling_shape(blueprint, cores, width, _MOST_FILLING_BEATS // -(-width // lanes))
    ramp = np.arange(int(np.prod(shape)), dtype=object).reshape(shape) ** 3
    filling = [
        Stimulus("a frame that fills the FIFOs", frame % 2**span.width + span.low, steady=False)
        for frame in ramp
    ]
    routes = {
        name: _Route(blueprint, cores, directions).table(stimuli)
        for name, directions, stimuli in (
            ("forward", ("forward",), samples),
            ("inverse", ("inverse",), coefficients),
            ("round_trip", ("forward", "inverse"), samples),
        )
    }
    joined = _Route(blueprint, cores, ("forward", "inverse"))
    routes["round_trip"]["filling"] = list(map(joined.frame, filling))
    widest = max(stimulus.values.shape[1] for stimulus in (*samples, *filling))
    harness = harness_values(blueprint, cores, depths_for(blueprint, cores, widest))
    content = {"version": VECTORS_VERSION, "sources": [core.file for core in cores.values()]}
    return json.dumps(content | {"defines": {}, "band_harness": harness, "routes": routes})


@dataclass(frozen=True)
class _Route:
    """One core, or both with FIFOs between them."""

    blueprint: Blueprint
    cores: Cores
    directions: tuple[str, ...]

    def table(self, stimuli: list[Stimulus]) -> dict[str, Any]:
        frames = list(map(self.frame, stimuli))
        frames += self._wrong_sizes(min(stimuli, key=lambda s: abs(s.values.size - 30)))
        _, sinks = self._sides(stimuli[0].values.shape)
        return {
            "latency": sum(self.cores[direction].latency for direction in self.directions),
            "clocks_a_beat": self.cores["forward"].rate[1],
            "output_lanes": {number: list(map(asdict, s.lanes)) for number, s in sinks.items()},
            "frames": frames,
        }

    def frame(self, stimulus: Stimulus) -> dict[str, Any]:
        given, answer, model = stimulus.values, stimulus.values, self.blueprint.model
        # A reversible pair is held to its inputs, not to the model.
        if len(self.directions) == 1 or not model.reversible:
            for direction in self.directions:
                answer = getattr(model, direction)(answer)
        saturated = model.saturated(given) if self.cores[self.directions[-1]].can_saturate else None
        sources, sinks = self._sides(given.shape)
        return {
            "name": stimulus.name,
            "size": given.shape[::-1],
            "steady": stimulus.steady,
            "faulty": False,
            "fifo_beats": depths_for(self.blueprint, self.cores, given.shape[1]),
            # A core must ignore the lanes outside a frame, so they are all ones.
            "in": {n: _hex(records(stream, given, None, -1)) for n, stream in sources.items()},
            "out": {n: _hex(records(stream, answer, saturated, 0)) for n, stream in sinks.items()},
        }

    def _sides(self, shape: tuple[int, ...]) -> tuple[dict[int, VideoStream], ...]:
        return band_streams(self.blueprint, self.cores, self.directions, shape)

    def _wrong_sizes(self, stimulus: Stimulus) -> Iterator[dict[str, Any]]:
        """On the first and the last stream in turn, each followed by a good frame. Only the size
        of what comes out is checked."""
        good = self.frame(replace(stimulus, steady=False))
        for number in sorted({min(good["in"]), max(good["in"])}):
            beats = good["in"][number]
            line = [int(beat, 16) & 1 for beat in beats].index(1) + 1
            first, rest = beats[:line], beats[line:]
            faults = {
                "a long line": [*first[:-1], _flagged(first[-1], clear=1), "0", "1", *rest],
                "a line too many": [*beats, _flagged(first[0], clear=2), *first[1:]],
                "a short line": [_flagged(first[0], set_=1), *rest],
                "one line alone": first,
            }
            for name, sent in faults.items():
                if sent != beats:
                    faulty = {"name": name, "faulty": True, "in": good["in"] | {number: sent}}
                    yield from (good | faulty, good)


def _flagged(beat: str, *, set_: int = 0, clear: int = 0) -> str:
    return f"{int(beat, 16) & ~clear | set_:x}"


def _hex(beats: Bytes) -> list[str]:
    return [f"{int.from_bytes(beat.tobytes(), 'little'):x}" for beat in beats]
