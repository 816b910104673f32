"""A user's signal or image through the bit-true model, from file to file."""

import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from fbhw.arrays import IntArray
from fbhw.errors import InputError, require_type
from fbhw.files.codec import decode
from fbhw.files.reading import as_path, check_distinct
from fbhw.files.samples import MAX_SAMPLE_BITS, Kind, Signal, check_fields, has_channels_in_columns
from fbhw.files.series import SignalLayout
from fbhw.files.signals import kind_of, read_signal, write_signal
from fbhw.network.image import ImageNetwork
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.levels import analyse, synthesise
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.pyramid import PyramidNetwork
from fbhw.network.samples import as_integers, require_within
from fbhw.network.words import WordFormat

_NUMPY = ".npy", ".npz"


@dataclass(frozen=True)
class RunSettings:
    """How coefficients were made. What an inverse couldn't guess is noted in their file.

    `offset` was taken off each sample to centre it in the network's range, as JPEG does.
    """

    axes: tuple[int, ...]
    levels: int = 1
    offset: int = 0
    kind: Kind = "array"
    bits: int | None = None
    sample_rate: int | None = None


@dataclass(frozen=True)
class RunResult:
    """The shape of what `run_file` wrote, and how it was made.

    `clipped` counts the samples of an inverse that the image or WAV file couldn't hold.
    """

    shape: tuple[int, ...]
    settings: RunSettings
    clipped: int = 0


def run_file(
    model: ShiftAddNetwork | ImageNetwork | PyramidNetwork,
    source: str | os.PathLike[str],
    target: str | os.PathLike[str],
    *,
    inverse: bool = False,
    levels: int | None = None,
    dims: int | None = None,
    signal_layout: SignalLayout | None = None,
) -> RunResult:
    """Put a file's signal or image through the bit-true model, and write the result to another.

    Images are transformed in two dimensions and signals in one, unless `dims` says otherwise. The
    model of a 2-D core, or of a 1-D one with levels, has its own dimensions and levels.
    """
    network = model.network if isinstance(model, ImageNetwork | PyramidNetwork) else model
    require_type(network, ShiftAddNetwork, "the model")
    words = model.words if isinstance(model, JpegNetwork) else network.words
    source, target = as_path(source), as_path(target)
    target_kind = kind_of(target, writing=True)
    signal = read_signal(source, signal_layout=signal_layout)
    check_distinct(target, source)
    values = as_integers(signal.samples, "coefficient" if inverse else "sample")

    if not inverse:
        settings = _usual(
            network, words, values.shape, signal.kind, signal.bits, signal.sample_rate
        )
        if signal.kind == "image" and values.min() < 0:  # a signed TIFF is centred already
            settings = replace(settings, offset=0, bits=None)
    elif signal.note:
        settings = _noted(source, signal)
    else:
        settings = _usual(network, words, values.shape, target_kind, None, None)
    if isinstance(model, ImageNetwork | PyramidNetwork):
        own = 2 if isinstance(model, ImageNetwork) else 1
        if dims not in (None, own) or levels not in (None, model.levels):
            raise InputError(
                f"these cores are {own}-D with --levels {model.levels}; drop --dims and --levels"
            )
        if inverse and signal.note and (len(settings.axes), settings.levels) != (own, model.levels):
            raise InputError(
                f"{source} is {len(settings.axes)}-D with --levels {settings.levels}, and these "
                f"cores are {own}-D with {model.levels}; use the bundle that made it"
            )
        if own == 2 and (values.ndim < 2 or has_channels_in_columns(signal)):
            raise InputError(f"these cores take images, and {source} is a signal; use a 1-D bundle")
        dims, levels = own, model.levels
    has_noted_axes = inverse and signal.note and dims == len(settings.axes)
    if signal.is_capture and dims != 2:
        settings = replace(settings, axes=(0,))
    elif isinstance(model, PyramidNetwork) and settings.kind == "array" and not has_noted_axes:
        settings = replace(settings, axes=(_time_axis(source, values.shape),))
    elif dims is not None and not has_noted_axes:
        settings = replace(settings, axes=_axes(dims, values.shape, settings.kind))
    if levels is not None:
        settings = replace(settings, levels=levels)

    if inverse:
        values = _transformed(model, values, settings, inverse=True)
        return _write_samples(target, target_kind, _shifted(values, settings.offset), settings)
    require_within(values, [words.input_range], "sample", settings.offset)
    values = _transformed(model, _shifted(values, -settings.offset), settings, inverse=False)
    guessable = settings == _usual(network, words, values.shape, "array", None, None)
    write_signal(target, Signal(values, note={} if guessable else asdict(settings)))
    return RunResult(values.shape, settings)


def level_shift(words: WordFormat, kind: Kind, bits: int | None) -> int:
    """What to take off each sample of a file, to centre it in the network's input range."""
    if kind == "image" and words.signed and words.input_bits <= (bits or 8):
        return 1 << words.input_bits - 1
    return -1 << words.input_bits - 1 if kind == "audio" and not words.signed else 0


def _shifted(values: IntArray, offset: int) -> IntArray:
    """The sum, in a type that holds it."""
    if not offset:
        return values
    reach = max(int(values.max()), -int(values.min())) + abs(offset)
    return (
        values.astype(np.int32 if reach < 2**31 else np.int64 if reach < 2**63 else object) + offset
    )


def _transformed(
    model: ShiftAddNetwork | ImageNetwork | PyramidNetwork,
    values: IntArray,
    settings: RunSettings,
    inverse: bool,
) -> IntArray:
    if isinstance(model, ImageNetwork):
        planes = np.moveaxis(values, (0, 1), (-2, -1))
        return np.moveaxis((model.inverse if inverse else model.forward)(planes), (-2, -1), (0, 1))
    if isinstance(model, PyramidNetwork):
        lines = np.moveaxis(values, settings.axes, -1)
        return np.moveaxis((model.inverse if inverse else model.forward)(lines), -1, settings.axes)
    transform = synthesise if inverse else analyse
    return transform(model, values, axes=settings.axes, levels=settings.levels)


def _usual(
    network: ShiftAddNetwork,
    words: WordFormat,
    shape: tuple[int, ...],
    kind: Kind,
    bits: int | None,
    rate: int | None,
) -> RunSettings:
    vectors = network.is_block and shape[-1] == network.channels
    like_image = (len(shape) == 2 or (len(shape) == 3 and shape[2] <= 4)) and not vectors
    dims = 2 if kind == "image" or (kind == "array" and like_image and min(shape[:2]) > 1) else 1
    offset = level_shift(words, kind, bits)
    return RunSettings(_axes(dims, shape, kind), 1, offset, kind, bits, rate)


def _axes(dims: int, shape: tuple[int, ...], kind: Kind) -> tuple[int, ...]:
    if dims == 2 and len(shape) >= 2:
        return (0, 1)
    if dims != 1:
        raise InputError(f"data of shape {shape} can't be run in {dims} dimensions; use --dims 1")
    if kind == "audio" or (kind == "array" and shape[1:] == (1,)):
        return (0,)
    return (min(1, len(shape) - 1),) if kind == "image" else (len(shape) - 1,)


def _time_axis(path: Path, shape: tuple[int, ...]) -> int:
    """A tall table has a signal in each column. NumPy's arrays keep the model's last axis."""
    is_table = shape[1:] == (1,) or (len(shape) == 2 and path.suffix.lower() not in _NUMPY)
    return 0 if is_table and shape[0] > shape[1] else len(shape) - 1


def _noted(path: Path, signal: Signal) -> RunSettings:
    try:
        settings: RunSettings = decode(dict(signal.note), RunSettings, "")
        check_fields(replace(signal, bits=settings.bits, sample_rate=settings.sample_rate))
        if abs(settings.offset) >> MAX_SAMPLE_BITS or len(settings.axes) > 2:
            raise ValueError("its offset or axes are impossible")
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise InputError(f"the note in {path} is damaged: {cause}; run it forwards again") from None
    return settings


def _write_samples(target: Path, kind: Kind, values: IntArray, settings: RunSettings) -> RunResult:
    clipped = 0
    if kind == settings.kind and settings.bits:
        span = Range.of_word(settings.bits, signed=kind == "audio")
        clipped = int(((values < span.low) | (values > span.high)).sum())
        values = np.clip(values, span.low, span.high)
    write_signal(target, Signal(values, settings.kind, settings.bits, settings.sample_rate))
    return RunResult(values.shape, settings, clipped)
