"""Frames for a lapped bank's 2-D cores, which take only whole blocks."""

import numpy as np

from fbhw.bundle.blueprint import Blueprint
from fbhw.network.extremes import extreme_frames
from fbhw_sim.kinds import wavelet
from fbhw_sim.stimuli import BulkFrame, Stimulus, full_scale, image_input, noise, photograph
from rtl_gen.cores.lapped import shortest_line

_MOST_STRIPES = 4
# The bench's patience goes by a frame's width, so a padded line has this share of pixels at least.
_LEAST_FILL = 1 / 6


def _frame_shape(blueprint: Blueprint) -> tuple[int, int]:
    """The narrowest frame that runs at full rate, and as tall as the bank reaches, if those fit."""
    assert blueprint.video_size and blueprint.core.pace
    stripes = min(sum(blueprint.network.forward_graph.reach) + 1, _MOST_STRIPES)
    width, height = blueprint.video_size
    line = shortest_line(blueprint.image_model, blueprint.core.pace)
    return min(stripes * blueprint.network.channels, height), min(line, width)


def stimuli(blueprint: Blueprint, direction: str) -> list[Stimulus]:
    size, (height, width) = blueprint.network.channels, _frame_shape(blueprint)
    graph, span = image_input(blueprint, direction)
    narrow = size * int(np.ceil(width * _LEAST_FILL / size))
    # It follows the signs of one adder's filter, both across and down.
    rising = extreme_frames(graph)[0] > 0
    signs = np.resize(rising, height)[:, None] == np.resize(rising, width)
    frames = [
        Stimulus("a narrow frame of one stripe", noise([span], size, narrow), steady=False),
        Stimulus("an extreme frame", full_scale(signs, span)),
        Stimulus("full-scale noise", noise([span], height, width, ends_only=True)),
        Stimulus("random data", noise([span], height, width)),
    ]
    if direction == "forward":
        pixels = np.pad(photograph(blueprint)[130:, 240:], (0, width))
        frames.append(Stimulus("a photograph", pixels[:height, :width]))
    return frames


def bulk_frame(blueprint: Blueprint, count: int) -> BulkFrame:
    height, width = wavelet.bulk_frame(blueprint, count).shape
    height += -height % blueprint.network.channels
    return BulkFrame((height, width), height * width)
