"""A capture of Vivado's integrated logic analyser, as `write_hw_ila_data -csv_file` writes it."""

import re
from itertools import pairwise
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.remarks import tell, warn
from fbhw.files.text.literals import Row
from fbhw.files.text.numerals import Number, finite_number
from fbhw.files.text.table import Table

_COUNTER = re.compile(r"sample.in.(?:buffer|window)|trigger", re.IGNORECASE)
# Vivado numbers the probes that share a name.
_BUS = re.compile(r".*\[(\d{1,4}):(\d{1,4})\](?:_\d+)?")
_RADIX = re.compile(r"(?:radix\W*)?(?:(?:un)?signed|hex|octal|binary)", re.IGNORECASE)
_BASES = {"HEX": 16, "OCTAL": 8, "BINARY": 2}
_DECIMAL = "SIGNED", "UNSIGNED"
_REMEDY = "set the probe's radix to signed or unsigned decimal, and export it again"
_SNIFFED = 2**12

_Line = tuple[int, list[str]]
_Column = list[tuple[int, str]]


def is_ila_capture(text: str) -> bool:
    return _heading(_lines(text[:_SNIFFED])) is not None


def read_ila_capture(path: Path, text: str) -> Table:
    """The buses, one a column. The counters and the single bits are left out."""
    lines = _lines(text)
    (_, heading), *rows = lines[_heading(lines) :]
    names = [quoted(name.rpartition("/")[2]) for name in heading]
    for line, cells in rows:
        if len(cells) != len(names):
            raise InputError(
                f"{path}, line {line} has {len(cells)} of {len(names)} values; export it again"
            )
    radices = rows.pop(0)[1] if rows and _has_radices(rows[0][1]) else [""] * len(names)
    widths = {place: width for place, name in enumerate(heading) if (width := _width(name)) > 1}
    if not widths or not rows:
        raise InputError(
            f"{path} is an ILA capture with no samples of a bus; "
            "capture one, and keep its range in its name, as in data[11:0]"
        )
    tell(f"{path} was read as an ILA capture of {', '.join(names[place] for place in widths)}")
    for place, name in enumerate(names):
        if place not in widths and not _COUNTER.fullmatch(heading[place]):
            _warn_of_unread(path, name, {cells[place] for _, cells in rows})
    columns = [
        _values(
            path,
            names[n],
            radices[n].upper().rpartition(" ")[2],
            width,
            [(at, row[n]) for at, row in rows],
        )
        for n, width in widths.items()
    ]
    return Table([Row(line, cells) for (line, _), *cells in zip(rows, *columns, strict=True)])


def _lines(text: str) -> list[_Line]:
    return [
        (number, cells)
        for number, line in enumerate(text.split("\n"), 1)
        if any(cells := [cell.strip(' "') for cell in re.split("[,;\t]", line)])
        and not cells[0].startswith(("#", "%", "//"))
    ]


def _heading(lines: list[_Line]) -> int | None:
    """It has the analyser's counters, or else a bus with a line of radices below."""
    for place, ((_, cells), (_, below)) in enumerate(pairwise([*lines, (0, [])])):
        counters = sum(bool(_COUNTER.fullmatch(cell)) for cell in cells)
        if counters > 1 or (any(map(_BUS.fullmatch, cells)) and _has_radices(below)):
            return place
    return None


def _has_radices(cells: list[str]) -> bool:
    return any(map(_RADIX.fullmatch, cells))


def _width(name: str) -> int:
    bus = _BUS.fullmatch(name)
    return abs(int(bus[1]) - int(bus[2])) + 1 if bus else 1


def _warn_of_unread(path: Path, name: str, values: set[str]) -> None:
    if not values <= {"0", "1"}:
        warn(f"{path}: {name} was left out; if it is a bus, add its range, as in data[11:0]")
    elif len(values) > 1:
        warn(f"{path}: every row was read, whatever {name} is; delete any that hold no sample")


def _values(path: Path, name: str, radix: str, width: int, column: _Column) -> list[Number]:
    if not radix:
        is_hex = any(re.search(r"^0\w|[a-fA-F]", cell) for _, cell in column)
        radix, reading = ("HEX", "hexadecimal") if is_hex else ("SIGNED", "decimal")
        warn(f"{path} gives no radix, and {name} was read as {reading}; check its values")
    if radix in _DECIMAL:
        return [finite_number(cell, path, line) for line, cell in column]
    if radix not in _BASES:
        raise InputError(f"{path}: {name} has the radix {quoted(radix)}; {_REMEDY}")
    words = _words(path, name, _BASES[radix], width, column)
    if max(words) >> width - 1:
        warn(f"{path}: {name} was read as two's complement; if it isn't, {_REMEDY}")
    return [word - (word >> width - 1 << width) for word in words]


def _words(path: Path, name: str, base: int, width: int, column: _Column) -> list[int]:
    digits, words = set("0123456789abcdef"[:base]), []
    for line, cell in column:
        if not cell or not set(cell.lower()) <= digits or (word := int(cell, base)) >> width:
            raise InputError(
                f"{path}, line {line}: {quoted(cell)} isn't a word of {width} bits in base {base}; "
                f"delete the column of {name}, or {_REMEDY}"
            )
        words.append(word)
    return words
