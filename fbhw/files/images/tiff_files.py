"""TIFF images. tifffile reads them, or Pillow where tifffile would need another package."""

from __future__ import annotations

import io
import logging
import math
import zlib
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fbhw.errors import InputError
from fbhw.files.images.pixels import (
    check_pixels,
    colour_space_error,
    decode_with_pillow,
    image_signal,
    refuse_frames,
    unsigned,
)
from fbhw.files.reading import check_samples
from fbhw.files.samples import Signal, check_integers

if TYPE_CHECKING:
    from tifffile import TiffPage

# Values of tags, as TIFF 6.0 and its supplements number them.
_WHITE_IS_ZERO, _PALETTE, _YCBCR = 0, 3, 6
_OTHER_COLOURS = {5: "CMYK", _YCBCR: "YCbCr", 8: "Lab", 9: "Lab", 10: "Lab"}
_JPEG, _DEFLATE, _LZMA, _ZSTD = (6, 7), (8, 32946, 50013), 34925, (34926, 50000)

_SILENCE = logging.NullHandler()


def decode_tiff(path: Path, content: bytes) -> Signal:
    import tifffile

    # It would print its own lines about a damaged file, before ours.
    logging.getLogger("tifffile").addHandler(_SILENCE)
    with tifffile.TiffFile(io.BytesIO(content)) as tiff:
        refuse_frames(path, sum(not page.aspage().is_reduced for page in tiff.pages))
        page = tiff.pages.first
        _check_page(path, page, content)
        if (
            page.compression in _ZSTD
            and page.photometric != _PALETTE
            and not find_spec("imagecodecs")
        ):
            return _through_pillow(path, page, content)  # which unpacks no more than it needs
        if page.photometric == _PALETTE:
            return image_signal(_as_stored(decode_with_pillow(path, content).samples, page))
        try:
            pixels = page.asarray()
            pixels = np.moveaxis(pixels, 0, -1) if page.axes == "SYX" else pixels
        except (ValueError, ImportError, NotImplementedError) as error:
            if "imagecodecs" not in str(error) and not isinstance(error, ImportError):
                raise
            return _through_pillow(path, page, content)
        return _with_black_at_zero(image_signal(pixels, page.bitspersample), page)


def _check_page(path: Path, page: TiffPage, content: bytes) -> None:
    check_pixels(path, page.imagewidth, page.imagelength, page.samplesperpixel)
    if page.dtype is None or page.dtype.kind == "c" or page.axes not in ("YX", "YXS", "SYX"):
        raise InputError(f"{path} isn't a flat image of real values; save it as .npy")
    is_jpeg_colour = page.photometric == _YCBCR and page.compression in _JPEG
    if page.photometric in _OTHER_COLOURS and not is_jpeg_colour:
        raise colour_space_error(path, _OTHER_COLOURS[page.photometric])
    # An image is stored as strips or tiles. tifffile would leave a missing one black.
    count, samples = math.prod(page.chunked), math.prod(page.chunks)
    check_samples(path, max(count - 1, 1) * samples)
    if len(page.dataoffsets) < count:
        raise ValueError("a part of it is missing")
    for start, size in zip(page.dataoffsets, page.databytecounts, strict=True):
        if not start or not size or start + size > len(content):
            raise ValueError("it is cut off")
        _check_unpacking(
            page.compression, content[start : start + size], samples * page.dtype.itemsize
        )


def _check_unpacking(compression: int, packed: bytes, size: int) -> None:
    """tifffile would unpack these to any size, whatever the header says."""
    if compression in _DEFLATE:
        unpacked = zlib.decompressobj().decompress(packed, 2 * size + 1)
    elif compression == _LZMA:
        import lzma  # some builds of Python lack it

        unpacked = lzma.LZMADecompressor().decompress(packed, 2 * size + 1)
    else:
        return
    if len(unpacked) > 2 * size:
        raise ValueError("it unpacks to more than its header says")


def _through_pillow(path: Path, page: TiffPage, content: bytes) -> Signal:
    """Only where Pillow keeps every bit. Of deep big-endian words it knows only uint16 well."""
    assert page.dtype is not None
    bits = page.bitspersample
    is_swapped = content.startswith(b"MM") and page.dtype != np.uint16
    if bits > 8 and (page.samplesperpixel > 1 or bits > 32 or is_swapped):
        raise InputError(
            f"{path} has deep pixels and a compression that needs another package; "
            "run `pip install imagecodecs`, or save it with ZIP compression or none"
        )
    pixels = _as_stored(decode_with_pillow(path, content, bits).samples, page)
    signal = image_signal(pixels.astype(page.dtype), bits)
    return signal if bits <= 8 else _with_black_at_zero(signal, page)  # Pillow has done the others


def _as_stored(pixels: NDArray[Any], page: TiffPage) -> NDArray[Any]:
    """Undo the turn that Pillow gives a TIFF image, and no other reader here gives any."""
    orientation = page.tags.valueof("Orientation", 1)
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    flips = {2: (1,), 3: (0, 1), 4: (0,), 6: (0,), 7: (0, 1), 8: (1,)}
    return np.flip(pixels, flips.get(orientation, ()))


def _with_black_at_zero(signal: Signal, page: TiffPage) -> Signal:
    pixels = signal.samples
    if page.photometric != _WHITE_IS_ZERO or pixels.dtype.kind != "u" or pixels.ndim > 2:
        return signal
    return image_signal(2**page.bitspersample - 1 - pixels, signal.bits)


def encode_tiff(path: Path, pixels: NDArray[Any], bits: int | None) -> bytes:
    import tifffile

    # TIFF also holds floats and signed integers, as scientific cameras write them.
    if pixels.dtype.kind != "f":
        is_unsigned = pixels.dtype.kind == "u" or pixels.min() >= 0
        if is_unsigned and (bits or int(pixels.max()).bit_length()) <= 16:
            pixels, _ = unsigned(path, pixels, bits)
        else:
            width = bits if bits in (8, 16) else 32
            dtype = np.dtype(f"{'u' if pixels.dtype.kind == 'u' else 'i'}{width // 8}")
            limits = np.iinfo(dtype)
            check_integers(path, pixels, limits.min, limits.max, "write .npy instead")
            pixels = pixels.astype(dtype)
    is_colour = pixels.ndim == 3 and pixels.shape[2] >= 3
    stream = io.BytesIO()
    tifffile.imwrite(
        stream,
        pixels,
        photometric="rgb" if is_colour else "minisblack",
        planarconfig="contig" if pixels.ndim == 3 else None,
        extrasamples=["unassalpha"] if pixels.shape[2:] in ((2,), (4,)) else None,
        metadata=None,
    )
    return stream.getvalue()
