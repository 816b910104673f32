"""What a signal is, and the checks that every format shares."""

import json
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.network.samples import first_position

Kind = Literal["image", "audio", "array"]

NOTE_VERSION = 1
MAX_SAMPLE_BITS = 64
MAX_SAMPLE_RATE = 2**32 - 1  # what a WAV header holds


@dataclass(frozen=True, eq=False)
class Signal:
    """The samples of a signal or an image in a file's own values, with its depth and rate.

    An image has shape (height, width) or (height, width, channels), and audio (n,) or
    (n, channels). `bits` is the depth of an image or WAV file. `note` is a small JSON-able
    mapping that array formats keep beside the samples. `is_capture` says that an array's file is
    known to have one signal in each column, as a logic analyser's has.
    """

    samples: NDArray[Any]
    kind: Kind = "array"
    bits: int | None = None
    sample_rate: int | None = None
    note: Mapping[str, Any] = field(default_factory=dict)
    is_capture: bool = False


def has_channels_in_columns(signal: Signal) -> bool:
    """Whether its file says that time runs down the first axis, whatever the shape."""
    return signal.kind == "audio" or signal.is_capture


def check_fields(signal: Signal) -> None:
    """Refuse a depth or a rate that no file has."""
    for name, most in (("bits", MAX_SAMPLE_BITS), ("sample_rate", MAX_SAMPLE_RATE)):
        value = getattr(signal, name)
        if value is not None and not (isinstance(value, Integral) and 1 <= int(value) <= most):
            raise InputError(f"{name} is {quoted(str(value))}; give a whole number, 1 to {most:,}")


def encode_note(signal: Signal) -> str:
    # The shape is kept because text can't tell (n,) from (n, 1) or (1, n).
    shape = list(signal.samples.shape)
    try:
        return json.dumps({"version": NOTE_VERSION, "shape": shape, "note": dict(signal.note)})
    except (TypeError, ValueError, RecursionError):
        raise InputError("the note isn't plain data; give a dict that JSON can hold") from None


def with_note(path: Path, samples: NDArray[Any], encoded: str) -> Signal:
    """The signal that `encode_note` described."""
    try:
        stored = json.JSONDecoder().raw_decode(encoded)[0]
        if stored["version"] > NOTE_VERSION:
            raise InputError(
                f"{path} has a note of format version {stored['version']}, and this fbhw reads "
                f"version {NOTE_VERSION}; upgrade fbhw"
            )
        note, shape = dict(stored["note"]), tuple(map(operator.index, stored["shape"]))
        if [size for size in shape if size != 1] != [size for size in samples.shape if size != 1]:
            raise InputError(
                f"{path} has shape {samples.shape} and its fbhw note says {shape[:4]}; write the "
                "file again if it is cut off, or else save it without the note"
            )
        return Signal(samples.reshape(shape), note=note)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"the fbhw note in {path} is damaged; write the file again") from None


def check_finite(path: Path, samples: NDArray[Any]) -> None:
    if samples.dtype.kind == "f" and not np.isfinite(samples).all():
        position = first_position(~np.isfinite(samples))
        raise InputError(
            f"{path}: the value at {list(position)} is NaN or infinite; put a number there"
        )


def writable(path: Path, given: ArrayLike) -> NDArray[Any]:
    """An array of finite floats, or of integers of any size."""
    try:
        samples = np.atleast_1d(given)
    except ValueError:
        raise InputError(f"can't write {path}: the rows differ in length; pad them") from None
    is_whole = samples.dtype == object and all(isinstance(x, Integral) for x in samples.flat)
    if not samples.size or not (is_whole or samples.dtype.kind in "iuf"):
        raise InputError(f"can't write {path}: there are no real samples; give at least one")
    check_finite(path, samples)
    return samples


def check_integers(path: Path, samples: NDArray[Any], low: int, high: int, remedy: str) -> None:
    """Refuse to write samples that aren't whole numbers from `low` to `high`."""
    if samples.dtype.kind == "f":
        samples = samples.astype(np.float64)
        unfit = (samples < low) | (samples >= high + 1) | (samples % 1 != 0)
    else:
        unfit = (samples < low) | (samples > high)
    if unfit.any():
        position = first_position(unfit)
        raise InputError(
            f"can't write {path}: the value {samples[position]} at {list(position)} isn't a whole "
            f"number from {low} to {high}; {remedy}"
        )
