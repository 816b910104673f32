"""Which lowpass filters belong to a bank."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import PERFECT
from fbhw.banks.limits import filter_taps
from fbhw.banks.metrics import symmetry_of
from fbhw.banks.newton import solve_near
from fbhw.banks.smoothness import passes_dc
from fbhw.design.request import MAX_DESIGN_TAPS, check_channels
from fbhw.errors import InputError, require_whole

MAX_SPLINE_DEGREE = 15

_SHARED = 1e-11
# Rounding moves no tap by more than this share of the largest.
_NEAR = 0.02


def lowpass_taps(given: ArrayLike) -> FloatArray:
    """The taps, without zeros at the ends."""
    taps = filter_taps(given, "the lowpass")
    if not passes_dc(taps):
        raise InputError(
            "the filter's taps sum to 0, so it passes no DC and is no lowpass; give the first "
            "filter of the bank, not a highpass"
        )
    return np.trim_zeros(taps)


def b_spline(channels: int, degree: int) -> FloatArray:
    """The lowpass whose scaling function is the B-spline of that degree.

    >>> (3 * b_spline(3, 1)).tolist()
    [1.0, 2.0, 3.0, 2.0, 1.0]
    """
    check_channels(channels)
    require_whole(degree, "degree")
    if (
        not 0
        <= degree
        <= (most := min((MAX_DESIGN_TAPS - channels) // channels - 1, MAX_SPLINE_DEGREE))
    ):
        raise InputError(f"a B-spline can't have degree {degree}; give 0 to {most}")
    return reduce(np.convolve, [np.ones(channels)] * (degree + 1)) / float(channels) ** degree


def lossless_defect(taps: FloatArray, channels: int) -> float:
    """The largest correlation of the filter with its shifts by whole beats, over its energy."""
    return float(np.abs(_correlations(taps / np.linalg.norm(taps), channels)).max(initial=0))


def is_lossless(taps: FloatArray, channels: int) -> bool:
    """Whether it is the lowpass of some paraunitary bank: section 6.2.1."""
    return lossless_defect(taps, channels) <= PERFECT / 4


def require_lossless(taps: FloatArray, channels: int) -> None:
    if is_lossless(taps, channels):
        return
    remedy = "use --form biorthogonal, which keeps it"
    if (moved := _nearest_lossless(taps, channels)) is not None:
        distance = np.abs(moved - taps).max()
        remedy = f"add --nearest to move its taps by up to {distance:.1e}, or {remedy}"
    raise InputError(
        "the lowpass isn't admissible in a paraunitary bank: it must be orthogonal to its shifts "
        f"by {channels} samples, and is off by {lossless_defect(taps, channels):.1e}; {remedy}"
    )


def moved_to_lossless(taps: FloatArray, channels: int) -> FloatArray:
    if (moved := _nearest_lossless(taps, channels)) is None:
        raise InputError(
            f"the lowpass is off orthogonality by {lossless_defect(taps, channels):.1e}, and no "
            "filter near it is orthogonal; drop --nearest, and use --form biorthogonal"
        )
    return moved


def _nearest_lossless(taps: FloatArray, channels: int) -> FloatArray | None:
    """Symmetry is kept, and so are zeros at the aliases of DC that the filter nearly has."""
    if is_lossless(taps, channels):
        return taps
    norm, defect = np.linalg.norm(taps), lossless_defect(taps, channels)
    phases = np.arange(len(taps)) % channels == np.arange(channels)[:, None]
    unequal = phases[1:] - 1.0 * phases[0]
    if np.abs(unequal @ taps).max() > 30 * defect * norm:
        unequal = unequal[:0]

    def residual(point: FloatArray) -> FloatArray:
        return np.concatenate([_correlations(point, channels), unequal @ point])

    def jacobian(point: FloatArray) -> FloatArray:
        padded, size = np.pad(point, len(point)), len(point)
        lags = range(channels, size, channels)
        rows = [padded[size + lag :][:size] + padded[size - lag :][:size] for lag in lags]
        return np.vstack([*rows, unequal])

    moved = norm * solve_near(taps / norm, residual, jacobian, goal=1e-16, rounds=100)[0]
    if symmetry_of(taps) == "symmetric":
        moved = (moved + moved[::-1]) / 2
    near = np.abs(moved - taps).max() <= _NEAR * np.abs(taps).max()
    return moved if near and is_lossless(moved, channels) else None


def shared_zero(taps: FloatArray, channels: int) -> complex | None:
    """A zero of all the polyphase components, which no other filters could make up for."""
    if is_lossless(taps, channels):
        return None
    beats = np.pad(taps, (0, -len(taps) % channels)).reshape(-1, channels)
    # A shared zero is a zero of any blend, and one with unrelated weights has no others that are.
    for zero in np.roots(np.trim_zeros(beats @ np.cos(np.arange(channels) + 0.5))):
        inside = abs(zero) <= 1
        powers = (zero if inside else 1 / zero) ** np.arange(len(beats))[:: -1 if inside else 1]
        if np.linalg.norm(powers @ beats) <= _SHARED * np.linalg.norm(abs(powers) @ abs(beats)):
            return complex(zero)
    return None


def require_coprime(taps: FloatArray, channels: int) -> None:
    """The condition of Theorem 3.3."""
    if (zero := shared_zero(taps, channels)) is None:
        return
    counts = sorted(range(2, len(taps) + 1), key=lambda count: abs(count - channels))
    nearest = next(count for count in counts if shared_zero(taps, count) is None)
    place = f"{zero.real:.4g}" if abs(zero.imag) < 1e-4 * abs(zero) else f"{zero:.4g}"
    raise InputError(
        f"the lowpass isn't admissible: its {channels} polyphase components all vanish at "
        f"z = {place}, so no bank of FIR filters reconstructs with it; divide it by its factor "
        f"in z^{channels}, or use --channels {nearest}"
    )


def _correlations(taps: FloatArray, channels: int) -> FloatArray:
    return np.correlate(taps, taps, "full")[len(taps) - 1 + channels :: channels]
