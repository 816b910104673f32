"""Building blocks with one delay, and the Householder matrix, as lifts.

These are the forms of sections 3.4.1 to 3.4.4 of Y.-J. Chen, "Wavelets and Multirate Filter
Banks". Each appends to a `Ladder`, so a cascade is lifted block by block. Close the ladder with
`shared=range(channels)` to give the lifts that undo each other one multiplier: a block is then
the identity at DC, and a reflection its own inverse, however the multipliers are approximated.

>>> ladder = Ladder(3)
>>> paraunitary_block(ladder, [3, 1, 2])
>>> len(ladder.scheme("block", shared=range(3)).multipliers)
4
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.errors import InputError
from fbhw.lifting.factor.ladder import Ladder


def paraunitary_block(ladder: Ladder, u: ArrayLike) -> None:
    """Append I − u·uᵀ + z⁻¹·u·uᵀ, with u scaled to unit length."""
    direction = _vector(ladder, u)
    delay_block(ladder, np.outer(direction, direction) / (direction @ direction))


def biorthogonal_block(ladder: Ladder, u: ArrayLike, v: ArrayLike) -> None:
    """Append I − u·vᵀ + z⁻¹·u·vᵀ, where vᵀu = 1."""
    delay_block(ladder, np.outer(*_vectors(ladder, u, v, product=1)))


def unimodular_block(ladder: Ladder, u: ArrayLike, v: ArrayLike, *, kind: int) -> None:
    """Append I − u·vᵀ + z⁻¹·u·vᵀ (kind 1) or I + z⁻¹·u·vᵀ (kind 2), where vᵀu = 0.

    Its one delay is that of a sum, which a scheme writes as a delay on each tap of one step.
    """
    if kind not in (1, 2):
        raise InputError(f"there is no unimodular block of kind {kind!r}; use 1 or 2")
    column, row = _vectors(ladder, u, v, product=0)
    pivot, others = _spread(ladder, column, -1)
    for other in others:
        ladder.shear(pivot, other, column[pivot] * row[other], delay=1)
        if kind == 1:
            ladder.shear(pivot, other, -column[pivot] * row[other])
    _spread(ladder, column, 1)


def householder(ladder: Ladder, u: ArrayLike) -> None:
    """Append I − 2·u·uᵀ, with u scaled to unit length."""
    normal = _vector(ladder, u)
    pivot, others = _spread(ladder, normal, -1)
    ladder.gain(pivot, -1)
    for other in others:
        ladder.shear(pivot, other, -2 * normal[pivot] * normal[other] / (normal @ normal))
    _spread(ladder, normal, 1)


def delay_block(
    ladder: Ladder,
    projector: FloatArray,
    pivots: list[int] | None = None,
    *,
    differences: bool = False,
) -> None:
    """I − Π + z⁻¹·Π for a projector Π of any rank, with that many delays, on the `pivots`.

    With `differences`, the two lifts around each delay become one that reads a difference, which
    trades a constant for a register.
    """
    pivots = projector_pivots(projector) if pivots is None else pivots
    gather, scatter = block_weights(projector, pivots)
    shear_all(ladder, gather)
    shear_all(ladder, -scatter)
    if differences:
        shear_all(ladder, scatter, delay=1)
    for pivot in pivots:
        ladder.delay(pivot)
    if not differences:
        shear_all(ladder, scatter)
    shear_all(ladder, -gather)


def projector_pivots(projector: FloatArray, first: Sequence[int] = ()) -> list[int]:
    """One channel for each unit of rank: the `first`, then those that keep the weights small."""
    rest, pivots = projector, []
    for turn in range(round(float(np.trace(projector)))):
        largest = int(np.abs(np.diag(rest)).round(12).argmax())
        pivots.append(pivot := first[turn] if turn < len(first) else largest)
        rest = rest - np.outer(rest[:, pivot], rest[pivot]) / rest[pivot, pivot]
    return pivots


def block_weights(projector: FloatArray, pivots: list[int]) -> tuple[FloatArray, FloatArray]:
    """A into the pivots and B out of them: T = (I − B)(I + A) has T·Π·T⁻¹ pick the pivots."""
    others = [channel for channel in range(len(projector)) if channel not in pivots]
    into, out_of = np.ix_(pivots, others), np.ix_(others, pivots)
    gather, scatter = np.zeros_like(projector), np.zeros_like(projector)
    gather[into] = np.linalg.solve(projector[np.ix_(pivots, pivots)], projector[into])
    scatter[out_of] = projector[out_of]
    return gather, scatter


def shear_all(ladder: Ladder, weights: FloatArray, delay: int = 0) -> None:
    """I + z^−delay · weights, where no channel is both read and changed."""
    for target, source in np.argwhere(weights).tolist():
        ladder.shear(target, source, weights[target, source], delay)


def haar_shears(channels: int) -> list[tuple[int, int, float]]:
    """A tree of Haar steps, as (target, source, weight). It leaves DC in channel 0 alone."""
    return [
        shear
        for span in (1 << level for level in range((channels - 1).bit_length()))
        for kept in range(0, channels - span, 2 * span)
        for shear in [(kept + span, kept, -1), (kept, kept + span, 0.5)]
    ]


def _spread(ladder: Ladder, direction: FloatArray, sign: int) -> tuple[int, list[int]]:
    """With sign −1, turn `direction` into the axis of its largest entry; with +1, turn it back."""
    pivot = int(np.abs(direction).argmax())
    others = [channel for channel in range(len(direction)) if channel != pivot]
    for other in others:
        ladder.shear(other, pivot, sign * direction[other] / direction[pivot])
    return pivot, others


def _vector(ladder: Ladder, values: ArrayLike) -> FloatArray:
    vector = np.asarray(values, dtype=float)
    if vector.shape != (ladder.channels,) or not np.isfinite(vector).all() or not vector.any():
        raise InputError(
            f"{vector.tolist()} is no direction; give {ladder.channels} finite numbers, not all 0"
        )
    return vector


def _vectors(
    ladder: Ladder, u: ArrayLike, v: ArrayLike, product: int
) -> tuple[FloatArray, FloatArray]:
    column, row = _vector(ladder, u), _vector(ladder, v)
    if abs(column @ row - product) > 1e-10 * np.linalg.norm(column) * np.linalg.norm(row):
        raise InputError(f"vᵀu is {column @ row:.6g}; this block needs it to be {product}")
    return column, row
