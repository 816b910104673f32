"""How good a design is: the error of its coefficients, and that of its integer network."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.covariance import Covariance
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import dc_leakage_of
from fbhw.network.model import run
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range

# Shares of the outputs' variance: an error that leaves little of the source, and one that will do.
USELESS, USEFUL = 1e-2, 1e-3

_LINES, _LINE_LENGTH = 16, 4096
_DEVIATIONS_IN_RANGE = 8
SIGNAL_LAGS = _LINE_LENGTH // 2
# For longer filters than this, a covariance matrix costs more than an FFT does.
_LONGEST_DENSE = 256


@dataclass(frozen=True)
class BitTrueError:
    """Mean squared errors of the scaled outputs, over the variance of the test signal.

    `rounding` is against the same constants in real arithmetic, and `total` against the real
    transform. Both compare directly with a design's MSE, which leaves rounding out.
    """

    guard_bits: int
    rounding: float
    total: float
    signal_variance: float


@dataclass(frozen=True, eq=False)
class Approximation:
    """The real filters and the dyadic ones, as in a `Design`, under a model of the input."""

    exact: FloatArray
    achieved: FloatArray
    past_beats: int
    covariance: Covariance

    @cached_property
    def mse(self) -> float:
        return max(float(variances(self.exact - self.achieved, self.covariance).mean()), 0.0)

    @property
    def relative_mse(self) -> float:
        return self.mse / self.power

    @property
    def dc_leakage(self) -> float | None:
        leakage = dc_leakage_of(self.achieved)
        return None if math.isinf(leakage) else leakage * (leakage > 1e-13)

    @property
    def power(self) -> float:
        """The real outputs' mean variance, over the input's."""
        return float(variances(self.exact, self.covariance).mean())

    def bit_true_errors(
        self, network: ShiftAddNetwork, guard_bits: Sequence[int]
    ) -> tuple[BitTrueError, ...]:
        """With each number of guard bits, none below the network's own."""
        trial = LineTrial(self, network)

        def error(guard: int) -> BitTrueError:
            scaled = trial.outputs(network, guard - network.words.guard_bits)
            rounding, total = (
                float(((scaled - real) ** 2).mean()) / trial.variance
                for real in (trial.achieved, trial.exact)
            )
            return BitTrueError(guard, rounding, total, trial.variance)

        return tuple(map(error, guard_bits))


class LineTrial:
    """Seeded Gaussian lines, with ±4σ filling the input range, and their real outputs.

    `exact` and `achieved` go by line, beat and output, and leave out the ends of each line. The
    trial serves any network with the input words and the reach of the one given.
    """

    def __init__(self, filters: Approximation, network: ShiftAddNetwork, seed: int = 0) -> None:
        channels, taps, past = network.channels, filters.exact.shape[1], filters.past_beats
        beats, kept = taps // channels, max(_LINE_LENGTH // channels, 1)
        self._margin = margin = max(*network.forward_graph.reach, beats, past, beats - 1 - past)
        length = (kept + 2 * margin) * channels
        self._samples = _test_signal(filters.covariance, network.words.input_range, length, seed)
        windows = sliding_window_view(self._samples.astype(float), taps, axis=1)[:, ::channels]
        windows = windows[:, margin - past :][:, :kept]
        self.achieved, self.exact = windows @ filters.achieved.T, windows @ filters.exact.T
        self.variance = variance_of(self._samples)

    def outputs(self, network: ShiftAddNetwork, more_guard_bits: int = 0) -> FloatArray:
        """Scaled. Guard bits are only zeros on the input, so more of them needn't be built."""
        more, margin = more_guard_bits, self._margin
        kind = np.int64 if network.words.input_bits + more < 63 else object
        outputs = run(network.forward_graph, self._samples.astype(kind) << more)
        kept = outputs.reshape(_LINES, -1, len(network.scale))[:, margin:-margin]
        if stage := network.output_stage:  # which rounds the added guard bits away too
            kept, more = replace(stage, shift=stage.shift + more).apply(kept), 0
        return kept.astype(float) * np.ldexp(network.scale, -more)


def variances(rows: FloatArray, covariance: Covariance) -> FloatArray:
    """Of each filter's output."""
    return (times_covariance(rows, covariance) * rows).sum(axis=1)


def times_covariance(rows: FloatArray, covariance: Covariance) -> FloatArray:
    taps = rows.shape[1]
    if taps <= _LONGEST_DENSE:
        return rows @ covariance.matrix(taps)
    from scipy.linalg import matmul_toeplitz

    return matmul_toeplitz(covariance.correlation(taps), rows.T).T


def coding_gain_db(rows: FloatArray, synthesis_norms: FloatArray, covariance: Covariance) -> float:
    """From the analysis filters and the squared norms of those that undo them."""
    least = 1e-13 * (rows**2).sum(axis=1)  # a measured covariance may be singular
    logarithms = np.log10(np.maximum(variances(rows, covariance), least)) + np.log10(
        synthesis_norms
    )
    return float(-10 * logarithms.mean())


def ideal_coding_gain(taps: LaurentMatrix, covariance: Covariance) -> float | None:
    """With the synthesis that would undo these taps exactly, though it needn't be FIR."""
    if taps.shape[0] != taps.shape[1] or taps.shape[0] < 2:
        return None
    matrices = np.fft.fft(taps.coefficients, 8 * len(taps.coefficients), axis=0)
    if not np.linalg.cond(matrices).max() < 1e9:
        return None
    norms = (np.abs(np.linalg.inv(matrices)) ** 2).sum(axis=1).mean(axis=0)
    return coding_gain_db(np.hstack(list(taps.coefficients[::-1])), norms, covariance)


def reconstruction_error(network: ShiftAddNetwork, covariance: Covariance) -> float | None:
    """The relative mean squared error of forward then inverse, away from a frame's ends."""
    if network.reversible or "inverse" not in network.graphs or network.has_written_inverse:
        return 0.0 if network.reversible else None
    margin = network.channels * sum(sum(graph.reach) for graph in network.graphs.values())
    length = _LINE_LENGTH // network.channels * network.channels + 2 * margin
    samples = _test_signal(covariance, network.words.input_range, length)
    restored = network.inverse(network.forward(samples))
    error = (restored.astype(float) / network.round_trip_gain - samples)[
        :, margin : length - margin
    ]
    return float((error**2).mean()) / variance_of(samples)


def variance_of(samples: IntArray) -> float:
    return max(float(samples.var()), 1e-3)


def nominal_variance(span: Range) -> float:
    """Of the test signal, before it is rounded to words."""
    return ((span.high - span.low + 1) / _DEVIATIONS_IN_RANGE) ** 2


def as_samples(signal: FloatArray, span: Range) -> IntArray:
    """A signal of zero mean, scaled and rounded to the test signal's words."""
    scaled = signal * (math.sqrt(nominal_variance(span)) / signal.std())
    rounded = np.rint(scaled + (span.low + span.high) / 2)
    return np.clip(rounded, span.low, span.high).astype(np.int64)


@lru_cache(maxsize=8)
def _test_signal(covariance: Covariance, span: Range, length: int, seed: int = 0) -> IntArray:
    lags = covariance.correlation(SIGNAL_LAGS)
    circular = np.zeros(length + len(lags))
    circular[: len(lags)], circular[: -len(lags) : -1] = lags, lags[1:]
    colour = np.sqrt(np.maximum(np.fft.rfft(circular).real, 0))
    white = np.random.default_rng(seed).standard_normal((_LINES, len(circular)))
    return as_samples(np.fft.irfft(np.fft.rfft(white) * colour, len(circular))[:, :length], span)
