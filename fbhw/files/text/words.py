"""Lists of bare binary or hexadecimal words, and how to tell them from decimal numbers."""

import re
from collections.abc import Sequence
from typing import Literal

from fbhw.files.text.filter_names import role_of

Radix = Literal[2, 8, 10, 16, "csd"]
# A line's number, and its words.
WordLine = tuple[int, list[str]]

_COMMENT = re.compile(
    r"/\*(?s:.*?)(?:\*/|\Z)|(?://|#|%|--\s+[^-+\s]|^[ \t]*;|;[ \t]+[^\W\d]{3}).*", re.M
)
_PREFIXED = {16: re.compile(r"[-+]?0x[\da-f_]+"), 2: re.compile(r"[-+]?0b[01_]+")}


def word_lines(text: str) -> tuple[list[WordLine], list[WordLine]]:
    """The titles and headings at the top, and then the lines of words, in lower case."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    lines = [
        (number, words)
        for number, line in enumerate(text.split("\n"), 1)
        if (words := re.findall(r"[^\s,;|\"{}\[\]]+", line))
    ]
    start = next((n for n, (_, words) in enumerate(lines) if not _is_title(words)), len(lines))
    return lines[:start], [(n, [word.lower() for word in words]) for n, words in lines[start:]]


def _is_title(words: Sequence[str]) -> bool:
    text = " ".join(words).lower()
    has_word = any(re.search(r"[g-wy]", word) for word in re.findall(r"[^\W\d_]{3,}", text))
    return has_word or all(
        role_of(word) and not re.fullmatch(r"[\da-fA-F]+", word) for word in words
    )


def evident_radix(lines: Sequence[WordLine]) -> Radix | None:
    """The radix of words that nobody would mean as decimals."""
    words = [word for _, line in lines for word in line if not word.startswith("@")]
    if len(words) < 2:
        return None
    if all(re.fullmatch(r"[-+0.]+", word) for word in words):
        return "csd" if any(re.search(r"[-+]", word) for word in words) else None
    lengths = {len(word.replace("_", "")) for word in words}
    if all(_PREFIXED[16].fullmatch(word) or word == "0" for word in words):
        return 16
    if all(_PREFIXED[2].fullmatch(word) for word in words) and min(lengths) > 4:
        return 2
    if len(lengths) > 1 or not all(re.fullmatch(r"[\da-f][\da-f_]*", word) for word in words):
        return None
    length, is_padded = lengths.pop(), any(word[0] == "0" for word in words)
    if all(re.fullmatch("[01_]+", word) for word in words):
        is_binary = length >= 4 and is_padded and any("1" in word for word in words)
        return 2 if is_binary else None
    if all(re.fullmatch(r"\d[de]\d\d?", word) for word in words):
        return None
    # 1e3 is a decimal, and f0 or b1 may name a row or head a column.
    names = {line[0] for _, line in lines if len(line) > 1} | set(lines[0][1])
    has_letters = any(
        re.search("[a-f]", word)
        and (is_padded or not re.fullmatch(r"\d+[de]\d\d?", word))
        and (is_padded or word not in names or not re.fullmatch(r"[a-f]\d|[ad]c|adc|dac", word))
        for word in words
    )
    return 16 if has_letters and length > 1 else None


def possible_radix(lines: Sequence[WordLine]) -> Radix | None:
    """A radix in which the words make as much sense as in decimal."""
    words = [word for _, line in lines for word in line]
    if len(words) < 3:
        return None
    if len({len(word) for word in words}) == 1:
        if all(re.fullmatch(r"[01]+\.?[01]+", word) for word in words):
            return 2 if max(word.count("1") for word in words) > 1 < len(words[0]) - 1 else None
        if all(map(str.isdecimal, words)) and any(re.match(r"0\d", word) for word in words):
            return 16
    if all(re.fullmatch(r"[\da-f]+", word) for word in words):
        return (
            16 if any(re.fullmatch(r"f[\da-f]{2,}|\d+[a-cf][\da-f]*", w) for w in words) else None
        )
    return None
