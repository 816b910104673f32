"""Deciding what a table of taps is: filters in rows, filters in columns, or a matrix."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.limits import MAX_CHANNELS, MAX_TAPS
from fbhw.banks.taps import bank_from_taps
from fbhw.errors import InputError
from fbhw.files.taps.options import Layout
from fbhw.files.taps.raw_taps import Filter, RawTaps, assembled, fir_of, in_order
from fbhw.files.text.filter_names import role_of

# Nobody means four times as many filters as each has taps.
_CLEARLY_TALL = 4


def taps_of_table(
    path: Path,
    shape: tuple[int, int],
    filters_in: Callable[[Layout], Sequence[Filter]],
    layout: Layout | None,
) -> RawTaps:
    """`filters_in` cuts the table either way; `layout` is the way that the user or names chose."""
    height, width = shape
    check_table(path, shape)
    if layout == "matrix":
        return replace(in_order(path, filters_in("rows")), is_matrix=True)
    if layout == "series":
        series = np.concatenate([each.taps for each in filters_in("rows")])
        return assembled(path, [Filter(series, str(path))])
    if min(shape) == 1:
        # A layout that is meant for several files mustn't cut one filter into single taps.
        return assembled(path, filters_in("rows" if height == 1 else "columns"))
    filters = filters_in(layout or ("rows" if height <= width else "columns"))
    if all(role_of(each.name) for each in filters):
        return assembled(path, filters)

    if _is_wavelet([each.taps for each in filters]):
        return _wavelet(path, filters)
    if layout is None and shape in ((4, 2), (2, 4), (4, 4)):  # Haar's four filters, and db2's
        with suppress(InputError):  # a ragged table can't always be cut the other way
            crosswise = filters_in("columns" if height <= width else "rows")
            if _is_wavelet([each.taps for each in crosswise]):
                return _wavelet(path, crosswise)
    if height == width and all(len(each.taps) == width for each in filters):
        taps = assembled(path, filters)
        return replace(taps, is_matrix=len(taps.analysis) == width)
    if layout is None and len(filters) == 2 and _is_transfer_function(path, *filters):
        return assembled(path, [fir_of(filters[0], filters[1].taps)])
    taps = assembled(path, filters)
    is_in_doubt = layout is None and width < height < _CLEARLY_TALL * width
    if is_in_doubt and len(taps.analysis) > 1 and not reconstructs(filters):
        raise InputError(
            f"{path} is ambiguous: it may hold {height} filters in rows or {width} in columns, and "
            "neither way reconstructs; give --layout rows or --layout columns, or --layout series "
            "if it is one filter"
        )
    return taps


def check_table(path: Path, shape: tuple[int, ...]) -> None:
    if min(shape) > MAX_CHANNELS or max(shape) > MAX_TAPS:
        raise InputError(
            f"{path} is {shape[0]:,}×{shape[1]:,}, and the limit is {MAX_CHANNELS:,} filters of "
            f"{MAX_TAPS:,} taps; check that it holds filters and not a signal"
        )


def taps_of_array(path: Path, array: FloatArray, layout: Layout | None) -> RawTaps:
    array = array if layout == "matrix" and array.ndim == 2 else np.atleast_2d(array.squeeze())
    if array.ndim > 2 or not array.size:
        raise InputError(f"{path} has shape {array.shape}; save a matrix with one filter a row")

    def filters_in(way: Layout) -> list[Filter]:
        lines = array if way == "rows" else array.T
        return [Filter(taps, f"{path}, {way[:-1]} {n}") for n, taps in enumerate(lines, 1)]

    return taps_of_table(path, (array.shape[0], array.shape[1]), filters_in, layout)


def reconstructs(filters: Sequence[Filter]) -> bool:
    try:
        return bank_from_taps([each.taps for each in filters]).is_perfect
    except InputError:
        return False


def _is_wavelet(filters: Sequence[FloatArray]) -> bool:
    """Whether these are a `pywt.Wavelet.filter_bank`, rather than four channels."""
    if len(filters) != 4 or len({len(taps) for taps in filters}) > 1:
        return False
    table = np.array(filters)
    if not np.isfinite(table).all() or not 1e-3 < np.abs(table).max() < 1e3:
        return False
    # Some four-channel banks mirror their filters like this too, but they don't invert as pairs.
    is_mirrored = np.allclose(np.abs(table[:2]), np.abs(table[:1:-1]), atol=1e-3)
    return is_mirrored and FilterBank("", table[:2], table[2:]).reconstruction_error < 0.01


def _wavelet(path: Path, filters: Sequence[Filter]) -> RawTaps:
    names = ("dec_lo", "dec_hi", "rec_lo", "rec_hi")
    return assembled(path, [replace(f, name=n) for f, n in zip(filters, names, strict=True)])


def _is_transfer_function(path: Path, first: Filter, second: Filter) -> bool:
    """Whether two nameless filters are pyfda's b and a, with a = 1, 0, 0, …"""
    denominator = second.taps
    if not len(denominator) or denominator[0] != 1 or not np.isfinite(denominator).all():
        return False
    if not denominator[1:].any():
        return True
    is_stable = len(denominator) <= 64 and np.abs(np.roots(denominator)).max() < 0.9999
    if is_stable and not reconstructs([first, second]):
        raise InputError(
            f"{path} looks like b and a of an IIR filter, and fbhw needs an FIR design; "
            "if it is two FIR filters, say so with --layout rows or --layout columns"
        )
    return False
