"""A network over the rows and columns of an image, with every word as wide as a core makes it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError, require_type, require_whole
from fbhw.network.builder import GraphBuilder
from fbhw.network.graph import Graph
from fbhw.network.inverse import derive_inverse
from fbhw.network.model import run
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Delay, Range, Shift, operands
from fbhw.network.samples import as_integers, require_within

MAX_CORE_LEVELS = 8
MAX_BLOCK = 32


@dataclass(frozen=True)
class Level:
    """Two passes each way, in the order that they run.

    `low_band` is the second forward pass on the first one's low band alone. It is never built; it
    bounds what the next level gets. The inverse saturates what it takes to `coefficients`, and
    what it gives to `samples`.
    """

    forward: tuple[Graph, Graph]
    inverse: tuple[Graph, Graph]
    low_band: Graph
    samples: Range
    coefficients: Range


@dataclass(frozen=True)
class ImageNetwork:
    """The bit-true model of a 2-D core. Images lie along the last two axes.

    A block transform goes along rows first, and leaves each block's coefficients in its place. A
    wavelet goes along columns first, as JPEG 2000 does, and gives bands with the low one at the top
    left. Guard bits are appended once.

    >>> import fbhw
    >>> model = ImageNetwork(fbhw.search("cdf53").network(), levels=2)
    >>> model.forward([[9, 9, 9], [9, 9, 9], [9, 9, 9]]).tolist()
    [[9, 0, 0], [0, 0, 0], [0, 0, 0]]
    """

    network: ShiftAddNetwork
    levels: int = 1

    def __post_init__(self) -> None:
        require_type(self.network, ShiftAddNetwork, "the network")
        require_whole(self.levels, "levels")
        object.__setattr__(self, "levels", int(self.levels))
        name = self.network.name
        if not self.network.reversible:
            raise InputError(f"{name} is a direct form, which has no 2-D core; drop --dims 2")
        if not self.is_block and not self.network.forward_graph.lanes:
            raise InputError(
                f"2-D cores are for block transforms and two-channel lifting, and {name} is "
                "neither; build it in 1-D, where `fbhw run` still takes images"
            )
        if self.is_block and self.network.channels > MAX_BLOCK:
            raise InputError(f"{name} is too large to transpose; use up to {MAX_BLOCK} points")
        if self.is_block and self.levels != 1:
            raise InputError(f"{name} is a block transform, which has one level; drop --levels")
        if not 1 <= self.levels <= MAX_CORE_LEVELS:
            raise InputError(f"{self.levels} levels can't be built; use 1 to {MAX_CORE_LEVELS}")

    @property
    def is_block(self) -> bool:
        """Whether it transforms blocks, and not whole frames as a wavelet does."""
        return self.network.is_block

    @cached_property
    def plan(self) -> tuple[Level, ...]:
        """Each level, the finest first."""
        first, back = self.network.forward_graph, self.network.inverse_graph
        bare = _unguarded(first, self.network.words.guard_bits)

        def undoing(graph: Graph) -> Graph:
            if (found := derive_inverse(graph, round_guard_bits=False)) is None:
                raise InputError(f"{self.network.name} isn't reversible without its guard bits")
            return found

        plan: list[Level] = []
        samples = self.network.words.input_range
        for _ in range(self.levels):
            second = _taking(bare, first.output_ranges)
            coefficients = _word(second.output_ranges)
            second_back = _taking(undoing(second), [coefficients])
            inverse = second_back, _taking(back, second_back.output_ranges)
            low_band = _taking(bare, first.output_ranges[:1])
            plan.append(Level((first, second), inverse, low_band, samples, coefficients))
            if len(plan) < self.levels:
                low = low_band.output_ranges[:1]
                first, samples = _taking(bare, low), _word(low)
                back = undoing(first)
        return tuple(plan)

    @property
    def coefficient_range(self) -> Range:
        """The one word in which all coefficients leave the forward core and enter the inverse."""
        return _word(level.coefficients for level in self.plan)

    def scale(self, level: int = 1) -> FloatArray:
        """Scale × coefficient ≈ the real transform, by vertical and then horizontal channel."""
        guard = 2.0**self.network.words.guard_bits
        channels = np.array(self.network.scale) * guard
        return np.outer(channels, channels) * channels[0] ** (2 * level - 2) / guard

    def forward(self, images: ArrayLike) -> IntArray:
        """Bit for bit what the forward core gives, in an array of the same shape."""
        values = self._images(images, "sample")
        require_within(values, [self.network.words.input_range], "sample")
        values = values.astype(self._working_type)
        for number, level in enumerate(self.plan):
            part = _low_band(values, number)
            for graph, axis in zip(level.forward, self._axes, strict=True):
                part[...] = run(graph, part, axis, bands_out=not self.is_block)
        return values

    def inverse(self, coefficients: ArrayLike) -> IntArray:
        """Undo `forward`. Any words in `coefficient_range` are taken, and the result saturates."""
        values = self._images(coefficients, "coefficient")
        require_within(values, [self.coefficient_range], "coefficient")
        values = values.astype(self._working_type)
        for number, level in reversed(list(enumerate(self.plan))):
            part = _saturated(_low_band(values, number), level.coefficients)
            for graph, axis in zip(level.inverse, self._axes[::-1], strict=True):
                part = run(graph, part, axis, bands_in=not self.is_block)
            _low_band(values, number)[...] = _saturated(part, level.samples)
        return values

    def sample_order(self, height: int, width: int) -> IntArray:
        """For each word of a core's stream of samples, its index in the flattened image."""
        return self._order(height, width, (0, 2, 1, 3))

    def coefficient_order(self, height: int, width: int) -> IntArray:
        """For each word of a core's stream of coefficients, its index in flattened `forward`."""
        if self.is_block:
            return self._order(height, width, (0, 2, 3, 1))
        order = np.arange(height * width).reshape(height, width)
        for level in reversed(range(self.levels)):
            part = _low_band(order, level)
            rows, columns = (np.argsort(np.r_[0:n:2, 1:n:2]) for n in part.shape)
            part[...] = part[np.ix_(rows, columns)]
        return order.ravel()

    def _order(self, height: int, width: int, block_axes: tuple[int, ...]) -> IntArray:
        order, size = np.arange(height * width), self.network.channels
        if not self.is_block:
            return order
        if height % size or width % size:
            raise InputError(f"{width}x{height} isn't whole blocks of {size}; pad the image")
        return order.reshape(-1, size, width // size, size).transpose(block_axes).ravel()

    @property
    def _axes(self) -> tuple[int, int]:
        return (-1, -2) if self.is_block else (-2, -1)

    @property
    def _working_type(self) -> type:
        return np.int64 if self.coefficient_range.width <= 64 else object

    def _images(self, given: ArrayLike, noun: str) -> IntArray:
        values = as_integers(given, noun)
        if values.ndim < 2:
            raise InputError(f"the {noun}s have the shape {values.shape}; give (…, rows, columns)")
        return values


def as_wavelet(network: ShiftAddNetwork) -> ShiftAddNetwork:
    """Two-point lifting, such as Haar's, with lanes, so that it takes odd sizes and levels.

    Any other network is given back as it is.
    """
    graph = network.forward_graph
    if network.channels != 2 or graph.has_delays or not network.reversible:
        return network
    builder = GraphBuilder(2)
    lanes = dict(enumerate(builder.inputs))
    for lane, number in enumerate(graph.outputs):  # a step's first operand is its own channel
        while number not in lanes and (sources := operands(graph.nodes[number])):
            lanes[number], number = lane, sources[0]

    @cache
    def in_lane(number: int, lane: int) -> int:
        if lanes.get(number, lane) != lane:
            return builder.add(Delay(in_lane(number, 1 - lane), 0))
        return builder.copy(graph, number, lambda source: in_lane(source, lane))

    outputs = [in_lane(number, lane) for lane, number in enumerate(graph.outputs)]
    wavelet = replace(network, forward_graph=builder.finish(outputs, graph.input_ranges, "hold"))
    return wavelet if wavelet.forward_graph.lanes and wavelet.reversible else network


def _unguarded(graph: Graph, guard_bits: int) -> Graph:
    builder = GraphBuilder(len(graph.input_ranges))
    numbers: list[int] = []
    for number, node in enumerate(graph.nodes):
        if isinstance(node, Shift) and node.source in builder.inputs and node.bits == guard_bits:
            numbers.append(node.source)
        else:
            numbers.append(builder.copy(graph, number, numbers.__getitem__))
    return builder.finish([numbers[n] for n in graph.outputs], graph.input_ranges, graph.edges)


def _taking(graph: Graph, ranges: Iterable[Range]) -> Graph:
    """The same nodes, for a value from any of the ranges at each input."""
    return replace(graph, input_ranges=(Range.spanning(ranges),) * len(graph.input_ranges))


def _word(ranges: Iterable[Range]) -> Range:
    return Range.of_word(Range.spanning(ranges).signed_width)


def _low_band(values: IntArray, level: int) -> IntArray:
    height, width = (-(-length >> level) for length in values.shape[-2:])
    return values[..., :height, :width]


def _saturated(values: IntArray, span: Range) -> IntArray:
    # Some versions of NumPy refuse a limit that the array's own type can't hold.
    return np.clip(values.astype(object) if span.signed_width > 64 else values, span.low, span.high)
