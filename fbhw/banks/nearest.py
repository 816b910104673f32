"""The nearest perfect-reconstruction bank to taps that were rounded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank, polyphase_of
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.newton import solve_near

# Whatever its digits suggest, a tap may move this share of its filter's largest tap ...
_ALWAYS_ALLOWED = 1e-6
# ... or this many steps of its rounding. More than half a step is needed where the end taps of a
# long filter were rounded to one digit or none.
_STEPS_ALLOWED = 3
# Coarser taps, such as 1, 2, 1, are taken to be meant exactly.
_COARSEST_STEP = 2e-3

# Each round takes a dense SVD with this many columns at most.
MAX_UNKNOWNS = 1600


@dataclass(frozen=True)
class _Equations:
    """What must vanish, and its derivatives, as functions of the taps and of helper unknowns."""

    residual: Callable[[FloatArray, FloatArray], FloatArray]
    jacobian: Callable[[FloatArray, FloatArray], FloatArray]
    helpers: FloatArray


def rounding_steps(kernels: FloatArray) -> FloatArray:
    """For each filter, the step to which its taps seem to have been rounded."""
    peaks = np.abs(kernels).max(axis=1)
    taps = kernels[kernels != 0].tolist()
    written = [Decimal(repr(tap)).normalize().as_tuple() for tap in taps]
    digits = max(len(tap.digits) for tap in written)
    significant = 10.0 ** (np.floor(np.log10(peaks)) - digits + 1)
    decimal = 10.0 ** min(int(tap.exponent) for tap in written)
    binary = 1 / max(tap.as_integer_ratio()[1] for tap in taps)
    steps = np.maximum(significant, max(decimal, binary))
    return np.clip(steps, 1e-15 * peaks, _COARSEST_STEP * peaks)


def rounding_allowance(taps: FloatArray) -> float:
    """How far one filter's taps may move, for their rounding to explain it."""
    step = rounding_steps(taps[None])[0]
    return float(max(_STEPS_ALLOWED * step, _ALWAYS_ALLOWED * np.abs(taps).max()))


def nearest_perfect(kernels: FloatArray, steps: FloatArray, typed: FloatArray) -> FloatArray | None:
    """Kernels that reconstruct perfectly and that rounding by `steps` can explain, if there are.

    Symmetry is kept, and so are orthogonality, zeros at DC and its aliases, and zero taps, as far
    as they can be. `typed` is 1 where the user gave a tap, and 0 in the padding.
    """
    if np.count_nonzero(kernels) > 2 * (MAX_UNKNOWNS + len(kernels)):
        return None  # symmetry and the zeros at DC can't leave few enough
    norms = np.linalg.norm(kernels, axis=1)[:, None]
    unit, noise = kernels / norms, steps / norms[:, 0]
    allowed = np.maximum(_STEPS_ALLOWED * noise, _ALWAYS_ALLOWED * np.abs(unit).max(axis=1))
    supports = [unit != 0] + ([typed > 0] if ((unit == 0) & (typed > 0)).any() else [])
    for equations in _equation_sets(unit, noise, norms[:, 0]):
        for keep_zeros_at_dc in True, False:
            for support in supports:
                basis = _basis(unit, noise, support, keep_zeros_at_dc)
                if not 0 < basis.shape[1] <= MAX_UNKNOWNS - len(equations.helpers):
                    continue
                moved = _project(unit, basis, equations)
                near = (np.abs(moved - unit) <= allowed[:, None]).all()
                if near and FilterBank.from_analysis(moved).is_perfect:
                    return moved * norms
    return None


def _project(unit: FloatArray, basis: FloatArray, equations: _Equations) -> FloatArray:
    count = basis.shape[1]

    def split(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        return (basis @ point[:count]).reshape(unit.shape), point[count:]

    def jacobian(point: FloatArray) -> FloatArray:
        slopes = equations.jacobian(*split(point))
        return np.hstack([slopes[:, : unit.size] @ basis, slopes[:, unit.size :]])

    start = np.concatenate([unit.ravel() @ basis, equations.helpers])
    point, _ = solve_near(
        start, lambda point: equations.residual(*split(point)), jacobian, goal=3e-15, rounds=60
    )
    return split(point)[0]


def _basis(unit: FloatArray, noise: FloatArray, support: np.ndarray, at_dc: bool) -> FloatArray:
    """Orthonormal columns that span the taps with the linear properties which `unit` has."""
    from scipy.linalg import block_diag, null_space

    channels, length = unit.shape
    phases = (np.arange(length) % channels == np.arange(channels)[:, None]).astype(float)
    blocks = []
    for index, row in enumerate(unit):
        first, last = np.flatnonzero(row)[[0, -1]]
        places = np.flatnonzero(support[index])
        free = np.eye(length)[:, places]
        for sign in 1, -1:
            span = row[first : last + 1]
            if np.abs(span - sign * span[::-1]).max() <= 1.01 * noise[index]:
                half = places[(places >= first) & (2 * places <= first + last - (sign < 0))]
                free = np.eye(length)[:, half] + sign * np.eye(length)[:, first + last - half]
                free /= np.linalg.norm(free, axis=0)
                break
        # Equal sums in all phases of the lowpass are its zeros at the aliases of DC.
        sums = np.ones((1, length)) if index else phases[1:] - phases[0]
        slack = noise[index] / 2 * (np.abs(sums) @ (row != 0) + 2)
        if at_dc and (np.abs(sums @ row) <= slack).all() and np.abs(sums @ free).max() > 1e-9:
            free = free @ null_space(sums @ free, rcond=1e-9)
        blocks.append(free)
    return block_diag(*blocks)


def _equation_sets(unit: FloatArray, noise: FloatArray, norms: FloatArray) -> Iterator[_Equations]:
    """The ways to ask for perfect reconstruction, the strictest first."""
    channels, length = unit.shape
    polyphase = polyphase_of(unit)
    slack = 2 * noise.max() * np.sqrt(length) + _ALWAYS_ALLOWED
    if polyphase.paraunitarity_error() <= slack:
        # Gains that are 1, or equal, to within the rounding become so exactly.
        wanted = next(
            gains
            for gains in (1.0, norms.mean(), norms)
            if (np.abs(gains / norms - 1) <= 1.5 * noise).all()
        )
        yield _orthogonal(length, (wanted / norms) ** 2)
    if channels > 2:
        inverse = polyphase.inverse()
        yield _short_inverse(length, inverse.trimmed(slack * inverse.peak))
    yield _monomial_determinant(polyphase.leading_monomial()[1])


def _orthogonal(length: int, energies: FloatArray) -> _Equations:
    channels = len(energies)
    lags = range(0, length, channels)
    identity = np.eye(channels)

    def residual(taps: FloatArray, _: FloatArray) -> FloatArray:
        gram = np.array([taps[:, lag:] @ taps[:, : length - lag].T for lag in lags])
        gram[0] -= np.diag(energies)
        return gram.ravel()

    def jacobian(taps: FloatArray, _: FloatArray) -> FloatArray:
        slopes = np.zeros((len(lags), channels, channels, channels, length))
        for slope, lag in zip(slopes, lags, strict=True):
            slope[..., lag:] += np.einsum("ir,jk->ijrk", identity, taps[:, : length - lag])
            slope[..., : length - lag] += np.einsum("jr,ik->ijrk", identity, taps[:, lag:])
        return slopes.reshape(-1, taps.size)

    return _Equations(residual, jacobian, np.zeros(0))


def _monomial_determinant(delay: int) -> _Equations:
    def residual(taps: FloatArray, _: FloatArray) -> FloatArray:
        terms = polyphase_of(taps).determinant().coefficients.ravel()
        return np.delete(terms, delay) / terms[delay]

    def jacobian(taps: FloatArray, _: FloatArray) -> FloatArray:
        channels, length = taps.shape
        polyphase = polyphase_of(taps)
        # By Jacobi's formula the derivative is the adjugate, here over the leading term.
        adjugate = polyphase.inverse().coefficients
        slopes = np.zeros((channels * polyphase.order + 1, channels, length))
        for tap in range(length):
            beat, phase = divmod(tap, channels)
            slopes[beat : beat + len(adjugate), :, tap] = adjugate[:, channels - 1 - phase]
        return np.delete(slopes.reshape(-1, taps.size), delay, axis=0)

    return _Equations(residual, jacobian, np.zeros(0))


def _short_inverse(length: int, inverse: LaurentMatrix) -> _Equations:
    """P·R = I with R no longer than it seems. A monomial determinant alone would lengthen it."""
    shape, channels = inverse.coefficients.shape, inverse.shape[0]
    identity = np.eye(channels)
    freedom = 30 * inverse.peak  # R moves cheaply, since only the taps' distance counts

    def partner(helpers: FloatArray) -> LaurentMatrix:
        return LaurentMatrix(freedom * helpers.reshape(shape), inverse.first_delay)

    def residual(taps: FloatArray, helpers: FloatArray) -> FloatArray:
        product = polyphase_of(taps) @ partner(helpers)
        error = product - LaurentMatrix.identity(channels)
        return error.between(product.first_delay, product.last_delay).ravel()

    def jacobian(taps: FloatArray, helpers: FloatArray) -> FloatArray:
        left, right = polyphase_of(taps).coefficients, partner(helpers).coefficients
        product = (len(left) + len(right) - 1, channels, channels)
        by_taps, by_helpers = np.zeros((*product, channels, length)), np.zeros((*product, *shape))
        for tap in range(length):
            beat, phase = divmod(tap, channels)
            slope = np.einsum("ir,dj->dijr", identity, right[:, channels - 1 - phase])
            by_taps[beat : beat + len(right), ..., tap] = slope
        for beat in range(len(right)):
            slope = freedom * np.einsum("dik,jc->dijkc", left, identity)
            by_helpers[beat : beat + len(left), :, :, beat] = slope
        return np.hstack([by_taps.reshape(-1, taps.size), by_helpers.reshape(-1, helpers.size)])

    return _Equations(residual, jacobian, inverse.coefficients.ravel() / freedom)
