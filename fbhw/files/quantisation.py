"""A user's quantisation tables."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from fbhw.budget.record import Rows
from fbhw.errors import InputError, require_whole
from fbhw.files.arrays.numpy_files import read_numpy_signal
from fbhw.files.arrays.workbooks import read_sheets
from fbhw.files.reading import as_path, read_text
from fbhw.files.remarks import tell, warn
from fbhw.files.signatures import suffix_by_content
from fbhw.files.taps.declared import filters_of
from fbhw.files.taps.formats import MAX_TAP_TEXT_BYTES, SETS, TABLE, read_file, text_format
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import Filter, as_taps
from fbhw.files.text.table import parse_table

Order = Literal["rows", "zigzag"]

_JPEG_STEPS = 64
# JPEGsnoop puts this before each row.
_ROW_LABEL = re.compile(r"(?im)^[ \t]*(?:DQT, *)?Row *#?\d+ *:")
_LIKE_STEPS = re.compile(r"quant|lum|chrom|^q|_q|qt", re.IGNORECASE)
_HEADING = re.compile(r"(?m)^[ \t\"]*[^\W\d_]{3}[^\n\[{]*$")


def read_quantisation(
    path: str | os.PathLike[str], *, order: Order | None = None, pick: int | None = None
) -> Rows:
    """A quantisation table from a text file, source code, a workbook, an array or a JPEG image.

    `order` says whether its steps are listed in rows or in JPEG's zigzag. Of several tables,
    `pick` is the number of the one to take, from 1.
    """
    tables = read_quantisation_tables(path, order)
    if pick is None and len(tables) > 1:
        warn(f"{path} holds {len(tables)} tables, and the first was used; --quant-pick N chooses")
    require_whole(number := 1 if pick is None else pick, "pick")
    if not 1 <= number <= len(tables):
        raise InputError(f"{path} has no table {number}; give --quant-pick 1 to {len(tables)}")
    return tables[number - 1]


def read_quantisation_tables(
    path: str | os.PathLike[str], order: Order | None = None
) -> tuple[Rows, ...]:
    """Every table of a file, such as those for luma and for chroma, row after row."""
    path = as_path(path)
    if order not in (None, *get_args(Order)):
        raise InputError(f"there is no order {order!r}; give --quant-order rows or zigzag")
    found = suffix_by_content(path)
    if found == ".jpg" or path.suffix.lower() in (".jpg", ".jpeg"):
        tables, order = _jpeg_tables(path), "rows"
    else:
        tables = [table for steps in _arrays(path, found) for table in _tables(path, steps)]
    if order == "zigzag":
        tables = [_from_zigzag(table) for table in tables]
    elif not order and any(_roughness(_from_zigzag(t)) < 0.9 * _roughness(t) for t in tables):
        warn(
            f"{path} was read row after row, but its steps look like zigzag order; "
            "give --quant-order zigzag if they are, or else --quant-order rows"
        )
    shapes = (f"{len(t)}×{t.shape[1]} with a DC step of {t[0, 0]:g}" for t in tables[:4])
    count = f"{len(tables)} quantisation table" + "s" * (len(tables) > 1)
    tell(f"read {path}: {count}, {', '.join(shapes)}")
    return tuple(tuple(map(tuple, table.tolist())) for table in tables)


def _arrays(path: Path, found: str | None) -> list[NDArray[Any]]:
    suffix = found or path.suffix.lower()
    if suffix in (".npy", ".npz"):
        return [np.squeeze(read_numpy_signal(path).samples)]
    if suffix in (".xlsx", ".xlsm"):
        return [steps for text in read_sheets(path).values() for steps in _typed(path, text)]
    if found and found != ".mat":
        raise InputError(f"{path} holds no quantisation table; give a text, NumPy or JPEG file")
    if not found:
        text = read_text(path, MAX_TAP_TEXT_BYTES)
        form = text_format(path, text)
        if form.arrays:
            declared = [
                replace(a, type=replace(a.type, signed=False)) for a in form.arrays(path, text)
            ]
            # An encoder's source also has the zigzag scan and Huffman tables, which hold zeros.
            usable = [a for a in declared if all(w.value > 0 for row in a.rows for w in row)]
            squares = [a for a in usable if a.fault or _is_tables(sum(map(len, a.rows)))]
            if not squares:
                raise InputError(f"{path} declares no square table of steps; give one of 64 values")
            sound = [array for array in squares if not array.fault] or squares
            named = [array for array in sound if _LIKE_STEPS.search(array.name)] or sound
            if others := [array.name for array in sound if array not in named]:
                listed = ", ".join(others[:12])
                warn(f"{path} also declares {listed}; put `quant` in a name to read it too")
            return [_stacked(filters_of(path, array, None)) for array in named]
        if form in (TABLE, SETS):
            return _typed(path, text)
    return [_stacked(read_file(path, TapOptions(layout="rows")).filters)]


def _is_tables(count: int) -> bool:
    return count > 3 and (count % _JPEG_STEPS == 0 or math.isqrt(count) ** 2 == count)


def _stacked(filters: Sequence[Filter]) -> NDArray[Any]:
    """A step has no sign, though its word was read with one."""
    bits = filters[0].notation.bits
    return _joined([each.taps % 2.0**bits if bits else each.taps for each in filters])


def _joined(rows: list[NDArray[Any]]) -> NDArray[Any]:
    return np.array(rows) if len({len(row) for row in rows}) == 1 else np.concatenate(rows)


def _typed(path: Path, text: str) -> list[NDArray[Any]]:
    """A table, or several under headings, whose lines may be of any length."""
    text = _ROW_LABEL.sub("", text)
    try:
        table = parse_table(path, text)
    except InputError:
        # Between the tables there may be headings, which hold no run of numbers.
        table = parse_table(path, _HEADING.sub(_unless_data, text))
    rows = [[cell for cell in row.cells if cell is not None] for row in table.rows]
    return [_joined([as_taps(row, str(path)) for row in rows])]


def _unless_data(line: re.Match[str]) -> str:
    return line[0] if re.search(r"(?:\d+[\s,;]++){3}\d", line[0]) else ""


def _tables(path: Path, steps: NDArray[Any]) -> list[NDArray[Any]]:
    """A square; squares above or beside each other; or their steps in lines of another length."""
    if not steps.size or steps.ndim > 3 or (steps.ndim == 3 and len(set(steps.shape[1:])) > 1):
        raise InputError(f"{path} has the shape {steps.shape}; give one square table of steps")
    side = math.isqrt(steps.size)
    if steps.ndim == 3:
        return list(steps)
    height, width = steps.shape if steps.ndim == 2 else (1, steps.size)
    if width > 1 and height % width == 0 and (steps.size != _JPEG_STEPS or width == 8):
        return np.split(steps, height // width)
    if min(height, width) == 1 and side**2 == steps.size:
        return [steps.reshape(side, side)]
    if steps.size % _JPEG_STEPS == 0:
        readings = [list(steps.reshape(-1, 8, 8))]
        if height == 8:
            readings.append(np.split(steps, width // 8, axis=1))
        return min(readings, key=lambda tables: sum(map(_roughness, tables)))
    if min(height, width) > 1:
        return [steps]  # the transform's size is needed to say what is wrong
    raise InputError(f"{path} has {steps.size} steps; give one square table of them")


def _from_zigzag(table: NDArray[Any]) -> NDArray[Any]:
    """ITU-T T.81, figure A.6: along each antidiagonal in turn, starting to the right."""
    rows, columns = (axis.ravel() for axis in np.indices(table.shape))
    scan = np.lexsort((np.where((rows + columns) % 2, rows, columns), rows + columns))
    return table.ravel()[np.argsort(scan)].reshape(table.shape)


def _roughness(table: NDArray[Any]) -> float:
    """A table's steps change slowly from one frequency to the next."""
    levels = np.log1p(np.nan_to_num(np.abs(table.astype(float))))
    return float(sum((np.diff(levels, axis=axis) ** 2).sum() for axis in (0, 1)))


def _jpeg_tables(path: Path) -> list[NDArray[Any]]:
    from PIL import Image

    try:
        with Image.open(path, formats=["JPEG"]) as image:
            tables = getattr(image, "quantization", {})
            return [np.reshape(tables[key], (8, 8)) for key in sorted(tables) or [0]]
    except (OSError, ValueError, KeyError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or "it isn't a JPEG file with a table"
        raise InputError(f"can't read {path}: {cause}; give the table as text") from None
