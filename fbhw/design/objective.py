"""What a design minimises, as differentiable functions of kernels, one filter a row."""

from functools import lru_cache

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.covariance import correlated
from fbhw.banks.stopband import stopband_edges
from fbhw.design.autodiff import Variable, log, recorded


def coding_gain_db(analysis: Variable, synthesis: Variable | None, rho: float) -> Variable:
    """As `metrics.coding_gain`. An orthonormal bank needs no `synthesis`."""
    variances = _quadratic(analysis, correlated(analysis.value, rho))
    if synthesis is not None:
        variances = variances * (synthesis * synthesis).sum(1)
    return log(variances).sum() * (-10 / np.log(10) / len(analysis))


def stopband_energy(analysis: Variable, channels: int | None = None) -> Variable:
    """As `stopband.stopband_energy`, but row i is held to band i, which puts rows in order.

    With `channels`, the rows are only the first filters of a bank of so many.
    """
    count, length = analysis.value.shape
    forms = _stopband_forms(channels or count, length)[:count]
    leaked = _quadratic(analysis, (analysis.value[:, None] @ forms)[:, 0])
    return (leaked / (analysis * analysis).sum(1)).sum()


def trade_off(
    analysis: Variable, synthesis: Variable | None, weight: float, rho: float
) -> Variable:
    """(1 − weight) · stopband energy − weight · coding gain in dB."""
    gain = coding_gain_db(analysis, synthesis, rho)
    return stopband_energy(analysis) * (1 - weight) - gain * weight


def _quadratic(rows: Variable, weighted: FloatArray) -> Variable:
    """The column of hᵀ·Q·h for each row h, given hᵀ·Q for a symmetric Q."""
    values = (weighted * rows.value).sum(axis=1, keepdims=True)
    return recorded(values, (rows, lambda gradient: 2 * gradient * weighted))


@lru_cache(maxsize=4)
def _stopband_forms(channels: int, length: int) -> FloatArray:
    return np.array([stopband_form(band, channels, length) for band in range(channels)])


def stopband_form(band: int, channels: int, length: int) -> FloatArray:
    """Entry (j, k) is the integral of cos (j − k)ω over the stopband of that band's filter."""
    lags = np.arange(length)
    lower, upper = (
        edges[band] * np.sinc(edges[band] * lags / np.pi) for edges in stopband_edges(channels)
    )
    return (lower + np.pi * (lags == 0) - upper)[np.abs(lags[:, None] - lags)]
