"""bank.json: a bank's taps, and the structure and parameters that made it."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.errors import InputError, require_type, suggestion
from fbhw.files.atomic import write_whole
from fbhw.files.reading import as_path, check_nesting, quoted
from fbhw.files.taps.layout import check_table, taps_of_array
from fbhw.files.taps.options import TapOptions
from fbhw.files.taps.origin_fields import origin_fields, origin_of
from fbhw.files.taps.raw_taps import Filter, RawTaps, as_taps, assembled, in_order
from fbhw.files.taps.variables import taps_of_variables
from fbhw.files.text.filter_names import role_of
from fbhw.files.text.numerals import finite_number

FORMAT = "fbhw-bank"
VERSION = 1

# The closing marks are optional, so that a file without them is scanned only once.
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_COMMENT = r"//.*|/\*(?s:.*?)(?:\*/|\Z)"
_TRAILING_COMMA = r"(?<=[^\s,\[{]),(?=\s*[\]}])"


def write_bank(path: str | os.PathLike[str], bank: FilterBank) -> None:
    """Write a bank as a `bank.json`, which gives the same taps back to the last bit."""
    require_type(bank, FilterBank, "the bank")

    def rows(filters: FloatArray | None) -> str:
        if filters is None:
            return "null"
        return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in filters.tolist()) + "\n  ]"

    fields = {
        "format": json.dumps(FORMAT),
        "version": str(VERSION),
        "name": json.dumps(bank.name),
        "analysis": rows(bank.analysis),
        "synthesis": rows(bank.synthesis),
    }
    if bank.origin:
        fields |= origin_fields(bank.origin)
    body = ",\n".join(f'  "{key}": {value}' for key, value in fields.items())
    write_whole(as_path(path), f"{{\n{body}\n}}\n")


def read_json_taps(path: Path, text: str, options: TapOptions) -> RawTaps:
    document, layout = _document(path, text), options.layout
    if isinstance(document, list):
        rows = _rows(path, text, "", document)
        if len({len(row.taps) for row in rows}) > 1:
            return assembled(path, rows)
        return taps_of_array(path, np.array([row.taps for row in rows]), layout)
    if not isinstance(document, dict):
        raise InputError(f'{path} holds no filters; write {{"analysis": [[…], […]]}}')
    if picked := [key for key in document if key.lower() in options.picked_names]:
        rows = [row for key in picked for row in _rows(path, text, key, document[key])]
        if len(picked) > 1 or len({len(row.taps) for row in rows}) > 1:
            return in_order(path, rows)
        return replace(
            taps_of_array(path, np.array([row.taps for row in rows]), layout), part=picked[0]
        )
    if isinstance(document.get("matrix"), list) and "analysis" not in document:
        rows = _rows(path, text, "matrix", document["matrix"])
        if len({len(row.taps) for row in rows}) > 1:
            raise InputError(
                f'{path}: the matrix has rows of different lengths; give filters under "analysis"'
            )
        table = np.array([row.taps for row in rows])
        if len(table) == table.shape[1]:
            return taps_of_array(path, table, layout)
        return taps_of_array(path, table.T if layout == "columns" else table, "matrix")

    named = {key: value for key, value in document.items() if role_of(key) and value is not None}
    check_table(path, (len(named), 1))
    for key in (key for key in document if key not in named):
        # A misspelt key would otherwise drop the synthesis filters without a word.
        hint = suggestion(key, ["analysis", "synthesis"])
        if hint and isinstance(document[key], list):
            raise InputError(f"{path} has the unknown key {quoted(key)}; {hint}correct it")
    if not named:
        keys = [key for key in ("ba", "b", "a", "taps", "coefficients") if key in document]
        if not keys:
            raise InputError(
                f'{path} has no "analysis"; write {{"analysis": [[…], […]]}}, or give --pick KEY'
            )
        variables = {key: [f.taps for f in _rows(path, text, key, document[key])] for key in keys}
        return taps_of_variables(path, variables, options)
    taps = assembled(path, [f for key in named for f in _rows(path, text, key, named[key])])
    name, is_ours = document.get("name"), document.get("format") == FORMAT
    return replace(
        taps,
        name=name if isinstance(name, str) and name.strip() and name.isprintable() else taps.name,
        is_aligned=is_ours,
        origin=origin_of(path, document, taps.analysis) if is_ours else None,
    )


def _document(path: Path, text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{path} has the key {quoted(key)} twice; keep one")
            found[key] = value
        return found

    # Files that people edit gather comments and trailing commas, and neither can be misread.
    for extra in (_COMMENT, _TRAILING_COMMA):
        text = re.sub(rf"({_STRING})|{extra}", lambda m: m[1] or "\n" * m[0].count("\n"), text)
    brackets = re.sub(rf"{_STRING}|[^\[\]{{}}\"]+", "", text)
    check_nesting(path, max(accumulate(1 if mark in "[{" else -1 for mark in brackets), default=0))
    try:
        document = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}); correct it"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path} has an enormous number; check it") from None
    if isinstance(document, dict):
        _check_version(path, document)
    return document


def _check_version(path: Path, document: Mapping[str, Any]) -> None:
    form, version = str(document.get("format", FORMAT)), document.get("version", VERSION)
    if form.strip().lower() != FORMAT:
        raise InputError(f"{path} has the format {quoted(form)}, not {FORMAT!r}; give a bank.json")
    if not re.fullmatch(r"\d{1,9}(\.0)?", str(version)):
        raise InputError(f"{path} has the version {quoted(str(version))}; use {VERSION}")
    if float(version) > VERSION:
        raise InputError(
            f"{path} has format version {version}, and this fbhw reads version {VERSION}; "
            "upgrade fbhw"
        )


def _rows(path: Path, text: str, key: str, value: Any) -> list[Filter]:
    """The filters under `key`: a list of lists of taps, or one such list."""
    start = max(text.find(json.dumps(key)), 0) if key else 0
    is_nested = isinstance(value, list) and any(isinstance(row, list) for row in value)
    rows = value if is_nested else [value if isinstance(value, list) else [value]]
    check_table(path, (len(rows), max(len(row) if isinstance(row, list) else 1 for row in rows)))
    # `json` keeps no positions, but the opening brackets come in the same order as the rows.
    openings = islice(re.compile(r"\[").finditer(text, start), is_nested, None)
    filters, line, position = [], text.count("\n", 0, start) + 1, start
    for row in rows:
        if opening := next(openings, None):
            line, position = line + text.count("\n", position, opening.start()), opening.start()
        place = f"{path}, line {line}"
        if not isinstance(row, list):
            raise InputError(f"{place}: a number stands among the filters; put it in brackets")
        taps = [finite_number(str(tap).strip(), path, line) for tap in row]
        filters.append(Filter(as_taps(taps, place), place, key))
    return filters
