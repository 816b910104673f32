"""What a 2-D wavelet is fed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from fbhw.bundle.blueprint import Blueprint
from fbhw.network.nodes import Range
from fbhw_sim.stimuli import (
    BATCH_WORDS,
    BulkFrame,
    Stimulus,
    full_scale,
    image_input,
    noise,
    photograph,
)
from rtl_gen.cores.video.raster import Geometry

_SMALL, _STEADY_WIDTH = (6, 5), 11


def stimuli(blueprint: Blueprint, direction: str) -> list[Stimulus]:
    size = blueprint.video_size
    assert size
    geometry = Geometry.of(blueprint.image_model, *size, blueprint.pixels_per_clock)
    frames = list(_video(geometry, image_input(blueprint, direction)[1]))
    if direction == "forward":
        rows, columns = _fitted((_STEADY_WIDTH, 13), size)
        pixels = photograph(blueprint)[130:, 240:]
        frames.append(Stimulus("a photograph", pixels[:rows, :columns], steady=False))
    return frames


def bulk_frame(blueprint: Blueprint, count: int) -> BulkFrame:
    assert blueprint.video_size
    width, height = blueprint.video_size
    line = -(-width // blueprint.pixels_per_clock)
    tallest = min(height, -(-count // line), max(4 * BATCH_WORDS // width, 1))
    return BulkFrame((tallest, width), tallest * line)


def _video(geometry: Geometry, span: Range) -> Iterator[Stimulus]:
    """Small frames of both parities, then extremes, then frames that can follow with no gap.

    The core must drain at each change of size, so there are few sizes.
    """
    largest, group, bits = (
        (geometry.width, geometry.height),
        2**geometry.levels,
        geometry.padding_bits,
    )
    for size in dict.fromkeys(_fitted(size, largest) for size in ((1, 1), (2, 3), (3, 2), _SMALL)):
        yield Stimulus(f"a random frame of {size[1]}x{size[0]}", noise([span], *size), steady=False)
    y, x = np.indices(_fitted(_SMALL, largest))
    patterns = {"constant": 0 * x, "checkerboard": x + y, "columns": x, "rows": y}
    for (name, pattern), sign in product(patterns.items(), (0, 1)):
        yield Stimulus(f"full-scale {name}", full_scale((pattern + sign) % 2, span), steady=False)
    # Only a width that needs no padding runs at full rate.
    steady = replace(geometry, width=_STEADY_WIDTH * geometry.lanes)
    beats = min(steady.line_ticks, geometry.beats >> bits << bits) or geometry.beats
    rows, columns = _fitted((beats * geometry.lanes, max(group, 8)), largest)
    yield Stimulus("full-scale noise", noise([span], rows, columns, ends_only=True))
    yield Stimulus("random data", noise([span], rows, columns), steady=rows % group == 0)


def _fitted(size: tuple[int, int], largest: tuple[int, int]) -> tuple[int, int]:
    """The rows and columns of a frame of that width and height, or of as much as fits."""
    return min(size[1], largest[1]), min(size[0], largest[0])
