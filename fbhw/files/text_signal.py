"""Signals in CSV, TSV and plain text, in a workbook's sheet, and in a MATLAB or Octave file."""

import io
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbhw.errors import InputError
from fbhw.files.arrays.matlab_files import is_matlab_text, read_variables
from fbhw.files.arrays.numpy_files import real_values
from fbhw.files.arrays.octave_files import looks_like_octave, read_octave_variables
from fbhw.files.arrays.workbooks import read_sheets
from fbhw.files.reading import read_text
from fbhw.files.remarks import tell, warn
from fbhw.files.samples import Signal, encode_note, with_note
from fbhw.files.series import SignalLayout, has_index, is_wrapped, laid_out, likely_layout
from fbhw.files.text.ila import is_ila_capture, read_ila_capture
from fbhw.files.text.table import Table, parse_table
from fbhw.files.text.words import evident_radix, word_lines

MAX_SIGNAL_TEXT_BYTES = 2**28

_NOTE_PREFIX = "# fbhw "
_NOTE = re.compile(rf'^"?{_NOTE_PREFIX}(\{{.*)', re.MULTILINE)
_NOT_NUMBERS = re.compile(r"[^-+0-9.eE, \t\n]")
_FIRST_LINES = 200
_SNIFFED = 2**14
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.eE])")
_OTHER_DECIMAL = re.compile(r"\.(?!\d{3}(?![\d.eE]))\d|(?<![\d.])0?\.\d|\d{4}\.\d")


def read_text_signal(path: Path, layout: SignalLayout | None = None) -> Signal:
    text = read_text(path, MAX_SIGNAL_TEXT_BYTES)
    if looks_like_octave(text[:_SNIFFED]):
        samples = _variable(path, read_octave_variables(path, text))
        return Signal(laid_out(path, samples, layout))
    if is_ila_capture(text):
        samples = _samples(path, read_ila_capture(path, text))
        samples = samples[:, 0] if samples.shape[1] == 1 else samples
        return Signal(laid_out(path, samples, layout), is_capture=True)
    return _signal(path, text, layout)


def read_workbook_signal(path: Path, layout: SignalLayout | None) -> Signal:
    (title, text), *others = read_sheets(path).items()
    if others:
        raise InputError(
            f"{path} has numbers in {title!r} and in {others[0][0]!r}; save one sheet alone"
        )
    return _signal(path, text, layout)


def read_matlab_signal(path: Path, layout: SignalLayout | None) -> Signal:
    if is_matlab_text(path):
        return read_text_signal(path, layout)
    return Signal(laid_out(path, _variable(path, read_variables(path)), layout))


def _variable(path: Path, variables: Mapping[str, Any]) -> NDArray[Any]:
    """Beside the signal there may be scalars, such as its sample rate."""
    arrays = {k: v for k, v in variables.items() if isinstance(v, np.ndarray) and v.size > 1}
    if len(arrays) != 1:
        raise InputError(
            f"{path} holds {len(arrays)} arrays, {list(arrays)[:6]}; save the signal alone"
        )
    return real_values(path, np.squeeze(*arrays.values()))


def _signal(path: Path, text: str, layout: SignalLayout | None) -> Signal:
    note = _NOTE.search(text)
    start = text if len(text) < _SNIFFED else text[:_SNIFFED].rpartition("\n")[0]
    if not note:
        _refuse_words(path, start)
    samples = _quick_samples(path, text)
    if samples is None:
        table = parse_table(path, text)
        samples = _series(path, table, layout) if not note else None
        samples = _samples(path, table) if samples is None else samples
    if samples.dtype.kind == "f":
        _doubt_thousands(path, text, start)
    if 1 in samples.shape:
        samples = samples.ravel()
    if note:
        return with_note(path, samples, note[1])
    count = len(samples) - 1
    if samples.ndim == 1 and count > 4 and samples[0] == count > 2 * np.abs(samples[1:]).max():
        warn(f"{path}: the first value was read as a sample; delete it if it is their number")
    if layout is None and samples.ndim == 2:
        layout = likely_layout(path, samples, _has_headings(path, start))
    return Signal(laid_out(path, samples, layout))


def _has_headings(path: Path, start: str) -> bool:
    with suppress(InputError):
        return bool(parse_table(path, "\n".join(start.split("\n")[:_FIRST_LINES])).headings)
    return False


def _refuse_words(path: Path, start: str) -> None:
    """Binary words would pass for decimals, and so would hexadecimal ones with no letter."""
    lines = word_lines(start)[1]
    is_padded = any(re.match(r"0\w", word) for _, words in lines for word in words)
    if is_padded and (evident_radix(lines) in (2, 16) or path.suffix.lower() in (".hex", ".mem")):
        raise InputError(
            f"{path} holds binary or hexadecimal words, which are read only as taps; "
            "write the samples in decimal"
        )
    if path.suffix.lower() == ".hex" and not re.search(r"[-.]", start):
        warn(f"{path} was read as decimal; if its words are hexadecimal, write them in decimal")


def _doubt_thousands(path: Path, text: str, start: str) -> None:
    """Whoever writes 1.500 for one and a half doesn't write a bare 3 beside it."""
    if _OTHER_DECIMAL.search(start) or _OTHER_DECIMAL.search(text):
        return
    ends_in_zero = next((m[0] for m in _THOUSANDS.finditer(text) if m[0].endswith("0")), None)
    if ends_in_zero and re.search(r"(?m)(?:^|[;\t])[-+]?\d{1,3}(?:$|[;\t])", text):
        warn(
            f"{path}: the point in {ends_in_zero} was read as marking decimals, but may mark "
            "thousands; if it does, write the numbers without it"
        )


def _series(path: Path, table: Table, layout: SignalLayout | None) -> NDArray[Any] | None:
    """One series in reading order, if the user says so, or if the values and a short line do."""
    *full, last = table.rows
    if layout != "series":
        is_short = 0 < len(last.cells) < table.width and None not in last.cells
        if layout or not is_short or not full or table.headings:
            return None
        if not is_wrapped(_samples(path, Table(full))):
            return None
        tell(f"{path} was read as one series, which is wrapped over its lines")
    for row in table.rows:
        if None in row.cells:
            raise InputError(f"{path}, line {row.line} has an empty cell; fill it in")
    return _array(path, [cell for row in table.rows for cell in row.cells]).reshape(-1, 1)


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
        model = _samples(path, parse_table(path, "\n".join(first)))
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


def _samples(path: Path, table: Table) -> NDArray[Any]:
    width = table.width
    for row in table.rows:
        if len(row.cells) < width or None in row.cells:
            count = sum(cell is not None for cell in row.cells)
            raise InputError(
                f"{path}, line {row.line} has {count} of {width} values; "
                "fill it in, or give --signal-layout series if the lines are one signal"
            )
    cells = [cell for row in table.rows for cell in row.cells]
    return _array(path, cells).reshape(len(table.rows), width)


def _array(path: Path, cells: list[Any]) -> NDArray[Any]:
    is_whole = all(isinstance(cell, int) for cell in cells)
    try:
        samples = np.array(cells, dtype=np.int64 if is_whole else np.float64)
    except OverflowError:
        if not is_whole:
            raise InputError(f"{path} mixes decimals with an enormous integer; check it") from None
        samples = np.array(cells, dtype=object)
    return samples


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
    if signal.note or has_index(rows):  # with a note, no column is taken for an index
        # No text in the note may start a cell that a spreadsheet would take for a formula.
        note = re.sub(r"[,;](?=[-+=@])", lambda m: f"\\u{ord(m[0]):04x}", encode_note(signal))
        lines.insert(0, _NOTE_PREFIX + note)
    return "\n".join(lines) + "\n"
