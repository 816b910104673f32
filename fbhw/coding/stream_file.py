"""A stream's file back into an image file."""

import os
from dataclasses import dataclass

from fbhw.coding.codec import decode
from fbhw.coding.header import Header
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
    """

    picture: Picture
    stream_bytes: int
    was_lossless: bool
    is_exact: bool


def decode_file(
    stream: str | os.PathLike[str], source: TransformLike, target: str | os.PathLike[str]
) -> Decoded:
    """Decode a file as far as it goes, and write the image in the format that `target` names."""
    stream, target = as_path(stream), as_path(target)
    if kind_of(target, writing=True) == "audio":
        raise InputError(f"{target} would be audio; choose an image, such as a .png file")
    content = read_bytes(stream)
    check_distinct(target, stream)
    header = Header.of(content)
    picture = Picture(target.name, decode(content, source), header.bits)
    write_signal(target, Signal(picture.pixels, "image", picture.bits))
    return Decoded(picture, len(content), header.lossless, picture.check == header.pixel_check)
