"""MATLAB's .fcf filter coefficient files, as `fcfwrite` and Filter Designer export them."""

import re
import struct
from dataclasses import dataclass, field
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.dialect import Line
from fbhw.files.numerals import finite_number, twos_complement
from fbhw.files.raw_taps import Filter, RawTaps, as_taps, assembled, fir_of, iir_error
from fbhw.files.reading import quoted

_SECTION = re.compile(r"([a-z][a-z #\d]*+)\s*+:(.*)", re.IGNORECASE)
_FIXED_POINT = re.compile(r"([su])(\d{1,2}),(-?\d{1,3})\b")


@dataclass
class _Section:
    name: str
    line: int
    # The `% key : value` lines above it.
    header: dict[str, str]
    values: list[Line] = field(default_factory=list)


def looks_like_fcf(text: str) -> bool:
    return bool(re.search(r"^[ \t]*(numerator|sos matrix) *:\s*$", text, re.I | re.M))


def read_fcf(path: Path, text: str) -> RawTaps:
    """One filter for each `Numerator:`. IIR filters, cascades and lattices are refused."""
    filters: list[Filter] = []
    for section in _sections(path, text):
        place = f"{path}, line {section.line}"
        structure = section.header.get("filter structure", "")
        if section.name == "sos matrix":
            raise iir_error(place, "it has an SOS Matrix")
        if section.name not in ("numerator", "denominator") or "cascade" in structure:
            raise InputError(
                f"{place}: {quoted(structure or section.name)} isn't a plain list of taps; "
                "convert the filter to direct-form FIR and export it again"
            )
        taps = as_taps([_value(path, section, *value) for value in section.values], place)
        if section.name == "denominator" and filters:
            filters[-1] = fir_of(Filter(filters[-1].taps, place), taps)
        elif section.name == "numerator":
            length = section.header.get("filter length", "")
            if length and len(taps) and length != str(len(taps)):
                raise InputError(
                    f"{place}: there are {len(taps)} taps, and the header says {quoted(length)}; "
                    "export the file again, or correct its Filter Length"
                )
            filters.append(Filter(taps, place))
    if not filters:
        raise InputError(f"{path} has no `Numerator:` line; put one above the taps")
    return assembled(path, filters)


def _sections(path: Path, text: str) -> list[_Section]:
    sections: list[_Section] = []
    header: dict[str, str] = {}
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if line.startswith(("%", "#")):
            key, _, value = line[1:].lower().partition(":")
            header[key.strip()] = value.strip()
            continue
        if heading := _SECTION.match(line):
            sections.append(_Section(heading[1].rstrip().lower(), number, dict(header)))
            header.pop("filter length", None)
            line = heading[2]
        words = line.partition("%")[0].split()
        if words and not sections:
            raise InputError(
                f"{path}, line {number}: {quoted(line)} comes before `Numerator:`; "
                "add that line above the taps, and start comments with %"
            )
        if words:
            sections[-1].values += [(number, word) for word in words]
    return sections


def _value(path: Path, section: _Section, line: int, word: str) -> float:
    form = section.header.get("coefficient format", "decimal")
    if not form.startswith(("hex", "bin")):
        return finite_number(word, path, line)
    radix, digit_bits = (16, 4) if form.startswith("hex") else (2, 1)
    if fixed := _FIXED_POINT.match(section.header.get(section.name, "")):
        width = max(int(fixed[2]) + (fixed[1] == "u"), 1)
        return twos_complement(word, radix, width, path, line) * 2.0 ** -int(fixed[3])
    width = digit_bits * len(word)
    if width not in (32, 64) or section.header.get("arithmetic") == "fixed":
        raise InputError(
            f"{path}, line {line}: the header gives no number format for {quoted(word)}; "
            "export the file in decimal"
        )
    stored = twos_complement(word, radix, width, path, line).to_bytes(width // 8, signed=True)
    return float(struct.unpack(">d" if width == 64 else ">f", stored)[0])
