"""Working out how a text table separates its cells and marks its decimals."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.text.numerals import TIMESTAMP, parse_number

# A line of a file: its number, counted from 1, and its text.
Line = tuple[int, str]

SPACES = " "
_DELIMITERS = ("\t", ";", "|", "&", ",", SPACES)
_SAMPLE_LINES = 60

_NAMED = re.compile(r"\s*([^\W\d][^,;|\t:=]*+)\s*+[:=]\s*(?=[-+.\d])")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+')
_COMMA_DECIMAL = re.compile(r"[-+]?[\d. ]*\d,\d+(?:[eE][-+]?\d+)?")
_INTEGER = re.compile(r"[-+]?\d+")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal_mark: str = "."

    def split(self, text: str) -> list[str]:
        """The cells of a line, without the empty ones at its end. `name:` is a cell of its own."""
        if named := _NAMED.match(text):
            return [named[1].rstrip(), *self._cells(text[named.end() :])]
        return self._cells(text)

    def _cells(self, text: str) -> list[str]:
        if self.delimiter == SPACES:
            text = text.rstrip(",; \t")
            cells = _SPACED_CELL.findall(text) if '"' in text else text.split()
        elif '"' in text and len(text) < csv.field_size_limit():
            cells = next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
        else:
            cells = text.rstrip("; ").split(self.delimiter)
        cells = [cell.strip(" \t\"'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def detect_dialect(path: Path, lines: Sequence[Line]) -> Dialect:
    """The dialect under which the most lines are numbers; an `InputError` if two fit as well."""
    sample = [text for _, text in (*lines[:_SAMPLE_LINES], *lines[_SAMPLE_LINES:][-_SAMPLE_LINES:])]
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, Dialect(candidate)))
    if delimiter == "," and _is_one_column_with_decimal_commas(path, lines):
        return Dialect(";", ",")
    return Dialect(delimiter, _decimal_mark(path, lines, Dialect(delimiter)))


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, ",") is not None


def _fit(sample: Sequence[str], dialect: Dialect) -> tuple[int, int, bool]:
    """How many lines, then cells, are numbers. Single columns count as comma-separated."""
    whole_lines = numbers = 0
    for text in sample:
        cells = [cell for cell in dialect.split(text) if cell]
        # The first cell may be a name, but not the front half of a row that was cut wrongly.
        if cells and (
            TIMESTAMP.fullmatch(cells[0]) or not re.search(r"^[-+.\d]|[,;|\t]", cells[0])
        ):
            cells = cells[1:]
        count = sum(map(_is_number, cells))
        whole_lines += 0 < count == len(cells)
        numbers += count
    return whole_lines, numbers, dialect.delimiter == ","


def _is_one_column_with_decimal_commas(path: Path, lines: Sequence[Line]) -> bool:
    """Tell `0,125` on every line from two columns of integers."""
    pairs: list[tuple[int, str, str]] = []
    heading = ""
    has_whole_numbers = False
    for number, raw in lines:
        text = raw.strip("; \t")
        if match := re.fullmatch(r"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)", text):
            pairs.append((number, match[1], match[2]))
        elif _INTEGER.fullmatch(text):
            has_whole_numbers = True
        elif pairs or re.match(r'[-+.\d,"]+$', text):
            return False
        else:
            heading = text
    if not pairs or "," in heading:
        return False

    fractions = [fraction for _, _, fraction in pairs]
    may_be_thousands = all(len(after) == 3 and int(before[-3:]) for _, before, after in pairs)
    if not may_be_thousands and any(
        before == "-0" or re.match(r"0\d|\d+[eE]", after) for _, before, after in pairs
    ):
        return True
    befores = [before for _, before, _ in pairs]
    counts = (list(map(str, range(first, first + len(pairs)))) for first in (0, 1))
    if len(pairs) >= 8 and len(set(fractions)) > 2 and befores in counts:
        return False  # an index and its values
    # Decimals are written either to a fixed length or without zeros at their end.
    if len(set(map(len, fractions))) > 1 and any(text.endswith("0") for text in fractions):
        return False
    if len(pairs) <= 2 and not has_whole_numbers and any(pair[1] != "0" for pair in pairs):
        return False
    number, before, after = pairs[0]
    raise InputError(
        f"{path}, line {number}: {quoted(f'{before},{after}')} may be one number or two; "
        "write decimals with a point and no thousands separator, or put a space after each comma"
    )


def _decimal_mark(path: Path, lines: Sequence[Line], dialect: Dialect) -> str:
    if dialect.delimiter == ",":  # then only quoted cells can hold a comma
        lines = [line for line in lines if '"' in line[1]]
    commas = [
        (number, cell)
        for number, text in lines
        if "," in text
        for cell in dialect.split(text)
        if "," in cell and _is_number(cell)
    ]
    if not commas:
        if dialect.delimiter == ";":
            _refuse_thousands_points(path, lines, dialect)
        return "."
    if any(parse_number(cell) is None for _, cell in commas):
        return ","
    if not all(_COMMA_DECIMAL.fullmatch(cell) for _, cell in commas):
        return "."
    number, cell = commas[0]
    raise InputError(
        f"{path}, line {number}: the comma in {quoted(cell)} may mark decimals or thousands; "
        "write decimals with a point and no thousands separator"
    )


def _refuse_thousands_points(path: Path, lines: Sequence[Line], dialect: Dialect) -> None:
    """Where semicolons part the cells, 1.338 beside 554 is likelier to be 1338."""
    grouped: dict[int, list[Line]] = defaultdict(list)
    whole: Counter[int] = Counter()
    has_hundreds = False
    for number, text in lines:
        for column, cell in enumerate(dialect.split(text)):
            if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", cell):
                grouped[column].append((number, cell))
            elif "." in cell and _is_number(cell):
                return
            whole[column] += bool(_INTEGER.fullmatch(cell))
            has_hundreds = has_hundreds or bool(re.fullmatch(r"[-+]?[1-9]\d\d", cell))
    for column, cells in grouped.items():
        # Whoever writes 1.500 for one and a half doesn't write a bare 3 under it.
        is_padded = any(cell.endswith("0") for _, cell in cells)
        if not has_hundreds and whole[column] <= (0 if is_padded else len(cells) + 1):
            continue
        raise InputError(
            f"{path}, line {cells[0][0]}: the point in {quoted(cells[0][1])} may mark decimals or "
            "thousands; write no thousands separator, or give every number a decimal point"
        )
