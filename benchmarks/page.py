"""The marked sections of a Markdown page."""

import re
from pathlib import Path

import fbhw
from fbhw.files.atomic import write_whole

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
MACHINE_SECTION = "machine"

_MARK = re.compile(r"^<!-- (begin|end) (\S+) -->\n?", re.MULTILINE)


def read_sections(page: Path) -> dict[str, str]:
    text = page.read_text(encoding="utf-8")
    return {name: text[span].strip() for name, span in _spans(text, page).items()}


def write_section(page: Path, name: str, content: str) -> None:
    """Replace one section in one step. The page is read only now, so edits to its prose stay."""
    text = page.read_text(encoding="utf-8")
    span = _spans(text, page).get(name)
    if span is None:
        raise fbhw.InputError(f"{page} has no section {name}; add its begin and end marks")
    write_whole(page, f"{text[: span.start]}\n{content}\n\n{text[span.stop :]}")


def _spans(text: str, page: Path) -> dict[str, slice]:
    spans: dict[str, slice] = {}
    marks = _MARK.finditer(text)
    for begin in marks:
        name, end = begin[2], next(marks, None)
        if begin[1] != "begin" or not end or end.groups() != ("end", name) or name in spans:
            raise fbhw.InputError(
                f"the marks of {name} in {page} don't pair up; give it one begin, then one end"
            )
        spans[name] = slice(begin.end(), end.start())
    return spans
