"""Taps in CSV, TSV and plain text."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.remarks import warn
from fbhw.files.taps.counts import without_counts
from fbhw.files.taps.layout import check_table, taps_of_table
from fbhw.files.taps.options import Layout, TapOptions
from fbhw.files.taps.raw_taps import (
    RADIX_NAMES,
    Filter,
    RawTaps,
    as_taps,
    assembled,
    has_symmetry,
    in_order,
)
from fbhw.files.text.filter_names import role_of
from fbhw.files.text.literals import Row
from fbhw.files.text.numerals import Number
from fbhw.files.text.table import Table, parse_table
from fbhw.files.text.words import possible_radix, word_lines

Cells = Sequence[Number | None]


def read_text_taps(path: Path, text: str, options: TapOptions) -> RawTaps:
    other = None if options.radix else possible_radix(word_lines(text)[1])
    try:
        table = parse_table(path, text)
    except InputError as error:
        if not other:
            raise
        raise InputError(f"{error}, or give --radix {other} for {RADIX_NAMES[other]}") from None
    if other:
        warn(
            f"{path} was read as decimal, but its words may be {RADIX_NAMES[other]}; "
            f"give --radix 10 or --radix {other}"
        )
    layout, is_named = options.layout, any(row.name for row in table.rows)
    check_table(path, (len(table.rows), table.width))
    may_count = not (is_named or len(table.headings) > 1 or "[" in text or "{" in text)
    if (may_count or options.first_value) and table.width:
        rows = without_counts(path, table.rows, options.first_value)
        if rows:
            table, layout = Table(rows), layout or "rows"
    picked = [row for row in table.rows if row.name.lower() in options.picked_names]
    if len({row.name for row in picked}) == 1 and len(picked) > 1:  # one of several pasted arrays
        unnamed = Table([replace(row, name="") for row in picked])
        return replace(_taps(path, unnamed, layout), part=picked[0].name)
    if picked:
        return in_order(path, _rows(path, Table(picked)))
    taps = _taps(path, table, layout)
    values = [cell for row in table.rows for cell in row.cells if cell is not None]
    is_plain = not (layout or is_named or table.headings or options.pick)
    if is_plain and len(taps.analysis) > 1 and len(values) > 6 and has_symmetry(values, 1):
        warn(
            f"{path} was read as a table, but is one symmetric filter if the lines are joined; "
            "give --layout series for that, or else --layout rows or columns"
        )
    if is_plain and table.width == 1 and not options.sets:
        _doubt_blocks(path, text, table)
    return taps


def _doubt_blocks(path: Path, text: str, table: Table) -> None:
    """Some tools part their coefficient sets with a blank line."""
    lines = text.split("\n")
    starts = [n for n, row in enumerate(table.rows) if n and not lines[row.line - 2].strip()]
    lengths = [end - start for start, end in pairwise([0, *starts, len(table.rows)])]
    if starts and min(lengths) > 2:
        remedy = f"give --sets {len(lengths)}" if len(set(lengths)) == 1 else "head them h0, h1, …"
        warn(
            f"{path} was read as one filter, but blank lines part it into {len(lengths)}; "
            f"{remedy} if they are separate filters, or else give --sets 1"
        )


def _taps(path: Path, table: Table, layout: Layout | None) -> RawTaps:
    if _are_elements(table):
        table = Table([replace(row, name="") for row in table.rows])
    names = Counter(row.name for row in table.rows)
    has_filter_rows = all(map(role_of, names))
    has_filter_columns = bool(table.headings) and all(map(role_of, table.headings))
    if len(names) > 1 and max(names.values()) > 1 and not has_filter_rows:
        raise InputError(
            f"{path} holds several arrays, {list(names)[:6]}; give --pick NAME, or name them "
            "analysis and synthesis"
        )
    if has_filter_rows and len(names) > 1 and not has_filter_columns:
        return assembled(path, _rows(path, table))
    if not table.width:
        raise InputError(f"{path}, line {table.rows[0].line}: the filter is empty; give it taps")
    if not table.headings and layout != "series":
        _refuse_numbering(path, table)
    if has_filter_columns:
        layout = layout or "columns"
    elif len(names) > 1 and len(table.rows) <= table.width:
        layout = layout or "rows"

    def filters_in(way: Layout) -> list[Filter]:
        return _rows(path, table) if way == "rows" else _columns(path, table)

    width = max(table.width, len(table.headings)) if has_filter_columns else table.width
    return taps_of_table(path, (len(table.rows), width), filters_in, layout)


def _are_elements(table: Table) -> bool:
    """Whether the lines are `h(1) = …`, `h(2) = …`, and so on, with one tap each."""
    numbers = [int("".join(re.findall(r"\d{1,9}", row.name)[-1:]) or 0) for row in table.rows]
    return table.width == 1 and len(numbers) > 2 and all(b == a + 1 for a, b in pairwise(numbers))


def _rows(path: Path, table: Table) -> list[Filter]:
    filters = []
    for row in table.rows:
        place = f"{path}, line {row.line}"
        if (gap := _first_gap(row.cells)) is not None:
            raise InputError(
                f"{place}: column {gap + 1} is empty; put 0 there, or give --layout columns if "
                "each column is a filter"
            )
        filters.append(_filter(row.cells, place, row.name))
    return filters


def _columns(path: Path, table: Table) -> list[Filter]:
    full_row = max(table.rows, key=lambda row: len(row.cells))
    grid = [_under(path, row, full_row) for row in table.rows]
    count = len(full_row.cells)
    if all(map(role_of, table.headings)):  # then a heading over nothing is an empty filter
        count = max(count, len(table.headings))
    filters = []
    for column in range(count):
        cells = [row[column] if column < len(row) else None for row in grid]
        if (gap := _first_gap(cells)) is not None:
            raise InputError(
                f"{path}, line {table.rows[gap].line}: column {column + 1} is empty; put 0 there, "
                "or give --layout rows if each row is a filter"
            )
        name = table.headings[column] if table.headings else ""
        place = f"{path}, column {column + 1} from line {table.rows[0].line}"
        filters.append(_filter(cells, place, name))
    return filters


def _under(path: Path, row: Row, full_row: Row) -> Cells:
    """The cells of a short row, in the columns under which they were typed."""
    if not row.spaced_text or len(row.cells) == len(full_row.cells):
        return row.cells
    columns = _spans(full_row)[-len(full_row.cells) :]
    cells: list[Number | None] = [None] * len(columns)
    for value, (start, end) in zip(row.cells, _spans(row)[-len(row.cells) :], strict=False):
        overlaps = [min(end, right) - max(start, left) for left, right in columns]
        column = overlaps.index(max(overlaps))
        if overlaps[column] < 0 or cells[column] is not None:
            raise InputError(
                f"{path}, line {row.line} is short, and its values stand under no clear column; "
                "fill it with zeros, or give --layout rows if each row is a filter"
            )
        cells[column] = value
    return cells


def _spans(row: Row) -> list[tuple[int, int]]:
    return [cell.span() for cell in re.finditer(r"\S+", row.spaced_text.expandtabs())]


def _first_gap(cells: Cells) -> int | None:
    filled = [index for index, cell in enumerate(cells) if cell is not None]
    return next((index + 1 for index, later in pairwise(filled) if later > index + 1), None)


def _filter(cells: Cells, place: str, name: str) -> Filter:
    """Empty cells before the taps delay them; those after them are dropped."""
    end = max((index + 1 for index, cell in enumerate(cells) if cell is not None), default=0)
    return Filter(as_taps([cell or 0 for cell in cells[:end]], place), place, name)


def _refuse_numbering(path: Path, table: Table) -> None:
    """A bare 0, 1, 2, … along an edge is far likelier to number the taps than to be some."""
    if len(table.rows) < 2 or table.width < 2:
        return
    has_decimals = any(isinstance(cell, float) for row in table.rows for cell in row.cells)
    edges = (
        ("row", table.rows[0].cells, "start the line with #"),
        ("column", [row.cells[0] for row in table.rows if row.cells], "head it n"),
    )
    for edge, cells, remedy in edges:
        whole = [cell for cell in cells if isinstance(cell, int)]
        counts_up = len(whole) == len(cells) > 1 and all(b == a + 1 for a, b in pairwise(whole))
        is_long = len(whole) > (2 if has_decimals else 3)
        if counts_up and is_long and whole[0] <= (1 if has_decimals else 0):
            raise InputError(
                f"{path}, line {table.rows[0].line}: the first {edge} counts {whole[0]}, "
                f"{whole[1]}, …; if it only numbers the others, {remedy}, and if it holds taps, "
                f"write {whole[0]} as {whole[0]}.0"
            )
