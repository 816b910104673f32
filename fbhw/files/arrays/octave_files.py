"""The variables of a file in Octave's text format, which its `save` writes by default."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.errors import InputError
from fbhw.files.text.numerals import finite_number

_VARIABLE = re.compile(r"^[#%] name: (.+)\n[#%] type: (?:global )?(.+)$", re.MULTILINE)
_SIZE = re.compile(r"^[#%] (rows|columns|ndims): *(\d{1,9})\s*$", re.MULTILINE)
_CELL_ELEMENT = "<cell-element>"


def looks_like_octave(text: str) -> bool:
    return bool(_VARIABLE.search(text))


def read_octave_variables(path: Path, text: str) -> dict[str, Any]:
    """As for a MATLAB file, a cell array is a list. A structure's fields stand by themselves."""
    variables: dict[str, Any] = {}
    cells: list[Any] = []
    headers, line, position = list(_VARIABLE.finditer(text)), 1, 0
    for header, end in zip(headers, [*(h.start() for h in headers[1:]), len(text)], strict=True):
        line, position = line + text.count("\n", position, header.end()), header.end()
        name, kind = header[1].strip(), header[2].strip()
        value = _value(path, line, name, kind, text[position:end])
        if name == _CELL_ELEMENT:
            cells.append(value)
        elif name in variables:
            raise InputError(f"{path}, line {line - 1}: a second {name!r}; save the filters alone")
        elif kind == "cell":
            variables[name] = cells = []
        else:
            variables[name] = value
    return variables


def _value(path: Path, line: int, name: str, kind: str, body: str) -> Any:
    """Anything but an array of numbers is left as the name of its type."""
    if "complex" in kind:
        return np.full(1 if "scalar" in kind else 2, 1j)  # to be refused, if it is wanted
    if not re.fullmatch(r"(?:(?:float|u?int\d+) )?(?:scalar|matrix|diagonal matrix)", kind):
        return kind
    words = [
        (number, word)
        for number, text in enumerate(body.split("\n"), line)
        if not text.startswith(("#", "%"))
        for word in text.split()
    ]
    values = [
        math.nan if word.lstrip("-") in ("NaN", "NA", "Inf") else finite_number(word, path, number)
        for number, word in words
    ]
    sizes = {key: int(size) for key, size in _SIZE.findall(body)}
    try:
        if "diagonal" in kind:
            return np.diag(values) if len(values) <= 1024 else kind
        if dimensions := sizes.get("ndims"):
            return np.reshape(values[dimensions:], values[:dimensions], order="F")
        return np.reshape(values, (sizes.get("rows", 1), sizes.get("columns", 1)))
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"{path}, line {line - 1}: {name!r} has not as many values as its header says; "
            "save it again"
        ) from None
