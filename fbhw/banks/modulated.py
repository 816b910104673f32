"""Cosine-modulated banks, from their prototypes and back.

With M channels and a symmetric prototype w of 2KM taps, output k of a frame x, oldest first, is

    √(2/M) · Σₙ w[n] · x[n] · cos(π/M · (n + ½ + M/2) · (k + ½))

For K = 1 this is the MDCT, and beyond it the transform of H. S. Malvar, "Extended Lapped
Transforms: Properties, Applications, and Fast Algorithms" (1992).
"""

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.origin import BankOrigin

COSINE_MODULATED = "cosine-modulated"

# Taps agree with the formula to this share of the largest, or the bank is some other one.
_AGREEMENT = 1e-10


def carriers(channels: int, length: int) -> FloatArray:
    """The formula's cosines, one row an output."""
    # In whole steps of π/4M, so that long filters lose no digits and zeros are exact.
    steps = np.outer(2 * np.arange(channels) + 1, 2 * np.arange(length) + 1 + channels)
    cosines = np.cos(steps % (8 * channels) * np.pi / (4 * channels))
    return np.sqrt(2 / channels) * np.where(steps % (4 * channels) == 2 * channels, 0, cosines)


def modulated_bank(
    prototype: FloatArray, channels: int, name: str, origin: BankOrigin | None = None
) -> FilterBank:
    """The formula's bank, with its transpose as the synthesis."""
    basis = prototype * carriers(channels, len(prototype)) + 0.0  # which has no −0.0
    return FilterBank(name, basis[:, ::-1], basis, origin=origin or BankOrigin(COSINE_MODULATED))


def sine_window(channels: int) -> FloatArray:
    return np.sin((np.arange(2 * channels) + 0.5) * np.pi / (2 * channels))


def prototype_of(bank: FilterBank) -> FloatArray | None:
    """The prototype of a bank that is cosine-modulated by its origin, and by its taps too."""
    channels, length = bank.analysis.shape
    if not bank.origin or bank.origin.structure != COSINE_MODULATED or length % (2 * channels):
        return None
    basis, cosines = bank.analysis[:, ::-1], carriers(channels, length)
    sums, energies = (basis * cosines).sum(axis=0), (cosines**2).sum(axis=0)
    # With an odd M some taps meet only zeros of the cosines, but their mirror images don't.
    prototype = (sums + sums[::-1]) / (energies + energies[::-1])
    error = np.abs(prototype * cosines - basis).max()
    return prototype if error <= _AGREEMENT * np.abs(basis).max() else None
