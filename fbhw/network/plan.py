"""The passes of a 2-D transform, level by level, with the words between them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from fbhw.errors import InputError
from fbhw.lifting.conventions import MAX_SHIFT, Bits, Conventions, Lines
from fbhw.network.builder import GraphBuilder, with_rounded_outputs, with_shifted_inputs
from fbhw.network.graph import Graph
from fbhw.network.inverse import derive_inverse
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range, Shift
from fbhw.network.output_stage import OutputFormat, OutputStage


@dataclass(frozen=True)
class Level:
    """The passes each way, in the order that they run; forwards, along `lines`. There are two,
    or one along the rows.

    `low_band` is the last forward pass on low bands alone. It is never built; it bounds what the
    next level gets. The forward passes give `coefficients`. The inverse saturates those to `taken`,
    what its first pass gives to `between` if there is such a word, and its results to `samples`.
    """

    lines: tuple[Lines, ...]
    forward: tuple[Graph, ...]
    inverse: tuple[Graph, ...]
    low_band: Graph
    samples: Range
    coefficients: Range
    taken: Range
    between: Range | None = None


@dataclass(frozen=True)
class _Forward:
    """A level's forward half. `bare` has its passes without the conventions' shifts."""

    lines: tuple[Lines, ...]
    graphs: tuple[Graph, ...]
    bare: tuple[Graph, ...]
    low_band: Graph
    samples: Range

    @property
    def coefficients(self) -> Range:
        return word_for(self.graphs[-1].output_ranges)


@dataclass(frozen=True)
class Planner:
    """Its fields are those of an `ImageNetwork`."""

    network: ShiftAddNetwork
    second_pass: ShiftAddNetwork | None
    levels: int
    vertical_levels: int
    output: OutputFormat | None

    @cached_property
    def conventions(self) -> Conventions:
        return self.network.conventions or Conventions()

    @property
    def is_lapped(self) -> bool:
        return self.network.channels > 2 and not self.network.is_block

    @cached_property
    def later(self) -> ShiftAddNetwork:
        """What every pass but the first computes."""
        network, guard = self.network, self.network.words.guard_bits
        if self.second_pass or not network.reversible:
            return self.second_pass or network
        return replace(
            network,
            forward_graph=_unguarded(network.forward_graph, guard),
            scale=tuple(factor * 2**guard for factor in network.scale),
        )

    def lines(self, level: int) -> tuple[Lines, ...]:
        """Of the level with so many above it."""
        first = self.conventions.first_pass or ("rows" if self.network.is_block else "columns")
        if self.vertical_levels <= level and self.vertical_levels < self.levels:
            return ("rows",)
        return ("rows", "columns") if first == "rows" else ("columns", "rows")

    @cached_property
    def forward_shifts(self) -> list[int]:
        return list(map(self._bits, self.conventions.forward_shifts))

    @cached_property
    def output_stage(self) -> OutputStage | None:
        sums = [span for level in self._forward for span in level.graphs[-1].output_ranges]
        if not self.output:
            return None
        return self.output.stage_for([Range.spanning(sums)], self.conventions.ties)

    @cached_property
    def sums(self) -> Range:
        """The word that holds every level's results, before any output stage."""
        return word_for(level.coefficients for level in self._forward)

    @cached_property
    def coefficient_range(self) -> Range:
        if self.output_stage:
            return self.output_stage.words[0]
        least = self._word(self.conventions.coefficient_bits)
        return word_for([self.sums, least or self.sums])

    @property
    def entry_shift(self) -> int:
        return self.output_stage.shift if self.output_stage and not self.network.is_block else 0

    @cached_property
    def plan(self) -> tuple[Level, ...]:
        plan: list[Level] = []
        for number in reversed(range(self.levels)):
            plan.insert(0, self._level(number, plan[0] if plan else None))
        return tuple(plan)

    @cached_property
    def _forward(self) -> list[_Forward]:
        levels: list[_Forward] = []
        first, later = self.network.forward_graph, self.later.forward_graph
        samples, shift = self.network.words.input_range, self.conventions.level_shift
        for number in range(self.levels):
            if levels:
                low = levels[-1].low_band.output_ranges[:1]
                first, samples = taking(later, low), word_for(low)
            bare = [first]
            if shift:
                first = with_shifted_inputs(first, shift, first.input_ranges)
                ends = (Range(r.low << shift, r.high << shift) for r in first.input_ranges)
                bare = [taking(bare[0], ends)]
            graphs = [low_band := with_rounded_outputs(first, self.forward_shifts[0])]
            if len(lines := self.lines(number)) > 1:
                bare.append(taking(later, graphs[0].output_ranges))
                graphs.append(with_rounded_outputs(bare[1], self.forward_shifts[1]))
                low_band = taking(graphs[1], graphs[0].output_ranges[:1])
            levels.append(_Forward(lines, tuple(graphs), tuple(bare), low_band, samples))
        return levels

    def _level(self, number: int, deeper: Level | None) -> Level:
        forward, conventions = self._forward[number], self.conventions
        is_as_written, stage = self.network.conventions is not None, self.output_stage
        # fbhw's own inverse keeps to the forward core's words. A standard's takes whatever comes.
        taken = forward.coefficients
        if is_as_written or self.network.is_block:
            taken = Range.of_word(self.coefficient_range.width + self.entry_shift)
        given = [word_for([taken, deeper.samples if deeper else taken])]

        graphs = [self._undoing(graph) for graph in forward.bare[:0:-1]]
        if number:
            graphs.append(self._undoing(forward.bare[0]))
        else:  # which also takes the guard bits off
            shifted = replace(self.network, forward_graph=forward.bare[0])
            graphs.append((shifted if conventions.level_shift else self.network).inverse_graph)
        shifts = list(map(self._bits, conventions.inverse_shifts))[-len(graphs) :]
        shifts[-1] += conventions.level_shift
        between = self._word(conventions.clip_bits)
        if self.is_lapped and not (is_as_written or self.network.inverse_is_transpose):
            between = word_for(forward.graphs[0].output_ranges)  # which narrows the line buffers
        inverse: list[Graph] = []
        for graph, shift in zip(graphs, shifts, strict=True):
            if not inverse and stage and self.network.is_block:
                graph = with_shifted_inputs(graph, stage.shift, graph.input_ranges)
            inverse.append(taking(with_rounded_outputs(graph, shift), given))
            results = Range.spanning(inverse[-1].output_ranges)
            given = [between if between and not between.covers(results) else results]

        samples = forward.samples
        if self.network.has_written_inverse or self.network.inverse_is_transpose:
            samples = between or word_for([results])
        elif is_as_written and number:
            samples = word_for([results])
        coefficients = taken if self.network.is_block else forward.coefficients
        return Level(
            forward.lines,
            forward.graphs,
            tuple(inverse),
            forward.low_band,
            samples,
            coefficients,
            taken,
            between,
        )

    def _undoing(self, later: Graph) -> Graph:
        """A gain's reciprocal is as long as the words, so each pass has an inverse of its own."""
        found = self.later.synthesis_graph or derive_inverse(later, round_guard_bits=False)
        if found is None:
            raise InputError(f"{self.network.name} isn't reversible without its guard bits")
        return found

    def _bits(self, bits: Bits) -> int:
        width = self.network.words.input_bits
        if not 0 <= bits.at(width) <= MAX_SHIFT:
            raise InputError(
                f"with {width}-bit input, a shift or a word of {self.network.name} would have "
                f"{bits.at(width)} bits; change --input-bits"
            )
        return bits.at(width)

    def _word(self, bits: Bits | None) -> Range | None:
        return Range.of_word(max(self._bits(bits), 1)) if bits else None


def word_for(ranges: Iterable[Range]) -> Range:
    """The narrowest signed word that holds them all."""
    return Range.of_word(Range.spanning(ranges).signed_width)


def _unguarded(graph: Graph, guard_bits: int) -> Graph:
    builder = GraphBuilder(len(graph.input_ranges))
    numbers: list[int] = []
    for number, node in enumerate(graph.nodes):
        if isinstance(node, Shift) and node.source in builder.inputs and node.bits == guard_bits:
            numbers.append(node.source)
        else:
            numbers.append(builder.copy(graph, number, numbers.__getitem__))
    return builder.finish([numbers[n] for n in graph.outputs], graph.input_ranges, graph.edges)


def taking(graph: Graph, ranges: Iterable[Range]) -> Graph:
    """The same nodes, for a value from any of the ranges at each input."""
    return replace(graph, input_ranges=(Range.spanning(ranges),) * len(graph.input_ranges))
