"""Choosing the taps among the arrays that source code declares."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fbhw.errors import InputError
from fbhw.files.remarks import warn
from fbhw.files.source_code.elements import Array
from fbhw.files.source_code.expressions import Word
from fbhw.files.taps.layout import check_table, reconstructs, taps_of_array, taps_of_table
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.raw_taps import (
    Filter,
    Notation,
    RawTaps,
    as_taps,
    assembled,
    has_symmetry,
    iir_error,
    in_order,
)
from fbhw.files.taps.selection import no_such_name
from fbhw.files.taps.words import as_signed
from fbhw.files.text.filter_names import role_of

_LIKE_TAPS = re.compile(r"co?ef|tap|fir(?!st)|filt|kernel", re.IGNORECASE)
_TRANSFER_FUNCTIONS = (["b", "a"], ["num", "den"])


def reader_of(
    arrays_in: Callable[[Path, str], list[Array]],
) -> Callable[[Path, str, TapOptions], RawTaps]:
    return lambda path, text, options: _taps(path, arrays_in(path, text), options)


def _taps(path: Path, arrays: Sequence[Array], options: TapOptions) -> RawTaps:
    chosen = (
        _picked(path, arrays, options) if options.picked_names else _likely(path, arrays, options)
    )
    for name, count in Counter(array.name for array in chosen).items():
        if count > 1 and not options.picked_numbers:
            lines = " and ".join([str(array.line) for array in chosen if array.name == name][:2])
            raise InputError(f"{path} declares {name} on lines {lines}; give --pick 1 or --pick 2")
    filters = [each for array in chosen for each in filters_of(path, array, options.tap_bits)]
    for array in chosen:
        is_moot = len(array.rows) == 1 and has_symmetry([word.value for word in array.rows[0]], 1)
        if array.is_reversed and not is_moot and not options.reverse_taps:
            warn(
                f"{path}, line {array.line}: the indices of {array.name} run downwards, so its "
                "last value was read as tap 0; give --reverse-taps if the first is"
            )
    if len(chosen) == 1 and len({len(each.taps) for each in filters}) == 1:
        taps = taps_of_array(path, np.array([each.taps for each in filters]), options.layout)
        return replace(taps.written_as(filters[0].notation), part=chosen[0].name)
    if options.pick:
        return replace(in_order(path, filters), part=chosen[0].name if len(chosen) == 1 else "")
    if len(chosen) > 1 and len(filters) > len(chosen) and not all(role_of(a.name) for a in chosen):
        if [array.name.lower() for array in chosen] in _TRANSFER_FUNCTIONS:
            raise iir_error(str(path), "it has second-order sections")
        names = ", ".join(array.name for array in chosen[:12])
        raise InputError(f"{path} holds several arrays; give --pick one of {names}")
    shape = len(filters), max(len(each.taps) for each in filters)
    if options.layout == "matrix" or shape[0] <= shape[1]:  # an array may be a matrix's row
        return taps_of_table(path, shape, lambda _: filters, options.layout or "rows")
    return assembled(path, filters)


def _picked(path: Path, arrays: Sequence[Array], options: TapOptions) -> list[Array]:
    for name in options.picked_names:
        if all(array.name.lower() != name for array in arrays):
            raise no_such_name(path, name, [array.name for array in arrays])
    return [a for name in options.picked_names for a in arrays if a.name.lower() == name]


def _likely(path: Path, arrays: Sequence[Array], options: TapOptions) -> list[Array]:
    """Arrays of zeros are state, not taps. Of the others, those that are named like taps."""
    filled = [a for a in arrays if a.fault or any(word.value for row in a.rows for word in row)]
    if not filled:
        raise InputError(
            f"{path} declares no array of constants; give the file that holds the taps themselves"
        )
    named = [array for array in filled if role_of(array.name) or _LIKE_TAPS.search(array.name)]
    chosen = named or [array for array in filled if not array.fault] or filled
    if pair := _transfer_function(arrays):
        is_first = filled[0] is pair[0]  # as in b, a, where a bank's rows would be a, b
        chosen = filled if not is_first and _make_a_bank(path, filled, options) else pair
    if len(chosen) < len(filled) and not pair and _make_a_bank(path, filled, options):
        return filled
    if others := [array.name for array in filled if all(array is not each for each in chosen)]:
        warn(
            f"{path} also declares {', '.join(others[:12])}; give --pick NAME to read another array"
        )
    return chosen


def _transfer_function(arrays: Sequence[Array]) -> list[Array]:
    """A numerator and a denominator. Two tables named a and b are likelier to be matrices."""
    by_name = {array.name.lower(): array for array in arrays}
    for names in _TRANSFER_FUNCTIONS:
        pair = [by_name[name] for name in names if name in by_name]
        if len(pair) == 2 and any(len(each.rows) == 1 or len(each.name) > 1 for each in pair):
            return pair
    return []


def _make_a_bank(path: Path, arrays: Sequence[Array], options: TapOptions) -> bool:
    if not 1 < len(arrays) <= 8 or any(
        array.fault or array.doubt or len(array.rows) > 1 for array in arrays
    ):
        return False
    try:
        return reconstructs([filters_of(path, array, options.tap_bits)[0] for array in arrays])
    except InputError:
        return False


def filters_of(path: Path, array: Array, tap_bits: int | None) -> list[Filter]:
    """A row each. A vector with no stated sign is two's complement, unless it is in decimal."""
    if array.fault:
        raise InputError(array.fault)
    if array.doubt:
        warn(f"{array.doubt}; check the taps")
    check_table(path, (len(array.rows), max(map(len, array.rows), default=0)))
    place, kind = f"{path}, line {array.line}", array.type
    words = [word for row in array.rows for word in row]
    radix = next((word.radix for word in words if word.radix != 10), 10)
    bits = tap_bits or kind.bits or max((word.bits or 0 for word in words), default=0) or None
    signed = True if tap_bits else kind.signed
    if signed is None and radix == 10:
        signed = any(word.value < 0 for word in words)

    def value(word: Word) -> float:
        if isinstance(word.value, float):
            return word.value
        whole = word.value
        if bits and signed is not False:
            whole = as_signed(whole, bits, place, str(whole))
        return whole / 2**kind.fraction_bits if kind.fraction_bits else whole

    notation = Notation(radix, bits, signed, kind.fraction_bits)
    return [
        Filter(as_taps([value(word) for word in row], place), place, array.name, notation)
        for row in array.rows or [[]]
    ]
