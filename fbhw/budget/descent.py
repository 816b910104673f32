"""Quasi-coordinate descent, from section 7.3 of Chen's thesis: one digit at a time, greedily."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fbhw.budget.digits import approximations
from fbhw.budget.group import Group
from fbhw.budget.trials import Trials


@dataclass(frozen=True)
class DescentStep:
    """`adders` are those spent on multipliers. The descent ignores limits; `allowed` tells."""

    adders: int
    values: dict[str, Fraction]
    loss: float
    allowed: bool


def descend(group: Group, from_zero: bool = True) -> Iterator[DescentStep]:
    """The starting point, then the state after each digit.

    The lifting version starts `from_zero`, where a step with a zero multiplier costs nothing. The
    plain version starts with one digit each. Where a digit costs several adders, as with
    pre-adders or shared multipliers, digits are compared by their gain for each adder.
    """
    ladders = [approximations(group.scheme.multipliers[name]) for name in group.names]
    heights = np.array([len(ladder) - 1 for ladder in ladders], dtype=np.int64)
    table = np.zeros((len(ladders), heights.max(initial=0) + 1))
    for row, ladder in zip(table, ladders, strict=True):
        row[: len(ladder)] = ladder
    everyone = np.arange(len(ladders))
    digits = np.minimum(0 if from_zero else 1, heights)

    while True:
        growing = np.flatnonzero(digits < heights)
        tried = np.vstack([digits, digits + (growing[:, None] == everyone)])
        trials = Trials(table[everyone, tried], tried - 1, np.zeros((len(tried), 0), np.int8))
        costs, losses = group.cost(trials), group.loss(trials)
        chosen = zip(group.names, ladders, digits, strict=True)
        values = {name: ladder[count] for name, ladder, count in chosen}
        yield DescentStep(int(costs[0]), values, losses[0], group.allowed(trials[:1])[0])
        if not len(growing):
            return
        change = (losses[1:] - losses[0]) / (costs[1:] - costs[0])
        # Symmetric multipliers tie but for rounding error; the first of them wins.
        digits = tried[1 + np.argmax(change <= change.min() + 1e-9 * abs(change.min()))]
