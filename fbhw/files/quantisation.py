"""A user's quantisation table."""

import math
from pathlib import Path

import numpy as np

from fbhw.budget.record import Rows
from fbhw.errors import InputError
from fbhw.files.signals import kind_of, read_signal


def read_quantisation(path: Path) -> Rows:
    """A square of steps, or the same in one line, row after row; or a JPEG file's first table."""
    if path.suffix.lower() in (".jpg", ".jpeg"):
        steps = _jpeg_table(path)
    elif kind_of(path) == "array":
        steps = np.squeeze(read_signal(path).samples)
    else:
        raise InputError(f"{path} holds no quantisation table; give a text, NumPy or JPEG file")
    if steps.ndim < 2 and math.isqrt(steps.size) ** 2 == steps.size:
        steps = steps.reshape(math.isqrt(steps.size), -1)
    if steps.ndim != 2:
        raise InputError(f"{path} has the shape {steps.shape}; give one square table of steps")
    return tuple(map(tuple, steps.tolist()))


def _jpeg_table(path: Path) -> np.ndarray:
    from PIL import Image

    try:
        with Image.open(path, formats=["JPEG"]) as image:
            tables = getattr(image, "quantization", {})
            return np.array(tables[min(tables)])
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or "it isn't a JPEG file with a table"
        raise InputError(f"can't read {path}: {cause}; give the table as text") from None
