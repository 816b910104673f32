"""Taps in .npy, .npz and .mat files, and in any other mapping from names to arrays."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbhw.arrays import FloatArray
from fbhw.banks.limits import MAX_TAPS
from fbhw.errors import InputError
from fbhw.files.arrays.matlab_files import read_variables
from fbhw.files.arrays.numpy_files import read_arrays, real_values
from fbhw.files.arrays.octave_files import read_octave_variables
from fbhw.files.taps.layout import check_table, taps_of_array
from fbhw.files.taps.options import Layout, TapOptions
from fbhw.files.taps.raw_taps import Filter, RawTaps, assembled, fir_of, iir_error, in_order
from fbhw.files.taps.selection import no_such_name
from fbhw.files.text.filter_names import role_of
from fbhw.files.text.numerals import parse_number


def read_numpy_taps(path: Path, options: TapOptions) -> RawTaps:
    return taps_of_variables(path, read_arrays(path), options)


def read_matlab_taps(path: Path, options: TapOptions) -> RawTaps:
    return taps_of_variables(path, read_variables(path), options)


def read_octave_taps(path: Path, text: str, options: TapOptions) -> RawTaps:
    return taps_of_variables(path, read_octave_variables(path, text), options)


def taps_of_variables(path: Path, variables: Mapping[str, Any], options: TapOptions) -> RawTaps:
    """Each value is an array, a list of filters, something else to ignore, or None if pickled."""
    layout = options.layout
    if options.picked_names:
        return _picked(path, variables, options)
    by_name = {_last_part(key).lower(): key for key in variables}
    if "ba" in by_name:
        pair = variables[by_name["ba"]]
        parts = _filters(path, by_name["ba"], pair, _layout_of_pair(path, pair))
        if len(parts) > 2:
            raise InputError(f"{path}: 'ba' has {len(parts)} rows; save it as [b, a]")
        return assembled(path, [fir_of(parts[0], parts[1].taps)] if len(parts) == 2 else parts)
    if "sos" in by_name:
        raise iir_error(str(path), "it has second-order sections")
    for numerator, denominator in (("b", "a"), ("num", "den")):
        # A and B, in capitals, are likelier to be two matrices.
        keys = [by_name.get(numerator, "B"), by_name.get(denominator, "A")]
        if {"A", "B"}.isdisjoint(keys):
            return assembled(path, [f for k in keys for f in _filters(path, k, variables[k], None)])

    # Beside filters with known names, a workspace's other variables don't matter.
    chosen = [key for key in variables if role_of(_last_part(key))]
    if not chosen:
        chosen = [key for key, value in variables.items() if _may_be_taps(value)]
        if len(chosen) == 1 and not isinstance(variables[chosen[0]], list):
            return taps_of_array(path, _floats(path, variables[chosen[0]]), layout)
        is_numbered = all(key.startswith("arr_") for key in chosen)
        if len(chosen) != 1 and not (chosen and is_numbered) and set(chosen) != {"h", "g"}:
            raise InputError(
                f"{path} holds {list(variables)[:8]}, and it isn't clear which are the filters; "
                "give --pick NAME, or name them h0, h1, … or LoD and HiD"
            )
        chosen.sort(key=lambda key: key == "g")
    return assembled(path, [f for k in chosen for f in _filters(path, k, variables[k], layout)])


def _picked(path: Path, variables: Mapping[str, Any], options: TapOptions) -> RawTaps:
    keys = []
    for name in options.picked_names:
        found = [key for key in variables if name in (key.lower(), _last_part(key).lower())]
        if not found:
            raise no_such_name(path, name, list(variables))
        keys += found
    if len(keys) == 1 and not isinstance(variables[keys[0]], list):
        taps = taps_of_array(path, _floats(path, variables[keys[0]]), options.layout)
        return replace(taps, part=options.picked_names[0])
    return in_order(
        path, [f for k in keys for f in _filters(path, k, variables[k], options.layout)]
    )


def _layout_of_pair(path: Path, pair: Any) -> Layout | None:
    """pyfda has b and a in columns and SciPy in rows. With two taps each, only a = 1, … tells."""
    if not isinstance(pair, np.ndarray) or pair.shape != (2, 2):
        return None
    (_, right), (below, _) = _floats(path, pair)
    return "columns" if right == 1 != below else "rows"


def _last_part(key: str) -> str:
    return key.rpartition(".")[2]


def _may_be_taps(value: Any) -> bool:
    if isinstance(value, list):
        return any(isinstance(item, np.ndarray) for item in value)
    is_array = isinstance(value, np.ndarray) and _parsed(value).dtype.kind in "biufc"
    return value is None or (is_array and value.size > 1)


def _floats(path: Path, value: Any) -> FloatArray:
    if isinstance(value, list | dict):
        raise InputError(f"{path} nests its filters too deeply; save one vector for each")
    array = real_values(path, None if value is None else _parsed(np.asarray(value)))
    with np.errstate(all="ignore"):  # what isn't finite is refused later, with its place
        return array.astype(np.float64)


def _parsed(array: NDArray[Any]) -> NDArray[Any]:
    """pyfda saves the text of its table's cells. Any other array is left as it is."""
    if array.dtype.kind != "U" or array.size > 2 * MAX_TAPS:
        return array
    try:
        cells = [parse_number(cell.strip()) for cell in array.ravel().tolist()]
        return array if None in cells else np.array(cells, float).reshape(array.shape)
    except (OverflowError, SystemError):  # NumPy raises the second for a damaged character
        return array


def _filters(path: Path, key: str, value: Any, layout: Layout | None) -> list[Filter]:
    """A vector is one filter. In a matrix the filters lie along the longer side."""
    if isinstance(value, list):
        lines = [np.atleast_1d(_floats(path, item).squeeze()) for item in value]
    else:
        array = np.atleast_2d(_floats(path, value).squeeze())
        is_tall = array.shape[0] > array.shape[1]
        check_table(path, array.shape[:2])
        in_columns = len(array) > 1 and (layout == "columns" if layout else is_tall)
        lines = list(array.T if in_columns else array)
    if not lines or any(taps.ndim > 1 for taps in lines):
        raise InputError(f"{path}: {key!r} is empty or has too many dimensions; save a matrix")
    if len(lines) == 1:
        return [Filter(lines[0], f"{path}, {key!r}", _last_part(key))]
    return [
        Filter(taps, f"{path}, filter {number} of {key!r}", _last_part(key))
        for number, taps in enumerate(lines, 1)
    ]
