"""Models of the input signal, under which errors and coding gains are measured."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Real

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.limits import real_array, require_moderate
from fbhw.errors import InputError

DEFAULT_RHO = 0.95

MAX_MEASURED_LAGS = 4096

# Beyond this many taps, a whole covariance matrix costs more than a product by FFT.
_DENSE = 1024


@dataclass(frozen=True)
class AR1:
    """A first-order autoregressive signal of unit variance, the usual model of an image row."""

    rho: float = DEFAULT_RHO

    def __post_init__(self) -> None:
        if not isinstance(self.rho, Real) or not -1 < self.rho < 1:
            raise InputError(f"rho is {self.rho}; give a number strictly between -1 and 1")

    def __str__(self) -> str:
        return f"AR(1) with rho = {self.rho:.15g}"

    def correlation(self, lags: int) -> FloatArray:
        return np.power(self.rho, np.arange(lags), dtype=np.float64)

    def matrix(self, length: int) -> FloatArray:
        return _toeplitz(self.correlation(length))


@dataclass(frozen=True, eq=False)
class MeasuredCovariance:
    """The autocorrelation of a user's own data, scaled to unit variance."""

    autocorrelation: FloatArray
    name: str = "the given signal"
    # How its file was read, for the command that makes it again.
    signal_layout: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        values = real_array(self.autocorrelation, "the autocorrelation")
        if values.ndim != 1 or not values[:1].sum() > 0:
            raise InputError(
                "the autocorrelation isn't one row that starts above 0; give one value a lag, "
                "or use MeasuredCovariance.of(samples)"
            )
        object.__setattr__(self, "autocorrelation", values)

    @classmethod
    def of(
        cls, samples: ArrayLike, axes: tuple[int, ...] = (-1,), name: str = "the given signal"
    ) -> MeasuredCovariance:
        """Estimate it along each of `axes`, and take the mean: give both axes of an image."""
        data = real_array(samples, name)
        if data.size < 2:
            raise InputError(f"{name} has fewer than two samples; use a longer one")
        require_moderate(data, name)
        try:
            axes = normalize_axis_tuple(axes, data.ndim)
        except (TypeError, ValueError):
            raise InputError(f"{name} has no axes {axes!r}; give 0 to {data.ndim - 1}") from None
        data = data - data.mean(axis=axes, keepdims=True)
        if not data.any():
            raise InputError(f"{name} is constant, so it has no covariance; use one that varies")
        total = np.zeros(MAX_MEASURED_LAGS)
        for axis in axes:
            # Mirroring the ends adds no jump, and a circular estimate is never indefinite.
            lines = np.moveaxis(data, axis, -1).reshape(-1, data.shape[axis])
            power = np.abs(np.fft.rfft(np.hstack([lines, lines[:, ::-1]]))) ** 2
            circular = np.fft.irfft(power.sum(axis=0))
            total += np.resize(circular / circular[0], MAX_MEASURED_LAGS)
        return cls(total / len(axes), name)

    def __str__(self) -> str:
        return f"the covariance of {self.name}"

    def correlation(self, lags: int) -> FloatArray:
        if lags > len(self.autocorrelation):
            raise InputError(
                f"{self} spans {len(self.autocorrelation)} taps, not {lags}; use an AR(1) model"
            )
        return self.autocorrelation[:lags]

    def matrix(self, length: int) -> FloatArray:
        return _toeplitz(self.correlation(length))


Covariance = AR1 | MeasuredCovariance


def correlated(rows: FloatArray, rho: float) -> FloatArray:
    """Each row times the covariance matrix of an AR(1) input."""
    length = rows.shape[1]
    if length <= _DENSE:
        return (rows[:, None] @ _ar1_matrix(rho, length))[:, 0]
    from scipy.linalg import matmul_toeplitz

    return matmul_toeplitz(AR1(rho).correlation(length), rows.T).T


@lru_cache(maxsize=4)
def _ar1_matrix(rho: float, length: int) -> FloatArray:
    return AR1(rho).matrix(length)


def _toeplitz(correlation: FloatArray) -> FloatArray:
    places = np.arange(len(correlation))
    return correlation[np.abs(places[:, None] - places)]
