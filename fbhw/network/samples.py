"""Checking what users pass to the model."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import IntArray
from fbhw.errors import InputError
from fbhw.network.nodes import Range


def as_integers(given: ArrayLike, noun: str) -> IntArray:
    """An integer array with exactly these values. Whole floats are taken; nothing is rounded."""
    try:
        values = np.asarray(given)
        if values.dtype.kind == "f" and not isinstance(given, np.ndarray):
            # NumPy makes floats of a list that mixes negative numbers with ones beyond 2⁶³.
            values = np.array(given, dtype=object)
    except ValueError:
        raise InputError(f"the {noun}s have rows of unequal length; pad or split them") from None
    if values.dtype.kind in "iu":
        return values
    if values.dtype.kind == "b":
        return values.astype(np.int8)
    if values.dtype.kind == "f":
        whole = np.isfinite(values) & (values == np.rint(values))
    elif values.dtype == object:
        whole = np.vectorize(_is_whole, otypes=[bool])(values)
    else:
        raise InputError(f"the {noun}s are of type {values.dtype}; give integers")
    if not whole.all():
        position = first_position(~whole)
        raise InputError(
            f"{noun} {list(position)} is {values[position]}, not an integer; scale and round it"
        )
    if peak_of(values) < 1 << 62:
        return values.astype(np.int64)
    return np.vectorize(int, otypes=[object])(values)


def peak_of(values: np.ndarray) -> int:
    """The greatest size. `np.abs` would leave a type's most negative integer negative."""
    return max(-int(values.min(initial=0)), int(values.max(initial=0)))


def require_within(values: IntArray, ranges: Sequence[Range], noun: str, offset: int = 0) -> None:
    """Refuse values that less `offset` are outside `ranges`, which repeat along the last axis."""
    if len(set(ranges)) == 1:
        ranges = ranges[:1]
    for lane, span in enumerate(ranges):
        part = values[..., lane :: len(ranges)]
        low, high = span.low + offset, span.high + offset
        if part.size and not low <= int(part.min()) <= int(part.max()) <= high:
            *row, beat = first_position((part < low) | (part > high))
            position = (*row, beat * len(ranges) + lane)
            raise InputError(
                f"{noun} {list(position)} is {values[position]}, outside the declared range "
                f"{low} to {high}; clip it, or build with more --input-bits"
                + (" or --unsigned" if noun == "sample" and low < 0 <= part.min() else "")
            )


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) or (
        isinstance(value, float | np.floating) and value.is_integer()
    )


def first_position(mask: np.ndarray) -> tuple[int, ...]:
    """The index of the first true element."""
    return tuple(int(index) for index in np.unravel_index(mask.argmax(), mask.shape))
