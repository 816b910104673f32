"""Frequency responses, and how much each filter passes outside its own band.

In frequency order, filter i of M owns the band from iπ/M to (i + 1)π/M. Its stopband is
whatever lies more than three quarters of a band away from that.
"""

import numpy as np
from numpy.typing import NDArray

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.metrics import Side, filters_of, unit_norm
from fbhw.errors import InputError, require_whole

TRANSITION_BANDS = 0.75
MAX_RESPONSE_POINTS = 1 << 26  # in all channels together

# Enough to find the top of a ripple to about 0.001 dB.
_POINTS_A_TAP = 64


def frequency_responses(
    bank: FilterBank, side: Side = "analysis", points: int = 513
) -> tuple[FloatArray, NDArray[np.complex128]]:
    """Frequencies from 0 to π inclusive, and one row of complex gains for each filter."""
    filters = filters_of(bank, side)
    require_whole(points, "points")
    if not 2 <= points <= (most := MAX_RESPONSE_POINTS // bank.channels):
        raise InputError(f"a frequency response can't have {points} points; ask for 2 to {most:,}")
    return np.linspace(0, np.pi, points), _responses(filters, points)


def _responses(filters: FloatArray, points: int) -> NDArray[np.complex128]:
    # An FFT shorter than the filters would cut them, so take every so many bins of a longer one.
    stride = -(-filters.shape[1] // (2 * (points - 1)))
    return np.fft.rfft(filters, 2 * (points - 1) * stride)[:, ::stride]


def stopband_edges(channels: int) -> tuple[FloatArray, FloatArray]:
    """Where each filter's lower stopband ends and its upper one begins, clipped to [0, π]."""
    bands = np.arange(channels)
    lower, upper = bands - TRANSITION_BANDS, bands + 1 + TRANSITION_BANDS
    return np.pi * np.maximum(lower / channels, 0), np.pi * np.minimum(upper / channels, 1)


def frequency_order(filters: FloatArray) -> IntArray:
    """The numbers of the rows, from the lowest band to the highest."""
    filters = unit_norm(filters)
    # The correlation of neighbouring taps is the mean of cos ω over the filter's energy.
    mean_cosine = (filters[:, 1:] * filters[:, :-1]).sum(axis=1)
    return np.argsort(-mean_cosine.round(9), kind="stable")


def _in_frequency_order(bank: FilterBank, side: Side) -> FloatArray:
    filters = filters_of(bank, side)
    return unit_norm(filters)[frequency_order(filters)]


def stopband_energy(bank: FilterBank, side: Side = "analysis") -> float:
    """Σᵢ ∫ |Hᵢ|² dω over the stopbands within [0, π], for filters of unit norm."""
    filters = _in_frequency_order(bank, side)
    length = filters.shape[1]
    power = np.abs(np.fft.rfft(filters, 2 * length)) ** 2
    autocorrelation = np.fft.irfft(power)[:, :length]
    lags = np.arange(1, length)

    def energy_below(edges: FloatArray) -> FloatArray:
        terms = autocorrelation[:, 1:] * np.sin(np.outer(edges, lags)) / lags
        return autocorrelation[:, 0] * edges + 2 * terms.sum(axis=1)

    lower, upper = stopband_edges(bank.channels)
    energies = energy_below(lower) + np.pi * autocorrelation[:, 0] - energy_below(upper)
    return max(float(energies.sum()), 0.0)


def _peaks(bank: FilterBank, side: Side) -> tuple[FloatArray, FloatArray]:
    """Each unit-norm filter's greatest gain in its stopband, and anywhere."""
    filters = _in_frequency_order(bank, side)
    # With a multiple of 4M intervals, every band edge is a point of the grid.
    quarters = 4 * bank.channels
    intervals = quarters * -(-_POINTS_A_TAP * filters.shape[1] // quarters)
    gains = np.abs(_responses(filters, intervals + 1))
    lower, upper = (
        np.rint(edges / np.pi * intervals)[:, None] for edges in stopband_edges(bank.channels)
    )
    grid = np.arange(intervals + 1)
    in_stopband = ((grid <= lower) & (lower > 0)) | ((grid >= upper) & (upper < intervals))
    return (gains * in_stopband).max(axis=1), gains.max(axis=1)


def stopband_attenuation(bank: FilterBank, side: Side = "analysis") -> float:
    """Σᵢ sup |Hᵢ| over the stopbands, for filters of unit norm. Less is better."""
    return float(_peaks(bank, side)[0].sum())


def stopband_attenuation_db(bank: FilterBank, side: Side = "analysis") -> float:
    """How far the worst filter's stopband stays below its own peak. More is better."""
    stopband, overall = _peaks(bank, side)
    ratios = stopband[overall > 0] / overall[overall > 0]
    return float(20 * np.log10(1 / ratios.max(initial=np.finfo(float).eps)))
