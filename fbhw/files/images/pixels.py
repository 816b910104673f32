"""What the image formats share: limits, the shape of pixels, and decoding by Pillow."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbhw.errors import InputError
from fbhw.files.reading import check_samples
from fbhw.files.samples import Signal, check_integers

# Below the count at which Pillow refuses an image in its own words.
MAX_PIXELS = 2**27


def image_signal(pixels: NDArray[Any], bits: int | None = None) -> Signal:
    if pixels.dtype == bool:
        pixels, bits = pixels.astype(np.uint8), 1
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    pixels = pixels.astype(pixels.dtype.newbyteorder("="), order="C")
    return Signal(pixels, "image", bits or 8 * pixels.itemsize)


def check_pixels(path: Path, width: int, height: int, channels: int) -> None:
    if width * height > MAX_PIXELS:
        raise _too_many_pixels(path)
    check_samples(path, width * height * channels)


def _too_many_pixels(path: Path) -> InputError:
    return InputError(
        f"{path} claims more than {MAX_PIXELS:,} pixels; if it isn't damaged, crop it"
    )


def refuse_frames(path: Path, count: int) -> None:
    if count > 1:
        raise InputError(f"{path} holds {count} images; save one alone, or the stack as .npy")


def colour_space_error(path: Path, name: str) -> InputError:
    return InputError(f"{path} has {name} colours; convert it to RGB or grey")


def decode_with_pillow(path: Path, content: bytes, bits: int | None = None) -> Signal:
    """`bits` is the depth of a grey image, which Pillow stretches to 8 if it is 2 or 4."""
    from PIL import Image

    try:
        image = Image.open(io.BytesIO(content), formats=("PNG", "TIFF", "JPEG", "BMP", "PPM"))
    except Image.DecompressionBombError:
        raise _too_many_pixels(path) from None
    with image:
        check_pixels(path, *image.size, 3 if image.mode == "P" else len(image.getbands()))
        if image.format == "PNG":
            refuse_frames(path, getattr(image, "n_frames", 1))
        if image.mode in ("CMYK", "YCbCr", "LAB"):
            raise colour_space_error(path, image.mode)
        if image.mode == "L" and bits in (2, 4):
            return image_signal(np.asarray(image) >> 8 - bits, bits)
        if image.mode != "P":
            return image_signal(np.asarray(image))
        pixels = np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    is_grey = pixels.shape[2] == 3 and (pixels == pixels[..., :1]).all()
    return image_signal(pixels[..., 0] if is_grey else pixels)


def unsigned(path: Path, pixels: NDArray[Any], bits: int | None) -> tuple[NDArray[Any], int]:
    """Pixels to write in 8- or 16-bit words, and their depth."""
    bits = min(bits or (8 if pixels.max() < 256 and pixels.dtype != np.uint16 else 16), 16)
    check_integers(path, pixels, 0, 2**bits - 1, "write .npy instead")
    return pixels.astype(np.uint8 if bits <= 8 else np.uint16, order="C"), bits
