"""PNG images at every depth."""

import io
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fbhw.files.images.pixels import check_pixels, decode_with_pillow, image_signal
from fbhw.files.samples import Signal

# By the header's colour type. Pillow cuts 16-bit colour to its high bytes, so it is decoded in two
# ways that each keep half the bytes; grey with alpha fits Pillow's four bytes a pixel at once.
_DEEP_MODES = {
    2: ("RGB", ("RGB;16B", "RGB;16L")),
    4: ("RGBA", ("RGBA",)),
    6: ("RGBA", ("RGBA;16B", "RGBA;16L")),
}


def decode_png(path: Path, content: bytes) -> Signal:
    import png
    from PIL import Image

    chunks = list(png.Reader(bytes=content).chunks())  # checks every checksum, which Pillow doesn't
    width, height, bits, colour_type, _, _, interlace = struct.unpack(">IIBBBBB", chunks[0][1])
    if bits != 16 or colour_type not in _DEEP_MODES:
        return decode_with_pillow(path, content, bits)
    mode, raw_modes = _DEEP_MODES[colour_type]
    check_pixels(path, width, height, len(mode))
    data = b"".join(body for name, body in chunks if name == b"IDAT")
    halves = [
        Image.frombytes(mode, (width, height), data, "zip", raw, interlace) for raw in raw_modes
    ]
    words = np.stack([np.asarray(half) for half in halves], axis=-1).reshape(height, width, -1)
    return image_signal(words.view(">u2"))


def encode_png(pixels: NDArray[Any], bits: int) -> bytes:
    """A depth that PNG lacks, such as 12 bits, is stored unscaled in the next one."""
    import png
    from PIL import Image

    stream = io.BytesIO()
    height, width, channels = np.atleast_3d(pixels).shape
    if channels == 1 and bits in (1, 2, 4):
        png.Writer(width, height, greyscale=True, bitdepth=bits).write(stream, pixels)
    elif channels == 1 or bits <= 8:
        Image.fromarray(pixels).save(stream, "PNG")
    else:
        writer = png.Writer(
            width, height, greyscale=channels < 3, alpha=channels in (2, 4), bitdepth=16
        )
        writer.write_packed(stream, (row.tobytes() for row in pixels.astype(">u2")))
    return stream.getvalue()
