"""What each level's stream carries, and the FIFO that it needs from one core to the other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fbhw.network.image import ImageNetwork
from rtl_gen.cores.video.raster import Geometry
from rtl_gen.lanes import Lane

# A band's row and column in each 2x2 square, in the order of a beat's lanes.
CORNERS = {"HL": (0, 1), "LH": (1, 0), "HH": (1, 1), "LL": (0, 0)}
# A beat's way through both cores' skid buffers at the ports, and through a FIFO of two clocks.
_LINK_CLOCKS = 4


@dataclass(frozen=True)
class BandStream:
    """A level's ports start with `port`. A beat has `columns` neighbours of each of the `bands`.

    The level delays its beats by so many of its `lines`, and `clocks` more.

    The forward core's words there fit `word_bits`. Before the inverse core, a FIFO of `fifo_beats`
    lets the two be joined; it holds `fifo_bits`, with those words, `tuser` and `tlast`.
    """

    level: int
    port: str
    bands: tuple[str, ...]
    columns: int
    lanes: tuple[Lane, ...]
    lines: int
    clocks: int
    word_bits: int
    fifo_beats: int
    fifo_bits: int


class RoundTrip(NamedTuple):
    """The delay of a forward level and its inverse together."""

    geometry: Geometry
    lines: int
    clocks: int


def level_geometries(model: ImageNetwork, width: int, height: int, lanes: int) -> list[Geometry]:
    """Each level has half the lanes of the one before, down to one."""
    vertical = model.column_levels
    return [
        Geometry(
            width,
            height,
            levels=int(number < vertical),
            lanes=max(lanes >> number, 1),
            reduced=(number, min(number, vertical)),
        )
        for number in range(model.levels)
    ]


def bands_in(geometry: Geometry, is_deepest: bool) -> tuple[str, ...]:
    return (*(("HL", "LH", "HH") if geometry.levels else ("HL",)), *["LL"] * is_deepest)


def columns_in(geometry: Geometry) -> int:
    return max(geometry.lanes // 2, 1)


def words_for(geometry: Geometry, bands: Sequence[str]) -> list[int]:
    """Where each lane's word lies in a level's beat, which has them row by row."""
    columns = columns_in(geometry)
    corners = (CORNERS[band] for band in bands)
    return [2 * (y * columns + pair) + x for y, x in corners for pair in range(columns)]


def fifo_depths(trips: Sequence[RoundTrip]) -> list[int]:
    """For each level, the most beats that it can give before the inverse takes the first of them.

    A beat's high bands wait until its low band is back from the deeper levels, and those return it
    only when so many more low beats have followed. That count is bounded here for each width, with
    frames that follow at once, since a gap between frames only flushes a level sooner.
    """
    widths = np.arange(1, trips[0].geometry.width + 1)
    depths: list[int] = []
    ahead = np.full(len(widths), _LINK_CLOCKS)
    for geometry, lines, clocks in reversed(trips):
        depths.insert(0, int(ahead.max()))
        line = -(-widths >> geometry.reduced[0] + geometry.lane_bits)
        ticks_a_beat = 2 if geometry.lanes == 1 else 1
        # Between two rows of a band lies a line that gives none, unless a level has only rows.
        idle_lines = -(-ahead // -(-line // ticks_a_beat)) * geometry.levels
        ahead = ticks_a_beat * ahead + (lines + idle_lines) * line + clocks
    return depths
