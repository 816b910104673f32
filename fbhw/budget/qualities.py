"""What a bank is designed for, measured alike on its real filters and on those that are built."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks import stopband
from fbhw.banks.bank import FilterBank
from fbhw.banks.covariance import Covariance
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import TOLERANCE, asymmetry_of, twice_centre
from fbhw.banks.smoothness import vanishing_moments
from fbhw.budget.accuracy import ideal_coding_gain
from fbhw.network.affine import filters_of
from fbhw.network.network import ShiftAddNetwork

# Rounding to 16 bits hides what lies deeper.
_DEEPEST_DB = 96.0
# A peak below this share of a lone filter's highest is a ripple of its stopband.
_RIPPLE = 0.1
_POINTS_A_TAP = 32


@dataclass(frozen=True, kw_only=True)
class Qualities:
    """docs/methods/metrics.md defines each. None marks what such filters don't have."""

    coding_gain_db: float | None = None
    stopband_attenuation_db: float | None = None
    stopband_energy: float | None = None
    asymmetry: float
    vanishing_moments: int | None = None
    dc_gain: float | None = None
    ramp_leakage: float | None = None
    reconstruction_error: float | None = None
    shift_variance: float | None = None


@dataclass(frozen=True)
class Quality:
    """One field of `Qualities`. `is_lost` compares it as designed and as built."""

    field: str
    label: str
    format: str
    is_lost: Callable[[float, float], bool] = lambda designed, built: False

    def text(self, qualities: Qualities) -> str:
        value = getattr(qualities, self.field)
        return "none" if value is None else self.format.format(value or 0).replace("e-0", "e-")


QUALITIES = (
    Quality("coding_gain_db", "coding gain", "{:.3f} dB", lambda real, built: built < real - 0.1),
    Quality(
        "stopband_attenuation_db",
        "stopband attenuation",
        "{:.1f} dB",
        lambda real, built: built < min(real, _DEEPEST_DB) - 3,
    ),
    Quality("stopband_energy", "stopband energy", "{:.3g}"),
    Quality("asymmetry", "asymmetry", "{:.2g}", lambda real, built: real == 0 < built),
    Quality("vanishing_moments", "vanishing moments", "{}", lambda real, built: built < real),
    Quality("dc_gain", "DC in other outputs", "{:.2g}"),
    Quality("ramp_leakage", "ramp leakage", "{:.2g}"),
    Quality(
        "reconstruction_error",
        "reconstruction error",
        "{:.2g}",
        lambda real, built: built > 2 * real,
    ),
    Quality(
        "shift_variance", "shift variance", "{:.3f}", lambda real, built: built > 1.1 * real + 0.01
    ),
)


def lost_qualities(designed: Qualities, built: Qualities) -> Iterator[Quality]:
    for quality in QUALITIES:
        real, own = getattr(designed, quality.field), getattr(built, quality.field)
        if real is not None and own is not None and quality.is_lost(real, own):
            yield quality


def compared(
    exact: FloatArray,
    achieved: FloatArray,
    network: ShiftAddNetwork,
    covariance: Covariance,
    designed_impulse_error: float | None,
) -> tuple[Qualities, Qualities]:
    """As designed, and as built."""
    errors = designed_impulse_error, _impulse_error(network)
    return compared_filters(exact, achieved, network.channels, covariance, errors)


def compared_filters(
    exact: FloatArray,
    achieved: FloatArray,
    channels: int,
    covariance: Covariance,
    impulse_errors: tuple[float | None, float | None] = (None, None),
) -> tuple[Qualities, Qualities]:
    """By default without the reconstruction error, which alone needs a network."""
    designed, built = (
        _qualities(rows, exact, channels, covariance, error)
        for rows, error in zip((exact, achieved), impulse_errors, strict=True)
    )
    return designed, built


def _qualities(
    rows: FloatArray,
    real: FloatArray,
    channels: int,
    covariance: Covariance,
    reconstruction_error: float | None,
) -> Qualities:
    """Of filters with the oldest sample first. The `real` ones say where a stopband is."""
    from fbhw.design.shifts import edge_variations  # slow to import, and `fbhw run` needs none

    asymmetry = _above_noise(max(map(asymmetry_of, rows)))
    if len(rows) != channels or channels == 1:
        attenuation = _lone_attenuation(rows[0], real[0]) if len(rows) == channels else None
        return Qualities(asymmetry=asymmetry, stopband_attenuation_db=attenuation)
    bank = FilterBank("rows", rows[:, ::-1])
    moments, scale = vanishing_moments(rows), float(np.abs(rows).max())
    is_two_regular = (vanishing_moments(real) or 0) > 1
    times = np.arange(rows.shape[1]) - np.array([[twice_centre(taps) / 2] for taps in real])
    dc, ramp = (float(np.abs((rows * weights)[1:].sum(axis=1)).max()) for weights in (1, times))
    with np.errstate(all="ignore"):
        variance = float(np.mean(edge_variations(bank)))
    return Qualities(
        coding_gain_db=ideal_coding_gain(LaurentMatrix.from_rows(rows, channels, 0), covariance),
        stopband_attenuation_db=min(stopband.stopband_attenuation_db(bank), 300.0),
        stopband_energy=stopband.stopband_energy(bank),
        asymmetry=asymmetry,
        vanishing_moments=moments,
        dc_gain=_above_noise(dc, scale) if moments is not None else None,
        ramp_leakage=_above_noise(ramp, scale) if is_two_regular else None,
        reconstruction_error=reconstruction_error and _above_noise(reconstruction_error),
        shift_variance=variance if math.isfinite(variance) else None,
    )


def _impulse_error(network: ShiftAddNetwork) -> float | None:
    """The largest error in the round trip of a unit impulse, rounding left out."""
    network = network.unstaged
    if network.reversible or not network.synthesis_graph or network.has_written_inverse:
        return 0.0 if network.reversible else None
    forward, back = (
        LaurentMatrix.from_rows(filters_of(graph), len(graph.input_ranges), graph.reach[0])
        for graph in network.graphs.values()
    )
    round_trip = back @ forward * (1 / network.round_trip_gain)
    return (round_trip - LaurentMatrix.identity(network.channels)).peak


def _above_noise(value: float, scale: float = 1.0) -> float:
    return value if value > TOLERANCE * scale else 0.0


def _lone_attenuation(taps: FloatArray, real: FloatArray) -> float | None:
    """Its stopband is wherever the real filter is no higher than its highest ripple."""
    gains, wanted = np.abs(np.fft.rfft([taps, real], 2 * _POINTS_A_TAP * len(real)))
    padded = np.pad(wanted, 1, "reflect")
    peaks = wanted[(wanted >= padded[:-2]) & (wanted >= padded[2:])]
    ripples = peaks[peaks < _RIPPLE * wanted.max()]
    if not len(ripples) or not gains.any():
        return None
    leak = max(gains[wanted <= ripples.max()].max(), 1e-15 * gains.max())
    return float(20 * np.log10(gains.max() / leak))
