"""Quasi-coordinate descent, from section 7.3 of Chen's thesis: one digit at a time, greedily."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Literal

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.digits import approximations
from fbhw.budget.group import Group
from fbhw.budget.trials import Trials

# "published" takes the digit that lowers the loss most as things stand. That stalls where only
# several digits together would help, as in most banks. "alone" can't: it takes the digit that
# most lowers the error of its own multiplier, as if all the others were exact.
Rule = Literal["published", "alone"]

_PROBE = 1e-4
_STATES_A_BATCH = 32

# Each multiplier's digits, their adders, the loss, and whether the limits allow it.
_State = tuple[IntArray, int, float, bool]


@dataclass(frozen=True)
class DescentStep:
    """`adders` are those spent on multipliers. The descent ignores limits; `allowed` tells."""

    adders: int
    values: dict[str, Fraction]
    loss: float
    allowed: bool


def descend(
    group: Group, from_zero: bool = True, rule: Rule = "published"
) -> Iterator[DescentStep]:
    """The starting point, then the state after each digit.

    The lifting version starts `from_zero`, where a step with a zero multiplier costs nothing. The
    plain version starts with one digit each. Where a digit costs several adders, as with
    pre-adders or shared multipliers, digits are compared by their gain for each adder.
    """
    ladders = [approximations(group.scheme.multipliers[name]) for name in group.names]
    heights = np.array([len(ladder) - 1 for ladder in ladders], dtype=np.int64)
    table = np.zeros((len(ladders), heights.max(initial=0) + 1))
    for row, ladder in zip(table, ladders, strict=True):
        row[: len(ladder)], row[len(ladder) :] = ladder, ladder[-1]
    start = np.minimum(0 if from_zero else 1, heights)
    walk = _published_path if rule == "published" else _path_alone
    for digits, adders, loss, allowed in walk(group, table, start, heights):
        chosen = zip(group.names, ladders, digits.tolist(), strict=True)
        values = {name: ladder[count] for name, ladder, count in chosen}
        yield DescentStep(int(adders), values, loss, allowed)


def _published_path(
    group: Group, table: FloatArray, digits: IntArray, heights: IntArray
) -> Iterator[_State]:
    while True:
        growing = np.flatnonzero(digits < heights)
        tried = np.vstack([digits, digits + (growing[:, None] == np.arange(len(digits)))])
        trials = _trials(table, tried)
        costs, losses = group.cost(trials), group.loss(trials)
        yield digits, costs[0], losses[0], group.allowed(trials[:1])[0]
        if not len(growing):
            return
        digits = tried[1 + _first_least((losses[1:] - losses[0]) / (costs[1:] - costs[0]))]


def _path_alone(
    group: Group, table: FloatArray, digits: IntArray, heights: IntArray
) -> Iterator[_State]:
    """No choice waits for a loss, so the states are evaluated in batches."""
    changes = _changes_alone(group, table)

    def states(digits: IntArray) -> Iterator[IntArray]:
        yield digits
        while len(growing := np.flatnonzero(digits < heights)):
            digits = digits.copy()
            digits[growing[_first_least(changes[growing, digits[growing]])]] += 1
            yield digits

    path = states(digits)
    while batch := list(islice(path, _STATES_A_BATCH)):
        trials = _trials(table, np.array(batch))
        figures = group.cost(trials), group.loss(trials), group.allowed(trials)
        yield from zip(batch, *figures, strict=True)


def _trials(table: FloatArray, digits: IntArray) -> Trials:
    values = table[np.arange(len(table)), digits]
    return Trials(values, digits - 1, np.zeros((len(digits), 0), np.int8))


def _first_least(changes: FloatArray) -> int:
    """Symmetric multipliers tie but for rounding error; the first of them wins."""
    return int(np.argmax(changes <= changes.min() + 1e-9 * abs(changes.min())))


def _changes_alone(group: Group, table: FloatArray) -> FloatArray:
    """For each multiplier and count of digits, the best change of its own error for each adder.

    It looks several digits ahead, since a first one may be dear, or gain little.
    """
    model = replace(group, options=replace(group.options, objective="mse"))
    count, exact = len(table), model.exact()
    probes = exact[[0] * (2 * count + 1)]
    probes.values[: 2 * count] += _PROBE * np.vstack([np.eye(count), -np.eye(count)])
    losses = model.loss(probes)
    curvatures = np.abs(losses[:count] + losses[count:-1] - 2 * losses[-1]) / (2 * _PROBE**2)
    errors = curvatures[:, None] * (table - exact.values[0][:, None]) ** 2
    costs = group.prices.cost(np.arange(count)[:, None], np.arange(table.shape[1]) - 1)
    changes = np.zeros(table.shape)
    for digits in range(table.shape[1] - 1):
        gained = errors[:, digits + 1 :] - errors[:, [digits]]
        changes[:, digits] = (gained / (costs[:, digits + 1 :] - costs[:, [digits]])).min(axis=1)
    return changes
