"""Golden vectors: random, extreme and real data, with the bit-true model's answers."""

import json
import random
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from fbhw.arrays import IntArray
from fbhw.errors import VerificationError
from fbhw.files.network_file import Blueprint
from fbhw.network.extremes import extreme_frames
from fbhw.network.graph import Graph
from fbhw.network.model import run
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from rtl_gen.bundle import CoreFacts
from rtl_gen.lanes import Lane, bus_width

_VERSION = 1
# About this many beats of each kind of data go through each route.
_BEATS = 256

Named = tuple[str, IntArray]


def golden_vectors(blueprint: Blueprint, cores: dict[str, CoreFacts]) -> str:
    """The text of `vectors.json`, the same on every run."""
    network, forward = blueprint.network, cores["forward"]
    samples = [*_synthetic(network.forward_graph), *_image_rows(network)]
    coefficients = [(name, run(network.forward_graph, frame)) for name, frame in samples]
    routes = {"forward": _route([forward], samples, coefficients)}
    if inverse := cores.get("inverse"):
        graph = network.inverse_graph
        quantised = [(f"quantised {name}", frame >> 2 << 2) for name, frame in coefficients[-2:]]
        given = [*_synthetic(graph), *quantised]
        routes["inverse"] = _route([inverse], given, [(n, run(graph, f)) for n, f in given])
        # A reversible pair is held to its inputs, not to the model.
        back = samples if network.reversible else [(n, run(graph, f)) for n, f in coefficients]
        routes["round_trip"] = _route([forward, inverse], samples, back)

    widths = {
        f"{direction.upper()}_{side}_BITS": bus_width(lanes)
        for direction, core in ({"inverse": forward} | cores).items()
        for side, lanes in (("IN", core.input_lanes), ("OUT", core.output_lanes))
    }
    defines: dict[str, int | str] = {**widths, "BUS_BITS": max(widths.values())}
    defines |= {direction.upper(): core.module for direction, core in cores.items()}
    defines |= {"HAS_TUSER": 1} if forward.has_tuser else {}
    defines |= {"COMBINATIONAL": 1} if blueprint.core.adders_per_stage is None else {}
    sources = [core.file for core in cores.values()]
    return json.dumps(
        {"version": _VERSION, "sources": sources, "defines": defines, "routes": routes}
    )


def check_round_trip(network: ShiftAddNetwork) -> int:
    """Run the model forwards and back on the same data. Gives the number of samples checked."""
    frames = [*_synthetic(network.forward_graph), *_image_rows(network)]
    for name, frame in frames:
        if not np.array_equal(network.inverse(network.forward(frame)), frame):
            raise VerificationError(
                f"the model's inverse doesn't return {name}; this is a bug in fbhw"
            )
    return sum(len(frame) for _, frame in frames)


def _synthetic(graph: Graph) -> Iterator[Named]:
    """Short frames of every length that has its own edge cases, then extremes, then long noise."""
    chance, channels = random.Random(0), len(graph.input_ranges)

    def noise(length: int, ends_only: bool = False) -> IntArray:
        spans = (graph.input_ranges[place % channels] for place in range(length))
        pick = (lambda low, high: chance.choice((low, high))) if ends_only else chance.randint
        return np.array([pick(span.low, span.high) for span in spans], dtype=object)

    step = 1 if graph.lanes else channels
    longest = min(sum(graph.reach) + 3, 20) * channels
    for length in range(step, longest + 1, step):
        yield f"a random frame of {length}", noise(length)
    extremes = extreme_frames(graph)
    if graph.has_delays:
        count = max(4 * _BEATS * channels // extremes.shape[1], 4)
        yield from ((f"extreme frame {n}", frame) for n, frame in enumerate(extremes[:count]))
    else:
        yield "extreme vectors", extremes.ravel()
    yield "full-scale noise", noise(_BEATS // 2 * channels, ends_only=True)
    yield "random data", noise(_BEATS * channels - (step == 1 and channels == 2))


def _image_rows(network: ShiftAddNetwork) -> Iterator[Named]:
    """Rows through the subject of PyWavelets' `camera` photograph, stretched to the input range."""
    import pywt.data

    span: Range = network.words.input_range
    pixels = pywt.data.camera().astype(np.int64) * (span.high - span.low) // 255 + span.low
    length = -(-pixels.shape[1] // network.channels) * network.channels
    for row in np.linspace(100, 400, min(max(_BEATS * network.channels // length, 2), 16)):
        yield f"image row {int(row)}", np.resize(pixels[int(row)], length)


def _route(cores: list[CoreFacts], given: list[Named], wanted: list[Named]) -> dict[str, Any]:
    inputs, outputs = cores[0].input_lanes, cores[-1].output_lanes
    return {
        "latency": sum(core.latency for core in cores),
        "input_lanes": [asdict(lane) for lane in inputs],
        "output_lanes": [asdict(lane) for lane in outputs],
        "frames": [
            {
                "name": name,
                "odd": len(frame) % len(inputs) > 0,
                "in": _beats(frame, inputs),
                "out": _beats(answer, outputs),
            }
            for (name, frame), (_, answer) in zip(given, wanted, strict=True)
        ],
    }


def _beats(frame: IntArray, lanes: Sequence[Lane]) -> list[str]:
    values = frame.tolist()
    words = (
        sum(
            (value & (1 << lane.padded_width) - 1) << lane.offset
            for value, lane in zip(values[start : start + len(lanes)], lanes, strict=False)
        )
        for start in range(0, len(values), len(lanes))
    )
    return [f"{word:x}" for word in words]
