"""PGM and PPM images. Pillow rescales these unless their maximum is 255, so they are read here."""

import math
import re
from pathlib import Path

import numpy as np

from fbhw.arrays import IntArray
from fbhw.errors import InputError
from fbhw.files.reading import check_samples
from fbhw.files.samples import Signal

_FIELD = rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,12})"
_HEADER = re.compile(rb"P([2356])" + 3 * _FIELD + rb"(\s|(?:#[^\r\n]*[\r\n])+)")


def decode_netpbm(path: Path, content: bytes) -> Signal:
    header = _HEADER.match(content)
    if not header:
        raise ValueError("its header can't be read")
    form, width, height, maximum = map(int, header.groups()[:4])
    if not 0 < maximum < 2**16:
        raise ValueError(f"its maximum is {maximum}")
    shape = (height, width, 3) if form in (3, 6) else (height, width)
    count = math.prod(shape)
    check_samples(path, count)
    dtype = np.dtype(np.uint8 if maximum < 256 else np.uint16)
    body = content[header.end() :]
    if form in (2, 3):
        body = re.sub(rb"#[^\r\n]*", b"", body).strip()
        if re.search(rb"[^\d\s]|\d{13}", body):
            raise ValueError("a sample isn't a plain whole number")
        values = np.fromstring(body, np.int64, sep=" ")
    else:
        if header[0].endswith(b"\r") and body[:1] == b"\n" and len(body) > count * dtype.itemsize:
            body = body[1:]  # a header written in Windows' text mode
        elif (
            header[5].startswith(b"#") and body[:1].isspace() and len(body) > count * dtype.itemsize
        ):
            body = body[1:]  # writers differ on whether a comment's own line end closes the header
        if not body[count * dtype.itemsize :].strip():
            body = body[: count * dtype.itemsize]
        values = np.frombuffer(body, dtype.newbyteorder(">"), len(body) // dtype.itemsize)
    if len(values) != count:
        raise InputError(
            f"{path} has {len(values):,} samples and its header promises {count:,}; "
            "it is cut off, damaged or several images, so save it again"
        )
    if (values > maximum).any():
        raise ValueError(f"a sample is outside 0 to {maximum}")
    return Signal(values.astype(dtype).reshape(shape), "image", maximum.bit_length())


def encode_netpbm(pixels: IntArray, bits: int) -> bytes:
    height, width = pixels.shape[:2]
    header = f"P{5 if pixels.ndim == 2 else 6}\n{width} {height}\n{2**bits - 1}\n"
    return header.encode() + pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()
