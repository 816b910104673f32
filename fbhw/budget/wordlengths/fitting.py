"""One design's cheapest network for a total error: the model searches, and measurement confirms."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.accuracy import Approximation, LineTrial
from fbhw.budget.design import EXACT_MSE, Design
from fbhw.budget.image_trial import ImageTrial
from fbhw.budget.wordlengths.passes import Demand, Fitted, Model, Passes
from fbhw.budget.wordlengths.trimming import Choice, Trimmed, Trimmer
from fbhw.network.image import ImageNetwork
from fbhw.network.nodes import Range
from fbhw.network.words import MAX_GUARD_BITS

# The error is measured on so many test signals, the first of which is the report's. The goal
# must hold for one more, with so many standard deviations to spare.
_SEEDS, _DEVIATIONS = 4, 3.0
# That margin's usual share of the noise.
_USUAL_MARGIN = 0.015
# The model may be off either way, so the choices within these shares of its allowance are measured.
_SHARES = 1.08, 1.04, 1.02, 1.0, 0.98, 0.95, 0.9
_ATTEMPTS = 8
# With so many guard bits, the adders' roundings are nothing beside an output stage's.
_AMPLE_GUARD_BITS = 12


class Floors(NamedTuple):
    """The error with no rounding at all, and with that of the output stage alone."""

    constants: float
    staged: float


def floors_of(design: Design, demand: Demand) -> Floors:
    return _meter(design, demand).floors


def fitters_of(design: Design, demand: Demand) -> list["Fitter"]:
    """In 2-D, one for the fewest guard bits that may do and one for a bit more."""
    floors = floors_of(design, demand)
    first = Fitter(design, demand, demand.words.guard_bits, floors)
    if not demand.levels or demand.goal.fixed_guard_bits or first.allowance <= 0:
        return [first]
    while first.least_noise > first.allowance and first.guard_bits < MAX_GUARD_BITS - 1:
        more = max(int(math.log(first.least_noise / first.allowance, 4)), 1)
        first = Fitter(design, demand, min(first.guard_bits + more, MAX_GUARD_BITS - 1), floors)
    more_bits = [first.guard_bits + 1] * (first.least_noise > first.allowance / 16)
    return [first, *(Fitter(design, demand, bits, floors) for bits in more_bits)]


def room_for_constants(design: Design, demand: Demand) -> float | None:
    """The MSE at which constants like this design's would take all that the goal leaves them.

    It allows for further passes, an input's mean, and an output stage. None if that can't be told.
    """
    meter = _meter(design, demand)
    constants, staged = meter.floors
    room = demand.goal.mse(meter.power) - (staged - constants)
    return design.mse * room / constants if design.mse > EXACT_MSE and room > 0 else None


class Fitter:
    """The search for one design. Each call of `improve` goes on from the best cuts so far.

    `cost` is the estimate for those, and infinite while none are within the goal by the model.
    `allowance` is the noise that cuts may add: the goal, less the `floors` and a margin.
    """

    def __init__(self, design: Design, demand: Demand, guard_bits: int, floors: Floors) -> None:
        self.design, self._demand, self.guard_bits = design, demand, guard_bits
        self._passes = Passes(design, demand, guard_bits)
        self._trimmers = [Trimmer(task, demand.estimate) for task in self._passes.tasks]
        self._choices: list[list[Choice]] = [[] for _ in self._trimmers]
        self.floors, self.power = floors, _meter(design, demand).power
        self._goal = demand.goal.mse(self.power)
        self.allowance = (self._goal - floors.staged) * (1 - _USUAL_MARGIN)
        self.least_noise = sum(trimmer.least_noise for trimmer in self._trimmers)
        self.size = max(trimmer.size for trimmer in self._trimmers)
        self.cost = math.inf

    @cached_property
    def least_error(self) -> float:
        """With the finest words that are allowed."""
        if not self._demand.goal.fixed_guard_bits:
            return self.floors.staged * (1 + _USUAL_MARGIN)
        return self._measured(self._finest())

    def improve(self, moves: int) -> None:
        if self.allowance > self.least_noise:
            self._anneal(self.allowance, moves)
            if best := self._within(self.allowance):
                self.cost = self._passes.area(self._built(best)).cost

    def confirmed(self, moves: int) -> Fitted | None:
        """The cheapest of the choices met that measures within the goal, with its inverse."""
        if self.least_error > self._goal:
            return None
        allowance, room = self.allowance, self._goal - self.floors.staged
        passed: list[list[Trimmed]] = []
        for _ in range(_ATTEMPTS):
            if passed or allowance <= self.least_noise:
                break
            self._anneal(allowance, moves)
            error = self._goal
            for choices in dict.fromkeys(self._within(share * allowance) for share in _SHARES):
                if choices and len(passed) < 2:
                    error = self._measured(found := self._built(choices))
                    passed += [found] * (error <= self._goal)
            excess = (error - self.floors.staged) / room
            allowance, moves = allowance / min(max(excess, 1.1), 16), moves // 2
        if not passed and self.least_noise and self._measured(self._finest()) <= self._goal:
            passed.append(self._finest())
        if not passed:
            return None
        best = min(passed, key=lambda found: self._passes.area(found).cost)
        return self._passes.fitted(best, (room + self.floors.constants) / self.power)

    def _shares(self, allowance: float) -> Iterator[float]:
        """Each pass gets what it must have, and of the rest as much as its hardware is."""
        copies, spare = self._passes.copies, allowance - self.least_noise
        for trimmer, count in zip(self._trimmers, copies, strict=True):
            yield trimmer.least_noise + spare * count / sum(copies)

    def _within(self, allowance: float) -> tuple[Choice, ...] | None:
        pairs = zip(self._choices, self._shares(allowance), strict=True)
        found = tuple(filter(None, (_first_within(*pair) for pair in pairs)))
        return found if len(found) == len(self._choices) else None

    def _anneal(self, allowance: float, moves: int) -> None:
        for number, share in enumerate(self._shares(allowance)):
            trimmer = self._trimmers[number]
            start = _first_within(self._choices[number], share) or trimmer.balanced(share)
            self._choices[number] = trimmer.annealed(start, share, moves)

    def _built(self, choices: Sequence[Choice]) -> list[Trimmed]:
        return list(map(Trimmer.built, self._trimmers, choices))

    def _finest(self) -> list[Trimmed]:
        return self._built([trimmer.finest for trimmer in self._trimmers])

    def _measured(self, found: Sequence[Trimmed]) -> float:
        return _meter(self.design, self._demand).error(self._passes.model(found))


class _Meter:
    """Measures the error of one design's models, on all the test signals."""

    def __init__(self, design: Design, demand: Demand) -> None:
        covariance = design.options.covariance
        filters = Approximation(design.exact, design.achieved, design.past_beats, covariance)
        is_ample = demand.output and not demand.goal.fixed_guard_bits
        guard_bits = _AMPLE_GUARD_BITS if is_ample else demand.words.guard_bits
        self._plain = plain = Passes(design, demand, guard_bits).plain
        self._trials: list[Any]
        if isinstance(plain, ImageNetwork):
            self._trials = [ImageTrial(filters, plain, seed) for seed in range(_SEEDS)]
            self.power = self._trials[0].power
        else:
            self._trials = [LineTrial(filters, plain, seed) for seed in range(_SEEDS)]
            self.power = filters.power

    @cached_property
    def floors(self) -> Floors:
        plain, reals = self._plain, [trial.achieved for trial in self._trials]
        constants = self._assured(reals)
        if not (stage := plain.output_stage) or stage.is_lossless:
            return Floors(constants, constants)
        steps = self._trials[0].scales(plain) if isinstance(plain, ImageNetwork) else plain.scale
        word = Range.spanning(stage.words)
        rounded = [np.clip(np.rint(real / steps), word.low, word.high) * steps for real in reals]
        return Floors(constants, self._assured(rounded))

    def error(self, model: Model) -> float:
        return self._assured([trial.outputs(model) for trial in self._trials])

    def _assured(self, outputs: Sequence[FloatArray]) -> float:
        """What the error on a fresh test signal stays within. Lines and images are independent."""
        pairs = zip(outputs, self._trials, strict=True)
        parts = np.array([((y - t.exact) ** 2).mean(axis=(1, 2)) / t.variance for y, t in pairs])
        spread = parts.std(ddof=1) * math.sqrt(1 / parts.shape[1] + 1 / parts.size)
        return float(max(parts[0].mean(), parts.mean() + _DEVIATIONS * spread))


# A search has dozens of designs, and their signals together would take hundreds of megabytes.
_meter = lru_cache(maxsize=1)(_Meter)


def _first_within(choices: Sequence[Choice], allowance: float) -> Choice | None:
    return next((choice for choice in choices if choice.noise <= allowance), None)
