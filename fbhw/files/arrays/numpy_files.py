"""NumPy's .npy and .npz files, which are never unpickled."""

import io
import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fbhw.errors import InputError
from fbhw.files.reading import check_samples, check_unpacked, decoding, read_bytes
from fbhw.files.samples import Signal, check_integers, encode_note, with_note

_SAMPLES_KEY = "samples"
_NOTE_KEY = "fbhw_note"

# The arrays of a file by name. `None` stands for one that only unpickling could read.
Arrays = dict[str, NDArray[Any] | None]


def read_arrays(path: Path) -> Arrays:
    """Every array of a .npy or .npz file. Those of a .npy file are named by their place."""
    content = read_bytes(path)
    stream = io.BytesIO(content)
    arrays: Arrays = {}
    with decoding(path, "a NumPy file"):
        if content.startswith(b"PK"):
            with zipfile.ZipFile(stream) as archive:
                check_unpacked(path, sum(member.file_size for member in archive.infolist()))
                for name in archive.namelist():
                    with archive.open(name) as member:
                        array = arrays[name.removesuffix(".npy")] = _read_array(path, member)
                        # Only at a member's end is its checksum tested.
                        if array is not None and member.read(1):
                            raise ValueError(f"{name} is longer than its header says")
            return arrays
        while stream.tell() < len(content):
            array = _read_array(path, stream)
            is_note = bool(arrays) and array is not None and array.dtype.kind == "S"
            arrays[_NOTE_KEY if is_note else f"arr_{len(arrays)}"] = array
            if array is None:
                break
    return arrays


def _read_array(path: Path, stream: IO[bytes]) -> NDArray[Any] | None:
    start = stream.tell()
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return None
    check_samples(path, math.prod(shape))
    check_unpacked(path, math.prod(shape) * dtype.itemsize)
    stream.seek(start)
    return npy.read_array(stream, allow_pickle=False)


def real_values(path: Path, array: NDArray[Any] | None) -> NDArray[Any]:
    """`array` as integers or floats in this machine's byte order."""
    if array is None:
        raise InputError(
            f"{path} holds pickled Python objects, which aren't safe to load; "
            "save plain numeric arrays, with np.savez if their lengths differ"
        )
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind == "c":
        raise InputError(f"{path} holds complex values; save the real and imaginary parts apart")
    if array.dtype.kind not in "iuf":
        raise InputError(f"{path} holds values of type {array.dtype}; save integers or real floats")
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def read_numpy_signal(path: Path) -> Signal:
    arrays = read_arrays(path)
    note = arrays.pop(_NOTE_KEY, None)
    if _SAMPLES_KEY not in arrays and len(arrays) != 1:
        raise InputError(
            f"{path} holds {len(arrays)} arrays, {list(arrays)[:6]}; "
            f"save the signal alone, or under the key {_SAMPLES_KEY!r}"
        )
    samples = real_values(path, arrays.get(_SAMPLES_KEY, next(iter(arrays.values()))))
    if note is None:
        return Signal(samples)
    return with_note(path, samples, note.tobytes().decode(errors="replace"))


def encode_numpy_signal(path: Path, signal: Signal) -> bytes:
    samples = signal.samples
    if samples.dtype == object:
        check_integers(path, samples, -(2**63), 2**63 - 1, "write .csv, which holds any integer")
        samples = samples.astype(np.int64)
    arrays: dict[str, Any] = {_SAMPLES_KEY: samples}
    if signal.note:
        arrays[_NOTE_KEY] = np.array(encode_note(signal).encode())
    stream = io.BytesIO()
    if path.suffix.lower() == ".npz":
        np.savez(stream, **arrays)
    else:
        for array in arrays.values():
            np.save(stream, array, allow_pickle=False)
    return stream.getvalue()
