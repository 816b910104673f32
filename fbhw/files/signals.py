"""Reading and writing signals and images. The suffix names the format, or else the content."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from fbhw.errors import InputError, require_type
from fbhw.files.arrays.numpy_files import encode_numpy_signal, read_numpy_signal
from fbhw.files.atomic import write_whole
from fbhw.files.images import encode_image, read_image
from fbhw.files.reading import as_path, check_samples
from fbhw.files.samples import Kind, Signal, check_fields, check_finite, writable
from fbhw.files.series import SignalLayout, check_layout, laid_out
from fbhw.files.signatures import suffix_by_content
from fbhw.files.text_signal import (
    encode_text_signal,
    read_matlab_signal,
    read_text_signal,
    read_workbook_signal,
)
from fbhw.files.wav import encode_wav, read_wav


@dataclass(frozen=True)
class _Format:
    suffixes: tuple[str, ...]
    kind: Kind
    read: Callable[[Path, SignalLayout | None], Signal]
    encode: Callable[[Path, Signal], bytes | str] | None


def _shaped(read: Callable[[Path], Signal]) -> Callable[[Path, SignalLayout | None], Signal]:
    """For a format that states its shape. Only an array's is changed by a layout."""

    def read_as(path: Path, layout: SignalLayout | None) -> Signal:
        signal = read(path)
        is_plain = signal.kind == "array" and signal.samples.size and not signal.note
        return (
            replace(signal, samples=laid_out(path, signal.samples, layout)) if is_plain else signal
        )

    return read_as


_IMAGES = (".png", ".pgm", ".ppm", ".pnm", ".tif", ".tiff")
_FORMATS = (
    _Format((".wav",), "audio", _shaped(read_wav), encode_wav),
    _Format((".csv", ".tsv", ".txt"), "array", read_text_signal, encode_text_signal),
    _Format((".npy", ".npz"), "array", _shaped(read_numpy_signal), encode_numpy_signal),
    _Format((".xlsx", ".xlsm"), "array", read_workbook_signal, None),
    _Format((".mat",), "array", read_matlab_signal, None),
    _Format(_IMAGES, "image", _shaped(read_image), encode_image),
    _Format((".jpg", ".jpeg", ".bmp"), "image", _shaped(read_image), None),
)


def _format_of(path: Path, *, writing: bool) -> _Format:
    usable = [form for form in _FORMATS if form.encode or not writing]
    suffixes = [path.suffix.lower()]
    if not writing and os.path.lexists(path):
        suffixes = [suffix_by_content(path) or "", *suffixes, ".txt"]
    for suffix in suffixes:
        for form in usable:
            if suffix in form.suffixes:
                return form
    known = " ".join(suffix for form in usable for suffix in form.suffixes)
    if not writing:
        raise InputError(
            f"{path} doesn't exist, nor has one of the suffixes {known}; check the path"
        )
    raise InputError(f"can't write {path} as a signal or image; use one of the suffixes {known}")


def kind_of(path: str | os.PathLike[str], *, writing: bool = False) -> Kind:
    """What a file of this name holds. With `writing`, JPEG and BMP are refused too.

    >>> kind_of("speech.WAV")
    'audio'
    """
    return _format_of(as_path(path), writing=writing).kind


def read_signal(
    path: str | os.PathLike[str], *, signal_layout: SignalLayout | None = None
) -> Signal:
    """Read a WAV, text, array or image file, with no sample rescaled or cut to fewer bits.

    `signal_layout` says that a table is one `series` in reading order, that it is `indexed` by its
    first column, or that it is a `table` of samples as it stands.
    """
    path = as_path(path)
    check_layout(signal_layout)
    signal = _format_of(path, writing=False).read(path, signal_layout)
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
