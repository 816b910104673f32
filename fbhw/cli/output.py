"""What a command has to say."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Output:
    """`data` is printed with `--json`, and `lines` without. A `failure` makes the exit code 1."""

    data: Any
    lines: Sequence[str]
    failure: str | None = None


def labelled(values: Mapping[str, str]) -> list[str]:
    """Labels in one column and their text, wrapped, in another."""
    width = max(map(len, values), default=0) + 4
    return [
        line
        for label, text in values.items()
        for line in textwrap.wrap(
            text,
            100,
            initial_indent=f"  {label}".ljust(width),
            subsequent_indent=" " * width,
            break_long_words=False,
            break_on_hyphens=False,
        )
    ]


def table(rows: Iterable[Sequence[object]]) -> list[str]:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
