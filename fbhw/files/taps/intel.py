"""The memory files of Intel's Quartus: .mif, and Intel HEX with one word a record."""

import re
from pathlib import Path

from fbhw.banks.limits import MAX_TAPS
from fbhw.errors import InputError
from fbhw.files.reading import quoted
from fbhw.files.taps.options import MAX_TAP_BITS, TapOptions
from fbhw.files.taps.raw_taps import Filter, Notation, RawTaps, as_taps, assembled
from fbhw.files.taps.words import as_signed, unsigned, values_of
from fbhw.files.text.words import Radix

_RADICES: dict[str, Radix] = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_COMMENT = re.compile(r"--.*|%[^%]*+%")
_ENTRY = re.compile(r"\s*(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:([^:]+)")


def looks_like_mif(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(?:(?:data|address)_radix\s*=|content\s+begin\b)", text))


def read_mif(path: Path, text: str, options: TapOptions) -> RawTaps:
    """The words in the order of their addresses, without the zeros that a range fills in last."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text).lower()
    begin, end = re.search(r"\bcontent\s+begin\b", text), re.search(r"\bend\s*;?\s*\Z", text)
    if not begin or not end:
        raise InputError(
            f"{path} lacks `CONTENT BEGIN` or the `END;` after it; add it unless it is cut off"
        )
    header = dict(re.findall(r"\b(\w++)\s*=\s*(\w+)", text[: begin.start()]))
    address_radix, radix = (_radix(path, header, key) for key in ("address_radix", "data_radix"))
    width, depth = (_size(path, header, key) for key in ("width", "depth"))
    if width > MAX_TAP_BITS:
        raise InputError(f"{path} has words of {width} bits; give one tap a word, of up to 64")
    bits, words = options.tap_bits or width, dict[int, int]()
    line, filled = text.count("\n", 0, begin.end()) + 1, 0
    for entry in text[begin.end() : end.start()].split(";"):
        place = f"{path}, line {line + entry[: len(entry) - len(entry.lstrip())].count(chr(10))}"
        line += entry.count("\n")
        if not entry.strip():
            continue
        if not (parts := _ENTRY.fullmatch(entry)) or not parts[4].strip():
            raise InputError(f"{place}: {quoted(entry.strip())} can't be read; write `0 : 21;`")
        values = [as_signed(_number(w, radix, place), bits, place, w) for w in parts[4].split()]
        first = _number(parts[1] or parts[2], address_radix, place)
        last = _number(parts[3], address_radix, place) if parts[3] else first + len(values) - 1
        if not first <= last < depth:
            raise InputError(f"{place}: the address is outside DEPTH = {depth}; correct either")
        if parts[3] and not any(values):
            words = {address: v for address, v in words.items() if not first <= address <= last}
            filled += len(words)
        else:
            filled += last - first + 1
            words |= {
                a: values[(a - first) % len(values)] for a in range(first, min(last, MAX_TAPS) + 1)
            }
        if (last >= MAX_TAPS and any(values)) or filled > 64 * MAX_TAPS:
            raise InputError(
                f"{place}: there are more than {MAX_TAPS:,} words; check that it holds a filter"
            )
    taps = [words.get(address, 0) for address in range(max(words, default=-1) + 1)]
    is_signed = options.tap_bits or header.get("data_radix") == "dec"
    notation = Notation(radix, bits, True if is_signed else None)
    return assembled(path, [Filter(as_taps(taps, str(path)), str(path), notation=notation)])


def _radix(path: Path, header: dict[str, str], key: str) -> Radix:
    if (name := header.get(key, "hex")) not in _RADICES:
        raise InputError(f"{path}: {key.upper()} is {quoted(name)}; use BIN, OCT, DEC, UNS or HEX")
    return _RADICES[name]


def _size(path: Path, header: dict[str, str], key: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,9}", header.get(key, "")[:20]):
        raise InputError(f"{path} has no {key.upper()}; add a line like `{key.upper()} = 16;`")
    return int(header[key][:20])


def _number(word: str, radix: Radix, place: str) -> int:
    if radix not in (10, "csd"):
        return unsigned(word, int(radix), place)
    if not re.fullmatch(r"[-+]?[0-9]{1,30}", word):
        raise InputError(
            f"{place}: {quoted(word)} isn't a decimal integer; correct it or the radix"
        )
    return int(word)


def looks_like_intel_hex(text: str) -> bool:
    return bool(re.match(r"\s*:[\da-fA-F]{10}", text))


def read_intel_hex(path: Path, text: str, options: TapOptions) -> RawTaps:
    """Quartus counts addresses in words, and writes each most significant byte first."""
    words: list[tuple[int, str]] = []
    following = None
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()):
            continue
        place = f"{path}, line {number}"
        record = bytes.fromhex(line[1:]) if re.fullmatch(r":(?:[0-9a-fA-F]{2}){5,}", line) else b""
        if not record or len(record) != record[0] + 5 or sum(record) % 256:
            raise InputError(f"{place}: the record's length or checksum is wrong; write it again")
        address, kind, data = int.from_bytes(record[1:3]), record[3], record[4:-1]
        if kind == 1 and len(words) > 1:
            values, notation = values_of(path, words, 16, options.tap_bits)
            return assembled(path, [Filter(as_taps(values, place), str(path), notation=notation)])
        if kind == 0 and (following not in (None, address) or not 0 < len(data) <= 8):
            raise InputError(
                f"{place}: this Intel HEX file counts bytes or skips addresses, and fbhw reads "
                "only Quartus's form with one word a record; save it as .mif, or one word a line"
            )
        if kind == 0:
            words.append((number, data.hex()))
            following = address + 1
    raise InputError(f"{path} has no end record or fewer than two words; save it as .mif")
