"""Reading and writing signals and images, in the format that the suffix names."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from fbhw.errors import InputError, require_type
from fbhw.files.atomic import write_whole
from fbhw.files.images import encode_image, read_image
from fbhw.files.numpy_files import encode_numpy_signal, read_numpy_signal
from fbhw.files.reading import as_path, check_samples
from fbhw.files.samples import Kind, Signal, check_fields, check_finite, writable
from fbhw.files.text_signal import encode_text_signal, read_text_signal
from fbhw.files.wav import encode_wav, read_wav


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


def kind_of(path: str | os.PathLike[str], *, writing: bool = False) -> Kind:
    """What a file of this name holds. With `writing`, JPEG and BMP are refused too.

    >>> kind_of("speech.WAV")
    'audio'
    """
    return _format_of(as_path(path), writing=writing).kind


def read_signal(path: str | os.PathLike[str]) -> Signal:
    """Read a WAV, text, NumPy or image file, with no sample rescaled or cut to fewer bits."""
    path = as_path(path)
    signal = _format_of(path, writing=False).read(path)
    if not signal.samples.ndim or not signal.samples.size:
        raise InputError(f"{path} holds no row of samples; give a signal with at least one")
    check_samples(path, signal.samples.size)
    check_finite(path, signal.samples)
    return signal


def write_signal(path: str | os.PathLike[str], signal: Signal) -> None:
    """Write a signal exactly, in the format that the suffix names.

    What the format can't hold is an `InputError`, and leaves `path` as it was. An image or WAV file
    gets the depth `signal.bits` if the signal is of that kind, and otherwise the least usual depth
    that holds the values. Neither keeps the note.
    """
    path = as_path(path)
    require_type(signal, Signal, "the signal")
    check_fields(signal)
    encode = _format_of(path, writing=True).encode
    assert encode is not None
    samples = writable(path, signal.samples)
    bits = signal.bits and int(signal.bits)
    write_whole(path, encode(path, replace(signal, samples=samples, bits=bits)))
