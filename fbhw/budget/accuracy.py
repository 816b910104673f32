"""The error of the integer network, measured, beside the error of its coefficients alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.covariance import Covariance
from fbhw.budget.design import Design
from fbhw.network.model import run
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range

_LINES, _LINE_LENGTH = 16, 4096
_DEVIATIONS_IN_RANGE = 8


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


def measure(design: Design, network: ShiftAddNetwork) -> BitTrueError:
    """On seeded Gaussian lines of the design's covariance, with ±4σ filling the input range."""
    channels, taps = network.channels, design.exact.shape[1]
    margin = max(*network.forward_graph.reach, taps // channels)
    beats = _LINE_LENGTH // channels + 2 * margin
    samples = _test_signal(design.options.covariance, network.words.input_range, beats * channels)
    outputs = run(network.forward_graph, samples).astype(float).reshape(_LINES, beats, -1)
    outputs = outputs[:, margin : beats - margin] * network.scale

    windows = sliding_window_view(samples.astype(float), taps, axis=1)[:, ::channels]
    windows = windows[:, margin - design.past_beats :][:, : outputs.shape[1]]
    variance = _variance(samples)

    def error(rows: FloatArray) -> float:
        return float(((outputs - windows @ rows.T) ** 2).mean()) / variance

    return BitTrueError(
        network.words.guard_bits, error(design.achieved), error(design.exact), variance
    )


def reconstruction_error(design: Design, network: ShiftAddNetwork) -> float | None:
    """The relative mean squared error of forward then inverse, away from a frame's ends."""
    if network.reversible or not network.synthesis_graph:
        return 0.0 if network.reversible else None
    margin = network.channels * sum(sum(graph.reach) for graph in network.graphs.values())
    length = _LINE_LENGTH // network.channels * network.channels + 2 * margin
    samples = _test_signal(design.options.covariance, network.words.input_range, length)
    error = run(network.synthesis_graph, run(network.forward_graph, samples)) - samples
    return float((error[:, margin : length - margin].astype(float) ** 2).mean()) / _variance(
        samples
    )


def _variance(samples: IntArray) -> float:
    return max(float(samples.var()), 1e-3)


@lru_cache(maxsize=4)
def _test_signal(covariance: Covariance, span: Range, length: int) -> IntArray:
    lags = covariance.correlation(_LINE_LENGTH // 2)
    circular = np.zeros(length + len(lags))
    circular[: len(lags)], circular[: -len(lags) : -1] = lags, lags[1:]
    colour = np.sqrt(np.maximum(np.fft.rfft(circular).real, 0))
    white = np.random.default_rng(0).standard_normal((_LINES, len(circular)))
    lines = np.fft.irfft(np.fft.rfft(white) * colour, len(circular))[:, :length]
    lines *= (span.high - span.low + 1) / _DEVIATIONS_IN_RANGE / lines.std()
    return np.clip(np.rint(lines + (span.low + span.high) / 2), span.low, span.high).astype(
        np.int64
    )
