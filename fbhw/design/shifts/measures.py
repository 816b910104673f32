"""How much a wavelet tree's subbands change when its input is shifted.

Each measure is written once, with its gradient, so a design minimises exactly what is reported.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.covariance import AR1, DEFAULT_RHO
from fbhw.banks.limits import real_array
from fbhw.banks.metrics import filters_of
from fbhw.design.autodiff import Variable, joined, recorded
from fbhw.design.objective import coding_gain_db
from fbhw.errors import InputError, require_type, require_whole

MAX_PHASES = 256
REPORTED_POINTS = 8192


@dataclass(frozen=True)
class Bands:
    """The filters, one a row, from the input to those subbands that keep one sample in `period`."""

    filters: Variable
    period: int


def group_delay_spread(bank: FilterBank, levels: int = 1) -> float:
    """How far a tree's lowpass is from shift invariance, in subband samples.

    It is the measure of Hui, Kok and Nguyen: the mean, over frequency and over all pairs of its
    polyphase components, of the size of the difference between their group delays.

    >>> from fbhw.banks.named import named_bank
    >>> [round(group_delay_spread(named_bank(name)), 3) for name in ("haar", "cdf97")]
    [0.0, 0.5]
    """
    _require_tree(bank, levels)
    bands = tree_of(Variable(bank.analysis), levels)[-1]
    if not _phases(bands.filters[:1], bands.period).value.any(axis=1).all():
        raise InputError(
            f"the lowpass of {bank.name} has an empty polyphase component, which has no group "
            "delay; put a lowpass with taps in every phase first"
        )
    return float(delay_spread(bands, REPORTED_POINTS).value)


def energy_variation(bank: FilterBank, signal: ArrayLike, levels: int = 1) -> float:
    """The standard deviation of a subband's energy under shifts of `signal`, over its mean.

    The result is the mean over the tree's subbands, and over the rows of an image. Shifts are
    circular, along the last axis, which is cut to a whole number of the tree's periods.

    >>> from fbhw.banks.named import named_bank
    >>> round(energy_variation(named_bank("haar"), [1, 1, 0, 0]), 4)
    0.6667
    """
    _require_tree(bank, levels)
    samples, period = np.atleast_1d(real_array(signal, "the signal")), bank.channels**levels
    length = samples.shape[-1] // period * period
    if not samples[..., :length].any():
        raise InputError(
            f"the signal has nothing to shift; give {period} or more samples, not all 0"
        )
    spectra = np.fft.rfft(samples[..., :length].reshape(-1, 1, length))
    variations = []
    for bands in tree_of(Variable(bank.analysis), levels):
        wrapped = _phases(bands.filters, length).value.sum(axis=1).reshape(-1, length)
        outputs = np.fft.irfft(spectra * np.fft.rfft(wrapped), length).reshape(-1, length)
        # A subband that holds only rounding error, as of a flat row, has no variation to measure.
        heard = np.abs(outputs).max(axis=1) > 1e-9 * np.abs(samples).max() * np.abs(wrapped).max()
        if heard.any():
            variations.append(_variation(Variable(outputs[heard]), bands.period).value)
    return float(np.concatenate(variations).mean()) if variations else 0.0


def edge_variations(bank: FilterBank, levels: int = 1) -> tuple[float, float]:
    """`energy_variation` for an impulse, and for an endless step, which has no lowpass energy."""
    _require_tree(bank, levels)
    impulse, step = impulse_and_step(tree_of(Variable(bank.analysis), levels))
    return float(impulse.value), float(step.value)


def tree_coding_gain(bank: FilterBank, levels: int = 1, rho: float = DEFAULT_RHO) -> float:
    """The unified coding gain in dB of a tree of so many levels, for an AR(1) input.

    >>> from fbhw.banks.named import named_bank
    >>> round(tree_coding_gain(named_bank("cdf97"), 3), 2)
    9.46
    """
    _require_tree(bank, levels)
    AR1(rho)
    sides = (Variable(bank.analysis), Variable(filters_of(bank, "synthesis")))
    return float(unified_gain(*(tree_of(side, levels) for side in sides), rho=rho).value)


def _require_tree(bank: FilterBank, levels: int) -> None:
    require_type(bank, FilterBank, "the bank")
    require_few_phases(levels, bank.channels)


def require_few_phases(levels: int, channels: int) -> None:
    require_whole(levels, "levels")
    most = max(count for count in range(1, 9) if count == 1 or channels**count <= MAX_PHASES)
    if not 1 <= levels <= most:
        raise InputError(f"levels is {levels}; give 1 to {most} for {channels} channels")


def tree_of(filters: Variable, levels: int) -> list[Bands]:
    """Each level's subbands. Only the last has a lowpass, in row 0."""
    channels, tree = len(filters), []
    level = filters
    for depth in range(1, levels):
        tree.append(Bands(level[1:], channels**depth))
        level = _filtered(filters, level[:1], channels**depth)
    return [*tree, Bands(level, channels**levels)]


def delay_spread(last: Bands, points: int) -> Variable:
    """`group_delay_spread` on a grid of so many points, at the input phase that makes it least."""
    components, count = _phases(last.filters[:1], last.period), last.period
    times = np.arange(components.value.shape[1])
    waves = _waves(len(times), points)
    plain, ramped = components @ waves, (components * times) @ waves
    delays = ((plain * ramped).sum(0) / (plain * plain).sum(0)).reshape(count, points)
    # Starting the beat a sample later makes its first component the last, one beat earlier.
    advances = np.tri(count, k=-1)[:, :, None]
    # The sum of the differences of all pairs weighs each value by its rank.
    weights = (2 * np.arange(count) - count + 1) / (points * count * (count - 1) / 2)
    advance = min(advances, key=lambda early: weights @ np.sort(delays.value - early, 0).sum(1))
    delays = delays - advance
    return (delays * weights[delays.value.argsort(0).argsort(0)]).sum()


def impulse_and_step(tree: list[Bands]) -> tuple[Variable, Variable]:
    """The mean variation of the subbands' energies for an impulse, and for a step."""
    impulses = [_variation(bands.filters, bands.period) for bands in tree]
    details = [*tree[:-1], Bands(tree[-1].filters[1:], tree[-1].period)]
    steps = [_variation(_running_sums(bands.filters), bands.period) for bands in details]
    return _mean(joined(impulses)), _mean(joined(steps))


def unified_gain(analysis: list[Bands], synthesis: list[Bands], *, rho: float) -> Variable:
    """Each subband's gain counts by its share of the samples."""
    total = Variable(0.0)
    for forward, back in zip(analysis, synthesis, strict=True):
        share = len(forward.filters) / forward.period
        total = total + coding_gain_db(forward.filters, back.filters, rho) * share
    return total


def _variation(outputs: Variable, period: int) -> Variable:
    """A shift of the input picks another phase of each undecimated output."""
    energies = _phases(outputs * outputs, period).sum(1).reshape(len(outputs), period)
    deviations = energies * period / energies.sum(1) - 1.0
    # The floor keeps the root's slope finite where symmetry makes the variation 0.
    return ((deviations * deviations).sum(1) / period + 1e-30) ** 0.5


def _phases(rows: Variable, period: int) -> Variable:
    """The polyphase components of each row in turn, one a row."""
    count, length = rows.value.shape
    padded = joined([rows, np.zeros((count, -length % period))], axis=1)
    return padded.reshape(count, -1, period).T.reshape(count * period, -1)


def _filtered(rows: Variable, kernel: Variable, stride: int) -> Variable:
    """Each row, with `stride` − 1 zeros between its taps, convolved with a kernel of one row."""
    taps, length = rows.value.shape[1], kernel.value.shape[1]
    places = np.arange(taps)[:, None], stride * np.arange(taps)[:, None] + np.arange(length)
    copies = np.zeros((taps, stride * (taps - 1) + length))
    copies[places] = kernel.value
    return rows @ recorded(copies, (kernel, lambda gradient: gradient[places].sum(axis=0)[None]))


def _running_sums(rows: Variable) -> Variable:
    return recorded(rows.value.cumsum(1), (rows, lambda g: g[:, ::-1].cumsum(1)[:, ::-1]))


def _mean(values: Variable) -> Variable:
    return values.sum() / len(values)


@lru_cache(maxsize=4)
def _waves(length: int, points: int) -> FloatArray:
    """Cosines and sines midway between the multiples of π/points, where zeros tend to lie."""
    angles = np.outer(np.arange(length), (np.arange(points) + 0.5) * np.pi / points)
    return np.array([np.cos(angles), np.sin(angles)])
