"""The best plain-rotation DCT for each count of adders.

A DCT-II is rounds of butterflies, and a DCT-IV of each round's differences. Those have outputs of
their own, so each is searched alone, and their errors add up.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.rotations.arithmetic import Adders
from fbhw.budget.rotations.coarse import coarse_parts
from fbhw.budget.rotations.flow import butterfly_flow, dctiv_flow
from fbhw.budget.rotations.pareto import undominated
from fbhw.budget.rotations.parts import Goal, Part, butterfly, parts_of
from fbhw.budget.rotations.rounding import ExactSums
from fbhw.lifting.dct import dctiv_matrix
from fbhw.lifting.flowgraph import HADAMARD, ROOT_TWO

Kind = Literal["dct", "dctiv"]
Scaling = Literal["exact", "fitted", "none"]

# Between designs of equal adders, one level less is worth this ratio of errors.
_LEVEL = 1.04
# Larger DCT-IVs are tried with one turn only.
_LARGEST_TURNED = 8


def kind_of(rows: FloatArray) -> Kind | None:
    """Which orthonormal DCT this is, if its size is a power of two from 4 on."""
    size = len(rows)
    if rows.shape != (size, size) or size < 4 or size.bit_count() > 1:
        return None
    dct = np.cos(np.outer(np.arange(size), np.arange(size) + 0.5) * np.pi / size)
    known: dict[Kind, FloatArray] = {
        "dct": dct / np.linalg.norm(dct, axis=1, keepdims=True),
        "dctiv": dctiv_matrix(size),
    }
    return next((kind for kind in known if np.abs(rows - known[kind]).max() < 1e-12), None)


class Transform(NamedTuple):
    """A DCT-IV has one part. A DCT-II has one after each round, and then its last butterfly."""

    kind: Kind
    parts: tuple[Part, ...]
    adders: int
    mse: float

    def sums(self, orthonormal: bool) -> tuple[ExactSums, FloatArray]:
        """Its adders, and the scale of each of their values."""
        size = sum(len(part.scale) for part in self.parts)
        on, scale = Adders(size), np.zeros(size)
        held, values = on.inputs, list(on.inputs)
        for part, (rounds, outputs) in zip(self.parts, _layout(self.kind, size), strict=True):
            inputs = held
            if len(held) > len(outputs):
                on.subject = f"round {rounds} of butterflies"
                pairs = [butterfly(on, held[n], held[-1 - n]) for n in range(len(outputs))]
                held, inputs = map(list, zip(*pairs, strict=True))
            listed = [*outputs] if len(outputs) <= 4 else [*outputs[:2], "...", outputs[-1]]
            on.subject = "outputs " + " ".join(map(str, listed))
            values[outputs.start :: outputs.step] = part.add(on, inputs)
            scale[outputs] = part.scale / ROOT_TWO**rounds
        if orthonormal:
            shifts = np.rint(np.log2(scale)).astype(int).tolist()
            values, scale = [v.times(s) for v, s in zip(values, shifts, strict=True)], np.ones(size)
        return ExactSums(on.graph(values), values), scale


def transforms(
    kind: Kind, covariance: FloatArray, scaling: Scaling, max_depth: int | None
) -> list[Transform]:
    """In order of adders, each with less error than those before."""
    size = len(covariance)
    adders, depth, loss, chosen = _combinations(kind, size, covariance.tobytes(), scaling)
    if max_depth is not None:
        loss = np.where(depth <= max_depth, loss, np.inf)
    found: list[Transform] = []
    for place in undominated(loss * _LEVEL**depth, adders, np.zeros_like(depth)):
        if not found or loss[place] / size < found[-1].mse:
            found.append(Transform(kind, chosen[place], int(adders[place]), loss[place] / size))
    return found


class _Combinations(NamedTuple):
    adders: IntArray
    depth: IntArray
    loss: FloatArray
    parts: list[tuple[Part, ...]]


@lru_cache(maxsize=8)
def _combinations(kind: Kind, size: int, covariance: bytes, scaling: Scaling) -> _Combinations:
    powers, axes = np.linalg.eigh(np.frombuffer(covariance).reshape(size, size))
    # A measured covariance may be singular, and no error may go unseen.
    held = axes * np.sqrt(np.maximum(powers, 1e-9 * powers.max()))
    found = _Combinations(np.zeros(1, int), np.zeros(1, int), np.zeros(1), [()])
    for rounds, outputs in _layout(kind, size):
        colour, count = held, len(outputs)
        if folded := len(held) > count:
            upper, lower = held[:count] / ROOT_TWO, held[::-1][:count] / ROOT_TWO
            held, colour = upper + lower, upper - lower
        is_last = kind == "dct" and not folded
        colour = np.linalg.qr(colour.T).R.T
        goal = Goal(HADAMARD if is_last else dctiv_matrix(count), colour, scaling == "fitted")
        power = rounds if scaling == "none" else None
        parts = (
            parts_of(butterfly_flow(1 if power is None else power), goal)
            if is_last
            else list(_dctiv_parts(goal, power))
        )
        found = _with_part(found, parts, 2 * count * folded, rounds)
    return found


def _layout(kind: Kind, size: int) -> list[tuple[int, range]]:
    """For each part, the rounds of butterflies before it, and its outputs."""
    if kind == "dctiv":
        return [(0, range(size))]
    last = size.bit_length() - 2
    odd = [(rounds, range(1 << rounds - 1, size, 1 << rounds)) for rounds in range(1, last + 1)]
    return [*odd, (last, range(0, size, size // 2))]


def _dctiv_parts(goal: Goal, power: int | None) -> Iterator[Part]:
    size = len(goal.matrix)
    flows = [dctiv_flow(size, turn, power) for turn in (1, 0)[size == 2 :]]
    for flow in flows[: 2 if size <= _LARGEST_TURNED else 1]:
        yield from parts_of(flow, goal)
    if power is None:
        yield from coarse_parts(goal, 2 * flows[0].butterflies + size)


def _with_part(before: _Combinations, parts: list[Part], more: int, deeper: int) -> _Combinations:
    adders, depth, loss = (np.array([part[field] for part in parts]) for field in range(3))
    useful = undominated(loss, adders, depth)
    old, new = np.indices((len(before.loss), len(useful))).reshape(2, -1)
    new = useful[new]
    adders, loss = before.adders[old] + adders[new] + more, before.loss[old] + loss[new]
    depth = np.maximum(before.depth[old], depth[new] + deeper)
    kept = undominated(loss, adders, depth)
    chosen = [(*before.parts[old[place]], parts[new[place]]) for place in kept]
    return _Combinations(adders[kept], depth[kept], loss[kept], chosen)
