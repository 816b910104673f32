"""The sheets of an Excel workbook, as text for the reader of tables."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import Any

from fbhw.errors import InputError
from fbhw.files.reading import decoding, plain_text, read_bytes

MAX_WORKBOOK_BYTES = 2**27  # unpacked
MAX_WORKBOOK_CELLS = 2**22


def read_sheets(path: Path) -> dict[str, str]:
    """Each visible sheet that holds a number, as a line for each row with tabs between cells."""
    import openpyxl

    content = read_bytes(path)
    with decoding(path, "an Excel workbook"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if (
                size := sum(member.file_size for member in archive.infolist())
            ) > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"{path} unpacks to {size:,} bytes, and the limit for a workbook is "
                    f"{MAX_WORKBOOK_BYTES:,}; save the sheet as CSV"
                )
        # Only the second tells an empty cell from a formula that was never calculated.
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=calculated)
            for calculated in (True, False)
        )
        with closing(values), closing(formulas):
            budget = iter(range(MAX_WORKBOOK_CELLS))
            sheets = {
                sheet.title: "\n".join(_lines(path, sheet, formulas[sheet.title], budget))
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    number = re.compile(r"(?:^|\t)[-+]?\.?\d[-+\d.,/eE]*(?:\t|$)", re.MULTILINE)
    if not (found := {title: text for title, text in sheets.items() if number.search(text)}):
        raise InputError(f"{path} has no sheet with numbers; check that it is the right file")
    return found


def _lines(path: Path, sheet: Any, formulas: Any, budget: Iterator[int]) -> Iterator[str]:
    for each in (sheet, formulas):
        each.reset_dimensions()  # some writers state a size that leaves rows out
    rows = zip(sheet.values, formulas.values, strict=True)
    for number, (row, typed) in enumerate(rows, 1):
        for column, (value, formula) in enumerate(zip_longest(row or [None], typed), 1):
            if next(budget, None) is None:
                raise InputError(
                    f"{path} has more than {MAX_WORKBOOK_CELLS:,} cells; save the sheet as CSV"
                )
            if value is None and formula is not None and '""' not in str(formula):
                raise InputError(
                    f"{path}, sheet {sheet.title!r}: the formula in row {number}, column {column} "
                    "has no stored value; open the workbook in a spreadsheet and save it"
                )
        yield "\t".join(map(_cell, row))


def _cell(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="seconds")
    text = "" if value is None else " ".join(plain_text(str(value)).replace('"', " ").split())
    return f'"{text}"' if " " in text else text
