"""Settling a node whose bound passes its limit: roundings may still keep the node within it."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from fbhw.arrays import IntArray
from fbhw.network.graph import Graph
from fbhw.network.model import evaluate
from fbhw.network.nodes import Range
from fbhw.network.proof.bounds import Bound
from fbhw.network.proof.frames import Places
from fbhw.network.proof.result import Counterexample
from fbhw.network.proof.solver import Solver, within
from fbhw.network.proof.unrolled import Unrolled, frame_length

_PLACES_TRIED = 4
_FRAMES_A_TRY = 256


@dataclass(frozen=True)
class OverflowSearch:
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
            unrolled = Unrolled([self.graph], frame)
            (value,) = unrolled.values([(self.number, beat)])
            answer = solver.search(unrolled.query(f"(not {within(value, self.limit)})"))
            if answer.verdict == "sat":
                found = self._overflow(place, np.array([unrolled.samples(answer)], dtype=object))
                return found, found is not None
            if answer.verdict == "unknown":
                return None, False
        return None, True

    def _risks(self) -> list[tuple[int, int]]:
        """A place of each kind where the bound passes the limit, and which way; worst first."""
        form, factor = self.bound.form, self.bound.factor
        risks = []
        for place in form.one_of_each_kind(self.places.in_lane[self.graph.lane(self.number)]):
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

        generator, shape = np.random.default_rng(0), (_FRAMES_A_TRY, *slopes.shape)
        moved = generator.random(shape) < np.linspace(0, 1, _FRAMES_A_TRY)[:, None, None] ** 2
        lows = np.array([span.low for span in spans], dtype=object)
        highs = np.array([span.high for span in spans], dtype=object)
        inwards = np.minimum((moved * generator.integers(1, 4, shape)).astype(object), highs - lows)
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
