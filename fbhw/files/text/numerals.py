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
_COMPLEX = re.compile(
    r"\(?(?:[-+]?[\d.]++(?:e[-+]?\d+)?\s*+)?[-+]?\s*+[\d.]++(?:e[-+]?\d+)?[ij]\)?|[\d.]+[ij]"
)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}

# A logger's date or time of day, which labels its row.
_DATE = r"\d{4}([-/])\d\d\1\d\d|\d\d?([./])\d\d?\2\d{4}"
_CLOCK = r"\d\d:\d\d:\d\d(?:[.,]\d+)?"
TIMESTAMP = re.compile(rf"(?:{_DATE})(?:[ T]\d\d?:\d\d[-+:.\dZ APM]*)?|{_CLOCK}")
# Months by their first letters, in English, German, French, Spanish and Italian.
_MONTH = (
    r"(?:j[aä]n|ene|gen|f[eé][bv]|m[aä]r|mrz|a[pbv]r|ma[yig]|ju[nli]|giu|lug|aug|ao[uû]|ago|se[pt]"
    r"|o[ckt]t|nov|d[eéi][cz])[^\W\d]{0,7}+\.?"
)
_WORDED_DATE = (
    rf"(?:[^\W\d]{{2,9}}+[.,]?+ )?(?:\d\d?(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}"
    r"[-/, ]*+(?:\d{4}|\d\d(?!:))"
    rf"|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?|{_MONTH}[- ]++\d\d?(?:st|nd|rd|th)?"
    rf"(?:[-, ]++\d{{4}}| {_CLOCK}(?: [A-Z]{{3,4}})?(?: \d{{4}}\b)?))"
)
_ZONE = r"(?: ?[AP]M)?(?: ?(?:UTC|GMT|[CEMP][ESD]S?T))?"
_TIME_OF_DAY = rf"[,:]? ?(?:at )?\d\d?:\d\d(?::\d\d(?:\.\d+)?)?{_ZONE}"
# A stamp that has spaces or words in it, at the start of a line of numbers.
LONG_TIMESTAMP = re.compile(
    rf'^[ \t]*"?(?>{_WORDED_DATE}(?:{_TIME_OF_DAY})?|(?:{_DATE}){_TIME_OF_DAY}(?= ))"?'
    r'(?=[\s,;|"]+[-+.\d])',
    re.IGNORECASE,
)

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
    if value is None and _COMPLEX.fullmatch(text):
        raise InputError(
            f"{path}, line {line}: {quoted(text)} is complex, and fbhw takes real numbers; "
            "give the real and the imaginary parts as two files"
        )
    if value is None:
        raise InputError(
            f"{path}, line {line}: {quoted(text)} isn't a number; correct or remove it"
        )
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(
            f"{path}, line {line}: {quoted(text)} is NaN, infinite or missing; put a number there"
        )
    return value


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
