"""Signals in CSV, TSV and plain text."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbhw.errors import InputError
from fbhw.files.reading import read_text
from fbhw.files.samples import Signal, encode_note, with_note
from fbhw.files.table import parse_table

_NOTE_PREFIX = "# fbhw "
_NOTE = re.compile(rf'^"?{_NOTE_PREFIX}(\{{.*)', re.MULTILINE)
_ONLY_NUMBERS = re.compile(r"[-+0-9.eE, \t\n]*")


def read_text_signal(path: Path) -> Signal:
    text = read_text(path)
    note = _NOTE.search(text)
    samples = _plain_samples(_NOTE.sub("", text) if note else text)
    if samples is None:
        samples = _table_samples(path, text)
    if 1 in samples.shape:
        samples = samples.ravel()
    return with_note(path, samples, note[1]) if note else Signal(samples)


def _plain_samples(text: str) -> NDArray[Any] | None:
    """A long file is usually nothing but numbers, and NumPy reads those many times faster."""
    if not _ONLY_NUMBERS.fullmatch(text) or not text.strip():
        return None
    dtype = np.float64 if re.search("[.eE]", text) else np.int64
    try:
        with warnings.catch_warnings(action="error"):  # older NumPy only warns of an overflow
            delimiter = "," if "," in text else "\t" if "\t" in text else None
            samples = np.loadtxt(io.StringIO(text), dtype, delimiter=delimiter, ndmin=2)
    except (ValueError, OverflowError, Warning):
        return None
    may_be_decimal_commas = (
        samples.shape[1] == 2 and delimiter == "," and not re.search(r",[- ]", text)
    )
    return None if may_be_decimal_commas or not np.isfinite(samples).all() else samples


def _table_samples(path: Path, text: str) -> NDArray[Any]:
    table = parse_table(path, text)
    width = table.width
    for row in table.rows:
        if len(row.cells) < width or None in row.cells:
            count = sum(cell is not None for cell in row.cells)
            raise InputError(
                f"{path}, line {row.line} has {count} of {width} values; "
                "a signal needs the same number on every line, so fill it in"
            )
    cells = [cell for row in table.rows for cell in row.cells]
    is_whole = all(isinstance(cell, int) for cell in cells)
    try:
        samples = np.array(cells, dtype=np.int64 if is_whole else np.float64)
    except OverflowError:
        if not is_whole:
            raise InputError(f"{path} mixes decimals with an enormous integer; check it") from None
        samples = np.array(cells, dtype=object)
    return samples.reshape(len(table.rows), width)


def encode_text_signal(path: Path, signal: Signal) -> str:
    samples = signal.samples
    if samples.ndim > 2:
        raise InputError(
            f"can't write {path}: text holds one or two dimensions and the shape is "
            f"{samples.shape}; write .npy instead"
        )
    rows = samples.reshape(len(samples), -1)
    delimiter = {".csv": ",", ".tsv": "\t"}.get(path.suffix.lower(), " ")
    if delimiter == "," and rows.shape[1] == 2:
        delimiter = ", "  # or 12,5 could be taken for a decimal comma
    lines = [delimiter.join(map(str, row)) for row in rows.tolist()]
    if signal.note:
        lines.insert(0, _NOTE_PREFIX + encode_note(signal))
    return "\n".join(lines) + "\n"
