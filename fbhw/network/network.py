"""The network: what the model runs, the cores are built from and the adders are counted on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import IntArray
from fbhw.errors import InputError
from fbhw.lifting.conventions import Conventions, EdgeRule
from fbhw.network.affine import filters_of
from fbhw.network.builder import with_shifted_inputs
from fbhw.network.gains import gain_excess
from fbhw.network.graph import Graph
from fbhw.network.inverse import coefficient_ranges, derive_inverse
from fbhw.network.model import run
from fbhw.network.nodes import Range
from fbhw.network.output_stage import OutputFormat, OutputStage
from fbhw.network.samples import as_integers, require_within
from fbhw.network.words import WordFormat


@dataclass(frozen=True, kw_only=True)
class ShiftAddNetwork:
    """An integer transform of adders and shifts, and the bit-true model of its cores.

    `scale` × output ≈ the real transform.
    Its inverse is derived from `forward_graph`. Where there is none to derive, it may bring a
    `synthesis_graph`, which reconstructs only nearly. An `output_stage` rounds and saturates the
    forward graph's results, and the inverse then takes its words. `applied_scale` has the constants
    by which the graph's last adders multiply each output, if it applies its own scales. With
    `inverse_is_transpose`, the synthesis is the forward matrix transposed, and reversed in time.
    `conventions` are a standard's, for its 2-D passes.
    """

    name: str
    forward_graph: Graph
    scale: tuple[float, ...]
    words: WordFormat
    synthesis_graph: Graph | None = None
    output_stage: OutputStage | None = None
    applied_scale: tuple[Fraction, ...] | None = None
    conventions: Conventions | None = None
    inverse_is_transpose: bool = False

    @property
    def channels(self) -> int:
        """Input samples a beat."""
        return len(self.forward_graph.input_ranges)

    @property
    def adders(self) -> int:
        """In the forward graph, subtractions included."""
        return self.forward_graph.adders

    @property
    def depth(self) -> int:
        """The most adders on any path through the forward graph."""
        return self.forward_graph.depth

    @property
    def is_block(self) -> bool:
        """Whether each beat is transformed on its own, as in a DCT."""
        return not any(graph.has_delays for graph in self.graphs.values())

    @property
    def reversible(self) -> bool:
        """Whether `inverse(forward(x))` is x for every x. This is proved, never declared."""
        is_lossless = self.output_stage is None or self.output_stage.is_lossless
        return is_lossless and self.unstaged._derived_inverse is not None

    @cached_property
    def graphs(self) -> dict[str, Graph]:
        """The `forward` graph, and the `inverse` one if there is any."""
        inverse = self.unstaged._derived_inverse or self.synthesis_graph
        if inverse and (stage := self.output_stage):
            inverse = with_shifted_inputs(inverse, stage.shift, stage.words)
        return {"forward": self.forward_graph} | ({"inverse": inverse} if inverse else {})

    @cached_property
    def round_trip_gain(self) -> float:
        """`inverse(forward(x))` ≈ this times x. For a transpose, it is the mean diagonal of AᵀA."""
        if not self.inverse_is_transpose:
            return 1.0
        energy = float((filters_of(self.forward_graph) ** 2).sum())
        return math.ldexp(energy, -2 * self.words.guard_bits) / self.channels

    @property
    def output_words(self) -> tuple[Range, ...]:
        """The word in which each channel leaves the forward core."""
        stage = self.output_stage
        return stage.words if stage else tuple(coefficient_ranges(self.forward_graph))

    @property
    def structure_scale(self) -> tuple[float, ...]:
        """The scale of the structure itself: before `applied_scale`, and with no guard bits."""
        applied = self.applied_scale or (Fraction(1),) * len(self.scale)
        pairs = zip(self.unstaged.scale, applied, strict=True)
        return tuple(math.ldexp(scale * factor, self.words.guard_bits) for scale, factor in pairs)

    @property
    def has_written_inverse(self) -> bool:
        """Whether the inverse is a standard's own formula, with gains that a quantiser undoes."""
        return bool(self.conventions and self.synthesis_graph and not self.applied_scale)

    def with_edges(self, rule: EdgeRule | None) -> ShiftAddNetwork:
        """With this rule for what lies beyond a frame. A block has no edges, and stays as it is."""
        if rule is None or rule == self.forward_graph.edges or self.is_block:
            return self
        own = [graph for graph in (self.forward_graph, self.synthesis_graph) if graph]
        if rule == "mirror" and not all(graph.lanes for graph in own):
            raise InputError(
                f"only two-channel lifting can mirror its edges, and {self.name} is built "
                "otherwise; use --edges hold or zero"
            )
        forward, *synthesis = (replace(graph, edges=rule) for graph in own)
        return replace(self, forward_graph=forward, synthesis_graph=next(iter(synthesis), None))

    def staged(self, output: OutputFormat | None) -> ShiftAddNetwork:
        """The same adders, with the output stage that gives this format."""
        bare, ties = self.unstaged, (self.conventions or Conventions()).ties
        if not (output and (stage := output.stage_for(bare.forward_graph.output_ranges, ties))):
            return bare
        scale = tuple(math.ldexp(factor, stage.shift) for factor in bare.scale)
        return replace(bare, output_stage=stage, scale=scale)

    @property
    def unstaged(self) -> ShiftAddNetwork:
        """The adders alone, with the scale of their own results."""
        return self._without_stage if self.output_stage else self

    @property
    def inverse_graph(self) -> Graph:
        """The derived inverse, or else the synthesis."""
        if "inverse" not in self.graphs:
            raise InputError(f"{self.name} has no inverse; it can only be run forwards")
        return self.graphs["inverse"]

    def inverse_for(self, peak: int) -> Graph:
        """An inverse for coefficients up to `peak`, as in a tree, where they outgrow the core's.

        It is `inverse_graph` unless there are gains, whose reciprocals are as long as the words.
        """
        usual = self.inverse_graph
        if not (self.reversible and self._has_gains):
            return usual
        largest = math.ceil(2 * usual.bounds.gain) * peak + math.ceil(2 * usual.bounds.noise) + 1
        bits = -(-largest.bit_length() // 8) * 8
        if bits not in self._wide_inverses:
            wide = derive_inverse(self.forward_graph, self.words.rounding == "nearest", 1 << bits)
            self._wide_inverses[bits] = wide or usual
        return self._wide_inverses[bits]

    def forward(self, samples: ArrayLike) -> IntArray:
        """Transform along the last axis, bit for bit as the forward core does.

        A block transform takes shape (…, N), or several blocks in a row. A bank takes lines of
        any length, one frame each, and gives coefficient n of channel i at position M·n + i. The
        result is int64, or Python integers if that is too narrow.
        """
        values = self._run(self.forward_graph, samples, "sample")
        return self.output_stage.apply(values) if self.output_stage else values

    def saturated(self, samples: ArrayLike) -> NDArray[np.bool_]:
        """Which of `forward`'s results the output stage has limited.

        A core's port `saturated` is high with each beat that holds one.
        """
        values, stage = self._run(self.forward_graph, samples, "sample"), self.output_stage
        return stage.saturated(values) if stage else np.zeros(values.shape, bool)

    def inverse(self, coefficients: ArrayLike) -> IntArray:
        """Undo `forward`. Any coefficients as wide as its outputs are taken, quantised ones too."""
        return self._run(self.inverse_graph, coefficients, "coefficient")

    @cached_property
    def _without_stage(self) -> ShiftAddNetwork:
        shift = self.output_stage.shift if self.output_stage else 0
        scale = tuple(math.ldexp(factor, -shift) for factor in self.scale)
        return replace(self, output_stage=None, scale=scale)

    @cached_property
    def _has_gains(self) -> bool:
        nodes = self.forward_graph.nodes
        return any(gain_excess(nodes, number) for number in range(len(nodes)))

    @cached_property
    def _wide_inverses(self) -> dict[int, Graph]:
        return {}

    @cached_property
    def _derived_inverse(self) -> Graph | None:
        if self.synthesis_graph or len(self.forward_graph.outputs) != self.channels:
            return None
        return derive_inverse(self.forward_graph, self.words.rounding == "nearest")

    def _run(self, graph: Graph, given: ArrayLike, noun: str) -> IntArray:
        values = as_integers(given, noun)
        lanes = len(graph.input_ranges)
        if values.ndim == 0 or (self.is_block and lanes > 2 and values.shape[-1] % lanes):
            raise InputError(
                f"{self.name} takes blocks of {lanes} along the last axis, but the shape is "
                f"{values.shape}; reshape to (..., {lanes}), or use fbhw.analyse for any length"
            )
        require_within(values, graph.input_ranges, noun)
        return run(graph, values)
