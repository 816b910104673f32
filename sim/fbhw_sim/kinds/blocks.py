"""What a 2-D block transform is fed."""

from collections.abc import Iterator

import numpy as np

from fbhw.bundle.blueprint import Blueprint
from fbhw.network.extremes import extreme_frames
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from fbhw_sim.stimuli import (
    BEATS,
    BulkFrame,
    Stimulus,
    full_scale,
    image_input,
    noise,
    photograph,
)


def stimuli(blueprint: Blueprint, direction: str) -> list[Stimulus]:
    size, count = blueprint.network.channels, max(BEATS // bulk_frame(blueprint, 1).beats, 2)
    frames = list(_blocks(*image_input(blueprint, direction), count))
    if direction == "forward":
        pixels = photograph(blueprint)[130:]
        part = np.resize(pixels.T, (count * size, len(pixels)))
        frames.append(Stimulus("a photograph", part.T[:size]))
    return frames


def bulk_frame(blueprint: Blueprint, count: int) -> BulkFrame:
    size = blueprint.network.channels
    return BulkFrame(
        (size, size), size * size if blueprint.image and blueprint.image.serial else size
    )


def _blocks(graph: Graph, span: Range, count: int) -> Iterator[Stimulus]:
    """An extreme block follows the signs of one adder's filter, both across and down."""
    size = len(graph.input_ranges)
    yield Stimulus("a random block", noise([span], size, size))
    rising = extreme_frames(graph)[: 2 * count] == [lane.high for lane in graph.input_ranges]
    blocks = [(row[:, None] == row) ^ (number % 2) for number, row in enumerate(rising)]
    yield Stimulus("extreme blocks", full_scale(np.hstack(blocks), span))
    yield Stimulus("full-scale noise", noise([span], size, count // 2 * size, ends_only=True))
    yield Stimulus("random blocks", noise([span], size, count * size))
