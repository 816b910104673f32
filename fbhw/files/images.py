"""Images with every bit kept. Pillow cuts 16-bit colour to 8 bits, so it doesn't get those."""

import io
import logging
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbhw.errors import InputError
from fbhw.files.netpbm import decode_netpbm, encode_netpbm
from fbhw.files.reading import check_size, decoding, read_bytes
from fbhw.files.samples import Signal, check_integers

_PNG_PALETTE = 3
_SILENCE = logging.NullHandler()


def read_image(path: Path) -> Signal:
    """Read an image by its content, whatever its suffix says."""
    content = read_bytes(path)
    with decoding(path, "a PNG, PGM, PPM, TIFF, JPEG or BMP image"):
        if content[:2] in (b"P2", b"P3", b"P5", b"P6"):
            return decode_netpbm(path, content)
        if content.startswith(b"\x89PNG"):
            return _decode_png(path, content)
        if content[:2] in (b"II", b"MM"):
            return _decode_tiff(path, content)
        return _decode_with_pillow(path, content)


def _image(pixels: NDArray[Any], bits: int | None = None) -> Signal:
    if pixels.dtype == bool:
        pixels, bits = pixels.astype(np.uint8), 1
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    pixels = pixels.astype(pixels.dtype.newbyteorder("="), order="C")
    return Signal(pixels, "image", bits or 8 * pixels.itemsize)


def _refuse_frames(path: Path, count: int) -> None:
    if count > 1:
        raise InputError(f"{path} holds {count} images; save one alone, or the stack as .npy")


def _decode_with_pillow(path: Path, content: bytes) -> Signal:
    from PIL import Image

    with Image.open(io.BytesIO(content), formats=("PNG", "TIFF", "JPEG", "BMP")) as image:
        if image.format == "PNG":
            _refuse_frames(path, getattr(image, "n_frames", 1))
        if image.mode != "P":
            return _image(np.asarray(image))
        pixels = np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    is_grey = pixels.shape[2] == 3 and (pixels == pixels[..., :1]).all()
    return _image(pixels[..., 0] if is_grey else pixels)


def _decode_png(path: Path, content: bytes) -> Signal:
    import png

    for _ in png.Reader(bytes=content).chunks():
        pass  # checks every checksum, which Pillow doesn't
    bits, colour_type = content[24:26]
    if bits == 8 or colour_type == _PNG_PALETTE or (bits, colour_type) == (16, 0):
        return _decode_with_pillow(path, content)
    width, height, rows, details = png.Reader(bytes=content).read()
    check_size(path, width * height * details["planes"])
    pixels = np.array([np.asarray(row) for row in rows], np.uint16 if bits > 8 else np.uint8)
    return _image(pixels.reshape(height, width, details["planes"]), bits)


def _decode_tiff(path: Path, content: bytes) -> Signal:
    import tifffile

    # It would print its own lines about a damaged file, before ours.
    logging.getLogger("tifffile").addHandler(_SILENCE)
    with tifffile.TiffFile(io.BytesIO(content)) as tiff:
        _refuse_frames(path, sum(not page.aspage().is_reduced for page in tiff.pages))
        page = tiff.pages.first
        check_size(path, page.size)
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends) > len(content) or not all(page.databytecounts):
            raise ValueError("it is cut off")
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
            return _decode_with_pillow(path, content)
        try:
            pixels = page.asarray()
        except (ValueError, ImportError, NotImplementedError) as error:
            if "imagecodecs" not in str(error):
                raise
            if page.bitspersample > 8 and page.samplesperpixel > 1:
                raise InputError(
                    f"{path} is deep colour with a compression that needs another package; "
                    "run `pip install imagecodecs`, or save it with ZIP compression or none"
                ) from None
            return _decode_with_pillow(path, content)
        if pixels.dtype.kind == "c" or page.axes not in ("YX", "YXS", "SYX"):
            raise InputError(f"{path} isn't a flat image of real values; save it as .npy")
        return _image(
            np.moveaxis(pixels, 0, -1) if page.axes == "SYX" else pixels, page.bitspersample
        )


def encode_image(path: Path, signal: Signal) -> bytes:
    suffix = path.suffix.lower()
    pixels = signal.samples
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    channels = pixels.shape[2] if pixels.ndim == 3 else 1
    allowed = {".pgm": (1,), ".ppm": (3,), ".pnm": (1, 3)}.get(suffix, (1, 2, 3, 4))
    if pixels.ndim not in (2, 3) or channels not in allowed:
        raise InputError(
            f"can't write {path}: it holds a 2-D image of {' or '.join(map(str, allowed))} "
            f"channel(s), and the shape is {signal.samples.shape}; write .npy instead"
        )
    bits = signal.bits if signal.kind == "image" else None
    if suffix in (".tif", ".tiff"):
        return _encode_tiff(path, pixels, bits)
    pixels, bits = _unsigned(path, pixels, bits)
    return _encode_png(pixels, channels) if suffix == ".png" else encode_netpbm(pixels, bits)


def _unsigned(path: Path, pixels: NDArray[Any], bits: int | None) -> tuple[NDArray[Any], int]:
    bits = min(bits or (8 if pixels.max() < 256 and pixels.dtype != np.uint16 else 16), 16)
    check_integers(path, pixels, 0, 2**bits - 1, "write .npy instead")
    return pixels.astype(np.uint8 if bits <= 8 else np.uint16, order="C"), bits


def _encode_png(pixels: NDArray[Any], channels: int) -> bytes:
    stream = io.BytesIO()
    if pixels.dtype == np.uint8 or channels == 1:
        from PIL import Image

        Image.fromarray(pixels).save(stream, "PNG")
    else:
        import png

        height, width = pixels.shape[:2]
        writer = png.Writer(
            width, height, greyscale=channels < 3, alpha=channels in (2, 4), bitdepth=16
        )
        writer.write_packed(stream, (row.tobytes() for row in pixels.astype(">u2")))
    return stream.getvalue()


def _encode_tiff(path: Path, pixels: NDArray[Any], bits: int | None) -> bytes:
    import tifffile

    # TIFF also holds floats and signed integers, as scientific cameras write them.
    if pixels.dtype.kind != "f":
        is_unsigned = pixels.dtype.kind == "u" or pixels.min() >= 0
        if is_unsigned and (bits or int(pixels.max()).bit_length()) <= 16:
            pixels, _ = _unsigned(path, pixels, bits)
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
