"""Ordinary wavelet packets: every band of a level, at one phase."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fbhw.errors import InputError, require_whole
from fbhw.packets.plan import Plan, is_by_frequency, real_array
from fbhw.packets.stage import Order, PerAxis, Values
from fbhw.transforms import TransformLike


@dataclass(frozen=True, eq=False)
class Subbands:
    """`bands[b]`, or `bands[b, c]` in two dimensions, are one band's coefficients.

    Bands are in natural order: in base M, a band's digits are the channels taken, and those of
    a `phase` are the samples skipped, both with the first level's most significant.
    """

    bands: Values = field(repr=False)
    phase: PerAxis
    plan: Plan = field(repr=False)

    @property
    def shift(self) -> PerAxis:
        """These are the bands at phase 0 of the signal brought forward by so many samples."""
        channels, levels = self.plan.stage.channels, self.plan.levels
        return tuple(
            sum(digit * channels**level for level, digit in enumerate(digits))
            for digits in (phase_digits(phase, channels, levels) for phase in self.phase)
        )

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
        for shift in reversed(_shifts_by_level(self.phase, plan)):
            parents, shape = len(bands) // channels, bands.shape[dims:]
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
    """All Mᴸ bands of level L, with periodic extension. Each has ⌈N / Mᴸ⌉ coefficients.

    >>> decompose([4, 2, 5, 5], "cdf53", 1).bands.tolist()
    [[3.5, 4.5], [-2.5, 0.5]]
    """
    values = real_array(samples)
    plan = Plan.of(values.shape, bank, levels, axes)
    phases, dims, channels = checked_phases(phase, plan), len(plan.axes), plan.stage.channels
    bands = plan.padded(values)[(None,) * dims]
    for shift in _shifts_by_level(phases, plan):
        parents = len(bands)
        bands = plan.stage.split(bands.reshape(-1, *bands.shape[dims:]), plan.axes, shift)
        shape = bands.shape[1:]
        bands = bands.reshape(*(parents,) * dims, *(channels,) * dims, *shape)
        bands = np.moveaxis(bands, range(dims), range(0, 2 * dims, 2))
        bands = bands.reshape(*(parents * channels,) * dims, *shape)
    return Subbands(bands, phases, plan)


def phase_digits(phase: int, channels: int, levels: int) -> list[int]:
    """The samples that each level skips, from the first."""
    require_whole(phase, "a phase")
    if not 0 <= phase < channels**levels:
        raise InputError(f"there is no phase {phase}; use 0 to {channels**levels - 1}")
    return [int(phase) // channels**place % channels for place in reversed(range(levels))]


def checked_phases(phase: int | PerAxis, plan: Plan) -> PerAxis:
    """One phase an axis. A lone number stands for each of them."""
    phases = tuple(phase) if isinstance(phase, tuple | list) else (phase,) * len(plan.axes)
    if len(phases) != len(plan.axes):
        raise InputError(f"the phase {phase} doesn't suit the axes {plan.axes}; give one an axis")
    _shifts_by_level(phases, plan)
    return tuple(map(int, phases))


def _shifts_by_level(phases: PerAxis, plan: Plan) -> list[PerAxis]:
    digits = (phase_digits(phase, plan.stage.channels, plan.levels) for phase in phases)
    return list(zip(*digits, strict=True))
