"""Undoing a known blur, which colours the noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import FloatArray
from fbhw.errors import InputError
from fbhw.packets.plan import real_samples

# Gains below this share of the largest are zeros of the blur, and nothing can be recovered there.
_NO_GAIN = 1e-7


@dataclass(frozen=True, eq=False)
class Blur:
    """A circular convolution, as its real FFT for signals of one shape."""

    response: NDArray[np.complex128]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, given: ArrayLike, shape: tuple[int, ...], causal: bool) -> "Blur":
        """A row of taps blurs along each axis. The middle tap has no delay, or tap 0 if causal."""
        taps = real_samples(given, "blur tap").astype(float)
        if taps.ndim == 1:
            taps = np.prod(np.meshgrid(*[taps] * len(shape), indexing="ij"), axis=0)
        if taps.ndim != len(shape):
            raise InputError(
                f"the blur has {taps.ndim} dimensions and the signal {len(shape)}; "
                "give one row of taps, or as many dimensions"
            )
        delays = (
            (np.arange(count) - (0 if causal else count // 2)) % size
            for count, size in zip(taps.shape, shape, strict=True)
        )
        wrapped = np.zeros(shape)
        np.add.at(wrapped, np.ix_(*delays), taps)
        if not np.abs(wrapped).max() > 1e-100:
            raise InputError("the blur passes nothing; give taps that aren't all zero")
        return cls(np.fft.rfftn(wrapped), shape)

    def undone(self, samples: FloatArray, damping: float) -> tuple[FloatArray, FloatArray]:
        """Through H* / (|H|² + damping·max|H|²); and the autocorrelation of unit noise through it.

        The mean is never damped, so that brightness is kept.
        """
        power = np.abs(self.response) ** 2
        floor = np.full(power.shape, max(damping, _NO_GAIN**2) * power.max())
        floor.flat[0] = _NO_GAIN**2 * power.max()
        inverse, axes = self.response.conj() / (power + floor), range(len(self.shape))
        sharp = np.fft.irfftn(np.fft.rfftn(samples) * inverse, self.shape, axes)
        return sharp, np.fft.irfftn(np.abs(inverse) ** 2, self.shape, axes)
