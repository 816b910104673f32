"""The proof that no node overflows its word."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fbhw.arrays import IntArray
from fbhw.errors import InputError
from fbhw.network.graph import Graph
from fbhw.network.model import evaluate
from fbhw.network.nodes import Adder, Delay, Range, Shift, operands
from fbhw.network.proof.bounds import Bound, node_bounds
from fbhw.network.proof.frames import Places, TooLargeError
from fbhw.network.proof.result import Counterexample, Proof
from fbhw.network.proof.solver import Solver, within
from fbhw.network.proof.unrolled import frame_length, samples_of, search_frame, value_name
from fbhw.network.proof.words import word_of, wrong_word_query

MAX_DOUBTFUL_NODES = 8
_PLACES_TRIED = 4
_FRAMES_A_TRY = 256


def prove_widths(
    graph: Graph, ranges: Sequence[Range] | None = None, *, feeds: Sequence[Range] | None = None
) -> Proof:
    """Prove that for inputs within `graph.input_ranges` each node fits the word of its range.

    `ranges` are the graph's own unless given. `feeds` are the input ranges of whatever takes the
    outputs, which must then lie within them too.
    """
    ranges = graph.ranges if ranges is None else ranges
    limits = _limits(graph, ranges, feeds)
    solver, found = Solver(), None
    doubts = [
        f"the solver didn't confirm the logic of node {number}"
        for number in range(len(graph.nodes))
        if not _word_is_right(graph, number, ranges, solver)
    ]
    try:
        places = Places(graph)
        for number, bound in enumerate(node_bounds(graph, places)):
            if limits[number].covers(bound.values):
                continue
            suspect = _Suspect(graph, number, limits[number], bound, places)
            found, settled = suspect.examine(solver)
            if not settled:
                doubts.append(f"the effort limit was reached at node {number}")
            if found or len(doubts) >= MAX_DOUBTFUL_NODES:
                break
    except TooLargeError:
        doubts.append("the filters are too long to bound within the effort limit")
    return Proof(
        claims=("no overflow",),
        steps=len(graph.nodes),
        queries=solver.queries,
        counterexample=found,
        undecided=doubts[0] if doubts and not found else None,
    )


def _limits(graph: Graph, ranges: Sequence[Range], feeds: Sequence[Range] | None) -> list[Range]:
    if len(ranges) != len(graph.nodes) or (feeds is not None and len(feeds) != len(graph.outputs)):
        raise InputError(
            f"the graph has {len(graph.nodes)} nodes and {len(graph.outputs)} outputs; give one "
            "range a node in `ranges`, and one an output in `feeds`"
        )
    limits = [word_of(span) for span in ranges]
    ports = [Range.of_word(ranges[output].signed_width) for output in graph.outputs]
    for spans in (ports, feeds or ()):
        for output, span in zip(graph.outputs, spans, strict=False):
            word = limits[output]
            limits[output] = Range(max(word.low, span.low), min(word.high, span.high))
    return limits


def _word_is_right(graph: Graph, number: int, ranges: Sequence[Range], solver: Solver) -> bool:
    node = graph.nodes[number]
    if not isinstance(node, Adder | Shift):
        return True
    words = []
    for operand in operands(node):
        while isinstance(delay := graph.nodes[operand], Delay):  # it keeps its source's word
            operand = delay.source
        words.append(ranges[operand])
    return solver.refutes(wrong_word_query(node, words, ranges[number]))


@dataclass(frozen=True)
class _Suspect:
    """A node whose bound passes its limit. Roundings may still keep the node itself within it."""

    graph: Graph
    number: int
    limit: Range
    bound: Bound
    places: Places

    def examine(self, solver: Solver) -> tuple[Counterexample | None, bool]:
        """A counterexample if one is found, and whether the question is settled either way."""
        risks = self._risks()
        for place, sign in risks[:_PLACES_TRIED]:
            if found := self._overflow(place, self._pushing(place, sign)):
                return found, True
        for place in dict.fromkeys(place for place, _ in risks):
            frame, beat = self.places.all[place]
            goal = f"(not {within(value_name(0, self.number, beat), self.limit)})"
            answer = search_frame(solver, [self.graph], frame, goal)
            if answer.verdict == "sat":
                samples = np.array([samples_of(answer, self.graph, frame)], dtype=object)
                found = self._overflow(place, samples)
                return found, found is not None
            if answer.verdict == "unknown":
                return None, False
        return None, True

    def _risks(self) -> list[tuple[int, int]]:
        """A place of each kind where the bound passes the limit, and which way; worst first."""
        form, factor = self.bound.form, self.bound.factor
        present = self.places.in_lane[self.graph.lane(self.number)]
        risks = []
        for place in present[np.unique(form.kinds[present], return_index=True)[1]]:
            low, high = sorted(factor * end for end in form.ends(np.array([place])))
            for excess, sign in ((high - self.limit.high, 1), (self.limit.low - low, -1)):
                if excess >= 1:
                    risks.append((-excess, int(place), sign))
        return [(place, sign) for _, place, sign in sorted(risks)]

    def _pushing(self, place: int, sign: int) -> IntArray:
        """The frame that drives the node's linear part furthest, then some that round otherwise."""
        form, (frame, beat) = self.bound.form, self.places.all[place]
        spans = self.graph.input_ranges
        slopes = np.zeros((frame.beats, len(spans)))
        weights = form.weights[form.kinds[place], :, : len(spans)]
        for row, channel in zip(*np.nonzero(weights), strict=True):
            slopes[beat + form.origins[place] + row, channel] = weights[row, channel]
        rising = slopes * (sign if self.bound.factor > 0 else -sign) > 0

        chance, shape = np.random.default_rng(0), (_FRAMES_A_TRY, *slopes.shape)
        moved = chance.random(shape) < np.linspace(0, 1, _FRAMES_A_TRY)[:, None, None] ** 2
        lows = np.array([span.low for span in spans], dtype=object)
        highs = np.array([span.high for span in spans], dtype=object)
        inwards = np.minimum((moved * chance.integers(1, 4, shape)).astype(object), highs - lows)
        frames = np.where(rising, highs - inwards, lows + inwards).reshape(_FRAMES_A_TRY, -1)
        return frames[:, : frame_length(self.graph, frame)]

    def _overflow(self, place: int, frames: IntArray) -> Counterexample | None:
        """The first of these frames in which the model takes the node past its limit."""
        (frame, beat), channels = self.places.all[place], len(self.graph.input_ranges)
        whole = np.hstack([frames, frames[:, : int(frame.odd)]])
        lanes = [whole[:, channel::channels] for channel in range(channels)]
        values = next(islice(evaluate(self.graph, lanes, frame.odd), self.number, None))
        for samples, value in zip(frames, values[:, beat], strict=True):
            if not self.limit.low <= value <= self.limit.high:
                when = f" at beat {beat}" if self.graph.has_delays else ""
                fault = f"node {self.number} is {value}{when}, outside {self.limit}"
                return Counterexample(tuple(samples), fault)
        return None
