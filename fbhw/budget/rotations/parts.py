"""The designs of one flow, for each count of adders and each depth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.rotations.arithmetic import Adders
from fbhw.budget.rotations.choices import Choices, choices_for
from fbhw.budget.rotations.flow import Flow
from fbhw.budget.rotations.forms import Rotator
from fbhw.budget.rotations.pareto import undominated
from fbhw.network.builder import Scaled

# They are judged by their true error, where the flow is small enough to afford it.
_RUNNERS_UP, _LARGEST_WITH_RUNNERS_UP = 3, 16


class Part(NamedTuple):
    """Some outputs of a transform. `loss` is the sum of their errors, once they are `scale`d."""

    adders: int
    depth: int
    loss: float
    scale: FloatArray
    add: Callable[[Adders, list[Scaled]], list[Scaled]]


@dataclass(frozen=True, eq=False)
class Goal:
    """An orthonormal `matrix`, for inputs that are `colour` times white noise."""

    matrix: FloatArray
    colour: FloatArray
    fit_scale: bool

    def loss(self, rows: FloatArray) -> FloatArray:
        return (((rows - self.matrix) @ self.colour) ** 2).sum(axis=(-2, -1))


def butterfly(on: Adders, first: Scaled, second: Scaled) -> list[Any]:
    return [on.plus(first, second), on.plus(first, second.times(sign=-1))]


def parts_of(flow: Flow, goal: Goal) -> list[Part]:
    exact = np.array([slot.nominal * slot.matrix.ravel() for slot in flow.slots]).reshape(1, -1, 4)
    known = 1 / np.linalg.norm(flow.rows(exact)[0], axis=1)
    members = _sharing_a_scale(flow, goal.fit_scale)
    weights = _weights(flow, goal, exact, known, members)
    shape, spare = exact.shape[:2], _RUNNERS_UP * (len(known) <= _LARGEST_WITH_RUNNERS_UP)
    found = Choices(
        np.array([2 * flow.butterflies]),
        np.zeros(1),
        np.empty(shape, object),
        exact,
        np.zeros(shape, np.int16),
    )
    for key in dict.fromkeys((slot.group, flow.uses(n)) for n, slot in enumerate(flow.slots)):
        places = [n for n, slot in enumerate(flow.slots) if (slot.group, flow.uses(n)) == key]
        own = (4 * np.array(places)[:, None] + np.arange(4)).ravel()
        group = choices_for(
            [flow.slots[place] for place in places], weights[np.ix_(own, own)], spare
        )
        found = _joined(flow, found, group, places, spare)
    rows = known[:, None] * flow.rows(found.entries)
    factors = best_factors(rows, goal, members)
    loss, depth = goal.loss(factors[..., None] * rows), flow.depths(found.depths)
    return [
        Part(
            int(found.adders[place]),
            int(depth[place]),
            float(loss[place]),
            known * factors[place],
            partial(_add, flow, found.rotators[place]),
        )
        for place in undominated(loss, found.adders, depth)
    ]


def _sharing_a_scale(flow: Flow, fit_scale: bool) -> FloatArray:
    """A row for each scale that is free, with ones at its outputs."""
    if fit_scale:
        return np.eye(len(flow.outputs))
    free = [scale for scale in dict.fromkeys(flow.scales) if scale is not None]
    members = [[float(own == scale) for own in flow.scales] for scale in free]
    return np.reshape(members, (-1, len(flow.outputs)))


def best_factors(rows: FloatArray, goal: Goal, members: FloatArray) -> FloatArray:
    """For each design, the factor on each row. Where the input tells none, it gives unit norm."""
    built, real = rows @ goal.colour, goal.matrix @ goal.colour
    overlap, energy = (((built * other).sum(axis=-1)) @ members.T for other in (real, built))
    unit = np.sqrt(members.sum(axis=1) / ((rows**2).sum(axis=-1) @ members.T))
    factors = np.divide(overlap, energy, unit, where=overlap > 0)
    return np.where(members.any(axis=0), factors @ members, 1)


def _weights(
    flow: Flow, goal: Goal, exact: FloatArray, known: FloatArray, members: FloatArray
) -> FloatArray:
    """The loss as a quadratic form in the slots' errors, less what the free scales can take up."""
    nominal = np.repeat([slot.nominal for slot in flow.slots], 4)
    moved = exact + np.diag(nominal).reshape(len(nominal), len(flow.slots), 4)
    size = goal.matrix.size
    slopes = ((known[:, None] * flow.rows(moved) - goal.matrix) @ goal.colour).reshape(-1, size)
    scalings = (members[:, :, None] * (goal.matrix @ goal.colour)).reshape(-1, size)
    slopes -= slopes @ np.linalg.pinv(scalings) @ scalings
    return slopes @ slopes.T


def _joined(flow: Flow, before: Choices, group: Choices, places: list[int], spare: int) -> Choices:
    old, new = np.indices((len(before.loss), len(group.loss))).reshape(2, -1)
    adders = before.adders[old] + flow.uses(places[0]) * group.adders[new]
    loss, depths = before.loss[old] + group.loss[new], before.depths[old]
    depths[:, places] = group.depths[new]
    kept = undominated(loss, adders, flow.depths(depths), spare=spare)
    rotators, entries = before.rotators[old[kept]], before.entries[old[kept]]
    rotators[:, places], entries[:, places] = group.rotators[new[kept]], group.entries[new[kept]]
    return Choices(adders[kept], loss[kept], rotators, entries, depths[kept])


def _add(flow: Flow, rotators: Sequence[Rotator], on: Adders, inputs: list[Scaled]) -> list[Scaled]:
    whole = on.subject

    def act(slot: int | None, first: Scaled, second: Scaled | None = None) -> Sequence[Scaled]:
        if second is None:
            return [first.times(sign=-1)]
        on.subject = f"{whole}, {'butterfly' if slot is None else flow.slots[slot].name}"
        if slot is None:
            return butterfly(on, first, second)
        return rotators[slot].apply(on, (first, second))

    return flow.run(inputs, act)
