"""Where a bank's filters sit against the beats: the input phase, and each output's delay."""

from collections.abc import Sequence

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import polyphase_of
from fbhw.banks.laurent import LaurentMatrix


def denoised(kernels: FloatArray) -> FloatArray:
    """Without the taps that are zero but for rounding error."""
    peaks = np.abs(kernels).max(axis=1, keepdims=True)
    return np.where(np.abs(kernels) > 2e-15 * peaks, kernels, 0.0)


def offset_polyphase(kernels: FloatArray, offsets: Sequence[int]) -> LaurentMatrix:
    """The matrix of yᵢ[n] = Σₖ kernels[i, k] · x[M·n + M − 1 + offsets[i] − k]."""
    channels, length = kernels.shape
    early = -(-max(offsets) // channels)
    table = np.zeros((channels, length + channels * early - min(offsets)))
    for line, taps, offset in zip(table, kernels, offsets, strict=True):
        line[channels * early - offset :][:length] = taps
    return polyphase_of(table).delayed(-early).trimmed()


def tightest_phase(kernels: FloatArray) -> int:
    """The input phase at which the filters span the fewest beats."""
    channels = len(kernels)
    first, last = np.array([np.flatnonzero(taps)[[0, -1]] for taps in kernels]).T
    return min(
        range(channels),
        key=lambda phase: ((last - phase) // channels - (first - phase) // channels).sum(),
    )


def tightest(kernels: FloatArray) -> LaurentMatrix:
    """The matrix of least order and degree that computes these filters."""
    return from_delay_zero(kernels, tightest_phase(kernels))


def from_delay_zero(kernels: FloatArray, phase: int) -> LaurentMatrix:
    """With that input phase, and each output as early as it can be."""
    channels = len(kernels)
    firsts = [int(np.flatnonzero(taps)[0]) for taps in kernels]
    return offset_polyphase(kernels, [first - (first - phase) % channels for first in firsts])


def centred_offsets(kernels: FloatArray) -> tuple[int, int]:
    """The offsets that centre the two outputs' energy on x[2n] and x[2n + 1] most nearly.

    Lifts alone give a constant determinant, which fixes the sum of the offsets. Filters whose
    centres lie between two samples are centred between the two of their own beat.
    """
    energy = (kernels / np.abs(kernels).max(axis=1, keepdims=True)) ** 2
    low, high = energy @ np.arange(kernels.shape[1]) / energy.sum(axis=1)
    total = 2 * polyphase_of(kernels).leading_monomial()[1] + 1
    own = int(np.floor((total + low - high) / 2 + 0.5 + 1e-6))  # the lowpass tap on x[2n]
    return own - 1, total - own
