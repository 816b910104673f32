"""What is to be transformed, by what and how deep, checked once for every job."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from fbhw.errors import InputError, require_whole
from fbhw.network.samples import first_position
from fbhw.packets.stage import Order, PerAxis, Stage, Values, open_stage
from fbhw.transforms import TransformLike

# Without a number of levels, the narrowest band is about this share of the spectrum.
_USUAL_BANDS = 32
# Squares and sums of samples up to this size are still floats.
MAX_SAMPLE_SIZE = 1e100


@dataclass(frozen=True)
class Plan:
    """`shape` is that of the samples, and `axes` are those that are transformed, in turn."""

    stage: Stage
    shape: tuple[int, ...]
    axes: PerAxis
    levels: int

    @classmethod
    def of(
        cls, shape: tuple[int, ...], bank: TransformLike, levels: int | None, axes: PerAxis
    ) -> Plan:
        stage, inside = open_stage(bank), _checked_axes(axes, shape)
        shortest = min(shape[axis] for axis in inside)
        most = _most_levels(shortest, stage.channels)
        if levels is None:
            levels = max(min(most, _most_levels(_USUAL_BANDS, stage.channels)), 1)
        require_whole(levels, "levels")
        if not most:
            raise InputError(
                f"a length of {shortest} is too short for {stage.name}; "
                f"give {stage.channels} samples or more"
            )
        if not 1 <= levels <= most:
            need = f", which need {stage.channels}^{levels} samples," * (levels > 0)
            raise InputError(
                f"{levels} levels of {stage.name}{need} don't suit a length of {shortest}; "
                f"use 1 to {most}"
            )
        return cls(stage, shape, inside, int(levels))

    @property
    def period(self) -> int:
        """The bands of the last level along one axis, and the shifts that tell bases apart."""
        return int(self.stage.channels**self.levels)

    @property
    def padded_shape(self) -> tuple[int, ...]:
        return tuple(
            size + (-size % self.period if axis in self.axes else 0)
            for axis, size in enumerate(self.shape)
        )

    def padded(self, samples: Values) -> Values:
        """With zeros at the ends, which keep the energy, in the stage's own type."""
        values = self.stage.taken(samples)
        if self.padded_shape == self.shape:
            return values
        longer = np.zeros(self.padded_shape, values.dtype)
        self.cropped(longer)[...] = values
        return longer

    def cropped(self, values: Values) -> Values:
        return values[tuple(map(slice, self.shape))]

    @property
    def notes(self) -> tuple[str, ...]:
        if self.padded_shape == self.shape:
            return self.stage.notes
        sizes = "×".join(str(self.padded_shape[axis]) for axis in self.axes[::-1])  # width first
        return (
            *self.stage.notes,
            f"zeros pad the samples to {sizes}, a multiple of {self.period}; the inverse takes "
            "them off, and circular shifts are those of the padded signal",
        )


def real_samples(given: ArrayLike, noun: str = "sample") -> Values:
    """Finite real numbers, in the type that they came in."""
    try:
        values = np.asarray(given)
        is_real = values.dtype.kind in "biuf" or (
            values.dtype == object and all(isinstance(value, Real) for value in values.flat)
        )
    except ValueError:
        is_real = False
    if not is_real:
        raise InputError(f"the {noun}s aren't an array of real numbers; give one with equal rows")
    if not values.ndim or not values.size:
        raise InputError(f"the {noun}s have shape {values.shape}; give at least one row of them")
    if values.dtype.kind in "fO":
        limit = np.float64(MAX_SAMPLE_SIZE) if values.dtype.kind == "f" else MAX_SAMPLE_SIZE
        if not -limit <= values.min() <= values.max() <= limit:
            position = first_position(~(np.abs(values) <= limit))
            raise InputError(
                f"{noun} {list(position)} is NaN, infinite or beyond {limit:g}; "
                "put a smaller number there"
            )
    return values


def require_magnitude(value: object, name: str) -> None:
    number = value.item() if isinstance(value, np.generic) else value  # a float32 can't hold 1e100
    if not isinstance(number, Real) or number < 0 or not number <= MAX_SAMPLE_SIZE:
        raise InputError(f"{name} is {value!r}; give a finite number, 0 or more")


def require_choice(value: object, choices: tuple[str, ...], name: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"there is no {name} {value!r}; use {' or '.join(choices)}")


def is_by_frequency(order: Order) -> bool:
    require_choice(order, get_args(Order), "order")
    return order == "frequency"


def _checked_axes(axes: PerAxis, shape: tuple[int, ...]) -> PerAxis:
    given = tuple(axes) if isinstance(axes, tuple | list) else (axes,)
    inside = tuple(
        int(axis) % len(shape)
        for axis in given
        if isinstance(axis, Integral) and -len(shape) <= axis < len(shape)
    )
    if not given or len(set(inside)) != len(given):
        raise InputError(f"the axes {axes} don't suit the shape {shape}; name each axis once")
    return inside


def _most_levels(length: int, channels: int) -> int:
    return next(levels for levels in range(64) if channels ** (levels + 1) > length)
