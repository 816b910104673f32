"""Models of the input signal, under which errors and coding gains are measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.errors import InputError

DEFAULT_RHO = 0.95

_MEASURED_LAGS = 4096


@dataclass(frozen=True)
class AR1:
    """A first-order autoregressive signal of unit variance, the usual model of an image row."""

    rho: float = DEFAULT_RHO

    def __post_init__(self) -> None:
        if not -1 < self.rho < 1:
            raise InputError(f"rho is {self.rho}; it must lie strictly between -1 and 1")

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

    @classmethod
    def of(
        cls, samples: ArrayLike, axes: tuple[int, ...] = (-1,), name: str = "the given signal"
    ) -> MeasuredCovariance:
        """Estimate it along each of `axes`, and take the mean: give both axes of an image."""
        data = np.asarray(samples, dtype=np.float64)
        if data.size < 2 or not np.isfinite(data).all():
            raise InputError(f"{name} needs at least two samples, all finite")
        data = data - data.mean(axis=axes, keepdims=True)
        if not data.any():
            raise InputError(f"{name} is constant, so it has no covariance; use one that varies")
        total = np.zeros(_MEASURED_LAGS)
        for axis in axes:
            # Mirroring the ends adds no jump, and a circular estimate is never indefinite.
            lines = np.moveaxis(data, axis, -1).reshape(-1, data.shape[axis])
            power = np.abs(np.fft.rfft(np.hstack([lines, lines[:, ::-1]]))) ** 2
            circular = np.fft.irfft(power.sum(axis=0))
            total += np.resize(circular / circular[0], _MEASURED_LAGS)
        return cls(total / len(axes), name)

    def __str__(self) -> str:
        return f"the covariance of {self.name}"

    def correlation(self, lags: int) -> FloatArray:
        if lags > len(self.autocorrelation):
            raise InputError(f"a measured covariance spans {_MEASURED_LAGS} taps; use AR(1)")
        return self.autocorrelation[:lags]

    def matrix(self, length: int) -> FloatArray:
        return _toeplitz(self.correlation(length))


Covariance = AR1 | MeasuredCovariance


def _toeplitz(correlation: FloatArray) -> FloatArray:
    places = np.arange(len(correlation))
    return correlation[np.abs(places[:, None] - places)]
