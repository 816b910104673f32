"""What filter designers export: GNU Radio's CSV, Analog Devices' .ftr, and sets under names."""

import re
from dataclasses import replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.remarks import warn
from fbhw.files.taps.memory import looks_like_memory, read_memory
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import Filter, RawTaps, as_taps, assembled, iir_error
from fbhw.files.text.dialect import Dialect
from fbhw.files.text.filter_names import role_of
from fbhw.files.text.numerals import finite_number

_GNURADIO_KEY = re.compile(r'^"?(?:restype|filttype)"?([,;\t])', re.MULTILINE)
_FTR_SETTING = re.compile(r"^[ \t]*([RT]X)[ \t]+\d+[ \t]+GAIN\b|^[ \t]*(?:R|BW)[RT]X\b", re.M)
_SET_NAME = re.compile(r"^[ \t]*\[?([^\W\d][\w ]{0,40}+)[\]:]?[ \t,;]*$", re.MULTILINE)


def looks_like_gnuradio(text: str) -> bool:
    return bool(_GNURADIO_KEY.search(text))


def read_gnuradio(path: Path, text: str, options: TapOptions) -> RawTaps:
    """The row `taps`, among those of the design's parameters."""
    # A spreadsheet may have saved it again, with another delimiter and decimal commas.
    key = _GNURADIO_KEY.search(text)
    dialect = Dialect(key[1] if key else ",")
    rows = {
        cells[0]: (number, cells[1:])
        for number, line in enumerate(text.split("\n"), 1)
        if (cells := dialect.split(line))
    }
    if "taps" not in rows:
        if "a" in rows:
            raise iir_error(str(path), "GNU Radio saved its b and a")
        raise InputError(f"{path} has no row `taps`; save the design again")
    number, cells = rows["taps"]
    place = f"{path}, line {number}"
    mark = "," if any("," in cell for cell in cells) else "."
    taps = as_taps([finite_number(cell, path, number, mark) for cell in cells], place)
    # A root raised cosine gets one tap more than was asked for, if that was even.
    stated = "".join(rows.get("ntaps", (0, []))[1])
    if stated and stated.removesuffix(".0") not in (str(len(taps)), str(len(taps) - 1)):
        warn(f"{place} has {len(taps)} taps, but ntaps is {quoted(stated)}; it may be cut off")
    return assembled(path, [Filter(taps, place)])


def looks_like_ftr(text: str) -> bool:
    return any(setting[1] for setting in _FTR_SETTING.finditer(text))


def read_ftr(path: Path, text: str, options: TapOptions) -> RawTaps:
    """An AD936x profile. Its driver takes the first column for TX, whatever the header's order."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = re.findall(r"[^\s,]+", line.partition("#")[0])
        if cells and not _FTR_SETTING.match(line):
            rows.append([finite_number(cell, path, number) for cell in cells])
            if len(cells) != min(len(rows[0]), 2):
                raise InputError(
                    f"{path}, line {number} has {len(cells)} values; give a TX and an RX tap a line"
                )
    tx, rx = (as_taps([row[side] for row in rows], str(path)) for side in (0, -1))
    if (tx == rx).all() and not options.pick:
        return assembled(path, [Filter(tx, str(path))])
    return assembled(path, [Filter(tx, f"{path}, TX", "tx"), Filter(rx, f"{path}, RX", "rx")])


def looks_like_sets(text: str) -> bool:
    """Names such as `lowpass` and `highpass`, or that differ only in a number, each over taps."""
    names = _set_names(text)
    stems = {re.sub(r"\d+$", "", name[1].strip()) for name in names}
    are_numbered = len(stems) == 1 and all(name[1].strip()[-1].isdigit() for name in names)
    is_set = len(names) > 1 and (are_numbered or all(role_of(name[1]) for name in names))
    return is_set and not re.search(r"(?m)^[ \t]*[-+]?\.?\d", text[: names[0].start()])


def _set_names(text: str) -> list[re.Match[str]]:
    """Neither hexadecimal words, nor a title, nor the rows of a table such as `h0 1`."""
    found = [name for name in _SET_NAME.finditer(text) if re.search(r"(?i)[g-z]", name[1])]
    names = [name for name in found if not re.search(r"\d ", name[1].strip())]
    ends = [*(name.start() for name in names[1:]), len(text)]
    return [n for n, end in zip(names, ends, strict=False) if re.search(r"\w", text[n.end() : end])]


def read_sets(path: Path, text: str, options: TapOptions) -> RawTaps:
    """Microchip's `coefficient_set_1`, and any other name over its filter's taps."""
    names = _set_names(text)
    own = replace(options, layout="series", first_value="tap")
    radix = options.radix or (None if looks_like_memory(_SET_NAME.sub(_unless_named, text)) else 10)
    filters: list[Filter] = []
    line = position = 0
    for name, end in zip(names, [*(name.start() for name in names[1:]), len(text)], strict=True):
        line, position = line + text.count("\n", position, name.end()), name.end()
        if len(filters) > 1024:
            break  # and be refused
        body = read_memory(path, "\n" * line + text[position:end], replace(own, radix=radix))
        filters += [replace(each, name=name[1].strip()) for each in body.filters]
    return assembled(path, filters)


def _unless_named(name: re.Match[str]) -> str:
    return "" if re.search(r"(?i)[g-z]", name[1]) else name[0]
