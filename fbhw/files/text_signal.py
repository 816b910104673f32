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

MAX_SIGNAL_TEXT_BYTES = 2**28

_NOTE_PREFIX = "# fbhw "
_NOTE = re.compile(rf'^"?{_NOTE_PREFIX}(\{{.*)', re.MULTILINE)
_NOT_NUMBERS = re.compile(r"[^-+0-9.eE, \t\n]")
_FIRST_LINES = 200


def read_text_signal(path: Path) -> Signal:
    text = read_text(path, MAX_SIGNAL_TEXT_BYTES)
    note = _NOTE.search(text)
    samples = _quick_samples(path, text)
    if samples is None:
        samples = _table_samples(path, text)
    if 1 in samples.shape:
        samples = samples.ravel()
    return with_note(path, samples, note[1]) if note else Signal(samples)


def _quick_samples(path: Path, text: str) -> NDArray[Any] | None:
    """A long file is usually plain numbers under a heading, and NumPy reads those far faster.

    The table reader takes the first lines, and so shows which columns it would keep.
    """
    *first, rest = text.split("\n", _FIRST_LINES)
    if len(first) < _FIRST_LINES:
        return _plain_samples(text, "")
    start = max((n + 1 for n, line in enumerate(first) if _NOT_NUMBERS.search(line)), default=0)
    heading = first[start - 1] if start and not first[start - 1].startswith("#") else ""
    samples = _plain_samples("\n".join([*first[start:], rest]), heading)
    if samples is None or not start:
        return samples
    try:
        model = _table_samples(path, "\n".join(first))
    except InputError:
        return None
    if len(model) != sum(bool(line.strip()) for line in first[start:]):
        return None
    if model.shape[1] < samples.shape[1] and (samples[1:, 0] > samples[:-1, 0]).all():
        samples = samples[:, 1:]
    if not np.array_equal(model, samples[: len(model)]):
        return None
    if model.dtype == samples.dtype or (samples % 1).any():
        return np.ascontiguousarray(samples)
    # Only the times had fractions. A float holds an integer of up to 53 bits.
    return samples.astype(model.dtype) if np.abs(samples).max() < 2**53 else None


def _plain_samples(text: str, heading: str) -> NDArray[Any] | None:
    if _NOT_NUMBERS.search(text) or not text.strip():
        return None
    dtype = np.float64 if re.search("[.eE]", text) else np.int64
    try:
        with warnings.catch_warnings(action="error"):  # older NumPy only warns of an overflow
            delimiter = "," if "," in text else "\t" if "\t" in text else None
            samples = np.loadtxt(io.StringIO(text), dtype, delimiter=delimiter, ndmin=2)
    except (ValueError, OverflowError, Warning):
        return None
    is_pairs = samples.shape[1] == 2 and delimiter == ","
    may_be_decimal_commas = is_pairs and "," not in heading and not re.search(r",[- ]|\.", text)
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
        # No text in the note may start a cell that a spreadsheet would take for a formula.
        note = re.sub(r"[,;](?=[-+=@])", lambda m: f"\\u{ord(m[0]):04x}", encode_note(signal))
        lines.insert(0, _NOTE_PREFIX + note)
    return "\n".join(lines) + "\n"
