"""A network over the rows and columns of an image, with every word as wide as a core makes it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError, require_type, require_whole
from fbhw.network.builder import GraphBuilder, with_shifted_inputs
from fbhw.network.graph import Graph
from fbhw.network.inverse import derive_inverse
from fbhw.network.model import run
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Delay, Range, Shift, operands
from fbhw.network.output_stage import OutputFormat, OutputStage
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
    left. Guard bits are appended once, and the `output` format is made once, after the last pass.

    `second_pass` is the same transform for words that have their guard bits already. It makes
    every pass but the one on samples. Lifting needs none: leaving out its guard bits gives it.

    >>> import fbhw
    >>> model = ImageNetwork(fbhw.search("cdf53").network(), levels=2)
    >>> model.forward([[9, 9, 9], [9, 9, 9], [9, 9, 9]]).tolist()
    [[9, 0, 0], [0, 0, 0], [0, 0, 0]]
    """

    network: ShiftAddNetwork
    levels: int = 1
    output: OutputFormat | None = None
    second_pass: ShiftAddNetwork | None = None

    def __post_init__(self) -> None:
        require_type(self.network, ShiftAddNetwork, "the network")
        require_whole(self.levels, "levels")
        object.__setattr__(self, "levels", int(self.levels))
        name = self.network.name
        if self.network.output_stage:
            raise InputError(f"{name} has an output stage; give its format as `output` instead")
        if "inverse" not in self.network.graphs or len(self.network.scale) != self.network.channels:
            raise InputError(f"{name} has no inverse, so it has no 2-D core; drop --dims 2")
        if not (self.second_pass or self.network.reversible or not self.network.words.guard_bits):
            raise InputError(
                f"{name} has guard bits and isn't lifting; give the same design's network without "
                "them as `second_pass`"
            )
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

    @property
    def reversible(self) -> bool:
        """Whether `inverse(forward(x))` is x for every x."""
        is_lossless = self.output_stage is None or self.output_stage.is_lossless
        return is_lossless and self.network.reversible and self._later.reversible

    @cached_property
    def plan(self) -> tuple[Level, ...]:
        """Each level, the finest first."""
        plan: list[Level] = []
        samples, back = self.network.words.input_range, self.network.inverse_graph
        for first, second, low_band in self._forward_passes:
            back = self._undoing(first) if plan else back
            coefficients = _word(second.output_ranges)
            second_back = _taking(self._undoing(second), [coefficients])
            if self.is_block and (stage := self.output_stage):
                (coefficients,) = stage.words
                lanes = [coefficients] * self.network.channels
                second_back = with_shifted_inputs(second_back, stage.shift, lanes)
            inverse = second_back, _taking(back, second_back.output_ranges)
            plan.append(Level((first, second), inverse, low_band, samples, coefficients))
            samples = _word(low_band.output_ranges[:1])
        return tuple(plan)

    @cached_property
    def output_stage(self) -> OutputStage | None:
        """It has one lane, since any coefficient may come in any."""
        spans = [span for _, second, _ in self._forward_passes for span in second.output_ranges]
        return self.output.stage_for([Range.spanning(spans)]) if self.output else None

    @property
    def coefficient_range(self) -> Range:
        """The one word in which all coefficients leave the forward core and enter the inverse."""
        if self.output_stage:
            return self.output_stage.words[0]
        return _word(level.coefficients for level in self.plan)

    @property
    def entry_shift(self) -> int:
        """The zeros that the inverse appends to a coefficient before its first pass.

        A block's first pass appends them itself.
        """
        return self.output_stage.shift if self.output_stage and not self.is_block else 0

    def scale(self, level: int = 1) -> FloatArray:
        """Scale × coefficient ≈ the real transform, by vertical and then horizontal channel."""
        first, later = np.array(self.network.scale), np.array(self._later.scale)
        shift = self.output_stage.shift if self.output_stage else 0
        scale = np.outer(later, first) if self.is_block else np.outer(first, later)
        if level > 1:
            scale = np.outer(later, later) * later[0] ** (2 * level - 2) * (first[0] / later[0])
        if self.network.applied_scale:  # √2 times √2 is a power of two, but not in floats
            powers = np.exp2(np.rint(np.log2(scale)))
            scale = powers if np.allclose(scale, powers, 1e-12, 0) else scale
        return np.ldexp(scale, shift)

    def forward(self, images: ArrayLike) -> IntArray:
        """Bit for bit what the forward core gives, in an array of the same shape."""
        values = self._sums(images)
        return self.output_stage.apply(values) if self.output_stage else values

    def saturated(self, images: ArrayLike) -> NDArray[np.bool_]:
        """Which of `forward`'s results the output stage has limited."""
        values, stage = self._sums(images), self.output_stage
        return stage.saturated(values) if stage else np.zeros(values.shape, bool)

    def inverse(self, coefficients: ArrayLike) -> IntArray:
        """Undo `forward`. Any words in `coefficient_range` are taken, and the result saturates."""
        values = self._images(coefficients, "coefficient")
        require_within(values, [self.coefficient_range], "coefficient")
        values = values.astype(self._working_type) << self.entry_shift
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

    def _sums(self, images: ArrayLike) -> IntArray:
        values = self._images(images, "sample")
        require_within(values, [self.network.words.input_range], "sample")
        values = values.astype(self._working_type)
        for number, level in enumerate(self.plan):
            part = _low_band(values, number)
            for graph, axis in zip(level.forward, self._axes, strict=True):
                part[...] = run(graph, part, axis, bands_out=not self.is_block)
        return values

    @cached_property
    def _later(self) -> ShiftAddNetwork:
        """What every pass but the first computes."""
        network, guard = self.network, self.network.words.guard_bits
        if self.second_pass or not network.reversible:
            return self.second_pass or network
        return replace(
            network,
            forward_graph=_unguarded(network.forward_graph, guard),
            scale=tuple(factor * 2**guard for factor in network.scale),
        )

    @cached_property
    def _forward_passes(self) -> list[tuple[Graph, Graph, Graph]]:
        """Each level's two passes, and its `low_band`."""
        first, later = self.network.forward_graph, self._later.forward_graph
        passes: list[tuple[Graph, Graph, Graph]] = []
        for _ in range(self.levels):
            first = _taking(later, passes[-1][2].output_ranges[:1]) if passes else first
            ranges = first.output_ranges
            passes.append((first, _taking(later, ranges), _taking(later, ranges[:1])))
        return passes

    def _undoing(self, later: Graph) -> Graph:
        """A gain's reciprocal is as long as the words, so each pass has an inverse of its own."""
        found = self._later.synthesis_graph or derive_inverse(later, round_guard_bits=False)
        if found is None:
            raise InputError(f"{self.network.name} isn't reversible without its guard bits")
        return found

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
        sums = (span for _, second, _ in self._forward_passes for span in second.output_ranges)
        widest = max(_word(sums).width, self.coefficient_range.width + self.entry_shift)
        return np.int64 if widest <= 64 else object

    def _images(self, given: ArrayLike, noun: str) -> IntArray:
        values = as_integers(given, noun)
        if values.ndim < 2:
            raise InputError(f"the {noun}s have the shape {values.shape}; give (…, rows, columns)")
        if self.output_stage and self.is_block:  # others pass what is left over through unchanged
            self.sample_order(*values.shape[-2:])
        return values


def as_wavelet(network: ShiftAddNetwork) -> ShiftAddNetwork:
    """Two-point lifting, such as Haar's, with lanes, so that it takes odd sizes and levels.

    Any other network is given back as it is.
    """
    if network.channels != 2 or not network.is_block or "inverse" not in network.graphs:
        return network
    synthesis = network.synthesis_graph and _in_lanes(network.synthesis_graph)
    forward = _in_lanes(network.forward_graph)
    wavelet = replace(network, forward_graph=forward, synthesis_graph=synthesis)
    has_lanes = all(graph.lanes for graph in wavelet.graphs.values())
    return wavelet if has_lanes and "inverse" in wavelet.graphs else network


def _in_lanes(graph: Graph) -> Graph:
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
    return builder.finish(outputs, graph.input_ranges, "hold")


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
