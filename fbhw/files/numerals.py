"""Numbers as people type them."""

import math
import re
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted

Number = int | float

_DECIMAL = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)"
_SCIENTIFIC = re.compile(rf"({_DECIMAL})(?:[dD]|\s*[×x*·]\s*10\^)\(?([-+]?\d+)\)?")
_FRACTION = re.compile(rf"({_DECIMAL})\s*/\s*({_DECIMAL}|2\^\d{{1,3}})")
_POWER_OF_TWO = re.compile(r"([-+]?)2\^\(?([-+]?\d{1,3})\)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}

# A logger's date or time of day, which labels its row.
_DATE = r"\d{4}([-/])\d\d\1\d\d|\d\d?([./])\d\d?\2\d{4}"
_CLOCK = r"\d\d:\d\d:\d\d(?:[.,]\d+)?"
TIMESTAMP = re.compile(rf"(?:{_DATE})(?:[ T]\d\d?:\d\d[-+:.\dZ APM]*)?|{_CLOCK}")

# What programs write where they have no number.
SPREADSHEET_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!)"
_NOT_FINITE = re.compile(
    rf"[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|{SPREADSHEET_ERROR}", re.IGNORECASE
)


def parse_number(text: str, decimal_mark: str = ".") -> Number | None:
    """The value of `text`, or None if it is no number. A marker of a missing value gives NaN.

    >>> [parse_number(text) for text in ("12", "-1/8", "1.5D-1", "2^-2", "h0")]
    [12, -0.125, 0.15, 0.25, None]
    """
    plain = text
    if decimal_mark == ",":
        plain = "" if "." in text else text.replace(",", ".")
    if (value := _plain_number(plain)) is not None:
        return value
    if _NOT_FINITE.fullmatch(text):
        return math.nan
    if _GROUPED[decimal_mark].fullmatch(text):
        return _plain_number(re.sub(rf"[^-+\d{decimal_mark}]", "", text).replace(",", "."))
    return _formula(re.sub(r"^([-+])\s+", r"\1", plain))


def finite_number(text: str, path: Path, line: int, decimal_mark: str = ".") -> Number:
    """The value of `text`, which stands on `line` of `path` and has to be a finite number."""
    value = parse_number(text, decimal_mark)
    if value is None:
        raise InputError(
            f"{path}, line {line}: {quoted(text)} isn't a number; correct or remove it"
        )
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(
            f"{path}, line {line}: {quoted(text)} is NaN, infinite or missing; put a number there"
        )
    return value


def twos_complement(word: str, radix: int, width: int, path: Path, line: int) -> int:
    """The signed value of `width` bits in binary or hexadecimal digits."""
    digits = word.lower().removeprefix("0x") if radix == 16 else word
    if not re.fullmatch("[0-9a-f]+" if radix == 16 else "[01]+", digits):
        raise InputError(
            f"{path}, line {line}: {quoted(word)} isn't a two's complement number in radix "
            f"{radix}; correct it or the radix"
        )
    written = len(digits) * (4 if radix == 16 else 1)
    value = int(digits, radix)
    # The sign may be extended to fill the leading digit, or a whole machine word.
    if written > width and value >> (width - 1) == 2 ** (written - width + 1) - 1:
        value &= 2**width - 1
    if value >> width:
        raise InputError(
            f"{path}, line {line}: {quoted(word)} doesn't fit in {width} bits; "
            "look for a missing comma, or correct the width"
        )
    return value - 2**width if value >> (width - 1) else value


def _plain_number(text: str) -> Number | None:
    if "_" in text:  # Python alone reads 1_0 as ten
        return None
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        return None


def _formula(text: str) -> Number | None:
    if match := _SCIENTIFIC.fullmatch(text):
        return float(f"{match[1]}e{match[2]}")
    if match := _POWER_OF_TWO.fullmatch(text):
        return float(f"{match[1]}1") * 2.0 ** int(match[2])
    if match := _FRACTION.fullmatch(text):
        divisor = _formula(match[2]) if "^" in match[2] else float(match[2])
        return float(match[1]) / divisor if divisor else math.nan
    return _plain_number(text)
