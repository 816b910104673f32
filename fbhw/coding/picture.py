"""An image as the coder takes it: unsigned pixels of a known depth."""

import binascii
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError, require_whole
from fbhw.files.samples import Signal
from fbhw.files.signals import kind_of, read_signal
from fbhw.network.samples import as_integers
from fbhw.packets.stage import Values

MAX_PIXEL_BITS = 16
MAX_COMPONENTS = 4
MAX_CODED_SAMPLES = 2**27

ImageLike: TypeAlias = "Picture | str | os.PathLike[str] | ArrayLike"


@dataclass(frozen=True, eq=False)
class Picture:
    """An image as the coder takes it: unsigned `pixels` of so many `bits`.

    Their shape is (height, width), or (height, width, components).
    """

    name: str
    pixels: IntArray
    bits: int

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def components(self) -> int:
        return math.prod(self.pixels.shape[2:])

    @property
    def raw_bytes(self) -> float:
        return self.pixels.size * self.bits / 8

    @property
    def check(self) -> int:
        """A CRC-32 of the pixels."""
        return binascii.crc32(self.pixels.astype(">u2").tobytes())

    def psnr_db(self, decoded: IntArray) -> float:
        """Over all components, against the largest value of this depth; infinite if exact."""
        error = float(np.square(np.subtract(decoded, self.pixels, dtype=float)).mean())
        return 10 * math.log10((2**self.bits - 1) ** 2 / error) if error else math.inf

    def __str__(self) -> str:
        kind = ("grey", "grey with alpha", "colour", "colour with alpha")[self.components - 1]
        return f"{self.size[1]}×{self.size[0]}, {self.bits}-bit {kind}"


def open_picture(image: ImageLike, bits: int | None = None) -> Picture:
    """A file or an array. Its depth is `bits`, or else the file's, or else 8 or 16."""
    if isinstance(image, Picture):
        if bits is None:
            return image
        name, signal = image.name, Signal(image.pixels)
    elif isinstance(image, str | os.PathLike):
        if kind_of(image) == "audio":
            raise InputError(f"{image} is audio; give an image, such as a PNG, PGM or TIFF file")
        name, signal = Path(image).name, read_signal(image)
    else:
        name, signal = "the image", Signal(as_integers(image, "pixel"))
    _check_shape(name, signal.samples.shape)
    pixels = as_integers(signal.samples, "pixel")
    darkest, brightest = int(pixels.min()), int(pixels.max())
    if bits is None:
        is_deep = brightest > 255 or pixels.dtype == np.uint16
        bits = min(signal.bits or (16 if is_deep else 8), MAX_PIXEL_BITS)
    require_whole(bits, "bits")
    if not 1 <= (bits := int(bits)) <= MAX_PIXEL_BITS:
        raise InputError(f"pixels of {bits} bits can't be coded; use 1 to {MAX_PIXEL_BITS}")
    if darkest < 0 or brightest >> bits:
        other_remedy = ", or raise --bits" * (darkest >= 0 and bits < MAX_PIXEL_BITS)
        raise InputError(
            f"{name} has pixels from {darkest} to {brightest}, and {bits} bits hold 0 to "
            f"{2**bits - 1}; shift or scale them{other_remedy}"
        )
    shape = pixels.shape[:2] if pixels.shape[2:] == (1,) else pixels.shape
    return Picture(name, pixels.reshape(shape).astype(pixel_type(bits)), bits)


def pixel_type(bits: int) -> type:
    return np.uint8 if bits <= 8 else np.uint16


def _check_shape(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3) or math.prod(shape[2:]) > MAX_COMPONENTS or not math.prod(shape):
        raise InputError(
            f"{name} has shape {shape}; give (height, width), or (height, width, components) with "
            f"1 to {MAX_COMPONENTS} components"
        )
    if math.prod(shape) > MAX_CODED_SAMPLES:
        raise InputError(
            f"{name} has {math.prod(shape):,} samples and the coder's limit is "
            f"{MAX_CODED_SAMPLES:,}; crop it"
        )


def decorrelated(planes: Values) -> Values:
    """Planes R, G and B as Y, Co and Cg, by lifting, which is reversible in integers."""
    if len(planes) < 3:
        return planes
    red, green, blue, *alpha = planes
    orange = red - blue
    purple = blue + _half(orange)
    return np.array([purple + _half(green - purple), orange, green - purple, *alpha])


def recombined(planes: Values) -> Values:
    """Undo `decorrelated`."""
    if len(planes) < 3:
        return planes
    luma, orange, green, *alpha = planes
    purple = luma - _half(green)
    blue = purple - _half(orange)
    return np.array([blue + orange, green + purple, blue, *alpha])


def plane_weights(components: int) -> FloatArray:
    """For each decorrelated plane, the norm of the colour that a unit in it makes."""
    return np.linalg.norm(recombined(np.eye(components)), axis=0)


def _half(values: Values) -> Values:
    return values / 2 if values.dtype.kind == "f" else values >> 1
