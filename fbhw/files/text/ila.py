"""A capture of Vivado's integrated logic analyser, as `write_hw_ila_data -csv_file` writes it."""

import re
from itertools import dropwhile
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.remarks import tell, warn
from fbhw.files.text.literals import Row
from fbhw.files.text.numerals import Number, finite_number
from fbhw.files.text.table import Table

_COUNTER = re.compile(r"sample.in.(?:buffer|window)", re.IGNORECASE)
_HEADING = re.compile(rf'(?:^|[,;\t])[ "]*{_COUNTER.pattern}[ "]*[,;\t]', re.I | re.MULTILINE)
_SNIFFED = 2**12
_BUS = re.compile(r".*\[(\d{1,4}):(\d{1,4})\]")
_BASES = {"HEX": 16, "OCTAL": 8, "BINARY": 2}
_DECIMAL = "SIGNED", "UNSIGNED"
_REMEDY = "set the probe's radix to signed or unsigned decimal, and export it again"

_Column = list[tuple[int, str]]


def is_ila_capture(text: str) -> bool:
    return bool(_HEADING.search(text, 0, _SNIFFED))


def read_ila_capture(path: Path, text: str) -> Table:
    """The buses, one a column. The counters and the single bits are left out."""
    lines = dropwhile(lambda line: not _HEADING.search(line[1]), enumerate(text.split("\n"), 1))
    (_, names), *rows = [(number, cells) for number, line in lines if any(cells := _cells(line))]
    for line, cells in rows:
        if len(cells) != len(names):
            raise InputError(
                f"{path}, line {line} has {len(cells)} of {len(names)} values; export it again"
            )
    has_radices = bool(rows) and "UNSIGNED" in "".join(rows[0][1]).upper()
    radices = rows.pop(0)[1] if has_radices else [""] * len(names)
    widths = {
        place: abs(int(bus[1]) - int(bus[2])) + 1
        for place, name in enumerate(names)
        if (bus := _BUS.fullmatch(name))
    }
    if not widths or not rows:
        raise InputError(f"{path} is an ILA capture with no samples of a bus; capture one")
    kept = [names[place] for place in widths]
    tell(f"{path} was read as an ILA capture of {', '.join(map(quoted, kept))}")
    for place, name in enumerate(names):
        is_bit = place not in widths and not _COUNTER.match(name) and name.upper() != "TRIGGER"
        if is_bit and len({cells[place] for _, cells in rows}) > 1:
            warn(
                f"{path}: every row was read, whatever {quoted(name)} is; "
                "delete any rows that hold no sample"
            )
    columns = [
        _values(path, names[n], radices[n].upper(), width, [(at, row[n]) for at, row in rows])
        for n, width in widths.items()
    ]
    return Table([Row(line, cells) for (line, _), *cells in zip(rows, *columns, strict=True)], kept)


def _cells(line: str) -> list[str]:
    return [cell.strip(' "') for cell in re.split("[,;\t]", line)]


def _values(path: Path, name: str, radix: str, width: int, column: _Column) -> list[Number]:
    if not radix:
        is_hex = any(re.search(r"^0\w|[a-fA-F]", cell) for _, cell in column)
        radix, reading = ("HEX", "hexadecimal") if is_hex else ("SIGNED", "decimal")
        warn(f"{path} gives no radix, and {quoted(name)} was read as {reading}; check its values")
    if radix in _DECIMAL:
        return [finite_number(cell, path, line) for line, cell in column]
    if radix not in _BASES:
        raise InputError(f"{path}: {quoted(name)} has the radix {quoted(radix)}; {_REMEDY}")
    words = [_word(path, line, cell, _BASES[radix], width) for line, cell in column]
    if max(words) >> width - 1:
        warn(f"{path}: {quoted(name)} was read as two's complement; if it isn't, {_REMEDY}")
    return [word - (word >> width - 1 << width) for word in words]


def _word(path: Path, line: int, cell: str, base: int, width: int) -> int:
    is_word = cell and set(cell.lower()) <= set("0123456789abcdef"[:base])
    if not is_word or int(cell, base) >> width:
        raise InputError(
            f"{path}, line {line}: {quoted(cell)} isn't a word of {width} bits in base {base}; "
            "if a spreadsheet has changed it, export the capture again"
        )
    return int(cell, base)
