"""Banks of even and odd filters with one centre, as butterflies and half-size matrices.

This is the lattice of the lapped orthogonal transform and its generalisations.
"""

from dataclasses import replace

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import kernels_of
from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.factor.constant import Recipe, lift_matrix, row_parity
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.paraunitary import is_paraunitary


def lift_linear_phase(matrix: LaurentMatrix, recipe: Recipe) -> Ladder | None:
    """None unless the bank has that symmetry, and each order comes off as one lattice stage."""
    size = matrix.shape[0]
    if size % 2 or (parity := row_parity(kernels_of(matrix))) is None:
        return None
    order = np.argsort(-parity, kind="stable")
    even, odd = np.split(matrix.with_unit_rows().coefficients[:, order], 2, axis=1)
    mixers: list[FloatArray] = []
    while len(even) > 1:
        if (mixer := _mixer(even[0], odd[0], is_paraunitary(matrix))) is None:
            return None
        odd = np.linalg.solve(mixer, odd).astype(float)
        early, late = (even + odd)[:-1] / 4, (even - odd)[1:] / 4
        even, odd = early + late, early - late
        mixers.insert(0, mixer)

    # A butterfly needs equal gains on its inputs, so only the last matrix may leave them free.
    ladder, half, inner = Ladder(size), size // 2, replace(recipe, unit=True)
    lower = list(range(half, size))
    if recipe.unit:
        lift_matrix(ladder, np.vstack([even[0], odd[0]]), inner)
    else:
        for channel in range(half):
            ladder.butterfly(channel, size - 1 - channel)
        ladder.move(lower, lower[::-1])
        lift_matrix(ladder, even[0][:, :half], inner, range(half))
        lift_matrix(ladder, odd[0][:, :half], inner, lower)
    butterfly = ladder.lifted_butterfly if recipe.unit else ladder.butterfly
    for mixer in mixers:
        for channel in range(half):
            butterfly(channel, half + channel)
            ladder.delay(half + channel)
            butterfly(channel, half + channel)
        lift_matrix(ladder, mixer, recipe if mixer is mixers[-1] else inner, lower)
    ladder.move(order.tolist(), range(size))
    for channel, norm in enumerate(matrix.row_norms()):
        ladder.gain(channel, norm)
    return ladder


def _mixer(even: FloatArray, odd: FloatArray, orthogonal: bool) -> FloatArray | None:
    """An invertible V with odd = V·even, near enough for refining to finish the job."""
    left, _, right = np.linalg.svd(odd @ even.T)
    mixer = left @ right
    if not orthogonal:
        mixer = mixer + (odd - mixer @ even) @ np.linalg.pinv(even, rcond=1e-10)
    fits = np.abs(mixer @ even - odd).max() < 1e-4 and np.linalg.cond(mixer) < 1e6
    return mixer if fits else None
