"""The variables of a MATLAB .mat file."""

import io
import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.errors import InputError
from fbhw.files.reading import check_nesting, check_unpacked, decoding, read_bytes

MAX_MATLAB_ELEMENTS = 1_000_000

_HEADER_BYTES = 128
# Types of element, and classes of array, as MathWorks' "MAT-File Format" numbers them.
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_TYPES = {*_PLAIN_TYPES, _MATRIX, _COMPRESSED}
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15
_COMPLEX_FLAG = 0x800
# The last four bytes of the header of a version 7.3 file, in either byte order.
_HDF5_VERSION = (b"\0\2IM", b"\2\0MI")

_Element = tuple[int, memoryview]


def is_matlab_text(path: Path) -> bool:
    """Whether it is text: the plain table of `save -ascii`, or Octave's own format."""
    start = read_bytes(path)[:_HEADER_BYTES]
    return not start.startswith((b"MATLAB", b"\x89HDF")) and bytes(4) not in start


def read_variables(path: Path) -> dict[str, Any]:
    """Variables and the fields of structures, as `name.field`. A cell array becomes a list."""
    from scipy.io import loadmat

    content = read_bytes(path)
    is_hdf5 = content[124:_HEADER_BYTES] in _HDF5_VERSION
    if is_hdf5 or content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"{path} is in MATLAB's 7.3 format; save it with -v7")
    with decoding(path, "a MATLAB file"):
        if 0 not in content[:4]:  # else it is version 4, which has no elements
            order = "<" if content[126:_HEADER_BYTES] == b"IM" else ">"
            _Checker(path, order).elements(memoryview(content)[_HEADER_BYTES:])
        return dict(_flattened(loadmat(io.BytesIO(content), simplify_cells=True)))


def _flattened(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{field}", inner) for field, inner in _flattened(value))
        elif not name.startswith("__"):
            is_cell = isinstance(value, np.ndarray) and value.dtype == object
            yield name, list(value.ravel()) if is_cell else value


class _Checker:
    """SciPy trusts the type and size of each element, and a damaged one crashes the interpreter."""

    def __init__(self, path: Path, order: str) -> None:
        self._path, self._order = path, order
        self._count = self._unpacked = 0

    def elements(self, content: memoryview, depth: int = 0) -> list[_Element]:
        check_nesting(self._path, depth)
        elements, position = [], 0
        while position < len(content):
            self._count += 1
            if self._count > MAX_MATLAB_ELEMENTS:
                raise InputError(
                    f"{self._path} has more than {MAX_MATLAB_ELEMENTS:,} parts; "
                    "save the filters alone"
                )
            kind, size = struct.unpack_from(f"{self._order}II", content, position)
            start = position + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # up to four bytes share a word with their size and type
                kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
            body = content[start : start + size]
            if len(body) < size or kind not in _TYPES:
                raise ValueError("an element is cut off or of no known type")
            if kind == _COMPRESSED:
                self.elements(self._inflated(body), depth + 1)
            elif kind == _MATRIX and body:
                _check_array(self.elements(body, depth + 1), self._order)
            elements.append((kind, body))
            position = end
        return elements

    def _inflated(self, body: memoryview) -> memoryview:
        """It holds one element, whose first eight bytes say how many follow."""
        _, size = struct.unpack(f"{self._order}II", zlib.decompressobj().decompress(body, 8))
        self._unpacked += size
        check_unpacked(self._path, self._unpacked)
        return memoryview(zlib.decompressobj().decompress(body, 8 + size))


def _check_array(parts: list[_Element], order: str) -> None:
    """The parts of an array are its flags, shape and name, and then its data."""
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    array_class = flags & 0xFF
    if array_class > _LAST_NUMERIC:  # function handles and the like
        return
    shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
    if array_class in (_CELL, _STRUCT, _OBJECT):
        is_sound = math.prod(shape) <= len(parts)
    else:
        count = (6 if array_class == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG)
        is_sound = len(parts) == count and all(kind in _PLAIN_TYPES for kind, _ in parts)
        if array_class == _TEXT:
            is_sound = is_sound and math.prod(shape) <= len(parts[3][1]) + 1
    if not is_sound or len(shape) < 2 or min(shape) < 0:
        raise ValueError("an array doesn't match its header")
