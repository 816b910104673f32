"""Markdown tables, written from rows and read back as rows."""

from collections.abc import Iterable, Mapping

Row = Mapping[str, object]
Table = list[dict[str, str]]

BLANK = "–"


def table(rows: Iterable[Row]) -> str:
    """The keys are the headings. A cell that a row lacks, or that is None, is a dash."""
    rows = list(rows)
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    cells = ([_text(row.get(heading)) for heading in headings] for row in rows)
    lines = headings, ["---"] * len(headings), *cells
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def tables_in(text: str) -> list[Table]:
    found = []
    for paragraph in text.strip().split("\n\n"):
        if paragraph.startswith("| "):
            headings, _, *rows = (line[2:-2].split(" | ") for line in paragraph.splitlines())
            found.append([dict(zip(headings, row, strict=True)) for row in rows])
    return found


def number(cell: str) -> float:
    """The figure that a cell starts with."""
    return float(cell.split()[0].replace(",", ""))


def scientific(value: float, digits: int = 3) -> str:
    """As `4.52e-6`, with no padding in the exponent."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}" if value else "0"


def _text(cell: object) -> str:
    if cell is None:
        return BLANK
    return f"{cell:,}" if isinstance(cell, int) else str(cell)
