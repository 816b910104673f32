"""The one reader of numbers in text: CSV, TSV, aligned columns and pasted arrays."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.text.dialect import SPACES, Dialect, Line, detect_dialect
from fbhw.files.text.filter_names import role_of
from fbhw.files.text.literals import Row, literal_rows
from fbhw.files.text.numerals import (
    LONG_TIMESTAMP,
    SPREADSHEET_ERROR,
    TIMESTAMP,
    finite_number,
    parse_number,
)

_COMMENT_LINE = re.compile(rf'\s*"?(?:(?!{SPREADSHEET_ERROR})#|%|//|--\s+[^\W\d])')
_COMMENT_AFTER = re.compile(r"(?<=[\s;,\]])(?:#\s|#[a-z]|%\s*[^\W\d]|//).*|/\*(?:(?!/\*).)*?\*/")
# Blank lines, rules under a heading, and Excel's hint at the delimiter.
_DECORATION = re.compile(r'[\s,;|"]*|(?=.*[-=_*]{3})[-=+|:_*\s]*|"?sep=."?|\s*\\hline')
_LIKE_A_NUMBER = re.compile(r"[-+(=$]*\.?\d")
_UNIT = r"(?:[ _]*(?:[(\[].*|index|number|no\.?|[mu]?s))?"
_TIME_HEADING = re.compile(rf"(?:[nt]|idx|index|date|time|timestamp){_UNIT}", re.IGNORECASE)
# These may head data too, so they count only over the first column.
_INDEX_HEADING = re.compile(
    rf"{_TIME_HEADING.pattern}|(?:|[ik#]|no\.?|taps?|samples?|row|unnamed: 0){_UNIT}", re.IGNORECASE
)
_TITLE_WITH_NUMBER = re.compile(
    r'[\s"]*(?:[^\W\d][^:=]*[:=]|(?:table|fig(?:ure)?|cdf|le ?gall|daubechies|symlet|coiflet|dct'
    r"|fs|(?:sampl\w+[ _]?)?rate|order|length|version)\b)",
    re.IGNORECASE,
)
_EMPTY_CELL = "null"
# A date only labels its row, so one that fits a single cell can stand for any.
_ANY_DATE = "2000-01-01"
_CORNER = re.compile(rf"{_INDEX_HEADING.pattern}|name|filter|band|channel", re.IGNORECASE)

Item = TypeVar("Item")


@dataclass(frozen=True)
class Table:
    """Rows of finite numbers, perhaps ragged, with a heading for each column if there are any."""

    rows: Sequence[Row]
    headings: Sequence[str] = ()

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)


def parse_table(path: Path, text: str) -> Table:
    """Read the text of `path`. Titles and comments are skipped, but never what may be data."""
    lines, comments = _lines_and_comments(text)
    if (rows := literal_rows(path, lines)) is not None:
        return Table(rows)
    dialect = detect_dialect(path, lines)
    lines = _without_footer(lines, dialect)
    numeric = (text for _, text in reversed(lines) if not _is_prose(text, dialect))
    last = dialect.split(next(numeric, ""))
    start = _first_data_line(path, lines, dialect, last)
    above = lines[:start] or [line for line in comments if line[0] < lines[0][0]][-1:]
    headings = _headings(above, dialect)
    named = _has_name(last, dialect)
    end = _end_of_numbers(lines[start:], dialect, last, headings)
    table = Table([_row(path, line, dialect, named, end) for line in lines[start:]])
    if re.fullmatch(r"(?:grand )?totals?", table.rows[-1].name, re.IGNORECASE):
        raise InputError(
            f"{path}, line {table.rows[-1].line} holds totals; delete it, or start it with #"
        )

    headings, width = headings[:end], table.width
    if named and len(headings) == width + 1:
        headings = headings[1:]
    if len(headings) >= width and (start or len(headings) == width):
        table = replace(table, headings=headings)
    return _without_index(_without_margin(table))


def _lines_and_comments(text: str) -> tuple[list[Line], list[Line]]:
    lines, comments = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if line[-1:].isdigit() and not line.strip("0123456789+-.,;eE \t"):
            lines.append((number, line))  # the usual case, kept quick for long signals
        elif line.strip() == '""':  # how a CSV writer marks the one cell of a row as missing
            lines.append((number, _EMPTY_CELL))
        elif comment := _COMMENT_LINE.match(line):
            comments.append((number, line[comment.end() :]))
        elif not _DECORATION.fullmatch(line := _COMMENT_AFTER.sub("", line)):
            line = LONG_TIMESTAMP.sub(_ANY_DATE, line)
            lines.append((number, line.rstrip().removesuffix("\\\\")))
    return lines, comments


def _is_number(cell: str, dialect: Dialect) -> bool:
    return parse_number(cell, dialect.decimal_mark) is not None


def _has_name(cells: Sequence[str], dialect: Dialect) -> bool:
    first = next((cell for cell in cells if cell), "")
    if _LIKE_A_NUMBER.match(first):
        return bool(TIMESTAMP.fullmatch(first))
    return not _is_number(first, dialect)


def _is_prose(text: str, dialect: Dialect) -> bool:
    """Whether a line is words, rather than numbers with a slip in them."""
    cells = [cell for cell in dialect.split(text) if cell]
    numbers = sum(_is_number(cell, dialect) for cell in cells)
    has_word = bool(re.search(r"[^\W\d_]{3}", text))
    if numbers == len(cells):
        return False
    if not numbers:
        return has_word or not any(_LIKE_A_NUMBER.match(cell) for cell in cells)
    # Where spaces part the cells, a title such as `CDF 9/7 pair` has numbers among its words.
    # They don't come in a run, though, and a title doesn't open with one unless it is 9/7's kind.
    in_a_run = any(_is_number(a, dialect) and _is_number(b, dialect) for a, b in pairwise(cells))
    if dialect.delimiter != SPACES or not has_word or in_a_run:
        return False
    if _is_number(cells[0], dialect):
        return bool(re.fullmatch(r"(?:[5-9]|1\d)/(?:3|5|7|11)", cells[0]))
    return len(cells) - numbers > 1


def _without_footer(lines: list[Line], dialect: Dialect) -> list[Line]:
    """Drop words at the end, if a blank line sets them apart from the numbers."""
    end = len(lines)
    while end and _is_prose(lines[end - 1][1], dialect):
        end -= 1
    is_footer = 0 < end < len(lines) and lines[end][0] > lines[end - 1][0] + 1
    return lines[:end] if is_footer and " " in lines[end][1].strip() else lines


def _first_data_line(
    path: Path, lines: Sequence[Line], dialect: Dialect, last: Sequence[str]
) -> int:
    """`last` is the last row of numbers, which shows what a row looks like."""
    rows_are_named = _has_name(last, dialect)
    for index, (_, text) in enumerate(lines):
        cells = dialect.split(text)
        filled = [cell for cell in cells if cell]
        if _is_prose(text, dialect):
            continue
        if index + 1 < len(lines):
            below = dialect.split(lines[index + 1][1])
            if text == _EMPTY_CELL and _is_prose(lines[index + 1][1], dialect):
                continue  # the blank row between a title and a heading
            # pandas and spreadsheets number the columns, over a column of names or row numbers.
            counts = filled[1:] if _has_name(cells, dialect) else filled
            has_corner = len(counts) == len(cells) - 1 and _CORNER.fullmatch(cells[0])
            if has_corner and below and below[0] and _counts_up(counts):
                continue
            # `Table 4.1` or `rate,8000` is a title, unless the rows look like that too.
            is_pair = len(filled) == 2 and _has_name(cells, dialect)
            is_like_rows = rows_are_named and (len(last) == 2 or role_of(filled[0]))
            if is_pair and not is_like_rows and _TITLE_WITH_NUMBER.match(text):
                continue
        return index
    raise InputError(f"{path} holds no numbers; give one row or one column of them")


def _counts_up(cells: Sequence[str]) -> bool:
    if not cells or cells[0] not in ("0", "1"):
        return False
    return list(cells) == [str(int(cells[0]) + step) for step in range(len(cells))]


def _headings(above: Sequence[Line], dialect: Dialect) -> list[str]:
    """The cells of the line above the numbers, or of the one before if that gives only units."""
    candidates = [dialect.split(text) for _, text in reversed(above[-2:])]
    for cells in candidates:
        has_index = len(cells) > 1 and _TIME_HEADING.fullmatch(cells[0])
        if len(cells) >= len(candidates[0]) and (has_index or all(map(role_of, cells))):
            return cells
    return candidates[0] if candidates else []


def _end_of_numbers(
    lines: Sequence[Line], dialect: Dialect, last: Sequence[str], headings: Sequence[str]
) -> int | None:
    """Where a last column of remarks begins: one with a heading and nothing like a number."""
    end = len(headings) - 1
    if end < 1 or dialect.delimiter == SPACES or role_of(headings[end]):
        return None
    if len(last) > end and not _has_name(last[end:], dialect):
        return None
    tails = [tail for _, text in lines if (tail := dialect.split(text)[end:])]
    are_remarks = all(len(tail) == 1 and _has_name(tail, dialect) for tail in tails)
    return end if tails and are_remarks else None


def _row(path: Path, line: Line, dialect: Dialect, named: bool, end: int | None) -> Row:
    number, text = line
    cells, name = dialect.split(text), ""
    if end and len(cells) > end:
        remark, cells = cells[end], cells[:end]
        name = remark if not named and role_of(remark) else ""
    if named and _has_name(cells, dialect):
        while cells and not name:
            name = cells.pop(0)
        if not cells:
            raise InputError(
                f"{path}, line {number}: {quoted(name)} has no numbers; "
                "fill in that empty row, or start the line with #"
            )
    elif named:
        raise InputError(
            f"{path}, line {number} starts with a number but the last line with a word; "
            "name every row or none, and start a line that isn't data with #"
        )
    values = [
        finite_number(cell, path, number, dialect.decimal_mark) if cell else None for cell in cells
    ]
    return Row(number, values, name, text if dialect.delimiter == SPACES and not named else "")


def _without_columns(table: Table, dropped: Container[int]) -> Table:
    def kept(cells: Sequence[Item]) -> list[Item]:
        return [cell for column, cell in enumerate(cells) if column not in dropped]

    rows = [Row(row.line, kept(row.cells), row.name, row.spaced_text) for row in table.rows]
    return Table(rows, kept(table.headings))


def _without_margin(table: Table) -> Table:
    """Drop empty columns at the left, as when a sheet starts at B2."""
    margin = table.width - 1
    for cells in (table.headings, *(row.cells for row in table.rows)):
        filled = (column for column, cell in enumerate(cells[:margin]) if cell not in (None, ""))
        margin = next(filled, margin)
    return _without_columns(table, range(margin)) if margin > 0 else table


def _without_index(table: Table) -> Table:
    """Drop the columns that are headed like an index or a time, and rise like one."""
    dropped = {
        column
        for column, heading in enumerate(table.headings)
        if (_TIME_HEADING if column else _INDEX_HEADING).fullmatch(heading)
        and _rises(table, column)
    }
    # Something must be left, if only a heading with no values under it.
    if len(dropped) == len(table.headings):
        dropped.discard(len(dropped) - 1)
    return _without_columns(table, dropped) if dropped else table


def _rises(table: Table, column: int) -> bool:
    """A time may stand still, if it was rounded."""
    cells = (cell for row in table.rows for cell in row.cells[column : column + 1])
    index = [cell for cell in cells if cell is not None]
    if len(index) < len(table.rows) or not all(a <= b for a, b in pairwise(index)):
        return False
    if table.headings[column].lower().startswith("time"):
        return len(index) == 1 or index[0] < index[-1]
    return len(set(index)) == len(index)
