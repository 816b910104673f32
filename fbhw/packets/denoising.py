"""Translation-invariant thresholding, and deconvolution by it.

The result is the mean, over every circular shift, of thresholding the shifted signal's wavelet
transform and shifting back (section 4 of Saramäki and Egiazarian, "Discrete-Time Linear-Phase
Nearly Orthogonal Wavelet Banks"). Shifts share their work, so N of them cost N·L, not N².
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import kernels_of
from fbhw.errors import InputError
from fbhw.packets.blur import Blur
from fbhw.packets.plan import Plan, real_samples, require_choice, require_magnitude
from fbhw.packets.stage import NetworkStage, PerAxis, Splitter, Stage, Values
from fbhw.progress import tracked
from fbhw.transforms import TransformLike

Rule = Literal["hard", "soft"]
Edges = Literal["periodic", "mirror"]

# The median of |x| for a unit Gaussian.
_MEDIAN_SIZE = 0.6744897501960817
# Shifts are taken together up to so many coefficients, and one at a time beyond.
_BATCH = 1 << 18
# An awkward length is repeated until it divides, unless that makes more samples than this.
_REPEATED_SAMPLES = 1 << 23
# The default damping of an inverse filter, in units of the noise's power over the signal's.
_DAMPING = 2.0


@dataclass(frozen=True, eq=False)
class Denoised:
    """The samples that `denoise` gives, and the settings that it chose.

    `sigma` is the noise of each colour or audio channel, and `threshold` is in units of it.
    """

    samples: FloatArray = field(repr=False)
    sigma: tuple[float, ...]
    threshold: float
    levels: int
    notes: tuple[str, ...]


def denoise(
    samples: ArrayLike,
    bank: TransformLike = "sym8",
    levels: int | None = None,
    *,
    rule: Rule = "hard",
    threshold: float | None = None,
    sigma: float | None = None,
    blur: ArrayLike | None = None,
    causal: bool = False,
    damping: float | None = None,
    edges: Edges = "periodic",
    axes: PerAxis = (-1,),
) -> Denoised:
    """Remove white noise of deviation `sigma`, which is estimated if it isn't given.

    Each band's threshold is `threshold` times the noise in that band. With `blur`, the taps of a
    filter that the signal met before the noise, that filter is undone first.

    >>> steps = np.repeat([0.0, 8.0], 128)
    >>> noisy = steps + np.random.default_rng(0).standard_normal(256)
    >>> bool(np.std(denoise(noisy, "haar").samples - steps) < 0.2)
    True
    """
    values = real_samples(samples).astype(float)
    plan = Plan.of(values.shape, bank, levels, axes)
    require_choice(rule, get_args(Rule), "rule")
    require_choice(edges, get_args(Edges), "edge rule")
    for name, size in ("the threshold", threshold), ("sigma", sigma), ("the damping", damping):
        require_magnitude(0 if size is None else size, name)
    if blur is None and (causal or damping is not None):
        raise InputError("causal and damping describe a blur; give its taps too, or drop them")

    last = range(-len(plan.axes), 0)
    planes = np.moveaxis(values, plan.axes, last)
    shape = planes.shape[-len(plan.axes) :]
    threshold = _usual_threshold(shape, rule) if threshold is None else threshold
    margins, notes = _margins(shape, plan, edges), list(plan.stage.notes)
    longer = tuple(size + margin for size, margin in zip(shape, margins, strict=True))
    inverse = None if blur is None else Blur.of(blur, longer, causal)
    if edges == "periodic" and any(margins):
        notes.append(f"a mirror image pads the samples to {'×'.join(map(str, longer[::-1]))}")

    sigmas = []
    for index in np.ndindex(planes.shape[: -len(shape)]):
        sigmas.append(_noise(planes[index], plan.stage) if sigma is None else float(sigma))
        plane = np.pad(planes[index], [(0, margin) for margin in margins], "symmetric")
        if inverse:
            share = _usual_damping(plane, sigmas[-1]) if damping is None else damping
            plane, lags = inverse.undone(plane, share)
        else:
            lags = np.eye(1, plane.size).reshape(plane.shape)
        gain = _word_gain(plane, plan.stage)
        limits = [gain * threshold * sigmas[-1] * noise for noise in _band_noise(lags, plan)]
        clean = _spun(plan.stage.rounded(gain * plane)[None], plan.stage, limits, rule, top=True)
        planes[index] = clean[0][tuple(map(slice, shape))] / gain
        if gain != 1 and (note := _scaling_note(plan.stage)) not in notes:
            notes.append(note)
    return Denoised(values, tuple(sigmas), float(threshold), plan.levels, tuple(notes))


def _spun(
    nodes: Values, stage: Stage, limits: list[FloatArray], rule: Rule, top: bool = False
) -> FloatArray:
    """Each node, thresholded over as many levels as there are `limits`, as a mean over shifts."""
    axes = tuple(range(nodes.ndim - 1))
    shifts = _distinct_shifts(nodes, stage.channels)
    step = max(_BATCH // (nodes.size * stage.channels ** len(axes) // len(shifts)), 1)
    total, starts = np.zeros(nodes.shape), range(0, len(shifts), step)
    for start in tracked(starts, "shifts") if top else starts:
        group = shifts[start : start + step]
        bands = stage.split_at_each(_repeated(nodes, stage.channels), axes, group)
        shape, low = bands.shape[3:], bands[:, :, 0]
        if len(limits) > 1:
            low = _spun(low.reshape(-1, *shape), stage, limits[1:], rule).reshape(low.shape)
        kept = _shrunk(
            bands.astype(float, copy=False), limits[0].reshape(-1, *[1] * len(axes)), rule
        )
        kept[:, :, 0] = low
        for number, shift in enumerate(group):
            merged = stage.merge(stage.rounded(kept[:, number]).reshape(-1, *shape), axes, shift)
            for corner in product(*map(range, [0] * nodes.ndim, merged.shape, nodes.shape)):
                total += merged[*map(slice, corner, np.add(corner, nodes.shape))].astype(float)
    return total / stage.channels ** len(axes)


def _shrunk(values: FloatArray, limits: FloatArray, rule: Rule) -> FloatArray:
    if rule == "hard":
        return np.where(np.abs(values) > limits, values, 0.0)
    return values - np.clip(values, -limits, limits)


def _repeated(nodes: Values, channels: int) -> Values:
    """The same periodic signals in whole beats. Each repeat meets the bank at another shift."""
    counts = [channels // math.gcd(size, channels) for size in nodes.shape[1:]]
    return np.tile(nodes, [1, *counts]) if max(counts) > 1 else nodes


def _distinct_shifts(nodes: Values, channels: int) -> list[PerAxis]:
    """The shifts that `_repeated` doesn't already bring."""
    return list(product(*(range(math.gcd(size, channels)) for size in nodes.shape[1:])))


def _band_noise(lags: FloatArray, plan: Plan) -> list[FloatArray]:
    """For each level and channel, the deviation of a noise whose autocorrelation is `lags`."""
    splitter, found = Splitter.of_autocorrelations(kernels_of(plan.stage.analysis)), []
    for _ in range(plan.levels):
        bands = splitter.split(_repeated(lags[None], splitter.channels), tuple(range(lags.ndim)))
        found.append(np.sqrt(np.abs(bands.reshape(len(bands), -1)[:, 0])))
        lags = bands[0]
    return found


def _noise(plane: FloatArray, stage: Stage) -> float:
    """From the median size of the highest band at every shift, which the signal hardly reaches."""
    from scipy.ndimage import convolve1d

    taps = kernels_of(stage.analysis)[stage.frequency_bands(1).argmax()]
    for axis in range(plane.ndim):
        plane = convolve1d(plane, taps / np.linalg.norm(taps), axis, mode="wrap")
    return float(np.median(np.abs(plane))) / _MEDIAN_SIZE


def _usual_threshold(shape: tuple[int, ...], rule: Rule) -> float:
    """Soft thresholding also shrinks what it keeps, so it does best at about half the height."""
    hard = math.sqrt(2 * math.log(shape[0])) if len(shape) == 1 else 3.0
    return hard if rule == "hard" else hard / 2


def _usual_damping(plane: FloatArray, sigma: float) -> float:
    return _DAMPING * sigma**2 / max(float(plane.var()), sigma**2, 1e-300)


def _margins(shape: tuple[int, ...], plan: Plan, edges: Edges) -> list[int]:
    """How many mirrored samples to add to each axis."""
    sizes = [size * 2 if edges == "mirror" else size for size in shape]
    if math.prod(sizes) * plan.stage.channels ** len(sizes) > _REPEATED_SAMPLES:
        sizes = [size + -size % plan.period for size in sizes]
    return [longer - size for longer, size in zip(sizes, shape, strict=True)]


def _word_gain(plane: FloatArray, stage: Stage) -> float:
    """What makes samples that aren't integers fill a network's input word."""
    if not isinstance(stage, NetworkStage) or np.array_equal(plane, np.rint(plane)):
        return 1.0
    span = stage.network.words.input_range
    return max(span.high - span.low, 2) // 2 / max(float(np.abs(plane).max()), 1e-280)


def _scaling_note(stage: Stage) -> str:
    return (
        f"{stage.name} takes integers, so the samples were scaled to fill its input word and "
        "rounded; build it with more --input-bits to lose less"
    )
