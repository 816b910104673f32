"""A paraunitary matrix as a cascade of degree-one blocks, and that cascade as lifts."""

from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.newton import solve_near
from fbhw.lifting.factor.blocks import block_weights, delay_block, projector_pivots, shear_all
from fbhw.lifting.factor.constant import Recipe, lift_matrix
from fbhw.lifting.factor.ladder import Ladder

_LARGEST_JACOBIAN = 2_000_000


@dataclass(frozen=True)
class PeeledBlocks:
    """diag(norms) · V(directions[-1]) ⋯ V(directions[0]) · first, with `first` orthogonal.

    V(v) = I − v·vᵀ + z⁻¹·v·vᵀ. `error` is the norm of what the cascade leaves out.
    """

    first: FloatArray
    directions: FloatArray
    norms: FloatArray
    error: float

    def projectors(self) -> list[FloatArray]:
        """Runs of orthogonal directions, each as one projector, which takes fewer weights."""
        merged: list[FloatArray] = []
        for direction in self.directions:
            if merged and np.abs(merged[-1] @ direction).max() < 1e-11:
                merged[-1] = merged[-1] + np.outer(direction, direction)
            else:
                merged.append(np.outer(direction, direction))
        return merged


def can_peel(matrix: LaurentMatrix) -> bool:
    """Whether it is paraunitary to the accuracy of published taps, whatever its rows' gains."""
    return matrix.paraunitarity_error() < 3e-10


def peel_blocks(matrix: LaurentMatrix) -> PeeledBlocks:
    """The blocks of a causal paraunitary matrix, peeled from whichever side goes better."""
    norms, terms = matrix.row_norms(), matrix.with_unit_rows().coefficients
    degree = LaurentMatrix(terms).leading_monomial()[1]
    floor = max(1e-13, 4 * matrix.paraunitarity_error())
    found = []
    for from_input, use_last in (True, True), (False, True), (True, False), (False, False):
        side = terms.transpose(0, 2, 1) if from_input else terms
        directions, error = _peel(side, degree, floor, use_last)
        left, _, right = np.linalg.svd(_stripped(side, directions)[degree])
        rest = left @ right
        if from_input:  # restᵀ·V(v) = V(restᵀ·v)·restᵀ
            found.append(PeeledBlocks(rest.T, directions @ rest, norms, error))
        else:
            found.append(PeeledBlocks(rest, directions[::-1], norms, error))
        if error < max(1e-12, 4 * floor):
            break
    return min(found, key=lambda cascade: cascade.error)


def lift_compactly(cascade: PeeledBlocks, recipe: Recipe) -> Ladder:
    """Half of each block: the lifts that would undo its change of basis are left to the end."""
    size = len(cascade.first)
    ladder, identity, owed = Ladder(size), np.eye(size), cascade.first
    for projector in cascade.projectors():
        seen = np.linalg.solve(owed, projector @ owed).astype(float)
        pivots = projector_pivots(seen)
        gather, scatter = block_weights(seen, pivots)
        shear_all(ladder, gather)
        shear_all(ladder, -scatter)
        for pivot in pivots:
            ladder.delay(pivot)
        owed = owed @ (identity - gather) @ (identity + scatter)
    lift_matrix(ladder, cascade.norms[:, None] * owed, recipe)
    return ladder


def lift_by_blocks(cascade: PeeledBlocks, recipe: Recipe, *, keep_dc: bool = False) -> Ladder:
    """The constant matrix, then whole blocks. These are the identity at DC, so it alone counts."""
    size = len(cascade.first)
    ladder = Ladder(size)
    lift_matrix(ladder, cascade.first, recipe, dc=np.ones(size) if keep_dc else None)
    for projector in cascade.projectors():
        delay_block(ladder, projector, differences=True)
    for channel, norm in enumerate(cascade.norms):
        ladder.gain(channel, norm)
    return ladder


def _peel(terms: FloatArray, degree: int, floor: float, use_last: bool) -> tuple[FloatArray, float]:
    """Directions from the output side inwards, and the norm of what is left over.

    A block is read off the end coefficients, which are tiny in long filters, so each one alone
    would magnify the error of those before it. Refitting them all after each block prevents that.
    """
    directions, error = np.zeros((0, terms.shape[1])), 0.0
    while to_go := degree - len(directions):
        rest = _stripped(terms, directions)[len(directions) : degree + 1]
        left, singular, _ = np.linalg.svd(rest[0])
        # Directions that clearly vanish together come off together, as one block of that rank.
        rank = int(np.clip((singular < 1e-11).sum(), 1, min(to_go, len(singular) - 1)))
        fresh = left[:, -rank if singular[-rank - 1] > 1e-6 else -1 :].T
        if use_last and len(fresh) == 1 and len(rest) > to_go:
            last, sizes, _ = np.linalg.svd(rest[-1])
            fresh = last[:, :1].T if sizes[0] > singular[-2] else fresh
        goal = max(floor, min(2 * error, 1e-11), 1.1 * error)
        directions, error = _refit(terms, np.vstack([directions, fresh]), degree, goal)
        if error > 1e-3:
            return np.resize(directions, (degree, terms.shape[1])), np.inf
    return directions, error


def _refit(
    terms: FloatArray, directions: FloatArray, degree: int, goal: float
) -> tuple[FloatArray, float]:
    # What remains must be causal, and no longer than the degree that remains.
    places = np.arange(len(directions) + len(terms))
    stray = (places < len(directions)) | (places > degree)

    def unit(point: FloatArray) -> FloatArray:
        rows = point.reshape(directions.shape)
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    def residual(point: FloatArray) -> FloatArray:
        return _stripped(terms, unit(point))[stray].ravel()

    def jacobian(point: FloatArray) -> FloatArray:
        return _slopes(terms, unit(point))[:, stray].reshape(len(point), -1).T

    affordable = directions.size * stray.sum() * terms[0].size <= _LARGEST_JACOBIAN
    rounds = 12 if affordable else 0
    point, error = solve_near(directions.ravel(), residual, jacobian, goal=goal, rounds=rounds)
    return unit(point), error


def _advanced(terms: FloatArray, direction: FloatArray) -> FloatArray:
    """V(direction)⁻¹ times a matrix, or a stack of them, whose first term is zero."""
    along = direction[:, None] * (direction @ terms)[..., None, :]
    result = terms - along
    result[..., :-1, :, :] += along[..., 1:, :, :]
    return result


def _stripped(terms: FloatArray, directions: FloatArray) -> FloatArray:
    """What remains without these blocks; delay 0 is at index len(directions)."""
    rest = np.concatenate([np.zeros((len(directions), *terms.shape[1:])), terms])
    for direction in directions:
        rest = _advanced(rest, direction)
    return rest


def _slopes(terms: FloatArray, directions: FloatArray) -> FloatArray:
    """The derivative of `_stripped` by each entry of each unit direction."""
    rest = np.concatenate([np.zeros((len(directions), *terms.shape[1:])), terms])
    slopes = np.zeros((0, *rest.shape))
    for direction in directions:
        across = np.eye(len(direction)) - np.outer(direction, direction)
        turns = across[:, :, None] * direction + direction[:, None] * across[:, None, :]
        own = turns[:, None] @ (np.roll(rest, -1, axis=0) - rest)
        slopes = np.concatenate([_advanced(slopes, direction), own])
        rest = _advanced(rest, direction)
    return slopes
