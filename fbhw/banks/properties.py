"""Every scalar property of a bank, in one record."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from fbhw.banks import metrics, smoothness, stopband
from fbhw.banks.bank import FilterBank
from fbhw.banks.covariance import AR1, DEFAULT_RHO
from fbhw.banks.metrics import Side, Symmetry
from fbhw.errors import InputError, require_type

# The McMillan degree and the Sobolev exponent take the cube of the length in time.
MAX_SPECTRUM_TAPS = 2048


@dataclass(frozen=True)
class BankProperties:
    """What `bank_properties` measures; docs/methods/metrics.md defines each field.

    `None` marks what a bank doesn't have, for want of a synthesis or of a lowpass, and what takes
    too long for filters of over 2,048 taps. Every number is finite, so
    `dataclasses.asdict` gives valid JSON.
    """

    channels: int
    filter_lengths: tuple[int, ...]
    order: int
    mcmillan_degree: int | None
    perfect_reconstruction: bool
    reconstruction_error: float | None
    paraunitary: bool
    orthonormal: bool
    paraunitarity_error: float
    linear_phase: bool
    symmetries: tuple[Symmetry, ...]
    rho: float
    coding_gain_db: float | None
    coding_gain_bound_db: float
    stopband_energy: float
    stopband_attenuation: float
    stopband_attenuation_db: float
    dc_leakage: float | None
    analysis_regularity: int
    synthesis_regularity: int | None
    analysis_sobolev: float | None
    synthesis_sobolev: float | None


def bank_properties(
    bank: FilterBank, rho: float = DEFAULT_RHO, *, tolerance: float = metrics.TOLERANCE
) -> BankProperties:
    """Measure a bank's structure, coding gain, stopbands and smoothness.

    `rho` is the AR(1) correlation that the coding gains assume. `tolerance` is the share of a
    filter's norm by which it may miss orthogonality, symmetry or a zero: raise it for typed taps.
    """
    require_type(bank, FilterBank, "the bank")
    AR1(rho)
    if not isinstance(tolerance, Real) or not 0 < tolerance < 1:
        raise InputError(f"the tolerance is {tolerance!r}; give a small number, such as 1e-5")
    is_short = bank.analysis.shape[1] <= MAX_SPECTRUM_TAPS
    has_synthesis = bank.synthesis is not None and bool(
        bank.synthesis.any(axis=1).all() and bank.analysis.any(axis=1).all()
    )
    return BankProperties(
        channels=bank.channels,
        filter_lengths=metrics.filter_lengths(bank),
        order=metrics.order(bank),
        mcmillan_degree=metrics.mcmillan_degree(bank, tolerance) if is_short else None,
        perfect_reconstruction=bank.is_perfect,
        reconstruction_error=_if_finite(bank.reconstruction_error),
        paraunitary=metrics.is_paraunitary(bank, tolerance),
        orthonormal=metrics.is_orthonormal(bank, tolerance),
        paraunitarity_error=bank.polyphase().paraunitarity_error(),
        linear_phase=metrics.is_linear_phase(bank, tolerance),
        symmetries=metrics.symmetries(bank, tolerance),
        rho=rho,
        coding_gain_db=metrics.coding_gain(bank, rho) if has_synthesis else None,
        coding_gain_bound_db=metrics.coding_gain_bound(bank.channels, rho),
        stopband_energy=stopband.stopband_energy(bank),
        stopband_attenuation=stopband.stopband_attenuation(bank),
        stopband_attenuation_db=stopband.stopband_attenuation_db(bank),
        dc_leakage=_if_finite(metrics.dc_leakage(bank)),
        analysis_regularity=smoothness.regularity(bank, "analysis", tolerance),
        synthesis_regularity=(
            smoothness.regularity(bank, "synthesis", tolerance) if has_synthesis else None
        ),
        analysis_sobolev=_sobolev(bank, "analysis", tolerance),
        synthesis_sobolev=_sobolev(bank, "synthesis", tolerance) if has_synthesis else None,
    )


def _if_finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _sobolev(bank: FilterBank, side: Side, tolerance: float) -> float | None:
    lowpass = np.trim_zeros(metrics.filters_of(bank, side)[0])
    if len(lowpass) > MAX_SPECTRUM_TAPS or not smoothness.passes_dc(lowpass):
        return None
    return smoothness.sobolev_exponent(bank, side, tolerance)
