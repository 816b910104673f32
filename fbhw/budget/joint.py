"""The joint search of one scheme: values, forms and allocation together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.beam import Effort, beam_search
from fbhw.budget.constants import MAX_ADDERS
from fbhw.budget.enumeration import MOST_ENUMERATED, enumerated
from fbhw.budget.group import Group, independent_groups, whole
from fbhw.budget.options import SearchOptions
from fbhw.budget.polish import is_better, polish
from fbhw.budget.trials import Trials
from fbhw.lifting.response import response
from fbhw.lifting.rotations import with_forms
from fbhw.lifting.scheme import LiftingScheme
from fbhw.progress import tracked

# The beam's width is this over the square of the number of multipliers, to keep its time level.
_BEAM_WORK = 24_000
# A beam's guess this close to the exact MSE leaves local search nothing to find.
_TRUSTED = 0.02
_DEAREST_MOVE = 3
# Polishing takes the cube of a group's size, so from this size on it skips most budgets.
_HUGE_GROUP = 280
# It skips them too from so many multipliers times taps, as in a long cosine-modulated bank.
MUCH_WORK = 1_500_000
# How far tuning for coding gain may move a multiplier from the source's own.
_TUNING_RANGE = 0.25


@dataclass(frozen=True)
class GroupFront:
    """The best design of a group within each cost, and its loss: infinite where there is none."""

    group: Group
    designs: list[Trials]
    losses: FloatArray


@dataclass(frozen=True)
class SchemeFront:
    """The least loss of a scheme for each number of adders spent on its multipliers."""

    scheme: LiftingScheme
    groups: list[GroupFront]
    shares: list[np.ndarray]
    losses: FloatArray

    def values(self, spent: int) -> dict[str, float]:
        pairs = (
            zip(group.names, design.values[0], strict=True) for group, design in self._parts(spent)
        )
        return dict(chain.from_iterable(pairs))

    def design(self, spent: int) -> tuple[LiftingScheme, dict[str, Fraction]]:
        """The scheme in its chosen forms, and the values of its multipliers."""
        forms = {
            rotation: rotation.forms[form]
            for group, design in self._parts(spent)
            for rotation, form in zip(group.rotations, design.forms[0], strict=True)
        }
        values = self.values(spent)
        exact = {name: Fraction(values[name]) for name in self.scheme.multipliers}
        return with_forms(self.scheme, forms), exact

    def _parts(self, spent: int) -> Iterator[tuple[Group, Trials]]:
        for front, shares in zip(self.groups[::-1], self.shares[::-1], strict=True):
            yield front.group, front.designs[shares[spent]]
            spent -= shares[spent]


def search_scheme(
    scheme: LiftingScheme,
    target: FloatArray,
    options: SearchOptions,
    limit: int,
    ramp_power: float = 0.0,
) -> SchemeFront:
    """Search each independent group, then share up to `limit` adders among them optimally.

    A larger limit only adds designs: nothing at one cost depends on what is tried at a higher one.
    """
    groups = [
        replace(g, ramp_power=ramp_power) for g in independent_groups(scheme, target, options)
    ]
    fronts = [_search_group(group, limit) for group in tracked(groups, "groups")]
    losses, shares = np.zeros(1), []
    for front in fronts:
        size = min(len(losses) + len(front.losses) - 1, limit + 1)
        sums = np.full((len(front.losses), len(losses) + len(front.losses)), np.inf)
        for share, loss in enumerate(front.losses):
            sums[share, share : share + len(losses)] = losses + loss
        shares.append(sums[:, :size].argmin(axis=0))
        losses = sums[:, :size].min(axis=0)
    return SchemeFront(scheme, fronts, shares, losses)


def tuned_for_gain(scheme: LiftingScheme, options: SearchOptions) -> LiftingScheme:
    """The scheme with the nearby real multipliers of greatest coding gain, to search around."""
    from scipy.optimize import minimize

    group = whole(scheme, response(scheme), options)
    exact, count, step = group.exact(), len(group.names), 1e-6

    def loss_and_gradient(values: FloatArray) -> tuple[float, FloatArray]:
        trials = exact[[0] * (count + 1)]
        trials.values[...] = values + step * np.eye(count + 1, count)
        losses = group.loss(trials)
        return losses[-1], (losses[:-1] - losses[-1]) / step

    start = exact.values[0]
    floors = np.where(np.isin(group.names, scheme.gain_names), 0, -np.inf)
    bounds = list(
        zip(np.maximum(start - _TUNING_RANGE, floors), start + _TUNING_RANGE, strict=True)
    )
    best = minimize(loss_and_gradient, start, jac=True, bounds=bounds, options={"maxiter": 200}).x
    return replace(scheme, multipliers=dict(zip(group.names, map(float, best), strict=True)))


def _search_group(group: Group, limit: int) -> GroupFront:
    trials, guesses = _candidates(group, limit)
    losses = np.where(group.allowed(trials), group.loss(trials), np.inf)
    costs = group.cost(trials)
    order = np.lexsort((losses, costs))
    levels, firsts = np.unique(costs[order], return_index=True)
    winners: dict[int, int] = dict(zip(levels, order[firsts], strict=True))
    limited = group.options.max_depth is not None or group.options.no_dc_leakage
    work = len(group.names) * group.target.size
    stride = max(
        1 + 4 * (len(group.names) // _HUGE_GROUP) ** 2,
        10 * work // MUCH_WORK * (work > MUCH_WORK),
    )

    designs, front = [], []
    design, loss, settled = trials[[0]], np.inf, False
    for cost in range(levels[-1] + 1):
        winner = winners.get(cost)
        if winner is not None and is_better(losses[winner], loss):
            design, loss = trials[[winner]], losses[winner]
            settled = abs(guesses[winner] - loss) <= _TRUSTED * loss
        # With more adders to spare than any one move takes, polishing has been tried already.
        idle = cost - group.cost(design)[0] > group.prices.taps.max(initial=0) + _DEAREST_MOVE
        due = cost % stride == 0 and not idle
        if group.names and loss < np.inf and (limited or not settled) and due:
            design, loss = polish(group, design, loss, cost)
        designs.append(design)
        front.append(loss)
    return GroupFront(group, designs, np.array(front))


def _candidates(group: Group, limit: int) -> tuple[Trials, FloatArray]:
    if not group.names:
        return group.exact(), np.zeros(1)
    model = group
    if group.options.objective == "coding-gain":
        # Coding gain ignores scale, and is flat at its peak as this MSE is at its zero.
        options = replace(group.options, objective="mse", fit_scale=True)
        model = replace(group, options=options, target=response(group.scheme))
    beams = [beam_search(model, limit, effort) for effort in _efforts(group)]
    if len(group.names) <= MOST_ENUMERATED:
        beams += [(grid, np.full(len(grid), np.inf)) for grid in enumerated(group, limit)]
    return Trials.joined([trials for trials, _ in beams]), np.concatenate([g for _, g in beams])


def _efforts(group: Group) -> Iterator[Effort]:
    count = len(group.names)
    forms = max((len(rotation.forms) for rotation in group.rotations), default=1)
    width = int(np.clip(_BEAM_WORK / (count**2 * min(forms, 12)), 6, 1000))
    each_side = 3 if count <= 6 else 2 if count <= 24 else 1
    yield Effort(width, each_side, MAX_ADDERS)
    if group.options.max_depth is not None:
        # The best designs may all be too deep, so look among cheap constants alone as well.
        yield from (Effort(width, each_side, most) for most in range(4))
