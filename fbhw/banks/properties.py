"""Every scalar property of a bank, in one record."""

import math
from dataclasses import dataclass

from fbhw.banks import metrics, smoothness, stopband
from fbhw.banks.bank import FilterBank
from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.banks.metrics import Side, Symmetry


@dataclass(frozen=True)
class BankProperties:
    """`None` marks what a bank doesn't have, for want of a synthesis or of a lowpass.

    Every number is finite, so `dataclasses.asdict` gives valid JSON.
    """

    channels: int
    filter_lengths: tuple[int, ...]
    order: int
    mcmillan_degree: int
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


def bank_properties(bank: FilterBank, rho: float = DEFAULT_RHO) -> BankProperties:
    """Measure a bank. `rho` is the AR(1) correlation that the coding gains assume."""
    has_synthesis = bank.synthesis is not None and bool(
        bank.synthesis.any(axis=1).all() and bank.analysis.any(axis=1).all()
    )
    return BankProperties(
        channels=bank.channels,
        filter_lengths=metrics.filter_lengths(bank),
        order=metrics.order(bank),
        mcmillan_degree=metrics.mcmillan_degree(bank),
        perfect_reconstruction=bank.is_perfect,
        reconstruction_error=_if_finite(bank.reconstruction_error),
        paraunitary=metrics.is_paraunitary(bank),
        orthonormal=metrics.is_orthonormal(bank),
        paraunitarity_error=bank.polyphase().paraunitarity_error(),
        linear_phase=metrics.is_linear_phase(bank),
        symmetries=metrics.symmetries(bank),
        rho=rho,
        coding_gain_db=metrics.coding_gain(bank, rho) if has_synthesis else None,
        coding_gain_bound_db=metrics.coding_gain_bound(bank.channels, rho),
        stopband_energy=stopband.stopband_energy(bank),
        stopband_attenuation=stopband.stopband_attenuation(bank),
        stopband_attenuation_db=stopband.stopband_attenuation_db(bank),
        dc_leakage=_if_finite(metrics.dc_leakage(bank)),
        analysis_regularity=smoothness.regularity(bank),
        synthesis_regularity=smoothness.regularity(bank, "synthesis") if has_synthesis else None,
        analysis_sobolev=_sobolev(bank, "analysis"),
        synthesis_sobolev=_sobolev(bank, "synthesis") if has_synthesis else None,
    )


def _if_finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _sobolev(bank: FilterBank, side: Side) -> float | None:
    has_lowpass = smoothness.passes_dc(metrics.filters_of(bank, side)[0])
    return smoothness.sobolev_exponent(bank, side) if has_lowpass else None
