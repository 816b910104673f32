"""Reading and writing signals and images, in the format that the suffix names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fbhw.errors import InputError
from fbhw.files.atomic import write_whole
from fbhw.files.images import encode_image, read_image
from fbhw.files.numpy_files import encode_numpy_signal, read_numpy_signal
from fbhw.files.samples import Kind, Signal, check_finite
from fbhw.files.text_signal import encode_text_signal, read_text_signal
from fbhw.files.wav import encode_wav, read_wav

__all__ = ["Kind", "Signal", "kind_of", "read_signal", "write_signal"]


@dataclass(frozen=True)
class _Format:
    suffixes: tuple[str, ...]
    kind: Kind
    read: Callable[[Path], Signal]
    encode: Callable[[Path, Signal], bytes | str] | None


_FORMATS = (
    _Format((".wav",), "audio", read_wav, encode_wav),
    _Format((".csv", ".tsv", ".txt"), "array", read_text_signal, encode_text_signal),
    _Format((".npy", ".npz"), "array", read_numpy_signal, encode_numpy_signal),
    _Format((".png", ".pgm", ".ppm", ".pnm", ".tif", ".tiff"), "image", read_image, encode_image),
    _Format((".jpg", ".jpeg", ".bmp"), "image", read_image, None),
)


def _format_of(path: Path, *, writing: bool) -> _Format:
    usable = [form for form in _FORMATS if form.encode or not writing]
    for form in usable:
        if path.suffix.lower() in form.suffixes:
            return form
    known = " ".join(suffix for form in usable for suffix in form.suffixes)
    verb = "write" if writing else "read"
    raise InputError(f"can't {verb} {path} as a signal or image; use one of the suffixes {known}")


def kind_of(path: Path | str, *, writing: bool = False) -> Kind:
    """What a file of this name holds. With `writing`, JPEG and BMP are refused too.

    >>> kind_of("speech.WAV")
    'audio'
    """
    return _format_of(Path(path), writing=writing).kind


def read_signal(path: Path | str) -> Signal:
    """The samples of a WAV, text, NumPy or image file, never rescaled or cut to fewer bits."""
    path = Path(path)
    signal = _format_of(path, writing=False).read(path)
    if not signal.samples.ndim or not signal.samples.size:
        raise InputError(f"{path} holds no row of samples; give a signal with at least one")
    check_finite(path, signal.samples)
    return signal


def write_signal(path: Path | str, signal: Signal) -> None:
    """Write the samples exactly, or raise `InputError` and leave `path` as it was.

    An image or WAV file gets the depth `signal.bits` if the signal is of that kind, and otherwise
    the least usual depth that holds the values. Neither keeps the note.
    """
    path = Path(path)
    encode = _format_of(path, writing=True).encode
    samples = np.atleast_1d(signal.samples)
    if encode is None or not samples.size or samples.dtype.kind not in "iufO":
        raise InputError(f"can't write {path}: there are no real samples; give at least one")
    check_finite(path, samples)
    write_whole(path, encode(path, replace(signal, samples=samples)))
