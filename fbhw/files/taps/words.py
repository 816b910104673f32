"""Taps that are written as the bits of a word."""

import re
from collections.abc import Sequence
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.taps.raw_taps import Notation
from fbhw.files.text.dialect import Line
from fbhw.files.text.numerals import Number
from fbhw.files.text.words import Radix

_DIGITS = {2: "[01]", 8: "[0-7]", 16: "[0-9a-f]"}
_LONGEST = 256


def digit_bits(radix: int) -> int:
    return radix.bit_length() - 1


def digits_of(word: str, radix: int) -> str:
    return word.lower().removeprefix({2: "0b", 8: "0o", 16: "0x"}[radix]).replace("_", "")


def unsigned(word: str, radix: int, place: str) -> int:
    if not re.fullmatch(rf"{_DIGITS[radix]}{{1,{_LONGEST}}}", digits := digits_of(word, radix)):
        raise InputError(
            f"{place}: {quoted(word)} isn't a two's complement number in radix {radix}; "
            "correct it or the radix"
        )
    return int(digits, radix)


def as_signed(value: int, bits: int, place: str, word: str) -> int:
    """The sign may be extended to fill the leading digit, or a whole machine word."""
    extended = value >> bits - 1
    if value > 0 and extended and not extended & extended + 1:
        return value % 2**bits - 2**bits
    if extended not in (0, -1):
        raise InputError(
            f"{place}: {quoted(word)} doesn't fit in {bits} bits; "
            "look for a missing comma, or correct the width"
        )
    return value


def twos_complement(word: str, radix: int, width: int, path: Path, line: int) -> int:
    """The signed value of `width` bits in binary, octal or hexadecimal digits."""
    place = f"{path}, line {line}"
    value = unsigned(word, radix, place)
    written = len(digits_of(word, radix)) * digit_bits(radix)
    if value >> width and value.bit_length() < written and value.bit_length() % 8:
        value <<= width + 1  # ones that stop short of the word's top extend no sign
    return as_signed(value, width, place, word)


def implied_width(path: Path, words: Sequence[Line], radix: int, remedy: str = "") -> int:
    """The width of the longest word, if no other width is likely."""
    digits = [(len(each := digits_of(word, radix)), each, line, word) for line, word in words]
    length, largest, line, word = max(digits, default=(1, "0", 0, "0"))
    bits = max(length, 1) * digit_bits(radix)
    # 3FE is 1022 in 12 bits but −2 in 10.
    narrow = {16: r"1[c-f]|3[89a-f]|7.", 8: r"1[67]|3[4-7]"}.get(radix)
    if narrow and re.match(narrow, largest):
        fewer = bits - digit_bits(radix) + int(largest[0]).bit_length()
        raise InputError(
            f"{path}, line {line}: the sign of {quoted(word)} depends on the word length; give "
            f"--tap-bits {fewer} if it is negative or --tap-bits {bits} if it isn't{remedy}"
        )
    return bits


def values_of(
    path: Path, words: Sequence[Line], radix: Radix, bits: int | None
) -> tuple[list[Number], Notation]:
    """Two's complement words, unless they have minus signs. They may all have a point."""
    places = {len(word.partition(".")[2]) for _, word in words}
    if len(places) > 1:
        line, word = next(each for each in words if len(each[1].partition(".")[2]) == min(places))
        raise InputError(
            f"{path}, line {line}: {quoted(word)} has fewer digits after a point than other "
            "words; write them all to one length"
        )
    whole = [(line, word.replace(".", "", 1)) for line, word in words]
    fraction_bits = min(places.pop(), _LONGEST) * (1 if radix == "csd" else digit_bits(radix))
    if radix == "csd":
        values = [_signed_digits(word, f"{path}, line {line}") for line, word in whole]
        notation = Notation(radix, max(len(word) for _, word in whole), True, fraction_bits)
    elif any(word.startswith("-") for _, word in whole):
        values = [
            unsigned(word.lstrip("+-"), radix, f"{path}, line {line}")
            * (-1 if word[0] == "-" else 1)
            for line, word in (each if each[1] else (each[0], ".") for each in whole)
        ]
        notation = Notation(radix, None, True, fraction_bits)
    else:
        width = bits or implied_width(path, whole, radix)
        values = [twos_complement(word, radix, width, path, line) for line, word in whole]
        notation = Notation(radix, width, True if bits else None, fraction_bits)
    return [value / 2**fraction_bits if fraction_bits else value for value in values], notation


def _signed_digits(word: str, place: str) -> int:
    if not re.fullmatch(rf"[-+0]{{1,{_LONGEST}}}", word):
        raise InputError(f"{place}: {quoted(word)} isn't in signed digits; write only +, 0 and -")
    return sum(("-0+".index(digit) - 1) << place for place, digit in enumerate(reversed(word)))
