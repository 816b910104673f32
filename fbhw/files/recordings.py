"""A user's signal or image with its axes of time or space, and writing a cleaned copy of it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fbhw.errors import InputError
from fbhw.files.reading import as_path, check_distinct
from fbhw.files.samples import Signal, has_channels_in_columns, writable
from fbhw.files.series import SignalLayout
from fbhw.files.signals import kind_of, read_signal, write_signal
from fbhw.network.nodes import Range

# An array's axis of this length or less holds colours or channels, unless `dims` says otherwise.
_MOST_CHANNELS = 4


@dataclass(frozen=True)
class Recording:
    """A file's signal or image, with the `axes` along which it runs in time or space."""

    path: Path
    signal: Signal
    axes: tuple[int, ...]

    @property
    def samples(self) -> np.ndarray:
        return self.signal.samples

    def check_target(self, target: Path | str) -> None:
        """Refuse, before any work is done, a name that `write_like` would refuse."""
        target = as_path(target)
        kind = kind_of(target, writing=True)
        if {kind, self.signal.kind} == {"audio", "image"}:
            raise InputError(f"{target} can't hold {self.signal.kind} data; choose another suffix")
        check_distinct(target, self.path)

    def write_like(self, target: Path | str, samples: ArrayLike) -> int:
        """Write real samples at this file's depth and rate. Gives how many had to be clipped.

        Arrays keep the fractions. An image or WAV file is rounded, if this file held integers.
        """
        self.check_target(target)
        values, kind, clipped = writable(Path(target), samples), kind_of(target, writing=True), 0
        if kind != "array" and self.samples.dtype.kind != "f":
            signed = kind == "audio" or bool(self.samples.min() < 0)
            needed = Range(int(self.samples.min()), int(self.samples.max()))
            width = needed.signed_width if signed else needed.width
            least = 16 if kind == "audio" else 8
            bits = self.signal.bits or next((b for b in (least, 16) if b >= width), 32)
            span, whole = Range.of_word(min(bits, 32), signed), np.rint(values.astype(float))
            clipped = int(((whole < span.low) | (whole > span.high)).sum())
            values = np.clip(whole, span.low, span.high).astype(np.int64)
        elif kind != "array":
            values = values.astype(self.samples.dtype)
        write_signal(target, replace(self.signal, samples=values, note={}))
        return clipped


def read_recording(
    path: Path | str, dims: int | None = None, *, signal_layout: SignalLayout | None = None
) -> Recording:
    """Read a signal or an image, and find its axes as `fbhw packets` and `fbhw denoise` do.

    An image or a table has two. Audio, and a table of up to four channels, have one.
    """
    signal = read_signal(path, signal_layout=signal_layout)
    shape, in_columns = signal.samples.shape, has_channels_in_columns(signal)
    if dims is None:
        is_plane = len(shape) > 1 and min(shape[:2]) > (
            1 if signal.kind == "image" else _MOST_CHANNELS
        )
        dims = 2 if is_plane and not in_columns else 1
    if dims not in (1, 2) or dims > len(shape):
        raise InputError(f"data of shape {shape} can't be run in {dims} dimensions; use --dims 1")
    if dims == 2:
        return Recording(Path(path), signal, (0, 1))
    longest = 0 if in_columns else int(np.argmax(shape[:2]))
    is_rows = signal.kind == "image" and shape[1] > 1
    return Recording(Path(path), signal, (1 if is_rows else longest,))
