"""What the bench feeds a core: random, extreme and real frames, the same on every run."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.extremes import extreme_frames
from fbhw.network.graph import Graph
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.nodes import Range
from fbhw_sim.kinds.lapped import frame_shape, lapped_frames
from rtl_gen.cores.raster import Geometry

# About this many beats of each kind of data go through each route.
_BEATS = 256
_SMALL, _STEADY_WIDTH = (6, 5), 11


@dataclass(frozen=True)
class Stimulus:
    """`steady` frames must pass at full rate, one after another, with the stated latency.

    For JPEG cores, `model` has the tables to load first, and `tid` one number for each block.
    """

    name: str
    values: IntArray
    steady: bool = True
    model: JpegNetwork | None = None
    tid: IntArray | None = None


def samples_for(blueprint: Blueprint) -> list[Stimulus]:
    span = blueprint.network.words.input_range
    return [*_synthetic(blueprint, blueprint.network.forward_graph, span), *_photograph(blueprint)]


def coefficients_for(blueprint: Blueprint) -> list[Stimulus]:
    """Any words that fit the inverse's lanes, though no samples may give them."""
    graph = blueprint.network.inverse_graph
    span = blueprint.image_model.coefficient_range if blueprint.image else graph.input_ranges[0]
    return list(_synthetic(blueprint, graph, span))


def _synthetic(blueprint: Blueprint, graph: Graph, span: Range) -> Iterator[Stimulus]:
    if blueprint.kind == "lapped":
        return (Stimulus(*frame) for frame in lapped_frames(blueprint, graph, span, _noise))
    if blueprint.video_size:
        lanes = blueprint.pixels_per_clock
        return _video(Geometry.of(blueprint.image_model, *blueprint.video_size, lanes), span)
    return _blocks(graph, span, _block_count(blueprint)) if blueprint.image else _lines(graph)


def _noise(spans: Sequence[Range], *shape: int, ends_only: bool = False) -> IntArray:
    chance = random.Random(repr(shape))
    pick = (lambda low, high: chance.choice((low, high))) if ends_only else chance.randint
    chosen = (spans[place % len(spans)] for place in range(np.prod(shape)))
    return np.array([pick(span.low, span.high) for span in chosen], dtype=object).reshape(shape)


def _full_scale(high: IntArray, span: Range) -> IntArray:
    return np.array([span.low, span.high], dtype=object)[high.astype(int)]


def _lines(graph: Graph) -> Iterator[Stimulus]:
    """Short frames of every length that has its own edge cases, then extremes, then long noise."""
    spans, channels = graph.input_ranges, len(graph.input_ranges)
    step = 1 if graph.lanes else channels
    longest = min(sum(graph.reach) + 3, 20) * channels
    for length in range(step, longest + 1, step):
        yield Stimulus(f"a random frame of {length}", _noise(spans, length))
    extremes = extreme_frames(graph)
    if graph.has_delays:
        count = max(4 * _BEATS * channels // extremes.shape[1], 4)
        yield from (Stimulus(f"extreme frame {n}", row) for n, row in enumerate(extremes[:count]))
    else:
        yield Stimulus("extreme vectors", extremes.ravel())
    yield Stimulus("full-scale noise", _noise(spans, _BEATS // 2 * channels, ends_only=True))
    yield Stimulus("random data", _noise(spans, _BEATS * channels - (step == 1 and channels == 2)))


def _block_count(blueprint: Blueprint) -> int:
    size = blueprint.network.channels
    return max(_BEATS // size ** (2 if blueprint.image and blueprint.image.serial else 1), 2)


def _blocks(graph: Graph, span: Range, count: int) -> Iterator[Stimulus]:
    """An extreme block follows the signs of one adder's filter, both across and down."""
    size = len(graph.input_ranges)
    yield Stimulus("a random block", _noise([span], size, size))
    rising = extreme_frames(graph)[: 2 * count] == [lane.high for lane in graph.input_ranges]
    blocks = [(row[:, None] == row) ^ (number % 2) for number, row in enumerate(rising)]
    yield Stimulus("extreme blocks", _full_scale(np.hstack(blocks), span))
    yield Stimulus("full-scale noise", _noise([span], size, count // 2 * size, ends_only=True))
    yield Stimulus("random blocks", _noise([span], size, count * size))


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
        yield Stimulus(
            f"a random frame of {size[1]}x{size[0]}", _noise([span], *size), steady=False
        )
    y, x = np.indices(_fitted(_SMALL, largest))
    patterns = {"constant": 0 * x, "checkerboard": x + y, "columns": x, "rows": y}
    for (name, pattern), sign in product(patterns.items(), (0, 1)):
        yield Stimulus(f"full-scale {name}", _full_scale((pattern + sign) % 2, span), steady=False)
    # Only a width that needs no padding runs at full rate.
    steady = replace(geometry, width=_STEADY_WIDTH * geometry.lanes)
    beats = min(steady.line_ticks, geometry.beats >> bits << bits) or geometry.beats
    rows, columns = _fitted((beats * geometry.lanes, max(group, 8)), largest)
    yield Stimulus("full-scale noise", _noise([span], rows, columns, ends_only=True))
    yield Stimulus("random data", _noise([span], rows, columns), steady=rows % group == 0)


def _fitted(size: tuple[int, int], largest: tuple[int, int]) -> tuple[int, int]:
    """The rows and columns of a frame of that width and height, or of as much as fits."""
    return min(size[1], largest[1]), min(size[0], largest[0])


def _photograph(blueprint: Blueprint) -> Iterator[Stimulus]:
    """Parts of the subject of PyWavelets' `camera` photograph, stretched to the input range."""
    import pywt.data

    span, channels = blueprint.network.words.input_range, blueprint.network.channels
    pixels = pywt.data.camera().astype(np.int64) * (span.high - span.low) // 255 + span.low
    if blueprint.kind == "lapped":
        rows, columns = frame_shape(blueprint)
        yield Stimulus("a photograph", np.pad(pixels[130:, 240:], (0, columns))[:rows, :columns])
    elif size := blueprint.video_size:
        rows, columns = _fitted((_STEADY_WIDTH, 13), size)
        yield Stimulus("a photograph", pixels[130:, 240:][:rows, :columns], steady=False)
    elif blueprint.image:
        part = np.resize(pixels[130:].T, (_block_count(blueprint) * channels, len(pixels) - 130))
        yield Stimulus("a photograph", part.T[:channels])
    else:
        length = -(-pixels.shape[1] // channels) * channels
        for row in np.linspace(100, 400, min(max(_BEATS * channels // length, 2), 16)):
            yield Stimulus(f"image row {int(row)}", np.resize(pixels[int(row)], length))
