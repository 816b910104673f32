"""Local search on the exact objective, where the beam's linear model is too rough."""

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.constants import MAX_ADDERS, nearby
from fbhw.budget.group import Group
from fbhw.budget.trials import Trials

_ROUNDS = 6
# A larger group gets one round a budget; the next budget goes on from there.
_LARGE_GROUP = 32
_MOVES_A_KIND = 12
_TRIALS_A_ROUND = 96


def polish(group: Group, design: Trials, loss: float, budget: int) -> tuple[Trials, float]:
    """Change one or two multipliers at a time, within `budget`, while that lowers the loss."""
    for _ in range(_ROUNDS if len(group.names) <= _LARGE_GROUP else 1):
        trials = _promising_moves(group, design, loss, budget)
        if not len(trials):
            break
        losses = np.where(group.allowed(trials), group.loss(trials), np.inf)
        best = int(losses.argmin())
        if not is_better(losses[best], loss):
            break
        design, loss = trials[[best]], float(losses[best])
    return design, loss


def is_better(loss: float, rival: float) -> bool:
    """Whether `loss` is lower by more than the rounding error of either."""
    return loss + 1e-12 * abs(loss) + 1e-28 < rival


def _promising_moves(group: Group, design: Trials, loss: float, budget: int) -> Trials:
    """Single moves are judged on a parabola along each multiplier, and pairs as their sum."""
    current, everyone = design.values[0], np.arange(len(group.names))
    slope, curvature = _parabolas(group, design, loss)
    ideal = current - np.clip(slope / (2 * curvature), -1, 1)
    options, adders = nearby(ideal, 1, MAX_ADDERS)
    offsets = options - current[:, None]
    change = (slope[:, None] + curvature[:, None] * offsets) * offsets
    paid = group.prices.cost(everyone, design.graph_adders[0])
    extra = group.prices.cost(everyone[:, None], adders) - paid[:, None]

    moves = np.flatnonzero(~np.isnan(options) & (offsets != 0))
    moves = moves[np.argsort(change.flat[moves], kind="stable")]
    kinds = [moves[extra.flat[moves] == price][:_MOVES_A_KIND] for price in np.unique(extra)]
    moves = np.concatenate(kinds)
    first, second = (moves[side] for side in np.triu_indices(len(moves)))
    alone = first == second
    guess = change.flat[first] + np.where(alone, 0, change.flat[second])
    price = extra.flat[first] + np.where(alone, 0, extra.flat[second])
    distinct = alone | (first // len(adders) != second // len(adders))
    usable = np.flatnonzero(distinct & (price <= budget - paid.sum()))
    chosen = usable[np.argsort(guess[usable], kind="stable")[:_TRIALS_A_ROUND]]

    trials, rows = design[[0] * len(chosen)], np.arange(len(chosen))
    for move in (first[chosen], second[chosen]):
        place, column = np.divmod(move, len(adders))
        trials.values[rows, place] = options.flat[move]
        trials.graph_adders[rows, place] = adders[column]
    return trials


def _parabolas(group: Group, design: Trials, loss: float) -> tuple[FloatArray, FloatArray]:
    count = len(group.names)
    step = np.clip(np.sqrt(abs(loss)), 1e-9, 1e-2)
    moved = design[[0] * (2 * count)]
    moved.values[...] += step * np.vstack([np.eye(count), -np.eye(count)])
    above, below = np.split(group.loss(moved), 2)
    curvature = (above + below - 2 * loss) / (2 * step**2)
    return (above - below) / (2 * step), np.maximum(curvature, 1e-9)
