"""Regularity of a bank, the Sobolev exponent, and the scaling and wavelet functions."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.metrics import TOLERANCE, Side, filters_of, unit_norm
from fbhw.errors import InputError, require_whole

MAX_REGULARITY = 256
MAX_CASCADE_POINTS = 2**24


@dataclass(frozen=True, eq=False)
class BasisFunctions:
    """The scaling function, whose integral is 1, and the M − 1 wavelets, sampled at `time`."""

    time: FloatArray
    scaling: FloatArray
    wavelets: FloatArray


def regularity(bank: FilterBank, side: Side = "analysis", tolerance: float = TOLERANCE) -> int:
    """How many zeros that side's lowpass has at every aliasing frequency 2πm/M.

    In a bank that reconstructs, this is how many vanishing moments the other side's wavelets have.
    """
    return aliasing_zeros(filters_of(bank, side)[0], bank.channels, tolerance)


def aliasing_zeros(lowpass: ArrayLike, channels: int, tolerance: float = TOLERANCE) -> int:
    """The regularity of one filter.

    >>> aliasing_zeros([1, 3, 6, 7, 6, 3, 1], channels=3)
    3
    """
    taps = unit_norm(_support(lowpass))
    most = min(max(len(taps) - 1, 0) // (channels - 1), MAX_REGULARITY)
    # K zeros at ω mean that h[n]·e^(jωn) is orthogonal to every polynomial of degree below K.
    # Plain moments Σ nᵏ·… lose all their digits on long filters; orthonormal polynomials don't.
    phases = np.outer(np.arange(1, channels), np.arange(len(taps))) % channels
    return _vanishing(taps * np.exp(2j * np.pi * phases / channels), most, tolerance)


def vanishing_moments(filters: FloatArray, tolerance: float = TOLERANCE) -> int | None:
    """How many zeros at DC every filter but the first has; None if the first is no lowpass.

    >>> vanishing_moments(np.array([[1, 2, 1], [-1, 2, -1]]))
    2
    """
    if len(filters) < 2 or not passes_dc(filters[0]):
        return None
    wavelets = [unit_norm(_support(taps))[None] for taps in filters[1:]]
    return min(_vanishing(w, min(w.size - 1, MAX_REGULARITY), tolerance) for w in wavelets)


def _vanishing(rows: np.ndarray, most: int, tolerance: float) -> int:
    """Up to which degree all the rows are orthogonal to polynomials."""
    if not most:
        return 0
    moments = np.abs(rows @ _orthonormal_polynomials(rows.shape[1], most + 1)).max(axis=0)
    levels = np.maximum.accumulate(np.append(4 * np.finfo(float).eps, moments))
    # A long coiflet's first true moment is itself below any tolerance that suits a printed
    # table, but it still stands far above the rounding noise before it.
    vanishing = min(int((levels[1:] <= tolerance).sum()), most)
    jumps = levels[1 : vanishing + 2] / levels[: vanishing + 1]
    return vanishing if jumps[-1] > 1e3 else int(jumps.argmax())


def _support(taps: ArrayLike) -> FloatArray:
    trimmed = np.trim_zeros(np.asarray(taps, dtype=float))
    return trimmed if len(trimmed) else np.zeros(1)


@lru_cache(maxsize=64)
def _orthonormal_polynomials(points: int, count: int) -> FloatArray:
    """Column k is the polynomial of degree k, orthonormal over equally spaced points."""
    grid = np.linspace(-1, 1, points)
    basis = np.full((points, count), points**-0.5)
    for degree in range(1, count):
        column, earlier = grid * basis[:, degree - 1], basis[:, :degree]
        for _ in range(2):  # once leaves rounding errors that grow with the degree
            column -= earlier @ (earlier.T @ column)
        basis[:, degree] = column / np.linalg.norm(column)
    return basis


def passes_dc(lowpass: ArrayLike) -> bool:
    """Whether a filter can have a scaling function at all."""
    return bool(abs(unit_norm(_support(lowpass)).sum()) > TOLERANCE)


def _dc_gain(lowpass: FloatArray) -> float:
    if not passes_dc(lowpass):
        raise InputError(
            "the first filter passes no DC, so has no scaling function; put the lowpass first"
        )
    return float(lowpass.sum())


def sobolev_exponent(
    bank: FilterBank, side: Side = "analysis", tolerance: float = TOLERANCE
) -> float:
    """How many derivatives the scaling function has in L². Below 0 it has no finite energy."""
    return lowpass_sobolev_exponent(filters_of(bank, side)[0], bank.channels, tolerance)


def lowpass_sobolev_exponent(
    lowpass: ArrayLike, channels: int, tolerance: float = TOLERANCE
) -> float:
    """K − log λ / (2 log M), for K aliasing zeros and the transition matrix of what is left.

    >>> round(lowpass_sobolev_exponent([1, 3, 6, 7, 6, 3, 1], channels=3), 6)
    2.5
    """
    taps = _support(lowpass)
    zeros = aliasing_zeros(taps, channels, tolerance)
    rest = _without_zeros(taps / _dc_gain(taps), channels, zeros)
    # Lags beyond this reach only add eigenvalues that are zero.
    reach = (len(rest) - 1) // (channels - 1)
    lags = np.arange(reach + 1)
    autocorrelation = np.append(np.correlate(rest, rest, "full")[len(rest) - 1 :], 0)
    # The leading eigenvector is even, so each negative lag folds onto its positive one.
    ahead, behind = (
        autocorrelation[np.minimum(np.abs(channels * lags[:, None] + sign * lags), len(rest))]
        for sign in (-1, 1)
    )
    radius = np.abs(np.linalg.eigvals(channels * (ahead + behind * (lags > 0)))).max()
    return float(zeros - np.log(radius) / (2 * np.log(channels)))


def _without_zeros(taps: FloatArray, channels: int, zeros: int) -> FloatArray:
    """Q(z) in H(z) = ((1 + z⁻¹ + … + z^−(M−1)) / M)^K · Q(z)."""
    spline = np.ones(1)
    for _ in range(zeros):
        spline = np.convolve(spline, np.full(channels, 1 / channels))
    length = len(taps) - len(spline) + 1
    convolution = np.array([np.pad(spline, (shift, length - 1 - shift)) for shift in range(length)])
    # Long division would pile the taps' rounding up at one end; least squares spreads it.
    orthogonal, triangle = np.linalg.qr(convolution.T)
    return np.linalg.solve(triangle, orthogonal.T @ taps)


def basis_functions(
    bank: FilterBank, side: Side = "synthesis", levels: int | None = None
) -> BasisFunctions:
    """The `time`, `scaling` function and `wavelets` of a bank, by the cascade algorithm.

    There are M^levels points a unit of time, by default at least 256.
    Analysis kernels are reversed, since those functions are multiplied with the signal rather than
    convolved with it. An orthogonal bank then has the same functions on both sides.
    """
    filters, channels = filters_of(bank, side), bank.channels
    used = np.flatnonzero(filters.any(axis=0))
    gain = channels / _dc_gain(filters[0])
    filters = gain * filters[:, used[0] : used[-1] + 1][:, :: -1 if side == "analysis" else 1]
    if levels is None:
        levels = max(2, next(count for count in range(9) if channels**count >= 256))
        levels -= channels > 64
    require_whole(levels, "levels")
    if not 0 < levels < 25 or filters.size * channels ** (levels - 1) > MAX_CASCADE_POINTS:
        raise InputError(f"can't run {levels} levels of the cascade; ask for fewer, but at least 1")
    functions = filters
    for _ in range(levels - 1):
        span = channels * (functions.shape[1] - 1) + 1
        finer = np.zeros((channels, span + filters.shape[1] - 1))
        for delay, tap in enumerate(filters[0]):
            finer[:, delay : delay + span : channels] += tap * functions
        functions = finer
    time = np.arange(functions.shape[1]) / channels**levels
    return BasisFunctions(time, functions[0], functions[1:])
