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
from fbhw.lifting.factor.blocks import haar_shears, shear_all
from fbhw.lifting.factor.constant import Recipe, lift_matrix, row_parity
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.paraunitary import can_peel
from fbhw.lifting.scheme import Gain, LiftingScheme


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
    lattice: SymmetricLattice | None,
    unit: bool,
    keep_dc: bool = False,
    *,
    gains: bool = False,
    keep_ramp: bool = False,
) -> list[LiftingScheme]:
    """Unchecked schemes; none without a lattice.

    Where the inner mixers have determinant ±1, as orthogonal ones do, the filters stay symmetric
    whatever values the multipliers take. With `gains` they do for any mixers.
    """
    if lattice is None or (keep_ramp and len(lattice.even).bit_count() > 1):
        return []
    schemes = []
    for method, fold in product((Recipe(), Recipe("rotations")), (True, False)):
        recipe = replace(method, fold=fold, unit=unit)
        if keep_ramp:
            ladder = _lifted_without_ramp(lattice, recipe)
        else:
            ladder = _lifted(lattice, recipe, keep_dc, gains)
        name = "ramp-" * keep_ramp + "linear-phase" + "-rotations" * ladder.rotations
        shared = range(ladder.channels if keep_ramp else 0)
        scheme = ladder.scheme(name, unit=unit, shared=shared)
        has_gains = any(isinstance(step, Gain) for step in scheme.steps)
        schemes.append(replace(scheme, name=name + "-gains" * has_gains))
    return schemes


def _lifted(lattice: SymmetricLattice, recipe: Recipe, keep_dc: bool, gains: bool) -> Ladder:
    half = len(lattice.even)
    ladder, lower = _folded(half, recipe), list(range(half, 2 * half))
    for stage, mixer in enumerate(lattice.mixers[:-1]):
        _mix(ladder, mixer, recipe, gains)
        _delay_stage(ladder, stage, recipe)
    lift_matrix(ladder, lattice.even, recipe, range(half), np.ones(half) if keep_dc else None)
    lift_matrix(ladder, lattice.mixers[-1], recipe, lower)
    ladder.move(lattice.outputs.tolist(), range(2 * half))
    return ladder


def _lifted_without_ramp(lattice: SymmetricLattice, recipe: Recipe) -> Ladder:
    """No mixer sees a ramp: the first sum's central difference takes it out, and puts it back.

    A matrix on both halves at once passes through a stage. Here the halves are in a `basis` that
    leaves DC in the first sum alone, and the ramp that a stage takes in one difference alone.
    """
    half = len(lattice.even)
    ladder, lower, identity = _folded(half, recipe), list(range(half, 2 * half)), np.eye(half)

    def add_ramp(amounts: FloatArray) -> None:
        for wire in np.flatnonzero(np.abs(amounts) > 1e-10).tolist():
            ladder.shear(half + wire, 0, amounts[wire] / 2, delay=-1)
            ladder.shear(half + wire, 0, -amounts[wire] / 2, delay=1)

    # A ramp's level in the differences, in units of the first sum's rise in a beat.
    ramp = (2 * np.arange(half) + 1 - 2 * half) / (4 * half)
    basis = identity.copy()
    for target, source, weight in haar_shears(half):
        ladder.shear(target, source, weight)
        ladder.shear(half + target, half + source, weight)
        basis[target] += weight * basis[source]
    add_ramp(-basis @ ramp)
    for stage, mixer in enumerate(lattice.mixers[:-1]):
        ramp, spread = mixer @ ramp, np.zeros((half, half))
        if np.abs((seen := basis @ ramp)[1:]).max(initial=0) > 1e-10:
            debtor = 1 + int(np.abs(seen[1:]).argmax())
            spread[:, debtor] = -seen / seen[debtor] * (1 - identity[debtor])
        before, basis = basis, basis + spread @ basis
        _mix(ladder, basis @ mixer @ np.linalg.inv(before), recipe, gains=True)
        add_ramp(basis @ ramp)
        shear_all(ladder, spread)
        _delay_stage(ladder, stage, recipe)
        if stage < len(lattice.mixers) - 2:  # after the last stage the ramp is gone
            add_ramp(-basis @ ramp)
            add_ramp(-identity[0] / 2)
        ramp = ramp + 1 / 2
    even = lattice.even @ np.linalg.inv(basis)
    lift_matrix(ladder, even, replace(recipe, fold=False), range(half), identity[0])
    lift_matrix(ladder, lattice.mixers[-1] @ np.linalg.inv(basis), recipe, lower)
    ladder.move(lattice.outputs.tolist(), range(2 * half))
    return ladder


def _folded(half: int, recipe: Recipe) -> Ladder:
    ladder, lower = Ladder(2 * half), list(range(half, 2 * half))
    for channel in range(half):
        _butterfly(ladder, channel, 2 * half - 1 - channel, recipe.unit, crossed=False)
    ladder.move(lower, lower[::-1])
    return ladder


def _mix(ladder: Ladder, mixer: FloatArray, recipe: Recipe, gains: bool) -> None:
    """A butterfly needs equal gains on its inputs, so only the last matrices leave them free.

    With `gains`, one wire grows until the gains can be powers of two times those of the sums.
    """
    half = len(mixer)
    lower, factors = list(range(half, 2 * half)), np.ones(half)
    if gains:
        sums, differences = np.split(np.log2(np.abs(ladder.gains)), 2)
        octaves = np.linalg.slogdet(mixer)[1] / np.log(2) + differences.sum() - sums.sum()
        whole = int(np.floor(octaves + 1e-9))
        if octaves - whole > 1e-9:
            ladder.grow(half, 2 ** (octaves - whole))
        factors = 2 ** (sums - sums[0] + (whole + np.arange(half)) // half)
    lift_matrix(ladder, mixer / factors[:, None], replace(recipe, unit=True), lower)
    for channel, factor in zip(lower, factors, strict=True):
        ladder.gain(channel, factor)


def _delay_stage(ladder: Ladder, stage: int, recipe: Recipe) -> None:
    half = ladder.channels // 2
    for channel in range(half):
        # Each wire of a pair takes every other delay, which keeps the outputs in step.
        _butterfly(ladder, channel, half + channel, recipe.unit, crossed=stage % 2 == 1)
        ladder.delay(half + channel)
        _butterfly(ladder, channel, half + channel, recipe.unit, crossed=stage % 2 == 1)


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
