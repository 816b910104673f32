"""Xilinx .coe coefficient files."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.remarks import warn
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import Filter, Notation, RawTaps, as_taps, assembled
from fbhw.files.taps.words import digits_of, implied_width, twos_complement
from fbhw.files.text.dialect import Line
from fbhw.files.text.numerals import Number, finite_number

_KEYWORD = re.compile(r"\s*([a-z_]\w*)\s*=", re.IGNORECASE)
_ALIASES = {"memory_initialization_radix": "radix", "memory_initialization_vector": "coefdata"}
_KNOWN = re.compile(rf"\s*(radix|coefficient_width|coefdata|{'|'.join(_ALIASES)})\s*=", re.I)
# Taps after a `;` that stands where a comma belongs. A word such as `face` may be a comment.
_ONLY_VALUES = re.compile(r"(?=\s*[-+]?[\d.]|.*;\s*$)(?:[\s,;]*+[-+]?[\da-f.]++)+[\s,;]*", re.I)


@dataclass
class _Statement:
    line: int
    pieces: list[Line] = field(default_factory=list)
    is_closed: bool = False

    def values(self) -> list[Line]:
        # A space or a new line parts two values as a comma does, so they are never merged.
        return [(line, word) for line, text in self.pieces for word in re.findall(r"[^\s,]+", text)]


def looks_like_coe(text: str) -> bool:
    return bool(re.search(r"^[ \t]*(memory_initialization_)?radix\s*=", text, re.I | re.M))


def read_coe(path: Path, text: str, options: TapOptions) -> RawTaps:
    """The one filter of a .coe file. Integers aren't scaled: the file gives no binary point."""
    statements = _statements(path, text)
    for keyword, example in (("radix", "10"), ("coefdata", "1, 2, 1")):
        if keyword not in statements:
            raise InputError(f"{path} has no {keyword}; add a line like `{keyword} = {example};`")
    radix = _setting(path, statements["radix"], "radix", "2, 10 or 16", (2, 10, 16))
    data, keywords = statements["coefdata"], list(statements)
    width = options.tap_bits
    if statement := statements.get("coefficient_width"):
        stated = _setting(path, statement, "coefficient_width", "1 to 64", tuple(range(1, 65)))
        if keywords.index("coefficient_width") < keywords.index("coefdata"):
            width = width or stated
        elif radix != 10 and not width:
            warn(
                f"{path}, line {statement.line}: Xilinx's tools ignore a keyword after the data, "
                f"and so this width was ignored; move it up, or give --tap-bits {stated}"
            )
    if radix != 10 and keywords.index("radix") > keywords.index("coefdata"):
        warn(
            f"{path}, line {statements['radix'].line}: this radix was used, but Xilinx's tools "
            "ignore a keyword after the data; move it up"
        )
    place = f"{path}, line {data.line}"
    if not data.is_closed:
        raise InputError(
            f"{place}: coefdata has no closing `;`; add one unless the file is cut off"
        )
    joined = "\n".join(piece for _, piece in data.pieces)
    if gap := re.search(r"(?:^|,)\s*,", joined):
        line = data.pieces[joined.count("\n", 0, gap.end())][0]
        raise InputError(f"{path}, line {line}: a comma has no tap before it; put one there")
    values = data.values()
    if radix == 10:
        _refuse_merged_zero(path, values)
        taps = [_decimal(path, line, word, width) for line, word in values]
        notation = Notation()
    else:
        _refuse_merged(path, values, radix, width)
        width = width or implied_width(path, values, radix, ", or add `coefficient_width = …;`")
        notation = Notation(radix, width, True if options.tap_bits else None)
        taps = [twos_complement(word, radix, width, path, line) for line, word in values]
    return assembled(path, [Filter(as_taps(taps, place), place, notation=notation)])


def _statements(path: Path, text: str) -> dict[str, _Statement]:
    statements: dict[str, _Statement] = {}
    current = None
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(("#", "//", "%", ";")):
            if current and line.lstrip().startswith(";"):
                _comment_within(path, current, (number, line.strip()))
            continue
        while line.strip():
            if keyword := _KEYWORD.match(line):
                name = _ALIASES.get(keyword[1].lower(), keyword[1].lower())
                if name in statements:
                    raise InputError(f"{path}, line {number}: a second {name}; keep one a file")
                current = statements[name] = _Statement(number)
                line = line[keyword.end() :]
            body, semicolon, comment = line.partition(";")
            if current is None:
                raise InputError(
                    f"{path}, line {number}: {quoted(line.strip())} is in no statement; "
                    "put `;` only after the last tap, and before each comment"
                )
            current.pieces.append((number, body))
            current.is_closed = bool(semicolon)
            current = None if semicolon else current
            line = comment if _KNOWN.match(comment) or _may_be_taps(comment) else ""
    return statements


def _may_be_taps(comment: str) -> bool:
    """A date, a version or a single number after a space is a comment like any other."""
    is_stamp = re.fullmatch(r"\s*+\d++[-.]\d++[-.]\d++[\s\d]*+", comment)
    is_number = re.fullmatch(r"\s++\d++(?:\.\d++)?\s*+", comment)
    return bool(_ONLY_VALUES.fullmatch(comment)) and not is_stamp and not is_number


def _comment_within(path: Path, statement: _Statement, comment: Line) -> None:
    """A line that starts with `;` may close a statement or stand in it: what follows decides."""
    number, text = comment
    awaits_value = bool(statement.pieces) and statement.pieces[-1][1].rstrip().endswith(",")
    if not awaits_value and text.endswith(";") and _ONLY_VALUES.fullmatch(text[1:]):
        raise InputError(
            f"{path}, line {number}: the `;` makes a comment of {quoted(text[1:])}; "
            "put a comma there if these are taps, or else delete them"
        )
    statement.is_closed |= text == ";" or not awaits_value


def _setting(
    path: Path, statement: _Statement, name: str, choices: str, allowed: tuple[int, ...]
) -> int:
    given = " ".join(word for _, word in statement.values())
    if given.lstrip("0") not in map(str, allowed):
        raise InputError(f"{path}, line {statement.line}: {name} is {quoted(given)}; use {choices}")
    return int(given.lstrip("0"))


def _decimal(path: Path, line: int, word: str, width: int | None) -> Number:
    value = finite_number(word, path, line)
    if width and not -(2 ** (width - 1)) <= value < 2**width:
        raise InputError(
            f"{path}, line {line}: {quoted(word)} doesn't fit in {width} bits; "
            "look for a missing comma, or correct coefficient_width"
        )
    return value


def _refuse_merged_zero(path: Path, values: list[Line]) -> None:
    """Unless the taps are padded to one length, 012 is a 0 and a 12 that lost their comma."""
    shortest = min((len(word.lstrip("+-")) for _, word in values), default=0)
    for line, word in values:
        if re.match(r"[-+]?0\d", word) and len(word.lstrip("+-")) > shortest:
            raise InputError(
                f"{path}, line {line}: {quoted(word)} may be two taps; "
                "add the missing comma, or drop the leading zero"
            )


def _refuse_merged(path: Path, values: list[Line], radix: int, width: int | None) -> None:
    """Where all taps are padded to one length, two that lost their comma are twice as long."""
    lengths = [len(digits_of(word, radix)) for _, word in values]
    usual = min(lengths, default=0)
    is_padded = usual * (4 if radix == 16 else 1) >= width if width else usual > 1
    if is_padded and set(lengths) == {usual, 2 * usual}:
        line, word = values[lengths.index(2 * usual)]
        raise InputError(
            f"{path}, line {line}: {quoted(word)} is as long as two taps; "
            "add the missing comma, or write all taps to one length"
        )
