"""Beam search over a group's multipliers, for every adder count at once.

Near the real multipliers the error is linear in their offsets, so the MSE is a quadratic form.
Made triangular, it falls into one square for each multiplier, as in sphere decoding: given the
choices so far, and leaving the later ones free, a multiplier has a best real value, and its
candidates are the constants of each cost nearest to that. So later constants make up for earlier
ones. The best few partial designs survive at each cost; in a small group all do.
"""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.constants import nearby
from fbhw.budget.group import Group
from fbhw.budget.trials import Trials

# Discourages offsets so large, along nearly flat directions, that the linear model fails.
_DAMPING = 0.01
# The same, strong enough to hold a constant where it is.
_PINNING = 1e3
_DIFFERENCE_STEP = 1e-5
_DEAREST = (1 << 15) - 1  # a sort key has no room for a higher cost
_FEW_FORMS, _JUDGED_ADDERS = 8, 18


@dataclass(frozen=True)
class Effort:
    """`width` designs survive at each cost, and `each_side` constants are tried about a value."""

    width: int
    each_side: int
    most_adders: int


@dataclass(frozen=True)
class _Branch:
    """One way to decide the multipliers at `places`: a lone multiplier, or a rotation's form."""

    places: list[int]
    rotation: int | None
    form: int
    exact: FloatArray
    effect: FloatArray  # of each multiplier on all the triangular coordinates
    basis: FloatArray  # takes the coordinates at `places` to those of `triangle`
    triangle: FloatArray


@dataclass(frozen=True)
class _Partial:
    """Extensions of the beam's states `parent` by the multipliers of one branch."""

    parent: IntArray
    cost: IntArray
    score: FloatArray
    values: FloatArray
    graph_adders: IntArray


def beam_search(group: Group, limit: int, effort: Effort) -> tuple[Trials, FloatArray]:
    """Promising trials of every cost up to `limit`, each with the model's guess of its MSE."""
    decisions, start, floor = _linear_model(group)
    limit = min(limit, _DEAREST)
    trials, errors = group.exact(), start[None]
    cost, score = np.zeros(1, np.int64), np.array([floor])
    for branches in decisions:
        branches = _promising(group, branches, effort)
        partials = [
            _extend(group, branch, errors, cost, score, limit, effort) for branch in branches
        ]
        owner = np.repeat(np.arange(len(branches)), [len(partial.cost) for partial in partials])
        parent, cost, score, values, graph_adders = (
            np.concatenate([getattr(partial, name) for partial in partials])
            for name in _Partial.__annotations__
        )
        kept = _best_of_each_cost(cost, score, effort.width)
        trials, errors = trials[parent[kept]], errors[parent[kept]]
        cost, score, owner, values = cost[kept], score[kept], owner[kept], values[kept]
        places = branches[0].places
        trials.values[:, places], trials.graph_adders[:, places] = values, graph_adders[kept]
        for number, branch in enumerate(branches):
            own = owner == number
            errors[own] += (values[own] - branch.exact) @ branch.effect.T
            if branch.rotation is not None:
                trials.forms[own, branch.rotation] = branch.form
    return trials, score


def _promising(group: Group, branches: list[_Branch], effort: Effort) -> list[_Branch]:
    """Of many forms, those that on their own come near the best at some cost."""
    if len(branches) <= _FEW_FORMS:
        return branches
    errors, nothing = np.zeros((1, len(group.names))), np.zeros(1, np.int64)
    scores = np.full((len(branches), _JUDGED_ADDERS + 1), np.inf)
    brief = replace(effort, width=4, each_side=1)
    for row, branch in zip(scores, branches, strict=True):
        alone = _extend(group, branch, errors, nothing, np.zeros(1), _JUDGED_ADDERS, brief)
        np.minimum.at(row, alone.cost, alone.score)
    scores = np.minimum.accumulate(scores, axis=1)
    return list(compress(branches, (scores < 1.5 * scores.min(axis=0)).any(axis=1))) or branches[:1]


def _extend(
    group: Group,
    branch: _Branch,
    errors: FloatArray,
    cost: IntArray,
    score: FloatArray,
    limit: int,
    effort: Effort,
) -> _Partial:
    local = errors[:, branch.places] @ branch.basis
    # What the branch's multipliers can't reach stays as error.
    score = score + np.maximum((errors[:, branch.places] ** 2 - local**2).sum(axis=1), 0)
    parent = np.arange(len(cost))
    values = np.zeros((len(cost), len(branch.places)))
    graph_adders = np.zeros(values.shape, np.int8)
    for turn, place in enumerate(branch.places):
        slope = branch.triangle[turn, turn]
        ideal = branch.exact[turn] - local[:, turn] / slope
        options, adders = nearby(ideal, effort.each_side, effort.most_adders)
        costs = cost[:, None] + group.prices.cost(place, adders)
        scores = score[:, None] + (slope * (options - ideal[:, None])) ** 2
        usable = np.flatnonzero((costs <= limit) & ~np.isnan(options))
        kept = usable[_best_of_each_cost(costs.flat[usable], scores.flat[usable], effort.width)]
        state, column = np.divmod(kept, options.shape[1])
        parent, cost, score = parent[state], costs.flat[kept], scores.flat[kept]
        values, graph_adders = values[state], graph_adders[state]
        values[:, turn], graph_adders[:, turn] = options.flat[kept], adders[column]
        offset = values[:, [turn]] - branch.exact[turn]
        local = local[state] + offset * branch.triangle[:, turn]
    return _Partial(parent, cost, score, values, graph_adders)


def _best_of_each_cost(cost: IntArray, score: FloatArray, width: int) -> IntArray:
    # One integer key sorts several times faster than two keys. Its last bits are the position, so
    # ties fall the same way whatever the limit; a float's bits order as the float does.
    magnitude = np.maximum(score, 1e-37).astype(np.float32).view(np.int32).astype(np.int64) >> 7
    keys = np.sort(cost << 48 | magnitude << 24 | np.arange(len(cost)))
    costs = keys >> 48
    starts = np.concatenate([[0], np.cumsum(np.bincount(costs))])
    return keys[np.arange(len(keys)) - starts[costs] < width] & (1 << 24) - 1


def _linear_model(group: Group) -> tuple[list[list[_Branch]], FloatArray, float]:
    """The decisions in order, the error from fixed multipliers, and its part beyond repair."""
    exact, count = group.exact(), len(group.names)
    columns = _damped_jacobian(group, exact, list(range(count)))
    basis, _ = _orthogonal_times_lower(columns)
    residual = np.concatenate([group.residual(exact)[0], np.zeros(count)])
    start = residual @ basis

    def branch(places: list[int], rotation: int | None, form: int) -> _Branch:
        at = exact[[0]]
        if rotation is not None:
            at.values[0, places] = group.rotations[rotation].forms[form].constants
            at.forms[0, rotation] = form
        own = _damped_jacobian(group, at, places) if form else columns[:, places]
        effect = basis.T @ own
        outside = own - basis[:, places[0] :] @ effect[places[0] :]
        local, triangle = _orthogonal_times_lower(np.vstack([effect[places], outside]))
        return _Branch(
            places, rotation, form, at.values[0, places], effect, local[: len(places)], triangle
        )

    decisions = {place: [branch([place], None, 0)] for place in range(count)}
    for number, rotation in enumerate(group.rotations):
        places = group.places_of(rotation)
        for place in places[1:]:
            del decisions[place]
        decisions[places[0]] = [branch(places, number, f) for f in range(len(rotation.forms))]
    return list(decisions.values()), start, float(((residual - basis @ start) ** 2).sum())


def _damped_jacobian(group: Group, at: Trials, places: list[int]) -> FloatArray:
    moved = at[[0] * (2 * len(places))]
    steps = np.eye(len(group.names))[places]
    moved.values[...] += _DIFFERENCE_STEP * np.vstack([steps, -steps])
    above, below = np.split(group.residual(moved), 2)
    slopes = (above - below) / (2 * _DIFFERENCE_STEP)
    weights = np.full(len(group.names), _DAMPING)
    for rotation, form in zip(group.rotations, at.forms[0], strict=True):
        if (pinned := rotation.forms[form].pinned) is not None:
            weights[group.places_of(rotation)[pinned]] = _PINNING
    damping = weights[places, None] * np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-9
    return np.hstack([slopes, damping * steps]).T


def _orthogonal_times_lower(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    orthogonal, upper = np.linalg.qr(matrix[:, ::-1])
    return orthogonal[:, ::-1], upper[::-1, ::-1]
