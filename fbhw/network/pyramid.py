"""A two-channel wavelet of several levels along a signal, all of them on one pass of adders."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError, require_type, require_whole
from fbhw.network.builder import with_rounded_outputs, with_shifted_inputs
from fbhw.network.graph import Graph
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputFormat, OutputStage
from fbhw.network.plan import Level, Planner, word_for
from fbhw.network.samples import as_integers

MAX_PYRAMID_LEVELS = 12


@dataclass(frozen=True)
class PyramidNetwork:
    """The bit-true model of the cores of `--levels`. Frames of any length lie along the last axis.

    Its coefficients are bands, one after another as in `pywt.wavedec`: the approximation, and then
    the details from the coarsest to the finest. A band's *tag* is 0 for the approximation, and
    otherwise its level, of which 1 is the finest. `output` and `second_pass` are `ImageNetwork`'s.

    >>> import fbhw
    >>> model = PyramidNetwork(fbhw.search("cdf53").network(), levels=2)
    >>> coefficients = model.forward([0, 0, 0, 0, 8, 8, 8])
    >>> [band.tolist() for band in model.bands(coefficients)]
    [[-2, 6], [-4, 1], [0, -4, 0]]
    >>> model.tags(7).tolist(), coefficients[model.coefficient_order(7)].tolist()
    ([0, 1, 2, 1, 0, 1, 2], [-2, 0, -4, -4, 6, 0, 1])
    """

    network: ShiftAddNetwork
    levels: int
    output: OutputFormat | None = None
    second_pass: ShiftAddNetwork | None = None

    def __post_init__(self) -> None:
        require_type(self.network, ShiftAddNetwork, "the network")
        require_whole(self.levels, "levels")
        if not 2 <= self.levels <= MAX_PYRAMID_LEVELS:
            raise InputError(f"{self.levels} levels can't be built; use 2 to {MAX_PYRAMID_LEVELS}")
        object.__setattr__(self, "levels", int(self.levels))
        graphs = self.network.graphs
        if "inverse" not in graphs or not all(graph.lanes for graph in graphs.values()):
            raise InputError(
                f"cores of several levels are for two-channel lifting, and {self.network.name} "
                "is a direct form here, which can't halve a frame of any length; use a bank that "
                "can be lifted, without --direct, or drop --levels"
            )
        ImageNetwork(self.network, second_pass=self.second_pass)  # which checks the rest

    @cached_property
    def rows(self) -> ImageNetwork:
        """The same transform, along each row of an image."""
        return _Rows(self.network, self.levels, self.output, self.second_pass, vertical_levels=0)

    @property
    def reversible(self) -> bool:
        """Whether `inverse(forward(x))` is x for every x."""
        return self.rows.reversible

    @property
    def output_stage(self) -> OutputStage | None:
        return self.rows.output_stage

    @property
    def coefficient_range(self) -> Range:
        """The one word in which all coefficients leave the forward core and enter the inverse."""
        return self.rows.coefficient_range

    @property
    def scale(self) -> FloatArray:
        """By tag. Scale × coefficient ≈ the real transform."""
        by_level = [self.rows.scale(level + 1)[0] for level in range(self.levels)]
        return np.array([by_level[-1][0], *(high for _, high in by_level)])

    def forward(self, samples: ArrayLike) -> IntArray:
        """Bit for bit what the forward core gives, in an array of the same shape."""
        return self.rows.forward(_as_rows(samples, "sample"))[..., 0, :]

    def saturated(self, samples: ArrayLike) -> NDArray[np.bool_]:
        """Which of `forward`'s results the output stage has limited."""
        return self.rows.saturated(_as_rows(samples, "sample"))[..., 0, :]

    def inverse(self, coefficients: ArrayLike) -> IntArray:
        """Undo `forward`. Any words in `coefficient_range` are taken, and the result saturates."""
        return self.rows.inverse(_as_rows(coefficients, "coefficient"))[..., 0, :]

    def bands(self, coefficients: ArrayLike) -> list[IntArray]:
        """Each band of `forward`'s result, in its order. A short frame leaves some empty."""
        values = _as_rows(coefficients, "coefficient")[..., 0, :]
        ends = [-(-values.shape[-1] >> level) for level in range(self.levels, 0, -1)]
        return np.split(values, ends, axis=-1)

    def coefficient_order(self, length: int) -> IntArray:
        """For each word of the cores' stream of coefficients, its index in `forward`'s result."""
        return self.rows.coefficient_order(1, _checked_length(length))

    def tags(self, length: int) -> IntArray:
        """`tid` for each word of that stream."""
        tags = np.zeros(_checked_length(length), np.int64)
        for level in range(1, self.levels + 1):
            tags[1 << level - 1 :: 1 << level] = level
        return tags


class _Rows(ImageNetwork):
    def __post_init__(self) -> None:
        """Its limits are `PyramidNetwork`'s."""

    @cached_property
    def _planner(self) -> Planner:
        return _SharedPlanner(self.network, self.second_pass, self.levels, 0, self.output)


class _SharedPlanner(Planner):
    """Every level has the same nodes, and words that the deepest level's hold.

    Guard bits are appended before the first level's nodes, and rounded away after them.
    """

    @cached_property
    def plan(self) -> tuple[Level, ...]:
        words, shift = self.network.words, self.conventions.level_shift
        taken = Range.of_word(self.coefficient_range.width + self.entry_shift)
        word, widest = word_for([self.sums, taken]), self._passes[-1].input_ranges[0]
        bare = _for_words(self.later.forward_graph, _shifted(widest, shift))
        shift += self._bits(self.conventions.inverse_shifts[-1])
        inverse = _for_words(with_rounded_outputs(self._undoing(bare), shift), word)
        first, *others = (
            Level(("rows",), (forward,), (inverse,), forward, word, self.sums, taken)
            for forward in self._passes
        )
        forward = with_shifted_inputs(first.low_band, words.guard_bits, [words.input_range] * 2)
        inverse = with_rounded_outputs(inverse, words.guard_bits)
        first = replace(first, forward=(forward,), inverse=(inverse,), samples=words.input_range)
        return first, *others

    @cached_property
    def sums(self) -> Range:
        deepest = self._passes[-1]
        return word_for([*deepest.output_ranges, *deepest.input_ranges])

    @cached_property
    def output_stage(self) -> OutputStage | None:
        sums = Range.spanning(span for graph in self._passes for span in graph.output_ranges)
        return self.output.stage_for([sums], self.conventions.ties) if self.output else None

    @cached_property
    def _passes(self) -> list[Graph]:
        """Each is for the low band before it, and for all that the levels before it take."""
        words, graph = self.network.words, self.later.forward_graph
        graph = with_shifted_inputs(graph, self.conventions.level_shift, graph.input_ranges)
        graph = with_rounded_outputs(graph, self.forward_shifts[0])
        passes = [_for_words(graph, _shifted(words.input_range, words.guard_bits))]
        while len(passes) < self.levels:
            given = passes[-1].input_ranges[0], passes[-1].output_ranges[0]
            passes.append(_for_words(graph, Range.spanning(given)))
        return passes


def _for_words(graph: Graph, span: Range) -> Graph:
    return replace(graph, input_ranges=(span, span))


def _shifted(span: Range, bits: int) -> Range:
    return Range(span.low << bits, span.high << bits)


def _as_rows(given: ArrayLike, noun: str) -> IntArray:
    values = as_integers(given, noun)
    if not values.ndim:
        raise InputError(f"a lone {noun} is no frame; give a list or an array of them")
    return values[..., None, :]


def _checked_length(length: int) -> int:
    require_whole(length, "a frame's length")
    if length < 1:
        raise InputError(f"a frame can't have {length} samples; give 1 or more")
    return int(length)
