"""Memory images: the words of `$readmemh` and `$readmemb`, a Xilinx .mif, or a Lattice .mem."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.remarks import warn
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import RADIX_NAMES, RawTaps
from fbhw.files.taps.tables import read_text_taps
from fbhw.files.taps.words import unsigned, values_of
from fbhw.files.text.words import Radix, WordLine, evident_radix, possible_radix, word_lines

SUFFIXES = (".hex", ".mem", ".mif", ".memh", ".memb", ".vmem", ".mi")

# Lattice's and Gowin's tools put these in comments.
_STATED_RADIX = re.compile(r"^#(?:file_)?format *= *(?:addr)?(bin|hex)", re.I | re.M)
_STATED_WIDTH = re.compile(r"^#(?:data_)?width *= *([1-9]\d?)\s*$", re.I | re.M)
_ADDRESS = re.compile(r"^[ \t]*@[\da-f]+\b", re.I | re.M)


def looks_like_memory(text: str) -> bool:
    is_marked = _STATED_RADIX.search(text) or _ADDRESS.search(text)
    return bool(is_marked or evident_radix(word_lines(text)[1]))


def read_memory(path: Path, text: str, options: TapOptions) -> RawTaps:
    """An image is one filter, however many words a line has, unless it is a decimal matrix."""
    is_image = (
        path.suffix.lower() in SUFFIXES or _ADDRESS.search(text) or _STATED_RADIX.search(text)
    )
    if is_image:
        text = re.sub(r"(?im)^[ \t]*([\da-f]+)[ \t]*:", r"@\1 ", text)
    titles, lines = word_lines(text)
    lines = _without_addresses(path, lines)
    has_addresses = bool(_ADDRESS.search(text))
    if is_image and not options.layout and _are_numbered(lines):
        warn(
            f"{path}: the first word of each line was left out as its address; "
            "give --layout series if it is a tap"
        )
        lines, has_addresses = [(number, words[1:]) for number, words in lines], True
    radix = options.radix or _radix(path, text, lines)
    is_plain = radix == 10 and not has_addresses
    if is_image and not (is_plain and all(len(words) == len(lines) for _, words in lines)):
        options = replace(options, layout=options.layout or "series")
    if is_plain:
        return read_text_taps(path, text, replace(options, radix=10))
    notation = None
    if radix != 10 and lines:
        stated = _STATED_WIDTH.search(text)
        bits = options.tap_bits or (int(stated[1]) if stated else None)
        words = [(number, word) for number, line in lines for word in line]
        values, notation = values_of(path, words, radix, bits)
        decimals = iter(values)
        lines = [(number, [repr(next(decimals)) for _ in line]) for number, line in lines]
    # As decimals on the same lines, they are a table like any other.
    rows = {number: "\t".join(words) for number, words in (*titles, *lines)}
    table = "\n".join(rows.get(number, "") for number in range(1, max(rows, default=0) + 1))
    first_value = options.first_value or ("tap" if is_image else None)
    taps = read_text_taps(path, table, replace(options, radix=10, first_value=first_value))
    return taps.written_as(notation) if notation else taps


def _without_addresses(path: Path, lines: Sequence[WordLine]) -> list[WordLine]:
    kept: list[WordLine] = []
    address = None
    for number, words in lines:
        for word in words:
            if not word.startswith("@"):
                address = (address or 0) + 1
                continue
            given = unsigned(word[1:], 16, f"{path}, line {number}")
            if address not in (None, given):
                raise InputError(
                    f"{path}, line {number}: {quoted(word)} doesn't follow the words before it, "
                    f"which end before @{address:x}; list every word in order"
                )
            address = given
        if data := [word for word in words if not word.startswith("@")]:
            kept.append((number, data))
    return kept


def _are_numbered(lines: Sequence[WordLine]) -> bool:
    """Whether each line is an address and a word."""
    if len(lines) < 3 or any(len(words) != 2 for _, words in lines):
        return False
    firsts = [words[0].removeprefix("0x").lstrip("0") for _, words in lines]
    return any(
        firsts == [format(address, form).lstrip("0") for address in range(len(lines))]
        for form in "xdb"
    )


def _radix(path: Path, text: str, lines: Sequence[WordLine]) -> Radix:
    if stated := _STATED_RADIX.search(text):
        return 2 if stated[1].lower() == "bin" else 16
    words, suffix = [word for _, line in lines for word in line], path.suffix.lower()
    radix = evident_radix(lines)
    if radix == 2 and len(words[0]) <= 4 and suffix not in (".mif", ".memb"):
        return _chosen(path, 16, 2) if suffix in (".hex", ".memh") else _chosen(path, 2, 16)
    if radix == 2 and suffix in (".hex", ".memh") and len(words[0]) <= 8:
        return _chosen(path, 2, 16)
    if radix:
        return radix
    if not all(re.fullmatch(r"(?:0x)?[\da-fxz_]+", word) for word in words):
        return 16 if suffix == ".hex" and re.search("[a-cf]", "".join(words)) else 10
    if suffix in (".mif", ".memb") and re.fullmatch("[01_]*", "".join(words)):
        return 2
    if re.search("[a-fxz]", "".join(words)):
        is_binary = re.fullmatch("[01xz_]*", "".join(words))
        return 2 if is_binary and not any(word.startswith("0x") for word in words) else 16
    is_hex = suffix != ".mif" or possible_radix(lines) == 16
    return _chosen(path, 16, 10) if is_hex else _chosen(path, 10, 16)


def _chosen(path: Path, radix: Radix, other: Radix) -> Radix:
    warn(
        f"{path} was read as {RADIX_NAMES[radix]}, but its words may be {RADIX_NAMES[other]}; "
        f"give --radix {radix} or --radix {other}"
    )
    return radix
