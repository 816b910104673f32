"""Every coefficient of an image in one flat array, with its band and its parent in the trees.

A level is a block of shape (components, U, V, rows, columns): band (u, v) has passed channel u down
the columns and channel v along the rows. Each band has an empty gutter below it and to its right,
so that within a level every neighbour is a fixed distance away.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import FloatArray, IntArray

GUTTER = 2


@dataclass(frozen=True)
class Level:
    shape: tuple[int, ...]
    start: int

    @property
    def stop(self) -> int:
        return self.start + math.prod(self._stored_shape)

    @property
    def strides(self) -> IntArray:
        return np.array([math.prod(self._stored_shape[axis + 1 :]) for axis in range(5)])

    @property
    def is_dyadic(self) -> bool:
        return max(self.shape[1:3]) <= 2

    @property
    def bands(self) -> IntArray:
        """A row for each band: its component, u and v."""
        return np.indices(self.shape[:3]).reshape(3, -1).T

    def of(self, flat: NDArray[Any]) -> NDArray[Any]:
        """This level's part of a flat array, as a view without the gutters."""
        return flat[self.start : self.stop].reshape(self._stored_shape)[..., :-GUTTER, :-GUTTER]

    def grid(self) -> tuple[IntArray, ...]:
        """The component, u, v, row and column, each along its own axis."""
        return np.indices(self.shape, np.int32, sparse=True)

    def place(self, *coordinates: IntArray) -> IntArray:
        """Where a component, u, v, row and column lie in the flat array, each held in range."""
        steps = zip(coordinates, self.shape, self.strides.tolist(), strict=True)
        terms = (np.minimum(at, size - 1) * stride for at, size, stride in steps)
        return sum(terms, np.array(self.start, np.int32))

    def offsets(self, moves: ArrayLike) -> IntArray:
        """For each band, how far each move of the five coordinates goes; 0 if to no band."""
        moves = np.asarray(moves)
        reached = self.bands[:, None] + moves[:, :3]
        return (moves @ self.strides) * ((reached >= 0) & (reached < self.shape[:3])).all(axis=2)

    @property
    def _stored_shape(self) -> tuple[int, ...]:
        return *self.shape[:3], self.shape[3] + GUTTER, self.shape[4] + GUTTER


class Trees:
    """The hierarchical trees over levels of these shapes, the finest first.

    The parent of a coefficient in band (u, v) has its position in band (⌊u/2⌋, ⌊v/2⌋). Where that
    would be the low band, it is in the next level instead. Only the last level keeps its low band,
    which holds the roots, each its own parent. With two channels these are the trees of SPIHT.

    `band`, `parent` and `phase` are flat arrays. Coefficients of one phase are neither next to
    each other nor in adjacent bands, so little is lost by coding them together.
    """

    def __init__(self, shapes: Sequence[tuple[int, ...]]) -> None:
        self.levels: list[Level] = []
        for shape in shapes:
            self.levels.append(Level(shape, self.levels[-1].stop if self.levels else 0))
        self.size = self.levels[-1].stop
        self.band, self.parent = np.zeros((2, self.size), np.int32)
        self.phase = np.zeros(self.size, np.int8)
        depth = np.full(self.size, -1, np.int8)

        first_bands = np.cumsum([0, *(len(level.bands) for level in self.levels)])
        for number, level in reversed(list(enumerate(self.levels))):
            component, u, v, row, column = level.grid()
            _, down, across, *_ = level.shape
            level.of(self.band)[...] = first_bands[number] + (component * down + u) * across + v
            level.of(self.phase)[...] = (row + u) % 2 + (row + u + column + v) % 2 * 2
            level.of(self.parent)[...] = level.place(component, u // 2, v // 2, row, column)
            level.of(depth)[...] = np.frexp(np.maximum(u, v))[1] + max(depth.max(), 0)
            if level is not self.levels[-1]:
                level.of(self.parent)[:, :2, :2] = _parents_above(level, self.levels[number + 1])
                level.of(depth)[:, 0, 0] = -1
        self.is_coefficient = depth >= 0
        # A parent is always in an earlier generation than its children.
        self.generations = [
            np.flatnonzero(depth == generation).astype(np.int32)
            for generation in range(depth.max() + 1)
        ]

    def flattened(self, blocks: Iterable[FloatArray]) -> FloatArray:
        """One flat array from a block for each level."""
        flat = np.zeros(self.size)
        for level, block in zip(self.levels, blocks, strict=True):
            level.of(flat)[...] = block
        flat[~self.is_coefficient] = 0
        return flat

    def largest_below(self, values: IntArray) -> IntArray:
        """For each coefficient, the largest of these values among its descendants, or 0."""
        largest = np.zeros_like(values)
        for members in self.generations[:0:-1]:
            np.maximum.at(
                largest, self.parent[members], np.maximum(values[members], largest[members])
            )
        return largest


def _parents_above(level: Level, coarser: Level) -> IntArray:
    """For a level's lowest bands: the next level's highest octave lies just below them."""
    component, u, v, row, column = level.grid()
    _, down, across, *_ = coarser.shape
    u, v = u[:, :2] * (down // 2), v[:, :, :2] * (across // 2)
    # Where the next level leaves an axis whole, the other axis's high band stands in.
    is_low = u + v == 0
    u, v = u + is_low * (down // 2), v + is_low * (across // 2)
    return coarser.place(component, u, v, row // down, column // across)
