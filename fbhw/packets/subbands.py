"""Ordinary wavelet packets: every band of a level, at one phase."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fbhw.errors import InputError, require_whole
from fbhw.packets.plan import Plan, is_by_frequency, real_samples
from fbhw.packets.stage import Order, PerAxis, Splitter, Values
from fbhw.transforms import TransformLike


@dataclass(frozen=True, eq=False)
class Subbands:
    """Every band of one level of a packet transform, at one phase.

    `bands[b]`, or `bands[b, c]` in two dimensions, are one band's coefficients. Bands are in
    natural order: in base M, a band's digits are the channels taken, and those of a `phase` are
    the samples skipped, both with the first level's most significant.
    """

    bands: Values = field(repr=False)
    phase: PerAxis
    plan: Plan = field(repr=False)

    @property
    def shift(self) -> PerAxis:
        """These are the bands at phase 0 of the signal brought forward by so many samples."""
        return tuple(_shift(phase, self.plan) for phase in self.phase)

    def ordered(self, order: Order) -> Values:
        """`bands`, in `natural` or `frequency` order."""
        if not is_by_frequency(order):
            return self.bands
        rising = np.argsort(self.plan.stage.frequency_bands(self.plan.levels))
        return self.bands[np.ix_(*[rising] * len(self.phase))]

    def reconstruct(self) -> Values:
        """The samples. To rebuild from other coefficients, edit `bands` in place."""
        plan, bands = self.plan, self.bands
        dims, channels = len(plan.axes), plan.stage.channels
        for _ in range(plan.levels):
            parents, shape = len(bands) // channels, bands.shape[dims:]
            shift = tuple(samples // parents % channels for samples in self.shift)
            families = bands.reshape(*(parents, channels) * dims, *shape)
            families = np.moveaxis(families, range(0, 2 * dims, 2), range(dims))
            merged = plan.stage.merge(families.reshape(-1, *shape), plan.axes, shift)
            bands = merged.reshape(*(parents,) * dims, *merged.shape[1:])
        return plan.cropped(bands[(0,) * dims])


def decompose(
    samples: ArrayLike,
    bank: TransformLike,
    levels: int | None = None,
    *,
    phase: int | PerAxis = 0,
    axes: PerAxis = (-1,),
) -> Subbands:
    """Split samples into all Mᴸ bands of level L, each of ⌈N / Mᴸ⌉ coefficients.

    The extension is periodic.

    >>> decompose([4, 2, 5, 5], "cdf53", 1).bands.tolist()
    [[3.5, 4.5], [-2.5, 0.5]]
    """
    values = real_samples(samples)
    plan = Plan.of(values.shape, bank, levels, axes)
    phases, subtrees = checked_phases(phase, plan), plan.stage.subtrees
    bands = plan.padded(values)[(None,) * len(phases)]
    passes = -(-plan.levels // len(subtrees))
    for number in range(passes):
        splitter = subtrees[(plan.levels + number) // passes - 1]  # the levels, shared out evenly
        shift = tuple(_shift(each, plan) // len(bands) % splitter.channels for each in phases)
        bands = _children(bands, splitter, plan.axes, shift)
    return Subbands(bands, phases, plan)


def _children(bands: Values, splitter: Splitter, axes: PerAxis, shift: PerAxis) -> Values:
    dims, parents = len(axes), len(bands)
    children = splitter.split(bands.reshape(-1, *bands.shape[dims:]), axes, shift)
    shape = children.shape[1:]
    if dims > 1:  # each axis's channel goes beside its parent's number
        families = children.reshape(*(parents,) * dims, *(splitter.channels,) * dims, *shape)
        children = np.moveaxis(families, range(dims), range(0, 2 * dims, 2))
    return children.reshape(*(parents * splitter.channels,) * dims, *shape)


def phase_digits(phase: int, channels: int, levels: int) -> list[int]:
    """The samples that each level skips, from the first."""
    _require_phase(phase, channels**levels)
    return [int(phase) // channels**place % channels for place in reversed(range(levels))]


def checked_phases(phase: int | PerAxis, plan: Plan) -> PerAxis:
    """One phase an axis. A lone number stands for each of them."""
    phases = tuple(phase) if isinstance(phase, tuple | list) else (phase,) * len(plan.axes)
    if len(phases) != len(plan.axes):
        raise InputError(f"the phase {phase} doesn't suit the axes {plan.axes}; give one an axis")
    for each in phases:
        _require_phase(each, plan.period)
    return tuple(map(int, phases))


def _require_phase(phase: int, period: int) -> None:
    require_whole(phase, "a phase")
    if not 0 <= phase < period:
        raise InputError(f"there is no phase {phase}; use 0 to {period - 1}")


def _shift(phase: int, plan: Plan) -> int:
    """A phase's digits, reversed, are its shift in samples."""
    shift, channels = 0, plan.stage.channels
    for _ in range(plan.levels):
        phase, digit = divmod(phase, channels)
        shift = shift * channels + digit
    return shift
