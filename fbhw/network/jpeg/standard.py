"""What JPEG (ITU-T T.81) fixes: its blocks, their zigzag order, and its tables of steps."""

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import IntArray
from fbhw.errors import InputError

SIDE, BLOCK_WORDS = 8, 64
TABLE_BITS, TABLES = 2, 4
MAX_STEP = 255

Steps = tuple[tuple[int, ...], ...]


def _zigzag_rank(place: int) -> tuple[int, int]:
    v, u = divmod(place, SIDE)
    return u + v, v if (u + v) % 2 else u


# For each coefficient of the stream, 8v + u: its vertical and its horizontal frequency.
ZIGZAG = tuple(sorted(range(BLOCK_WORDS), key=_zigzag_rank))

# The examples of Annex K, which libjpeg calls quality 50.
LUMA_STEPS: Steps = (
    (16, 11, 10, 16, 24, 40, 51, 61),
    (12, 12, 14, 19, 26, 58, 60, 55),
    (14, 13, 16, 24, 40, 57, 69, 56),
    (14, 17, 22, 29, 51, 87, 80, 62),
    (18, 22, 37, 56, 68, 109, 103, 77),
    (24, 35, 55, 64, 81, 104, 113, 92),
    (49, 64, 78, 87, 103, 121, 120, 101),
    (72, 92, 95, 98, 112, 100, 103, 99),
)
CHROMA_STEPS: Steps = (
    (17, 18, 24, 47, 99, 99, 99, 99),
    (18, 21, 26, 66, 99, 99, 99, 99),
    (24, 26, 56, 99, 99, 99, 99, 99),
    (47, 66, 99, 99, 99, 99, 99, 99),
    *((99,) * SIDE,) * 4,
)


def as_steps(given: ArrayLike) -> Steps:
    """A table of 8 rows of 8 whole steps, with vertical frequency v in row v."""
    try:
        steps = np.array(given, float)
    except (TypeError, ValueError):
        raise InputError("a JPEG table must hold numbers; give 8 rows of 8 steps") from None
    if steps.shape != (SIDE, SIDE):
        raise InputError(f"a JPEG table has the shape {steps.shape}; give 8 rows of 8 steps")
    for step in steps[~np.isin(steps, np.arange(1, MAX_STEP + 1))]:
        raise InputError(f"a JPEG table holds {step:g}; give whole steps from 1 to {MAX_STEP}")
    return tuple(map(tuple, steps.astype(int).tolist()))


def require_whole_blocks(width: int, setting: str) -> None:
    if width % SIDE:
        raise InputError(
            f"lines of {width} pixels aren't whole blocks; give {setting} of "
            f"{width + -width % SIDE}, and pad the lines"
        )


def in_zigzag(table: ArrayLike) -> IntArray:
    """A block's words in the order of the stream."""
    return np.asarray(table).reshape(BLOCK_WORDS)[list(ZIGZAG)]
