"""MATLAB's .fcf filter coefficient files, as `fcfwrite` and Filter Designer export them."""

import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path

import numpy as np

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.remarks import tell
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import (
    Filter,
    Notation,
    RawTaps,
    as_taps,
    assembled,
    checked,
    fir_of,
    iir_error,
)
from fbhw.files.taps.words import digit_bits, twos_complement
from fbhw.files.text.dialect import Line
from fbhw.files.text.numerals import finite_number

_SECTION = re.compile(r"([^-+.\d\s:%][^:%]{0,40}+):(.*)")
_STAGE = re.compile(r"[^\d:]*#\s*\d+")
_FIXED_POINT = re.compile(r"([su])(\d{1,2}),(-?\d{1,3})\b")

# MATLAB is translated into Chinese, Japanese, Korean and Spanish.
_TRANSLATIONS = {
    "numerator": ("分子", "분자", "Numerador"),
    "denominator": ("分母", "분모", "Denominador"),
    "filter length": ("滤波器长度", "フィルター長", "필터 길이", "Longitud del filtro"),
    "filter structure": ("滤波器结构", "フィルター構造", "필터 구조", "Estructura del filtro"),
    "coefficient format": ("系数格式", "係数形式", "계수 형식", "Formato de coeficientes"),
    "hexadecimal": ("十六进制", "16 進数", "16진수"),
    "binary": ("二进制", "2 進数", "2진수", "Binario"),
    "cascade": ("级联", "カスケード", "종속 연결", "Cascada"),
}


def _english_names() -> dict[str, str]:
    """A file in an Asian code page has been decoded as a Western one, and so are these."""
    names = {}
    for english, words in _TRANSLATIONS.items():
        for word in words:
            names[word.lower()] = english
            for encoding in ("gbk", "shift_jis", "cp949"):
                with suppress(UnicodeEncodeError):
                    names[word.encode(encoding).decode("cp1252", "replace").lower()] = english
    return names


_ENGLISH = _english_names()


@dataclass
class _Section:
    name: str
    line: int
    # The `% key : value` lines above it.
    header: dict[str, str]
    values: list[Line] = field(default_factory=list)


def looks_like_fcf(text: str) -> bool:
    headings = (_english(name) for name in re.findall(r"(?m)^([^\n:%]{1,40}):[ \t]*$", text))
    return any(name in ("numerator", "sos matrix") for name in headings)


def read_fcf(path: Path, text: str, options: TapOptions) -> RawTaps:
    """One filter for each `Numerator:`, or one for a cascade. IIR and lattices are refused."""
    filters: list[Filter] = []
    sections = _sections(path, text)
    for section in sections:
        place = f"{path}, line {section.line}"
        if section.name.startswith("sos"):
            raise iir_error(place, "it has an SOS Matrix")
        structure = section.header.get("filter structure", "")
        if section.name not in ("numerator", "denominator", "gain") or "parallel" in structure:
            raise InputError(
                f"{place}: {quoted(structure or section.name)} isn't a plain list of taps; "
                "convert the filter to direct-form FIR and export it again"
            )
        found = _filter(path, section, place)
        if section.name == "denominator" and filters:
            filters[-1] = fir_of(replace(filters[-1], place=place), found.taps)
        elif section.name != "denominator":
            length = section.header.get("filter length", "")
            if length and len(found.taps) and length != str(len(found.taps)):
                raise InputError(
                    f"{place}: there are {len(found.taps)} taps, and the header says "
                    f"{quoted(length)}; export the file again, or correct its Filter Length"
                )
            filters.append(found)
    if not filters:
        raise InputError(f"{path} has no `Numerator:` line; put one above the taps")
    rates = re.findall(r"(?i)\b(decimat|interpolat)ion factor *: *0*([2-9]|[1-9]\d+)\b", text)
    if len(filters) > 1 and any("cascade" in each.header for each in sections) and not options.pick:
        if rates:
            raise InputError(
                f"{path} is a cascade that changes the sample rate, and fbhw builds one stage at "
                "a time; give --pick N, with --decimate or --interpolate"
            )
        filters = [_cascade(path, filters)]
    elif len(filters) == len(rates) == 1:
        verb, factor = rates[0][0].lower(), rates[0][1]
        tell(f"{path} was designed to {verb}e by {factor}, which --{verb}e {factor} builds")
    return assembled(path, filters)


def _cascade(path: Path, stages: list[Filter]) -> Filter:
    def followed(first: Filter, second: Filter) -> Filter:
        return Filter(np.convolve(checked(first), checked(second)), str(path))

    tell(f"{path} is a cascade of {len(stages)} stages, which were convolved; --pick N takes one")
    return reduce(followed, stages)


def _english(text: str) -> str:
    return _ENGLISH.get(text.strip().lower(), text.strip().lower())


def _sections(path: Path, text: str) -> list[_Section]:
    sections: list[_Section] = []
    header: dict[str, str] = {}
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if line.startswith(("%", "#")):
            key, _, value = map(_english, line[1:].partition(":"))
            if key == "arithmetic" and value != "fixed":  # an earlier filter's words don't apply
                header = {k: v for k, v in header.items() if not _FIXED_POINT.match(v)}
            header[key] = value
            if key == "filter structure" and "cascade" in value:
                header["cascade"] = ""
            continue
        heading = _SECTION.match(line)
        if _english(line) == "cascade" or _STAGE.fullmatch(heading[1].strip() if heading else line):
            header["cascade"] = ""
            continue
        if heading:
            sections.append(_Section(_english(heading[1]), number, dict(header)))
            header.pop("filter length", None)
            line = heading[2]
        words = [] if re.fullmatch(r"-{3,}", line) else line.partition("%")[0].split()
        if words and not sections:
            raise InputError(
                f"{path}, line {number}: {quoted(line)} comes before `Numerator:`; "
                "add that line above the taps, and start comments with %"
            )
        if words:
            sections[-1].values += [(number, word) for word in words]
    return sections


def _filter(path: Path, section: _Section, place: str) -> Filter:
    form = section.header.get("coefficient format", "decimal")
    radix = 16 if form.startswith("hex") else 2 if form.startswith("bin") else 10
    if radix == 10 or not section.values:
        return Filter(as_taps([finite_number(w, path, n) for n, w in section.values], place), place)
    if fixed := _FIXED_POINT.match(section.header.get(section.name, "")):
        notation = Notation(radix, int(fixed[2]), fixed[1] == "s", int(fixed[3]))
        width = max(int(fixed[2]) + (fixed[1] == "u"), 1)
        words = [twos_complement(word, radix, width, path, line) for line, word in section.values]
        return Filter(as_taps(words, place) * 2.0 ** -int(fixed[3]), place, notation=notation)
    taps = [_float(path, section, radix, *value) for value in section.values]
    notation = Notation(radix, digit_bits(radix) * len(section.values[0][1]), True, is_float=True)
    return Filter(as_taps(taps, place), place, notation=notation)


def _float(path: Path, section: _Section, radix: int, line: int, word: str) -> float:
    width = digit_bits(radix) * len(word)
    if width not in (32, 64) or section.header.get("arithmetic") == "fixed":
        raise InputError(
            f"{path}, line {line}: the header gives no number format for {quoted(word)}; "
            "export the file in decimal"
        )
    stored = twos_complement(word, radix, width, path, line).to_bytes(width // 8, signed=True)
    return float(struct.unpack(">d" if width == 64 else ">f", stored)[0])
