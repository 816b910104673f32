"""Banks of even and odd filters with one centre, as butterflies and half-size matrices.

This is the lattice of the lapped orthogonal transform and its generalisations.
"""

from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.bank import kernels_of
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.factor.constant import Recipe, lift_matrix, row_parity
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.paraunitary import can_peel
from fbhw.lifting.scheme import LiftingScheme


@dataclass(frozen=True)
class SymmetricLattice:
    """Sums and differences of mirrored inputs, then the `mixers` in turn on the differences.

    Between two mixers, each sum and its difference pass a butterfly, a delay of one of them, and
    another butterfly. At the end `even` mixes the sums, and row i becomes output `outputs[i]`.
    """

    mixers: list[FloatArray]
    even: FloatArray
    outputs: IntArray


def lattice_of_taps(matrix: LaurentMatrix) -> SymmetricLattice | None:
    """None unless the bank has that symmetry, and each order comes off as one lattice stage."""
    if (outputs := _even_then_odd(matrix)) is None:
        return None
    even, odd = np.split(matrix.with_unit_rows().coefficients[:, outputs], 2, axis=1)
    mixers: list[FloatArray] = []
    while len(even) > 1:
        if (mixer := _mixer(even[0], odd[0], can_peel(matrix))) is None:
            return None
        odd = np.linalg.solve(mixer, odd).astype(float)
        early, late = (even + odd)[:-1] / 4, (even - odd)[1:] / 4
        even, odd = early + late, early - late
        mixers.insert(0, mixer)
    half = len(outputs) // 2
    # A matrix on both halves at once passes through a stage, so the even one can wait.
    even, norms = even[0][:, :half], matrix.row_norms()[outputs, None]
    mixers = [odd[0][:, :half], *(mixer @ even for mixer in mixers)]
    mixers = [*(np.linalg.inv(even) @ mixer for mixer in mixers[:-1]), norms[half:] * mixers[-1]]
    return SymmetricLattice(mixers, norms[:half] * even, outputs)


def lattice_of_cascade(cascade: Cascade) -> SymmetricLattice | None:
    """None unless each block, seen from the sums and differences, is ½·[I V⁻¹; V I]."""
    if (outputs := _even_then_odd(cascade.polyphase())) is None:
        return None
    half = len(outputs) // 2
    identity = np.eye(half)
    owed = np.block([[identity, identity], [identity[::-1], -identity[::-1]]]) / 2
    couplings = [identity]
    for stage in cascade.stages:
        if isinstance(stage, Mix):
            owed = stage.matrix @ owed
            continue
        if not isinstance(stage, Block):
            return None
        seen = np.linalg.solve(owed, stage.projector @ owed)
        if np.abs(np.array([seen[:half, :half], seen[half:, half:]]) - identity / 2).max() > 1e-10:
            return None
        couplings.append(-2 * seen[half:, :half])
    mixers = [np.linalg.inv(later) @ earlier for earlier, later in pairwise(couplings)]
    owed = owed[outputs] / 2 ** len(mixers)
    last = owed[half:, half:] @ couplings[-1]
    return SymmetricLattice([*mixers, last], owed[:half, :half], outputs)


def lattice_schemes(
    lattice: SymmetricLattice | None, unit: bool, keep_dc: bool = False
) -> list[LiftingScheme]:
    """Unchecked schemes; none without a lattice.

    Where the inner mixers have determinant ±1, as orthogonal ones do, the filters stay symmetric
    whatever values the multipliers take.
    """
    if lattice is None:
        return []
    schemes = []
    for recipe, fold in product((Recipe(), Recipe("rotations")), (True, False)):
        ladder = _lifted(lattice, replace(recipe, fold=fold, unit=unit), keep_dc)
        name = "linear-phase-rotations" if ladder.rotations else "linear-phase"
        schemes.append(ladder.scheme(name, unit=unit))
    return schemes


def _lifted(lattice: SymmetricLattice, recipe: Recipe, keep_dc: bool) -> Ladder:
    half = len(lattice.even)
    ladder, lower = Ladder(2 * half), list(range(half, 2 * half))
    for channel in range(half):
        _butterfly(ladder, channel, 2 * half - 1 - channel, recipe.unit, crossed=False)
    ladder.move(lower, lower[::-1])
    for stage, mixer in enumerate(lattice.mixers[:-1]):
        # A butterfly needs equal gains on its inputs, so only the last matrices leave them free.
        lift_matrix(ladder, mixer, replace(recipe, unit=True), lower)
        for channel in range(half):
            # Each wire of a pair takes every other delay, which keeps the outputs in step.
            _butterfly(ladder, channel, half + channel, recipe.unit, crossed=stage % 2 == 1)
            ladder.delay(half + channel)
            _butterfly(ladder, channel, half + channel, recipe.unit, crossed=stage % 2 == 1)
    lift_matrix(ladder, lattice.even, recipe, range(half), np.ones(half) if keep_dc else None)
    lift_matrix(ladder, lattice.mixers[-1], recipe, lower)
    ladder.move(lattice.outputs.tolist(), range(2 * half))
    return ladder


def _butterfly(ladder: Ladder, first: int, second: int, unit: bool, crossed: bool) -> None:
    """Sum and difference. If `crossed`, they land in each other's wires."""
    butterfly = ladder.lifted_butterfly if unit else ladder.butterfly
    # Gains of opposite signs cross them already.
    if crossed == (ladder.gains[first] * ladder.gains[second] < 0):
        butterfly(first, second)
    else:
        butterfly(second, first)
        ladder.gain(first, -1)
        ladder.move((first, second), (second, first))


def _even_then_odd(matrix: LaurentMatrix) -> IntArray | None:
    parity = None if matrix.shape[0] % 2 else row_parity(kernels_of(matrix))
    return None if parity is None else np.argsort(-parity, kind="stable")


def _mixer(even: FloatArray, odd: FloatArray, orthogonal: bool) -> FloatArray | None:
    """An invertible V with odd = V·even, near enough for refining to finish the job."""
    left, _, right = np.linalg.svd(odd @ even.T)
    mixer = left @ right
    if not orthogonal:
        mixer = mixer + (odd - mixer @ even) @ np.linalg.pinv(even, rcond=1e-10)
    fits = np.abs(mixer @ even - odd).max() < 1e-4 and np.linalg.cond(mixer) < 1e6
    return mixer if fits else None
