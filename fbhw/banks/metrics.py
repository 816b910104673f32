"""Structure and coding gain of a filter bank.

Equation numbers are those of Y.-J. Chen, "Wavelets and Multirate Filter Banks" (MIT, 2004).
"""

from typing import Literal

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank, polyphase_of
from fbhw.banks.covariance import AR1, DEFAULT_RHO, correlated
from fbhw.errors import InputError, require_type

Side = Literal["analysis", "synthesis"]
Symmetry = Literal["symmetric", "antisymmetric", "none"]

# Relative to a filter's norm. Published tables are good to about 1e-11.
TOLERANCE = 1e-9


def filters_of(bank: FilterBank, side: Side) -> FloatArray:
    require_type(bank, FilterBank, "the bank")
    if side not in ("analysis", "synthesis"):
        raise InputError(f"a bank has no side {side!r}; ask for 'analysis' or 'synthesis'")
    if side == "analysis":
        return bank.analysis
    if bank.synthesis is None:
        raise InputError(f"{bank.name} {bank.defect}; only its analysis can be measured")
    return bank.synthesis


def unit_norm(filters: FloatArray) -> FloatArray:
    """Each row with unit energy. A row of zeros stays as it is."""
    peaks = np.abs(filters).max(axis=-1, keepdims=True)
    scaled = filters / np.where(peaks > 0, peaks, 1)  # so that the squares can't overflow
    return scaled / np.maximum(np.linalg.norm(scaled, axis=-1, keepdims=True), 1)


def is_paraunitary(bank: FilterBank, tolerance: float = TOLERANCE) -> bool:
    """Whether the bank is orthogonal, whatever the gain of each channel."""
    return bank.polyphase().paraunitarity_error() <= tolerance


def is_orthonormal(bank: FilterBank, tolerance: float = TOLERANCE) -> bool:
    """Whether the bank is paraunitary with unit gains, and so keeps a signal's energy."""
    gains = np.linalg.norm(bank.analysis, axis=1)
    return is_paraunitary(bank, tolerance) and bool(np.abs(gains - 1).max() <= tolerance)


def symmetries(bank: FilterBank, tolerance: float = TOLERANCE) -> tuple[Symmetry, ...]:
    """The symmetry of each analysis filter about its own centre."""
    return tuple(symmetry_of(taps, tolerance) for taps in bank.analysis)


def twice_centre(taps: FloatArray) -> int:
    """A linear-phase filter's centre is that of its energy, however it is padded."""
    return round(2 * float(np.arange(len(taps)) @ unit_norm(taps) ** 2))


def with_mirror_image(taps: FloatArray, twice_its_centre: int) -> tuple[FloatArray, FloatArray]:
    """The taps between zeros, and the same reflected about that centre."""
    padded = np.pad(taps, len(taps))
    return padded, np.roll(padded[::-1], twice_its_centre + 1 - len(taps))


def symmetrised(taps: FloatArray) -> FloatArray:
    """The even or the odd part of a filter about its centre, whichever is larger."""
    padded, mirrored = with_mirror_image(taps, twice_centre(taps))
    return ((padded + np.copysign(1, padded @ mirrored) * mirrored) / 2)[len(taps) : -len(taps)]


def asymmetry_of(taps: FloatArray) -> float:
    """The largest difference between a tap and its mirror image, over the largest tap."""
    if not taps.any():
        return 0.0
    padded, mirrored = with_mirror_image(taps, twice_centre(taps))
    differences = (np.abs(padded - sign * mirrored).max() for sign in (1, -1))
    return float(min(differences) / np.abs(taps).max())


def symmetry_of(taps: FloatArray, tolerance: float = TOLERANCE) -> Symmetry:
    padded, mirrored = with_mirror_image(unit_norm(taps), twice_centre(taps))
    if np.abs(padded - mirrored).max() <= tolerance:
        return "symmetric"
    return "antisymmetric" if np.abs(padded + mirrored).max() <= tolerance else "none"


def is_linear_phase(bank: FilterBank, tolerance: float = TOLERANCE) -> bool:
    return "none" not in symmetries(bank, tolerance)


def filter_lengths(bank: FilterBank) -> tuple[int, ...]:
    """The taps of each analysis filter, without the zeros at its ends."""
    return tuple(len(np.trim_zeros(taps)) for taps in bank.analysis)


def order(bank: FilterBank) -> int:
    """The greatest delay in the polyphase matrix, after any that all its entries share."""
    return bank.polyphase().trimmed().order


def mcmillan_degree(bank: FilterBank, tolerance: float = TOLERANCE) -> int:
    """The fewest delay registers that realise the analysis: the rank of its Hankel matrix."""
    delayed = polyphase_of(unit_norm(bank.analysis)).trimmed().coefficients[1:]
    if not (count := len(delayed)):
        return 0
    terms = np.concatenate([delayed, np.zeros_like(delayed)])
    blocks = terms[np.add.outer(np.arange(count), np.arange(count))]
    hankel = blocks.transpose(0, 2, 1, 3).reshape(count * bank.channels, -1)
    return int(np.linalg.matrix_rank(hankel, tol=tolerance))


def coding_gain(bank: FilterBank, rho: float = DEFAULT_RHO) -> float:
    """Equation (2.13) in dB for an AR(1) input. It needs the synthesis filters' norms.

    >>> haar = FilterBank.from_matrix([[1, 1], [1, -1]])
    >>> round(coding_gain(haar), 4)
    5.055
    """
    synthesis = filters_of(bank, "synthesis")
    variances = (correlated(bank.analysis, rho) * bank.analysis).sum(axis=1)
    weighted = variances * (synthesis**2).sum(axis=1)
    if not weighted.all():
        raise InputError(f"{bank.name} has an empty filter, so no coding gain; give it taps")
    return float(-10 * np.log10(weighted).mean())


def coding_gain_bound(channels: int, rho: float = DEFAULT_RHO) -> float:
    """Equation (2.14) in dB: the gain of ideal, half-whitening filters on an AR(1) input."""
    from scipy.special import ellipkinc

    if channels < 1:
        raise InputError(f"a bank can't have {channels} channels; give 1 or more")
    # The sign of rho only mirrors the spectrum. With ω = π − 2θ the root of that spectrum is
    # √((1 − ρ)/(1 + ρ)) / √(1 − m·sin²θ), whose integral is an elliptic one.
    rho = abs(AR1(rho).rho)
    primitive = ellipkinc(np.linspace(0, np.pi / 2, channels + 1), 4 * rho / (1 + rho) ** 2)
    band_means = np.sqrt((1 - rho) / (1 + rho)) * np.diff(primitive) * 2 * channels / np.pi
    return float(-20 * np.log10(band_means).mean())


def dc_leakage(bank: FilterBank) -> float:
    return dc_leakage_of(bank.analysis)


def dc_leakage_of(filters: FloatArray) -> float:
    """What a constant input puts into the other channels, over what it puts into the lowpass.

    Filters have unit norm and the other channels add as energies. It is infinite if the lowpass
    passes no DC.
    """
    gains = unit_norm(filters).sum(axis=1)
    if abs(gains[0]) <= TOLERANCE:
        return float("inf")
    return float(np.linalg.norm(gains[1:]) / abs(gains[0]))
