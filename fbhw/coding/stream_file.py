"""A stream's file back into an image file."""

from __future__ import annotations

import os
from dataclasses import dataclass

from fbhw.coding.carried.section import section_of
from fbhw.coding.codec import decode
from fbhw.coding.header import MAGIC, Header
from fbhw.coding.picture import Picture
from fbhw.errors import InputError
from fbhw.files.reading import as_path, check_distinct, read_bytes
from fbhw.files.samples import Signal
from fbhw.files.signals import kind_of, write_signal
from fbhw.transforms import TransformLike


@dataclass(frozen=True)
class Decoded:
    """The image that `decode_file` wrote, and what its stream was.

    `is_exact` if the pixels have the check that the encoder took of the original.
    `transform_bytes` is 0 for a stream of format version 1, which carries no transform.
    """

    picture: Picture
    stream_bytes: int
    was_lossless: bool
    is_exact: bool
    transform_bytes: int = 0


def needs_source(stream: str | os.PathLike[str]) -> bool:
    return read_bytes(as_path(stream)).startswith(MAGIC + b"\1")


def decode_file(
    stream: str | os.PathLike[str],
    source: TransformLike | None = None,
    target: str | os.PathLike[str] | None = None,
) -> Decoded:
    """Decode a file as far as it goes, and write the image in the format that `target` names.

    Only a stream of format version 1 needs its `source`.
    """
    if target is None:
        raise InputError("there is no file to write; name one, as in target='image.png'")
    stream, target = as_path(stream), as_path(target)
    if kind_of(target, writing=True) == "audio":
        raise InputError(f"{target} would be audio; choose an image, such as a .png file")
    content = read_bytes(stream)
    check_distinct(target, stream)
    header = Header.of(content)
    picture = Picture(target.name, decode(content, source), header.bits)
    write_signal(target, Signal(picture.pixels, "image", picture.bits))
    is_exact = picture.check == header.pixel_check
    return Decoded(picture, len(content), header.lossless, is_exact, len(section_of(content)))
