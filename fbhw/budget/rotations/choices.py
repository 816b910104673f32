"""The best rotators for a group of slots, by a quadratic model of the error.

A group shares one gain. For each gain tried, dynamic programming takes the slots in turn, and
keeps the least error for each count of adders and each depth.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.rotations.flow import Slot
from fbhw.budget.rotations.forms import MOST_CONSTANTS, Form, Rotator
from fbhw.budget.rotations.pareto import undominated
from fbhw.budget.rotations.trials import (
    Trials,
    lifting_gains,
    promising_gains,
    trials_at,
    trials_of_free_rows,
)

# For a group of two slots. Larger groups gain less from their choice, and try fewer.
_PAIRS_OF_A_COST, _EVEN_STEPS = 200, 256
_RUNNERS_UP = 3
# A gain is given up for a budget if another has so many times less error there.
_HOPELESS = 50
_MOST_STATES = 20_000
# A rotator further than this from its rotation may be singular.
_LARGEST_ERROR = 0.75

_rotator = cache(Rotator)


class Choices(NamedTuple):
    """A row a design, and in the last three a column a slot. `adders` are for one use of each."""

    adders: IntArray
    loss: FloatArray
    rotators: IntArray
    entries: FloatArray
    depths: IntArray


@dataclass(frozen=True)
class _Options:
    """For one slot, in order of gain. `errors` are relative to the gain."""

    forms: list[tuple[Form, int]]
    gains: IntArray
    adders: IntArray
    depth: IntArray
    loss: FloatArray
    errors: FloatArray
    entries: FloatArray
    constants: FloatArray
    kinds: IntArray

    def rotator(self, place: int) -> Rotator:
        form, count = self.forms[self.kinds[place]]
        return _rotator(form, tuple(self.constants[place, :count].tolist()))


def choices_for(slots: Sequence[Slot], weights: FloatArray, spare: int) -> Choices:
    """The error is eᵀ·`weights`·e, where e has the errors of each slot's four entries.

    Each design brings `spare` runners-up.
    """
    gains = _gains(slots)
    blocks = [slice(4 * place, 4 * place + 4) for place in range(len(slots))]
    options = [_options(s, gains, weights[b, b]) for s, b in zip(slots, blocks, strict=True)]
    gain = np.arange(len(gains))
    adders, depth, loss = np.zeros_like(gain), np.zeros_like(gain), np.zeros(len(gain))
    chosen, slopes = np.zeros((len(gain), 0), int), np.zeros((len(gain), len(weights)))
    for own, block in zip(options, blocks, strict=True):
        old, new = _matches(gain, own.gains)
        loss = loss[old] + own.loss[new]
        loss += 2 * np.einsum("ij,ij->i", slopes[old, block], own.errors[new])
        adders, depth = adders[old] + own.adders[new], np.maximum(depth[old], own.depth[new])
        if own is options[-1]:
            kept = undominated(loss, adders, depth, spare=spare)
        else:
            kept = undominated(loss, adders, depth, gain[old])
            if own is not options[0]:
                kept = kept[_hopeful(loss[kept], adders[kept], depth[kept])]
        old, new = old[kept], new[kept]
        loss, adders, depth = loss[kept], adders[kept], depth[kept]
        gain, chosen = gain[old], np.column_stack([chosen[old], new])
        slopes = slopes[old] + own.errors[new] @ weights[block]
    rotators = np.array([[*map(_Options.rotator, options, row)] for row in chosen])
    entries = np.stack([own.entries[row] for own, row in zip(options, chosen.T, strict=True)], 1)
    depths = np.array([[rotator.depth for rotator in row] for row in rotators], np.int16)
    return Choices(adders, loss, rotators, entries, depths)


def _gains(slots: Sequence[Slot]) -> FloatArray:
    if slots[0].gain != "common":
        return np.ones(1)
    share = 2 / len(slots)
    found = [promising_gains(s.matrix, max(int(_PAIRS_OF_A_COST * share**3), 2)) for s in slots]
    even = 2 ** np.linspace(-0.5, 0.5, int(_EVEN_STEPS * share), endpoint=False)
    return np.unique(np.hstack([*found, even, lifting_gains()]))


def _options(slot: Slot, gains: FloatArray, weights: FloatArray) -> _Options:
    trials: Iterable[Trials] = (
        trials_of_free_rows(slot.matrix)
        if slot.gain == "rows"
        else trials_at(slot.matrix, slot.nominal * gains)
    )
    found: list[list[Any]] = []
    forms: list[tuple[Form, int]] = []
    with np.errstate(divide="ignore", invalid="ignore"):
        for trial in trials:
            entries = np.stack(np.broadcast_arrays(*trial.entries), axis=-1)
            errors = _errors(slot, entries, slot.nominal * gains[trial.gains])
            loss = np.einsum("...i,...i", errors @ weights, errors)
            loss[np.einsum("...i,...i", errors, errors) > _LARGEST_ERROR] = np.inf
            keys = np.broadcast_arrays(trial.gains, trial.adders, trial.depth, loss)
            gain, adders, depth, loss = (key.ravel() for key in keys)
            depth = np.maximum(depth, 0)
            kept = undominated(loss, adders, depth, gain, _RUNNERS_UP * (len(gains) == 1))
            padded = [*trial.constants, 0][:MOST_CONSTANTS]
            constants = [np.broadcast_to(each, keys[0].shape).flat[kept] for each in padded]
            columns = gain, adders, depth, loss, errors.reshape(-1, 4), entries.reshape(-1, 4)
            kinds = np.full(len(kept), len(forms))
            found.append([*(each[kept] for each in columns), np.column_stack(constants), kinds])
            forms.append((trial.form, len(trial.constants)))
    joined = [np.concatenate(column) for column in zip(*found, strict=True)]
    gain, adders, depth, loss = joined[:4]
    kept = undominated(loss, adders, depth, gain, _RUNNERS_UP * (len(gains) == 1))
    return _Options(forms, *(column[kept] for column in joined))


def _errors(slot: Slot, entries: FloatArray, gains: FloatArray) -> FloatArray:
    if slot.gain != "rows":
        return entries / gains[..., None] - slot.matrix.ravel()
    rows = entries.reshape(*entries.shape[:-1], 2, 2)
    along = (rows * slot.matrix).sum(axis=-1, keepdims=True)
    return (rows / along - slot.matrix).reshape(entries.shape)


def _matches(gains: IntArray, ordered: IntArray) -> tuple[IntArray, IntArray]:
    """All pairs of places at which the two lists agree."""
    starts, stops = (np.searchsorted(ordered, gains, side) for side in ("left", "right"))
    counts = stops - starts
    own = np.repeat(np.arange(len(gains)), counts)
    return own, np.arange(len(own)) + (stops - counts.cumsum())[own]


def _hopeful(loss: FloatArray, adders: IntArray, depth: IntArray) -> IntArray:
    best = np.full((adders.max() + 1, depth.max() + 1), np.inf)
    np.minimum.at(best, (adders, depth), loss)
    best = np.minimum.accumulate(np.minimum.accumulate(best), 1)[adders, depth]
    ratios = loss / np.maximum(best, np.finfo(float).eps ** 2)
    leaders = ratios.argsort(kind="stable")[:_MOST_STATES]
    return leaders[ratios[leaders] <= _HOPELESS]
