"""A network over the rows and columns of an image, with every word as wide as a core makes it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError, require_type, require_whole
from fbhw.network.model import run
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputFormat, OutputStage
from fbhw.network.plan import Level, Planner
from fbhw.network.samples import as_integers, require_within

MAX_CORE_LEVELS = 8
MAX_BLOCK = 32
_AXES = {"rows": -1, "columns": -2}


@dataclass(frozen=True)
class ImageNetwork:
    """The bit-true model of a 2-D core. Images lie along the last two axes.

    A block transform goes along rows first, and leaves each block's coefficients in its place. A
    wavelet goes along columns first, as JPEG 2000 does, and gives bands with the low one at the top
    left. So does a lapped bank of more channels, which has one level and takes whole blocks.
    Guard bits are appended once, and the `output` format is made once, after the last pass.
    A standard's network brings its own order and shifts. Levels beyond the first `vertical_levels`
    go along the rows alone.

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
    vertical_levels: int | None = None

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
        if not (self.is_block or self.is_lapped or self.network.forward_graph.lanes):
            raise InputError(
                f"a two-channel bank has a 2-D core only as lifting, and {name} isn't that; build "
                "it in 1-D, where `fbhw run` still takes images"
            )
        if self.is_block and self.network.channels > MAX_BLOCK:
            raise InputError(f"{name} is too large to transpose; use up to {MAX_BLOCK} points")
        is_single = self.is_block or self.is_lapped
        if is_single and self.levels != 1:
            kind = "block transform" if self.is_block else "lapped bank"
            raise InputError(f"{name} is a {kind}, which has one level; drop --levels")
        if not 1 <= self.levels <= MAX_CORE_LEVELS:
            raise InputError(f"{self.levels} levels can't be built; use 1 to {MAX_CORE_LEVELS}")
        if (vertical := self.vertical_levels) is not None:
            require_whole(vertical, "vertical_levels")
            if is_single or not 0 <= vertical <= self.levels:
                remedy = "drop --vertical-levels" if is_single else f"use 0 to {self.levels}"
                raise InputError(f"{name} can't have {vertical} vertical levels here; {remedy}")

    @property
    def is_block(self) -> bool:
        """Whether it transforms blocks, and not whole frames as a wavelet does."""
        return self.network.is_block

    @property
    def is_lapped(self) -> bool:
        """Whether it is a bank of more than two channels, whose blocks overlap."""
        return self._planner.is_lapped

    @property
    def later_pass(self) -> ShiftAddNetwork:
        """What every pass but the first computes."""
        return self._planner.later

    @property
    def reversible(self) -> bool:
        """Whether `inverse(forward(x))` is x for every x."""
        is_lossless = self.output_stage is None or self.output_stage.is_lossless
        return is_lossless and self.network.reversible and self._planner.later.reversible

    @property
    def round_trip_gain(self) -> float:
        """`inverse(forward(x))` ≈ this times x. It is 1 unless the inverse is a transpose."""
        return self.network.round_trip_gain**2

    @cached_property
    def plan(self) -> tuple[Level, ...]:
        """Each level, the finest first."""
        return self._planner.plan

    @property
    def column_levels(self) -> int:
        """The levels that go down the columns too."""
        if self.vertical_levels is not None:
            return int(self.vertical_levels)
        most = self.network.conventions.vertical_levels if self.network.conventions else None
        return self.levels if most is None or self.is_block else min(most, self.levels)

    @property
    def output_stage(self) -> OutputStage | None:
        """It has one lane, since any coefficient may come in any."""
        return self._planner.output_stage

    @property
    def coefficient_range(self) -> Range:
        """The one word in which all coefficients leave the forward core and enter the inverse."""
        return self._planner.coefficient_range

    @property
    def result_range(self) -> Range:
        """The word that the inverse saturates to: the samples', unless a standard has another."""
        return self.plan[0].samples

    @property
    def entry_shift(self) -> int:
        """The zeros that the inverse appends to a coefficient before its first pass.

        A block's first pass appends them itself.
        """
        return self._planner.entry_shift

    @property
    def pass_scales(self) -> Iterator[FloatArray]:
        """Each forward pass's own, with its shifts, in the order that they run and without end."""
        planner, network = self._planner, self.network
        for number in count():
            shifts = np.subtract(planner.forward_shifts, [planner.conventions.level_shift, 0])
            for shift in shifts[: len(planner.lines(number))]:
                yield np.ldexp(network.scale, shift)
                network = planner.later

    def scale(self, level: int = 1) -> FloatArray:
        """Scale × coefficient ≈ the real transform, by vertical and then horizontal channel."""
        passes, scale = iter(self.pass_scales), np.ones((1, 1))
        for number in range(level):
            along = {lines: next(passes) for lines in self._planner.lines(number)}
            scale = np.outer(along.get("columns", [1.0]), along["rows"]) * scale[0, 0]
        if self.network.applied_scale:  # √2 times √2 is a power of two, but not in floats
            powers = np.exp2(np.rint(np.log2(np.abs(scale))))
            scale = powers if np.allclose(scale, powers, 1e-12, 0) else scale
        return np.ldexp(scale, self.output_stage.shift if self.output_stage else 0)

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
            part = self._low_band(values, number)
            limit: Range | None = level.inverse[0].input_ranges[0]
            for graph, lines in zip(level.inverse, level.lines[::-1], strict=True):
                part = run(graph, _saturated(part, limit), _AXES[lines], bands_in=not self.is_block)
                limit = level.between
            self._low_band(values, number)[...] = _saturated(part, level.samples)
        return values

    def sample_order(self, height: int, width: int) -> IntArray:
        """For each word of a core's stream of samples, its index in the flattened image."""
        return self._order(height, width, by_rows=self._planner.lines(0)[0] == "rows")

    def coefficient_order(self, height: int, width: int) -> IntArray:
        """For each word of a core's stream of coefficients, its index in flattened `forward`."""
        if self.is_block:
            return self._order(height, width, by_rows=self._planner.lines(0)[-1] == "rows")
        order = self.sample_order(height, width).reshape(height, width)
        for level in reversed(range(self.levels)):
            part = self._low_band(order, level)
            rows, columns = (_interleaving(n, self.network.channels) for n in part.shape)
            rows = rows if level < self.column_levels else np.sort(rows)
            part[...] = part[np.ix_(rows, columns)]
        return order.ravel()

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.network, self.second_pass, self.levels, self.column_levels, self.output)

    def _sums(self, images: ArrayLike) -> IntArray:
        values = self._images(images, "sample")
        require_within(values, [self.network.words.input_range], "sample")
        values = values.astype(self._working_type)
        for number, level in enumerate(self.plan):
            part = self._low_band(values, number)
            for graph, lines in zip(level.forward, level.lines, strict=True):
                part[...] = run(graph, part, _AXES[lines], bands_out=not self.is_block)
        return values

    def _low_band(self, values: IntArray, level: int) -> IntArray:
        height, width = values.shape[-2:]
        return values[..., : -(-height >> min(level, self.column_levels)), : -(-width >> level)]

    def _order(self, height: int, width: int, by_rows: bool) -> IntArray:
        order, size = np.arange(height * width), self.network.channels
        if self.is_block or self.is_lapped:
            self._require_whole_blocks(height, width)
        if not self.is_block:
            return order
        axes = (0, 2, 1, 3) if by_rows else (0, 2, 3, 1)
        return order.reshape(-1, size, width // size, size).transpose(axes).ravel()

    def _require_whole_blocks(self, height: int, width: int) -> None:
        size = self.network.channels
        if height % size or width % size:
            raise InputError(
                f"{width}x{height} isn't whole blocks of {size}; pad the image to "
                f"{width + -width % size}x{height + -height % size}"
            )

    @property
    def _working_type(self) -> type:
        words = [self._planner.sums, *(level.samples for level in self.plan)]
        widest = max(self.coefficient_range.width + self.entry_shift, *(w.width for w in words))
        return np.int64 if widest <= 64 else object

    def _images(self, given: ArrayLike, noun: str) -> IntArray:
        values = as_integers(given, noun)
        if values.ndim < 2:
            raise InputError(f"the {noun}s have the shape {values.shape}; give (…, rows, columns)")
        # Only lifting with nothing after it can pass what is left over through unchanged.
        is_finished = self.is_block and (self.output_stage or self.network.has_written_inverse)
        if is_finished or self.is_lapped:
            self._require_whole_blocks(*values.shape[-2:])
        return values


def _interleaving(length: int, channels: int) -> IntArray:
    """For each place of a line, where its coefficient lies among the bands."""
    return np.argsort(np.argsort(np.arange(length) % channels, kind="stable"))


def _saturated(values: IntArray, span: Range | None) -> IntArray:
    if span is None:
        return values
    # Some versions of NumPy refuse a limit that the array's own type can't hold.
    return np.clip(values.astype(object) if span.signed_width > 64 else values, span.low, span.high)
