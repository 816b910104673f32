"""One design's cheapest network for a whole error: the model searches, and measurement confirms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.accuracy import Approximation, LineTrial, nominal_variance
from fbhw.budget.area import Area, Estimator
from fbhw.budget.design import Design
from fbhw.budget.wordlengths.goal import ErrorGoal
from fbhw.budget.wordlengths.trimming import Choice, Trimmed, Trimmer, Trimming, trim
from fbhw.network.graph import Graph
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import MAX_GUARD_BITS, WordFormat

# The error is measured on so many test signals, the first of which is the report's. The goal
# must hold for one more, with so many standard deviations to spare.
_SEEDS, _DEVIATIONS = 4, 3.0
# That margin's usual share of the noise.
_USUAL_MARGIN = 0.015
_MEASURED_CHOICES, _ATTEMPTS = 6, 8
_INVERSE_MOVES = 6000


@dataclass(frozen=True)
class Demand:
    """What the cheapest core must do, and what prices it."""

    goal: ErrorGoal
    words: WordFormat
    estimate: Estimator


class Fitted(NamedTuple):
    """`area` is the forward core's. Outputs that have guard bits have no `fraction_bits`."""

    design: Design
    network: ShiftAddNetwork
    fraction_bits: tuple[int, ...] | None
    area: Area


def assured(errors: Sequence[FloatArray]) -> float:
    """What a fresh test signal's error stays within, from the errors of these signals' parts."""
    parts = np.array(errors)
    spread = parts.std(ddof=1) * math.sqrt(1 / parts.shape[1] + 1 / parts.size)
    return float(max(parts[0].mean(), parts.mean() + _DEVIATIONS * spread))


class Fitter:
    """The search for one design. Each call of `improve` goes on from the best cuts so far.

    `cost` is the estimate for those, and infinite while none are within the goal by the model.
    """

    def __init__(self, design: Design, demand: Demand) -> None:
        self.design, self._demand = design, demand
        options, words = design.options, demand.words
        self._filters = Approximation(
            design.exact, design.achieved, design.past_beats, options.covariance
        )
        self.power = self._filters.power
        self._goal = demand.goal.mse(self.power)
        self._base = base = design.network(words)
        self._unit = math.sqrt(len(base.scale) * nominal_variance(words.input_range))
        self._task = Trimming(
            graph=base.forward_graph,
            weights=[factor / self._unit for factor in base.scale],
            reversible=base.reversible and not options.irreversible,
            nearest=words.rounding == "nearest",
            fixed_outputs=demand.goal.fixed_guard_bits,
            common_outputs=design.source.orthonormal,
        )
        self._trimmer = Trimmer(self._task, demand.estimate)
        self._choices: list[Choice] = []
        self.cost = math.inf

    @property
    def size(self) -> int:
        return self._trimmer.size

    @cached_property
    def constant_error(self) -> float:
        """What the goal must allow for with no rounding at all."""
        return assured([_line_errors(trial, trial.achieved) for trial in self._trials])

    @cached_property
    def least_error(self) -> float:
        """With the finest words that are allowed."""
        if not self._task.fixed_outputs:
            return self.constant_error * (1 + _USUAL_MARGIN)
        return self._measured(self._trimmer.built(self._trimmer.finest))

    def improve(self, moves: int) -> None:
        if self._allowance > 0:
            self._anneal(self._allowance, moves)
            if best := self._within(self._allowance):
                self.cost = self._trimmer.built(best).area.cost

    def confirmed(self, moves: int) -> Fitted | None:
        """The cheapest of the choices met that measures within the goal, with its inverse."""
        allowance, room = self._allowance, self._goal - self.constant_error
        for _ in range(_ATTEMPTS if self.least_error <= self._goal else 0):
            self._anneal(allowance, moves)
            near = [choice for choice in self._choices if choice.noise <= 1.06 * allowance]
            passed, excess = [], 1.0
            for choice in near[:_MEASURED_CHOICES]:
                error = self._measured(found := self._trimmer.built(choice))
                excess = (error - self.constant_error) / room
                passed += [found] * (error <= self._goal)
                if len(passed) == 2:
                    break
            if passed:
                return self._fitted(min(passed, key=lambda found: found.area.cost))
            allowance, moves = allowance / min(max(excess, 1.05), 16), moves // 2
        if self._task.fixed_outputs and self.least_error <= self._goal:
            return self._fitted(self._trimmer.built(self._trimmer.finest))
        return None

    @property
    def _allowance(self) -> float:
        return (self._goal - self.constant_error) * (1 - _USUAL_MARGIN)

    @cached_property
    def _trials(self) -> list[LineTrial]:
        return [LineTrial(self._filters, self._base, seed) for seed in range(_SEEDS)]

    def _within(self, allowance: float) -> Choice | None:
        return next((choice for choice in self._choices if choice.noise <= allowance), None)

    def _anneal(self, allowance: float, moves: int) -> None:
        start = self._within(allowance) or self._trimmer.balanced(allowance)
        self._choices = self._trimmer.annealed(start, allowance, moves)

    def _measured(self, found: Trimmed) -> float:
        network = self._network(found)
        return assured([_line_errors(trial, trial.outputs(network)) for trial in self._trials])

    def _network(self, found: Trimmed) -> ShiftAddNetwork:
        base, bits = self._base, found.fraction_bits
        scale = tuple(math.ldexp(s, -n) for s, n in zip(base.scale, bits, strict=True))
        words = base.words
        if self._task.common_outputs and 0 < bits[0] <= MAX_GUARD_BITS:
            words = replace(words, guard_bits=bits[0])
        return replace(
            base, forward_graph=found.graph, scale=scale, words=words, synthesis_graph=None
        )

    def _fitted(self, found: Trimmed) -> Fitted:
        network, inverse = self._network(found), self._base.graphs.get("inverse")
        if inverse and not network.reversible:
            network = replace(network, synthesis_graph=self._inverse(inverse, found))
        is_guarded = network.words != self._base.words or not any(found.fraction_bits)
        return Fitted(self.design, network, None if is_guarded else found.fraction_bits, found.area)

    def _inverse(self, graph: Graph, forward: Trimmed) -> Graph:
        """Before its outputs are rounded to samples, it adds no more noise than the goal."""
        task = Trimming(
            graph=graph,
            weights=[1 / self._unit] * len(graph.outputs),
            nearest=self._task.nearest,
            fixed_outputs=True,
            input_fraction_bits=forward.fraction_bits,
            input_ranges=coefficient_ranges(forward.graph),
        )
        allowance = self._goal / self.power
        return trim(task, allowance, self._demand.estimate, _INVERSE_MOVES, beyond_least=True).graph


def _line_errors(trial: LineTrial, outputs: FloatArray) -> FloatArray:
    return ((outputs - trial.exact) ** 2).mean(axis=(1, 2)) / trial.variance
