"""Arrays pasted from MATLAB, Python or C, such as `h = [1 2 1; 1 -2 1] / 4;`."""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.text.dialect import Line
from fbhw.files.text.numerals import Number, finite_number

# An opening bracket and a number; `h[0]` in a heading doesn't count.
_OPENING = re.compile(r"(?:^|[=(*:])[ \t]*([\[{])(?=[\s\[{]*(?:[-+.\d\]]|(?i:nan|inf)))", re.M)
_CONSTANT = r"(?:sqrt\(\d+\)|\d+(?:\.\d+)?)"
_BEFORE = re.compile(
    rf"(?:(?:[\w ]* )?(?P<name>[^\W\d][\w.]*)(?:\[\w*\])* *[=:])? *"
    rf"(?:(?:np|numpy)\.)?(?:array\()? *"
    rf"(?:\(?(?P<factor>{_CONSTANT}(?: */ *{_CONSTANT})?)\)? *\.?\*)? *"
)
_AFTER = re.compile(
    rf" *\)? *(?P<transposed>\.?'|\.T)? *(?P<factor>(?:\.?[*/] *{_CONSTANT} *)*)[;, ]*"
)
_NEXT_STATEMENT = re.compile(r"$|\n|\w+ *=")
_NUMPY_SCALAR = re.compile(r"\bnp\.(?:float|u?int)\d+\(([^()\n]*)\)")
# `print` wraps an array at 75 columns, so its full lines are about this long.
_PRINTED_WIDTHS = range(55, 76)


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table. `None` is an empty cell."""

    line: int
    cells: Sequence[Number | None]
    name: str = ""
    # The line as typed, kept where only spaces show which column a cell is in.
    spaced_text: str = ""


def literal_rows(path: Path, lines: Sequence[Line]) -> list[Row] | None:
    """The rows of every bracketed array in the lines; None if there is no such array."""
    text = "\n".join(line for _, line in lines).replace("\t", " ")
    if "[" not in text and "{" not in text:
        return None
    text = _NUMPY_SCALAR.sub(r"\1", text)
    if text.startswith("([") and text.endswith("])"):  # a tuple of lists, as PyWavelets prints
        text = f"[{text[1:-1]}]"
    ends = [end.start() for end in re.finditer("\n", text)]
    source = _Source(path, text, [number for number, _ in lines], ends)
    rows: list[Row] = []
    position = 0
    while opening := _OPENING.search(text, position):
        start = opening.start(1)
        end = source.closing(start)
        line_start = max(text.rfind("\n", position, start) + 1, position)
        source.refuse_numbers(position, line_start)
        before = _BEFORE.fullmatch(text[line_start:start].strip())
        after = _AFTER.match(text, end)
        if not before or not after or not _NEXT_STATEMENT.match(text, after.end()):
            raise source.error(start, "the formula around the brackets can't be read")
        found = source.rows(start, end)
        if after["transposed"]:
            found = source.transposed(found, start)
        scale = source.product(f"*{before['factor'] or 1}{after['factor']}", start)
        # MATLAB prints `name =` on a line of its own.
        above = re.search(r"\b(\w+) *=\s*\Z", text[position:line_start])
        name = before["name"] or (above[1] if above else "")
        rows += [Row(row.line, _scaled(row.cells, scale), name) for row in found]
        position = after.end()
    if not position:
        return None
    source.refuse_numbers(position, len(text))
    return rows


def _scaled(cells: Sequence[Number | None], scale: float) -> Sequence[Number | None]:
    return cells if scale == 1 else [float(str(cell)) * scale for cell in cells]


@dataclass(frozen=True)
class _Source:
    path: Path
    text: str
    line_numbers: Sequence[int]
    line_ends: Sequence[int]

    def line_at(self, position: int) -> int:
        return self.line_numbers[bisect_left(self.line_ends, position)]

    def error(self, position: int, cause: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.line_at(position)}: {cause}; "
            "write plain numbers, as in [1 2 1; 1 -2 1]"
        )

    def closing(self, start: int) -> int:
        """The position just after the bracket that closes the one at `start`."""
        depth = 0
        for bracket in re.compile(r"[\[\]{}]").finditer(self.text, start):
            depth += 1 if bracket[0] in "[{" else -1
            if depth > 2:
                raise self.error(start, "the array has more than two dimensions")
            if depth == 0:
                return bracket.end()
        raise self.error(start, "the bracket is never closed")

    def refuse_numbers(self, start: int, end: int) -> None:
        """Titles may stand between arrays, but not data or a statement that changes it."""
        stray = re.compile(
            r"^ *[-+]?[\d.]+(?:[ ,;].*\d)?[ ,;*]*$|^[^=\n]*=.*\w.*$|^.*[\]}].*$", re.M
        )
        if match := stray.search(self.text, start, end):
            raise self.error(match.start(), f"{quoted(match[0].strip())} is outside the brackets")

    def product(self, formula: str, position: int) -> float:
        value = 1.0
        for operator, constant in re.findall(rf"([*/]) *({_CONSTANT})", formula):
            factor = math.sqrt(float(constant[5:-1])) if "sqrt" in constant else float(constant)
            if not 0 < factor < math.inf:
                raise self.error(position, f"the factor {quoted(constant)} can't be used")
            value = value * factor if operator == "*" else value / factor
        return value

    def transposed(self, rows: list[Row], position: int) -> list[Row]:
        if len({len(row.cells) for row in rows}) > 1:
            raise self.error(position, "rows of different lengths can't be transposed")
        columns = zip(*(row.cells for row in rows), strict=True)
        return [Row(rows[0].line, column) for column in columns]

    def rows(self, start: int, end: int) -> list[Row]:
        inner = re.compile(r"[\[{]([^\[\]{}]*)[\]}]")
        body = self.text[start + 1 : end - 1]
        if inner.search(body):
            if inner.sub("", body).strip(" \n,;"):
                raise self.error(start, "something stands between the inner brackets")
            return [self.row(*m.span(1)) for m in inner.finditer(self.text, start + 1, end - 1)]
        # As in MATLAB a new line starts a row, unless a comma or `...` carries the row on.
        pieces = re.compile(r"(?:\.\.\. *\n|, *\n|[^;\n])+").finditer(self.text, start + 1, end - 1)
        rows = [self.row(*piece.span()) for piece in pieces if piece[0].strip()]
        if rows and (";" in body or len(rows[-1].cells) >= len(rows[0].cells)):
            return rows
        if rows and len(body.partition("\n")[0]) not in _PRINTED_WIDTHS:
            raise self.error(start, "the lines may be one filter or several, as they have no `;`")
        return [self.row(start + 1, end - 1)]

    def row(self, start: int, end: int) -> Row:
        body = self.text[start:end]
        if re.search(r",\s*,", body):
            raise self.error(start, "two commas have no number between them")
        first = bisect_left(self.line_ends, start)
        cells = [
            finite_number(re.sub(r"(?<=[\d.])[fF]$", "", cell), self.path, number)
            for number, text in zip(
                self.line_numbers[first : first + body.count("\n") + 1],
                body.split("\n"),
                strict=True,
            )
            for cell in re.findall(r"[^\s,]+", re.sub(r"\.\.\. *$", "", text))
        ]
        return Row(self.line_at(end - len(body.lstrip())), cells)
