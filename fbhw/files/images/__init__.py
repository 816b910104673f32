"""Images with every bit kept, each by the module of its format."""

from pathlib import Path

from fbhw.errors import InputError
from fbhw.files.images.netpbm import decode_netpbm, encode_netpbm
from fbhw.files.images.pixels import decode_with_pillow, unsigned
from fbhw.files.images.png_files import decode_png, encode_png
from fbhw.files.images.tiff_files import decode_tiff, encode_tiff
from fbhw.files.reading import decoding, read_bytes
from fbhw.files.samples import Signal


def read_image(path: Path) -> Signal:
    """Read an image by its content, whatever its suffix says."""
    content = read_bytes(path)
    with decoding(path, "a PNG, PGM, PPM, TIFF, JPEG or BMP image"):
        if content[:2] in (b"P2", b"P3", b"P5", b"P6"):
            return decode_netpbm(path, content)
        if content.startswith(b"\x89PNG"):
            return decode_png(path, content)
        if content[:2] in (b"II", b"MM"):
            return decode_tiff(path, content)
        return decode_with_pillow(path, content)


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
        return encode_tiff(path, pixels, bits)
    return (encode_png if suffix == ".png" else encode_netpbm)(*unsigned(path, pixels, bits))
