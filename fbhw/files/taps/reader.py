"""Reading filters and banks from every kind of file that holds taps."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.dyadic import printed_fraction_bits
from fbhw.banks.taps import aligned_taps
from fbhw.errors import InputError
from fbhw.files.taps.formats import read_file
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import RawTaps, assembled
from fbhw.files.text.filter_names import role_of

Paths = Sequence[Path | str] | Path | str


def read_taps(paths: Paths, **reading: Any) -> RawTaps:
    """The filters of one file, or of several files with one filter each, as they were given.

    The keywords are the fields of `TapOptions`, and apply to each file.
    """
    options = TapOptions(**reading)
    files = [Path(paths)] if isinstance(paths, Path | str) else [Path(path) for path in paths]
    if not files:
        raise InputError("no file of taps was named; give one, or one for each filter")
    if options.layout == "matrix":
        return _matrix(files, options)
    if len(files) == 1:
        return read_file(files[0], options)

    filters, formats = [], []
    # In qmf_lo.coe and qmf_hi.coe, `qmf` names the bank and the rest the filter.
    common = os.path.commonprefix([path.stem for path in files])  # noqa: RUF071 (names, not paths)
    shared = re.sub(r"[^-_. ]*$", "", common)
    names = [path.stem.removeprefix(shared) for path in files]
    are_named = all(map(role_of, names))
    for path, name in zip(files, names, strict=True):
        taps = read_file(path, options)
        if len(taps.analysis) > 1:
            raise InputError(
                f"{path} holds {len(taps.analysis)} filters; give it alone, or several files "
                "with one filter each"
            )
        filters.append(replace(taps.filters[0], place=str(path), name=name if are_named else ""))
        formats.append(taps.format_name)
    return replace(
        assembled(Path(", ".join(path.name for path in files)), filters),
        name=shared.strip("-_. ") or "bank",
        files=", ".join(map(str, files)),
        format_name=", ".join(dict.fromkeys(formats)),
    )


def read_bank(paths: Paths, **reading: Any) -> FilterBank:
    """The bank that `read_taps` finds, aligned. `bank.defect` says if it doesn't reconstruct."""
    return aligned_bank(read_taps(paths, **reading))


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


def _matrix(files: Sequence[Path], options: TapOptions) -> RawTaps:
    if len(files) > 1:
        raise InputError("a matrix is one file; name only that, or drop --layout matrix")
    taps = read_file(files[0], options)
    if taps.synthesis or taps.is_aligned or len({len(row) for row in taps.analysis}) > 1:
        raise InputError(
            f"{files[0]} holds filters, not rows of one length; correct it, or drop --layout matrix"
        )
    return replace(taps, is_matrix=True)


def _padded(filters: Sequence[FloatArray]) -> FloatArray:
    length = max(map(len, filters))
    return np.array([np.pad(taps, (0, length - len(taps))) for taps in filters])


def in_q_format(found: RawTaps) -> tuple[RawTaps, str]:
    """Decimals that were printed from a Q format become exact, with words that say so."""
    bits = None if found.is_aligned else printed_fraction_bits(np.concatenate(found.analysis))
    if bits is None:
        return found, ""
    exact = tuple(np.ldexp(np.rint(np.ldexp(row, bits)), -bits) for row in found.analysis)
    return replace(found, analysis=exact), f", with decimals read as Q{bits} (over {1 << bits})"
