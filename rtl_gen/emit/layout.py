"""Lines of text, as both languages lay them out."""

import textwrap
from collections.abc import Iterable, Sequence

from rtl_gen.emit.names import comment_text

INDENT = "    "
_COLUMNS = 100


def indented(lines: Iterable[str]) -> list[str]:
    return [line and INDENT + line for line in lines]


def wrapped(line: str, depth: int = 1) -> list[str]:
    """A statement that will be indented `depth` times. It may hold line breaks of its own."""
    room = max(_COLUMNS - depth * len(INDENT), 40)
    if len(line) <= room and "\n" not in line:
        return [line]
    wrapper = textwrap.TextWrapper(
        room, subsequent_indent=2 * INDENT, break_long_words=False, break_on_hyphens=False
    )
    return [piece for part in line.split("\n") for piece in wrapper.wrap(part)]


def commented(lines: Sequence[str], comment: str, mark: str) -> list[str]:
    """The comment goes beside a line that leaves room for it, and otherwise above."""
    if not comment:
        return list(lines)
    beside = f"{lines[0]}  {mark} {comment_text(comment)}"
    if len(lines) == 1 and len(INDENT + beside) <= _COLUMNS:
        return [beside]
    return [*paragraph(comment, mark), *lines]


def paragraph(text: str, mark: str) -> list[str]:
    lines = textwrap.wrap(text, _COLUMNS - 8, break_long_words=False, break_on_hyphens=False)
    return [f"{mark} {comment_text(line)}" for line in lines]


def listed(entries: Sequence[tuple[str, str]], separator: str, mark: str) -> list[str]:
    """Entries with their comments, and a separator after all but the last."""
    return [
        line
        for place, (entry, comment) in enumerate(entries, 1)
        for line in commented([entry + separator * (place < len(entries))], comment, mark)
    ]


def joined(lines: Iterable[str]) -> str:
    """With no two blank lines in a row."""
    kept: list[str] = []
    for line in lines:
        if line or (kept and kept[-1]):
            kept.append(line)
    return "\n".join(kept) + "\n"


def in_rows(words: Sequence[str]) -> list[str]:
    """Words of one length, a power of two of them to a line."""
    count = 1 << max(88 // (len(words[0]) + 1), 1).bit_length() - 1
    return [" ".join(words[start : start + count]) for start in range(0, len(words), count)]
