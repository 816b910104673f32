"""Designs with too few adders for a fast transform's butterflies.

A beam search starts from the bare inputs. A move adds a power of two times one word to another,
or does so both ways, which is a rotation. No move can make the matrix singular. Each output then
takes the word that suits it best.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.rotations.arithmetic import Adders
from fbhw.budget.rotations.parts import Goal, Part, best_factors
from fbhw.network.builder import Scaled

_WEIGHTS = np.array([1, -1, 0.5, -0.5, 0.25, -0.25])
# The width of the beam, times the number of words.
_BEAM = 64


class _Move(NamedTuple):
    target: int
    source: int
    weight: float
    both_ways: bool

    @property
    def lifts(self) -> list[tuple[int, int, float]]:
        back = [(self.source, self.target, -self.weight)] * self.both_ways
        return [(self.target, self.source, self.weight), *back]


@dataclass(frozen=True)
class _State:
    """`order` is the word of each output."""

    moves: tuple[_Move, ...]
    words: FloatArray
    depths: IntArray
    order: IntArray
    loss: float


def coarse_parts(goal: Goal, most_adders: int) -> Iterator[Part]:
    """Their rows are scaled to unit norm, unless the scales are to be fitted."""
    size = len(goal.matrix)
    width = max(_BEAM // size, 1)
    levels: list[list[_State]] = [[] for _ in range(most_adders + 3)]
    levels[0].append(_state(goal, (), np.eye(size), np.zeros(size, int)))
    for adders in range(most_adders + 1):
        distinct = {round(state.loss, 12): state for state in levels[adders][::-1]}
        for loss in sorted(distinct)[:width]:
            yield _part(goal, distinct[loss], adders)
            for move in _best_moves(goal, distinct[loss], width):
                levels[adders + len(move.lifts)].append(_after(goal, distinct[loss], move))


def _errors(goal: Goal, overlap: FloatArray, energy: FloatArray, norm: FloatArray) -> FloatArray:
    """Of words at unit norm, as each output. `overlap` has that last axis already."""
    variances = ((goal.matrix @ goal.colour) ** 2).sum(axis=1)
    return variances - 2 * np.abs(overlap) / np.sqrt(norm)[..., None] + (energy / norm)[..., None]


def _state(goal: Goal, moves: tuple[_Move, ...], words: FloatArray, depths: IntArray) -> _State:
    from scipy.optimize import linear_sum_assignment

    built = words @ goal.colour
    overlap = built @ (goal.matrix @ goal.colour).T
    errors = _errors(goal, overlap, (built**2).sum(axis=1), (words**2).sum(axis=1)).T
    outputs, order = linear_sum_assignment(errors)
    return _State(moves, words, depths, order, float(errors[outputs, order].sum()))


def _after(goal: Goal, state: _State, move: _Move) -> _State:
    words, depths = state.words.copy(), state.depths.copy()
    for target, source, weight in move.lifts:
        words[target] += weight * state.words[source]
        depths[target] = state.depths[[target, source]].max() + 1
    return _state(goal, (*state.moves, move), words, depths)


def _best_moves(goal: Goal, state: _State, count: int) -> Iterator[_Move]:
    """Judged as if the two words kept their outputs, or exchanged them."""
    words, weights = state.words, _WEIGHTS[:, None, None]
    built, size = words @ goal.colour, len(words)
    overlap = built @ (goal.matrix @ goal.colour).T

    def squares(rows: FloatArray) -> FloatArray:
        gram = rows @ rows.T
        own = gram.diagonal()
        return own[:, None] + 2 * weights * gram + weights**2 * own + np.diag(own)

    moved = overlap[:, None] + weights[..., None] * overlap
    errors = _errors(goal, moved, squares(built), squares(words))
    before = _errors(goal, overlap, (built**2).sum(axis=1), (words**2).sum(axis=1))
    outputs, (target, source) = state.order.argsort(), np.indices((size, size))
    kept, taken = (errors[:, target, source, outputs[each]] for each in (target, source))
    own = before[np.arange(size), outputs]
    opposite = np.arange(len(_WEIGHTS)) ^ 1
    one_way = np.minimum(kept + own, taken + before[source, outputs[target]])
    both_ways = np.minimum(*(each + each[opposite].swapaxes(1, 2) for each in (kept, taken)))
    for losses, allowed in ((one_way, target != source), (both_ways, target < source)):
        changes = np.where(allowed, losses - own[:, None] - own, np.inf).round(12)
        places = changes.argsort(axis=None, kind="stable")[: min(count, 6 * allowed.sum())]
        for weight, first, second in zip(*np.unravel_index(places, changes.shape), strict=True):
            yield _Move(int(first), int(second), float(_WEIGHTS[weight]), losses is both_ways)


def _part(goal: Goal, state: _State, adders: int) -> Part:
    rows = state.words[state.order]
    overlap = ((rows @ goal.colour) * (goal.matrix @ goal.colour)).sum(axis=1)
    scale = np.where(overlap < 0, -1, 1) / np.linalg.norm(rows, axis=1)
    if goal.fit_scale:
        scale *= best_factors(scale[:, None] * rows, goal, np.eye(len(rows)))
    loss = float(goal.loss(scale[:, None] * rows))
    add = partial(_add, state, np.sign(scale))
    return Part(adders, int(state.depths.max()), loss, np.abs(scale), add)


def _add(state: _State, signs: FloatArray, on: Adders, inputs: list[Scaled]) -> list[Scaled]:
    words: list[Any] = list(inputs)
    whole = on.subject
    for count, move in enumerate(state.moves, 1):
        on.subject = f"{whole}, step {count}, {'rotation' if move.both_ways else 'lift'}"
        before = list(words)
        for target, source, weight in move.lifts:
            words[target] = on.plus(before[target], on.product(before[source], weight))
    return [
        words[word].times(sign=int(sign)) for word, sign in zip(state.order, signs, strict=True)
    ]
