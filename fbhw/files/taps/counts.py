"""Files that give the number of taps before the taps."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.remarks import tell, warn
from fbhw.files.taps.options import FirstValue
from fbhw.files.taps.raw_taps import has_symmetry
from fbhw.files.text.literals import Row
from fbhw.files.text.numerals import Number


def without_counts(
    path: Path, rows: Sequence[Row], first_value: FirstValue | None
) -> list[Row] | None:
    """A row for each filter, or for each row of a matrix. None if there are no counts."""
    if first_value == "tap":
        return None
    filled = [replace(row, cells=[c for c in row.cells if c is not None]) for row in rows]
    sizes, *body = filled
    if len(sizes.cells) == 2 and [len(row.cells) for row in body] == _lengths(
        sizes.cells, len(body)
    ):
        tell(f"{path}, line {sizes.line} gives the table's size, and was left out")
        return body
    values = [cell for row in filled for cell in row.cells if cell is not None]
    runs = _counted_runs(filled, values)
    if first_value == "count":
        if not runs and values and values[0] == len(values) - 2:  # the order, as MATLAB has it
            return [Row(sizes.line, values[1:])]
        if not runs:
            raise InputError(
                f"{path}, line {sizes.line}: {len(values) - 1} values follow the first, which "
                "isn't their count; correct it, or drop --first-value count"
            )
        return runs
    if len(filled) > 1 and all(len(row.cells) == len(filled) for row in filled):
        return None  # a matrix
    if not runs:
        is_order = len(values) > 3 and values[0] == len(values) - 2 and has_symmetry(values[1:])
        if is_order and not has_symmetry(values):
            _warn(path, sizes, "a tap, but may be the filter's order")
        return None
    taps = [[cell or 0 for cell in run.cells] for run in runs]
    as_they_stand = [values] if len(runs) == 1 else [[len(each), *each] for each in taps]
    if min(map(len, taps)) < 2 or all(map(has_symmetry, as_they_stand)):
        return None
    is_long = max(map(len, taps)) > 2
    stands_out = all(
        max(map(abs, each)) <= (len(each) / 2 if has_symmetry(each) else 1) for each in taps
    )
    has_fractions = any(value % 1 for value in values)
    stands_alone = len(sizes.cells) == 1 and any(len(row.cells) > 1 for row in body)
    if is_long and has_fractions and (stands_out or stands_alone):
        tell(f"{path}, line {sizes.line}: {values[0]:g} counts the taps, and was left out")
        return runs
    # Three or four small integers are often symmetric by chance.
    is_symmetric = all(map(has_symmetry, taps)) and (has_fractions or max(map(len, taps)) > 4)
    if is_long and (stands_alone or is_symmetric):
        _warn(path, sizes, "the number of taps, but may be a tap")
        return runs
    if len(runs) == 1:
        _warn(path, sizes, "a tap, but may be the number of taps")
    return None


def _lengths(sizes: Sequence[Number | None], height: int) -> list[int] | None:
    rows, columns = sizes
    is_size = isinstance(rows, int) and isinstance(columns, int) and rows == height > 1
    return [columns] * height if is_size and isinstance(columns, int) and columns > 2 else None


def _counted_runs(rows: Sequence[Row], values: Sequence[Number]) -> list[Row]:
    """The filters, if every one starts a line with its length and the last ends the file."""
    lines, position = {}, 0
    for row in rows:
        lines[position] = row.line
        position += len(row.cells)
    runs, position = [], 0
    while position < len(values):
        count = values[position]
        if position not in lines or count % 1 or not 0 < count < len(values) - position:
            return []
        runs.append(Row(lines[position], values[position + 1 : position + 1 + int(count)]))
        position += 1 + int(count)
    return runs


def _warn(path: Path, row: Row, reading: str) -> None:
    warn(
        f"{path}, line {row.line}: {row.cells[0]:g} was read as {reading}; "
        "give --first-value count or --first-value tap"
    )
