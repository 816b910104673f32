"""JPEG and JPEG 2000 through Pillow, each at its best within a number of bytes."""

import io
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from PIL import Image, features

from fbhw.arrays import IntArray
from fbhw.coding.picture import Picture

_JPEG_LONGEST_SIDE = 65_500
_JPEG_QUALITIES = range(1, 101)
_FULL_CHROMA, _HALVED_CHROMA = 0, 2
# OpenJPEG misses the size that it is asked for by a few bytes, either way.
_JPEG_2000_TRIES = 8


@dataclass(frozen=True)
class Baseline:
    """`within` gives the best file of at most so many bytes, or None if all are larger."""

    name: str
    suffix: str
    refusal: Callable[[Picture], str | None]
    within: Callable[[Picture, int], bytes | None]
    lossless: Callable[[Picture], bytes] | None = None


def pillow_decode(content: bytes) -> IntArray:
    # Through the plug-in, because `Image.open` takes a large image for an attack.
    from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile
    from PIL.JpegImagePlugin import JpegImageFile

    reader = JpegImageFile if content.startswith(b"\xff\xd8") else Jpeg2KImageFile
    with reader(io.BytesIO(content)) as image:
        return np.asarray(image)


def _saved(picture: Picture, form: str, **settings: Any) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(picture.pixels).save(stream, form, **settings)
    return stream.getvalue()


def _jpeg_refusal(picture: Picture) -> str | None:
    if picture.bits > 8 or picture.components in (2, 4):
        return "Pillow writes it only with 8 bits and no alpha"
    if max(picture.size) > _JPEG_LONGEST_SIDE:
        return f"it ends at {_JPEG_LONGEST_SIDE} pixels a side"
    return None


def _jpeg(picture: Picture, budget: int) -> bytes | None:
    """The highest quality that fits, with tuned Huffman tables and the better chroma sampling."""

    @cache
    def saved(quality: int, chroma: int) -> bytes:
        return _saved(picture, "JPEG", quality=quality, subsampling=chroma, optimize=True)

    def best(chroma: int) -> bytes | None:
        fitting = bisect_right(_JPEG_QUALITIES, budget, key=lambda q: len(saved(q, chroma)))
        return saved(_JPEG_QUALITIES[fitting - 1], chroma) if fitting else None

    samplings = (_FULL_CHROMA, _HALVED_CHROMA) if picture.components == 3 else (_FULL_CHROMA,)
    files = filter(None, map(best, samplings))
    return max(files, key=lambda file: picture.psnr_db(pillow_decode(file)), default=None)


def _jpeg_2000_refusal(picture: Picture) -> str | None:
    if not features.check("jpg_2000"):
        return "this Pillow was built without OpenJPEG"
    if picture.bits > 8 and picture.components > 1:
        return "Pillow writes more than 8 bits only in grey"
    return None


def _jpeg_2000_file(picture: Picture, **settings: Any) -> bytes:
    """A bare codestream, so that no container counts against it."""
    return _saved(picture, "JPEG2000", no_jp2=True, mct=int(picture.components > 2), **settings)


def _jpeg_2000(picture: Picture, budget: int) -> bytes | None:
    asked = budget
    for attempt in range(_JPEG_2000_TRIES):
        ratio = picture.pixels.nbytes / asked
        file = _jpeg_2000_file(picture, irreversible=True, quality_layers=[ratio])
        if len(file) <= budget:
            return file
        asked = max(asked - (len(file) - budget << attempt), 1)
    return None


BASELINES = (
    Baseline("JPEG", ".jpg", _jpeg_refusal, _jpeg),
    Baseline("JPEG 2000", ".j2k", _jpeg_2000_refusal, _jpeg_2000, _jpeg_2000_file),
)
