"""The makings of random, extreme and real frames, which are the same on every run."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fbhw.arrays import IntArray
from fbhw.bundle.blueprint import Blueprint
from fbhw.network.graph import Graph
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.nodes import Range

# About this many beats of each kind of data go through each route.
BEATS = 256
# A bulk run takes about so many words at a time, in lines of so many beats.
BATCH_WORDS, LINE_BEATS = 1 << 21, 1000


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


class BulkFrame(NamedTuple):
    """The shape of each frame of a bulk run, and the beats that it counts for."""

    shape: tuple[int, ...]
    beats: int


def image_input(blueprint: Blueprint, direction: str) -> tuple[Graph, Range]:
    """A 2-D core's pass, and the words that fit its lanes, though no samples may give them."""
    network = blueprint.network
    if direction == "forward":
        return network.forward_graph, network.words.input_range
    return network.inverse_graph, blueprint.image_model.coefficient_range


def noise(spans: Sequence[Range], *shape: int, ends_only: bool = False) -> IntArray:
    chance = random.Random(repr(shape))
    pick = (lambda low, high: chance.choice((low, high))) if ends_only else chance.randint
    chosen = (spans[place % len(spans)] for place in range(np.prod(shape)))
    return np.array([pick(span.low, span.high) for span in chosen], dtype=object).reshape(shape)


def full_scale(high: IntArray, span: Range) -> IntArray:
    return np.array([span.low, span.high], dtype=object)[high.astype(int)]


def photograph(blueprint: Blueprint) -> IntArray:
    """PyWavelets' `camera`, stretched to the input range. Its subject starts at row 130."""
    import pywt.data

    span = blueprint.network.words.input_range
    return pywt.data.camera().astype(np.int64) * (span.high - span.low) // 255 + span.low
