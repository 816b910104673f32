"""Telling a signal's channels from an index, and from one series that is wrapped over lines."""

from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from fbhw.errors import InputError
from fbhw.files.remarks import warn

SignalLayout = Literal["series", "indexed", "table"]

_FEWEST_ROWS = 8
# A wider table is likelier to be an image, whose edge may well be a ramp.
_MOST_CHANNELS = 16
_ROWS_EXAMINED = 4096


def check_layout(layout: object) -> None:
    if layout not in (None, *get_args(SignalLayout)):
        raise InputError(f"there is no signal layout {layout!r}; give series, indexed or table")


def laid_out(path: Path, samples: NDArray[Any], layout: SignalLayout | None) -> NDArray[Any]:
    """The samples of a table as the user says that they lie."""
    if layout == "series":
        return samples.ravel()
    if layout != "indexed":
        return samples
    if samples.ndim != 2 or samples.shape[1] < 2:
        raise InputError(f"{path} has no column beside an index; drop --signal-layout indexed")
    data = samples[:, 1] if samples.shape[1] == 2 else samples[:, 1:]
    # Only the times may have had fractions.
    is_whole = data.dtype.kind == "f" and not (data % 1).any() and np.abs(data).max() < 2**53
    return data.astype(np.int64 if is_whole else data.dtype, order="C")


def likely_layout(path: Path, samples: NDArray[Any], has_headings: bool) -> SignalLayout:
    """A heading says what its column is, so only a column without one is dropped."""
    if has_index(samples) and not has_headings:
        warn(
            f"{path}: the first column rises in even steps, and was left out as an index; "
            "give --signal-layout table if it holds samples, or else --signal-layout indexed"
        )
        return "indexed"
    if _first_step(samples):
        warn(
            f"{path}: the first column rises in even steps, but was read as samples; "
            "give --signal-layout indexed if it is an index, or else --signal-layout table"
        )
    elif not has_headings and is_wrapped(samples):
        warn(
            f"{path} was read as {samples.shape[1]} columns, but each line carries on from the one "
            "before; give --signal-layout series if it is one signal, or else --signal-layout table"
        )
    return "table"


def has_index(samples: NDArray[Any]) -> bool:
    """Whether the first column counts from 0 or 1, or is a time in even fractions."""
    step = _first_step(samples)
    if step and step % 1:
        return _is_straight(samples[:, 0])
    return step == 1 and samples[0, 0] in (0, 1)


def _is_straight(times: NDArray[Any]) -> bool:
    """Whether only printing bends the column. A slow sine is nearly straight, but isn't a time."""
    rounding = 1e-5 * np.abs(times).max()
    rounding += max((10.0**-n for n in range(10) if (times.round(n) == times).all()), default=0)
    return bool(np.abs(times - np.linspace(times[0], times[-1], len(times))).max() <= rounding)


def _first_step(samples: NDArray[Any]) -> float | None:
    """The step by which the first column rises, if no other column is such a ramp."""
    if samples.ndim != 2 or samples.dtype == object or not 1 < samples.shape[1] <= _MOST_CHANNELS:
        return None
    if len(samples) < max(_FEWEST_ROWS, 2 * samples.shape[1]):
        return None

    def step(column: NDArray[Any]) -> float | None:
        with np.errstate(all="ignore"):
            steps = np.diff(column.astype(float))
            mean = float(steps.mean())
            # Times are rounded when they are printed.
            is_even = (np.abs(steps - mean) <= 0.1 * mean * (column.dtype.kind == "f")).all()
        return mean if 0 < mean < np.inf and is_even else None

    first = step(samples[:, 0])
    return None if not first or any(step(column) for column in samples.T[1:]) else first


def is_wrapped(rows: NDArray[Any]) -> bool:
    """Whether neighbours along the lines, and across their ends, are nearer than down a column."""
    if rows.ndim != 2 or rows.dtype == object or len(rows) < 4 or rows.shape[1] < 2:
        return False
    with np.errstate(all="ignore"):
        table = rows[:_ROWS_EXAMINED].astype(float)
        along, down = (np.abs(np.diff(table, axis=axis)).mean() for axis in (1, 0))
        across = np.abs(table[1:, 0] - table[:-1, -1]).mean()
        return bool(across <= 2 * along and max(along, across) < 0.6 * down)
