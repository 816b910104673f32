"""Reading filters and banks from every kind of file that holds taps."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.taps import aligned_taps
from fbhw.errors import InputError
from fbhw.files.array_taps import read_matlab_taps, read_numpy_taps
from fbhw.files.bank_file import read_json_taps
from fbhw.files.coe import looks_like_coe, read_coe
from fbhw.files.fcf import looks_like_fcf, read_fcf
from fbhw.files.filter_names import role_of
from fbhw.files.layout import Layout
from fbhw.files.matlab_files import is_matlab_text
from fbhw.files.raw_taps import Filter, RawTaps, assembled
from fbhw.files.reading import read_text
from fbhw.files.text_taps import read_text_taps

MAX_TAP_TEXT_BYTES = 2**26
# A long signal that is given by mistake is refused before it is parsed.
MAX_TAP_LINES = 2**17

Paths = Sequence[Path | str] | Path | str


def read_taps(paths: Paths, *, layout: Layout | None = None) -> RawTaps:
    """The filters of one file, or of several files with one filter each, as they were given.

    `layout` says whether a table's rows or columns are the filters, where its shape doesn't, or
    that it is the matrix of y = A·x.
    """
    if layout not in (None, *get_args(Layout)):
        raise InputError(f"there is no layout {layout!r}; give --layout rows, columns or matrix")
    files = [Path(paths)] if isinstance(paths, Path | str) else [Path(path) for path in paths]
    if not files:
        raise InputError("no file of taps was named; give one, or one for each filter")
    if layout == "matrix":
        return _matrix(files)
    if len(files) == 1:
        return _read_file(files[0], layout)

    filters = []
    # In qmf_lo.coe and qmf_hi.coe, `qmf` names the bank and the rest the filter.
    common = os.path.commonprefix([path.stem for path in files])  # noqa: RUF071 (names, not paths)
    shared = re.sub(r"[^-_. ]*$", "", common)
    names = [path.stem.removeprefix(shared) for path in files]
    are_named = all(map(role_of, names))
    for path, name in zip(files, names, strict=True):
        taps = _read_file(path, layout)
        if len(taps.analysis) > 1:
            raise InputError(
                f"{path} holds {len(taps.analysis)} filters; give it alone, or several files "
                "with one filter each"
            )
        filters.append(Filter(taps.analysis[0], str(path), name if are_named else ""))
    taps = assembled(Path(", ".join(path.name for path in files)), filters)
    return RawTaps(shared.strip("-_. ") or "bank", taps.analysis, taps.synthesis)


def read_bank(paths: Paths, *, layout: Layout | None = None) -> FilterBank:
    """The bank that `read_taps` finds, aligned. `bank.defect` says if it doesn't reconstruct."""
    return aligned_bank(read_taps(paths, layout=layout))


def aligned_bank(taps: RawTaps, *, keep_dyadic: bool = False) -> FilterBank:
    """The bank of taps that were already read."""
    if len(taps.analysis) < 2:
        raise InputError(
            f"{taps.name} is a single filter, and a bank needs two or more; "
            "put them in one file, or name one file for each"
        )
    if taps.is_matrix:
        return FilterBank.from_matrix(taps.analysis, taps.name)
    if not taps.is_aligned:
        return aligned_taps(taps.analysis, taps.synthesis, taps.name, keep_dyadic=keep_dyadic)
    if taps.synthesis is None:
        bank = FilterBank.from_analysis(_padded(taps.analysis), taps.name)
    else:
        bank = FilterBank(taps.name, _padded(taps.analysis), _padded(taps.synthesis))
    return replace(bank, origin=taps.origin)


def _matrix(files: Sequence[Path]) -> RawTaps:
    if len(files) > 1:
        raise InputError("a matrix is one file; name only that, or drop --layout matrix")
    taps = _read_file(files[0], "matrix")
    if taps.synthesis or taps.is_aligned or len({len(row) for row in taps.analysis}) > 1:
        raise InputError(
            f"{files[0]} holds filters, not rows of one length; correct it, or drop --layout matrix"
        )
    return replace(taps, is_matrix=True)


def _padded(filters: Sequence[FloatArray]) -> FloatArray:
    length = max(map(len, filters))
    return np.array([np.pad(taps, (0, length - len(taps))) for taps in filters])


def _read_file(path: Path, layout: Layout | None) -> RawTaps:
    suffix = path.suffix.lower()
    if suffix in (".npy", ".npz"):
        return read_numpy_taps(path, layout)
    if suffix == ".mat" and not is_matlab_text(path):
        return read_matlab_taps(path, layout)
    text = read_text(path, MAX_TAP_TEXT_BYTES)
    if suffix == ".json" or re.match(r'\s*\{\s*"', text):
        return read_json_taps(path, text, layout)
    if (lines := text.count("\n")) > MAX_TAP_LINES:
        raise InputError(
            f"{path} has {lines:,} lines and the limit for taps is {MAX_TAP_LINES:,}; "
            "check that it holds filters and not a signal"
        )
    if suffix == ".coe" or looks_like_coe(text):
        return read_coe(path, text)
    if suffix == ".fcf" or looks_like_fcf(text):
        return read_fcf(path, text)
    return read_text_taps(path, text, layout)
