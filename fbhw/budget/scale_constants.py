"""Shift-and-add constants for a set of scales, and the best way to share adders among them."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.constants import MAX_ADDERS, constant_depth, minimum_graph, nearby
from fbhw.network.builder import odd_part
from fbhw.network.factors import Factor

# A lead below 1 drops bits with no rounding. One bit is always a tie, so that loses no accuracy.
_LEAST_LEAD = -1


class ScaleConstants:
    """For each count of adders, the constants with the least Σ weight · (constant − target)².

    `errors` has that sum by the count. No constant is deeper than its place in `depths`.
    """

    def __init__(
        self, targets: FloatArray, weights: FloatArray, depths: Sequence[float] | None = None
    ) -> None:
        leads = np.array([_leads(target) for target in targets])
        rests, adders = nearby((targets[:, None] - leads).ravel(), 1, MAX_ADDERS)
        values = (leads.reshape(-1, 1) + rests).reshape(len(targets), -1)
        costs = np.tile(adders + 1, leads.shape[1])
        errors = weights[:, None] * (values - targets[:, None]) ** 2
        errors[~(values * targets[:, None] > 0)] = math.inf  # unused places, and wrong signs
        if depths is not None:
            rest_depths = np.vectorize(constant_depth)(np.nan_to_num(rests)).reshape(values.shape)
            errors[rest_depths + (costs > 0) > np.array(depths)[:, None]] = math.inf

        self._choices: list[tuple[FloatArray, np.ndarray]] = []
        totals = np.zeros(1)
        for row, error in zip(values, errors, strict=True):
            best = [np.where(costs <= n, error, math.inf).argmin() for n in range(costs.max() + 1)]
            table = np.full((len(best), len(totals) + len(best) - 1), math.inf)
            for cost, place in enumerate(best):
                if costs[place] <= cost:
                    table[cost, cost : cost + len(totals)] = totals + error[place]
            self._choices.append((row[best], table.argmin(axis=0)))
            totals = table.min(axis=0)
        self.errors: FloatArray = totals

    def fewest_adders(self, error: float) -> int:
        """That keep within this error, or else that give the least."""
        return int(np.argmax(self.errors <= max(error, self.errors.min())))

    def constants(self, adders: int) -> list[Fraction]:
        found = []
        for values, costs in reversed(self._choices):
            found.append(Fraction(values[cost := costs[adders]]))
            adders -= cost
        return found[::-1]


def cheapest_factor(value: Fraction) -> Factor:
    """The fewest adders, then the least depth, then the shortest product."""

    def cost(factor: Factor) -> tuple[int, int, int]:
        if not factor.rest:
            return 0, 0, 0
        odd = odd_part(factor.rest)[0]
        return len(minimum_graph(odd)) + 1, constant_depth(float(factor.rest)), odd

    if value > 0 and odd_part(value)[0] == 1 and odd_part(value)[1] >= _LEAST_LEAD:
        return Factor(value, Fraction(0))
    return min((Factor(lead, value - lead) for lead in map(Fraction, _leads(value))), key=cost)


def _leads(target: float | Fraction) -> list[float]:
    """Zero, and the powers of two around the target and some way below it."""
    below = math.floor(math.log2(abs(float(target))))
    return [0.0, *(2.0 ** max(below + step, _LEAST_LEAD) for step in range(-3, 3))]
