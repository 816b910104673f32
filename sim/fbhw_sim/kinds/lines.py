"""What a 1-D core of one level is fed."""

from collections.abc import Iterator

import numpy as np

from fbhw.bundle.blueprint import Blueprint
from fbhw.network.extremes import extreme_frames
from fbhw.network.graph import Graph
from fbhw_sim.kinds.interleaved import for_each_stream
from fbhw_sim.kinds.paced import at_their_pace
from fbhw_sim.stimuli import (
    BEATS,
    LINE_BEATS,
    BulkFrame,
    Stimulus,
    noise,
    photograph,
)


def stimuli(blueprint: Blueprint, direction: str) -> list[Stimulus]:
    core, graph = blueprint.core, blueprint.network.graphs[direction]
    frames = [*_lines(graph), *(_image_rows(blueprint) if direction == "forward" else ())]
    if core.interleave > 1:
        frames = for_each_stream(blueprint, graph, frames)
    if core.serial or core.clocks_per_beat > 1:
        frames = at_their_pace(blueprint, graph, frames)
    return frames


def bulk_frame(blueprint: Blueprint, count: int) -> BulkFrame:
    network, beats = blueprint.network, min(count // blueprint.core.interleave or 1, LINE_BEATS)
    return BulkFrame((beats * network.channels - bool(network.forward_graph.lanes),), beats)


def _lines(graph: Graph) -> Iterator[Stimulus]:
    """Short frames of every length that has its own edge cases, then extremes, then long noise."""
    spans, channels = graph.input_ranges, len(graph.input_ranges)
    step = 1 if graph.lanes else channels
    longest = min(sum(graph.reach) + 3, 20) * channels
    for length in range(step, longest + 1, step):
        yield Stimulus(f"a random frame of {length}", noise(spans, length))
    extremes = extreme_frames(graph)
    if graph.has_delays:
        count = max(4 * BEATS * channels // extremes.shape[1], 4)
        yield from (Stimulus(f"extreme frame {n}", row) for n, row in enumerate(extremes[:count]))
    else:
        yield Stimulus("extreme vectors", extremes.ravel())
    yield Stimulus("full-scale noise", noise(spans, BEATS // 2 * channels, ends_only=True))
    yield Stimulus("random data", noise(spans, BEATS * channels - (step == 1 and channels == 2)))


def _image_rows(blueprint: Blueprint) -> Iterator[Stimulus]:
    pixels, channels = photograph(blueprint), blueprint.network.channels
    length = -(-pixels.shape[1] // channels) * channels
    for row in np.linspace(100, 400, min(max(BEATS * channels // length, 2), 16)):
        yield Stimulus(f"image row {int(row)}", np.resize(pixels[int(row)], length))
