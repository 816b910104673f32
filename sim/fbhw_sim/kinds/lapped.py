"""Frames for a lapped bank's 2-D cores, which take only whole blocks."""

from collections.abc import Callable, Iterator

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.extremes import extreme_frames
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from rtl_gen.cores.lapped import shortest_line

_MOST_STRIPES = 4
# The bench's patience goes by a frame's width, so a padded line has this share of pixels at least.
_LEAST_FILL = 1 / 6


def frame_shape(blueprint: Blueprint) -> tuple[int, int]:
    """The narrowest frame that runs at full rate, and as tall as the bank reaches, if those fit."""
    assert blueprint.video_size and blueprint.core.pace
    stripes = min(sum(blueprint.network.forward_graph.reach) + 1, _MOST_STRIPES)
    width, height = blueprint.video_size
    line = shortest_line(blueprint.image_model, blueprint.core.pace)
    return min(stripes * blueprint.network.channels, height), min(line, width)


def lapped_frames(
    blueprint: Blueprint, graph: Graph, span: Range, noise: Callable[..., IntArray]
) -> Iterator[tuple[str, IntArray, bool]]:
    """Each with its name, and whether it must pass at full rate."""
    size, (height, width) = blueprint.network.channels, frame_shape(blueprint)
    narrow = size * int(np.ceil(width * _LEAST_FILL / size))
    yield "a narrow frame of one stripe", noise([span], size, narrow), False
    # It follows the signs of one adder's filter, both across and down.
    rising = extreme_frames(graph)[0] > 0
    signs = np.resize(rising, height)[:, None] == np.resize(rising, width)
    yield "an extreme frame", np.array([span.low, span.high], object)[signs.astype(int)], True
    yield "full-scale noise", noise([span], height, width, ends_only=True), True
    yield "random data", noise([span], height, width), True
