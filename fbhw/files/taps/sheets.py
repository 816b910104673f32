"""Taps in an Excel workbook."""

from dataclasses import replace
from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.arrays.workbooks import read_sheets
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import RawTaps, assembled, in_order
from fbhw.files.taps.tables import read_text_taps
from fbhw.files.text.filter_names import role_of


def read_workbook_taps(path: Path, options: TapOptions) -> RawTaps:
    """One sheet is a table. Several need names such as `lowpass` and `highpass`, or --pick."""
    sheets = read_sheets(path)
    picked = [title for name in options.picked_names for title in sheets if title.lower() == name]
    titles = picked or [title for title in sheets if role_of(title)] or list(sheets)
    if len(titles) > 1 and not picked and not all(map(role_of, titles)):
        raise InputError(
            f"{path} has numbers in several sheets; give --pick one of {', '.join(titles[:12])}"
        )
    found = [read_text_taps(path, sheets[title], options) for title in titles]
    if len(found) == 1:
        return replace(found[0], part=titles[0] if len(sheets) > 1 or picked else "")
    filters = [
        replace(each, name=title)
        for title, taps in zip(titles, found, strict=True)
        for each in taps.filters
    ]
    return (in_order if picked else assembled)(path, filters)
