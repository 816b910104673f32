"""How much has been found around each coefficient, which tells how likely it is to be next.

The weights are part of the stream's format. They were tuned on photographs; the optimum is flat.
"""

from itertools import product

import numpy as np

from fbhw.arrays import IntArray
from fbhw.coding.trees import Level, Trees

# By the distance to a neighbour: bands apart in u and v, the smaller first, and then places apart
# along the edges that the band responds to, and across them.
_Weights = dict[tuple[int, ...], int]
_WAVELET: _Weights = {
    (0, 0, 1, 0): 20,
    (0, 0, 0, 1): 10,
    (0, 0, 1, 1): 6,
    (0, 0, 2, 0): 5,
    (0, 0, 0, 2): 4,
    (0, 0, 2, 1): 2,
    (0, 0, 1, 2): 2,
    (0, 1, 0, 0): 3,
    (1, 1, 0, 0): 3,
}
_MANY_CHANNELS: _Weights = {
    (0, 0, 1, 0): 12,
    (0, 0, 0, 1): 6,
    (0, 0, 1, 1): 3,
    (0, 0, 2, 0): 2,
    (0, 0, 0, 2): 2,
    (0, 1, 0, 0): 12,
    (1, 1, 0, 0): 5,
    (0, 2, 0, 0): 4,
    (0, 1, 1, 0): 1,
    (0, 1, 0, 1): 1,
}
_OTHER_COMPONENT = 8
# In a wavelet's level: the parent, and the children with the ring around them.
_PARENT = 4
_CHILDREN = np.array([[0, 2, 2, 0], [2, 5, 5, 2], [2, 5, 5, 2], [0, 2, 2, 0]])

# From one plane to the next a find doubles against the threshold, but says less than twice as much.
_GROWTH_SIXTEENTHS = 24
_MOST = 1000

_MOVES = [
    *((0, *move) for move in product(range(-2, 3), repeat=4) if 0 < sum(map(abs, move)) <= 3),
    *((components, 0, 0, 0, 0) for components in (-2, -1, 1, 2)),
]

# Contexts tell activity apart in steps of about a third.
GRADE_STARTS = np.array(
    [0, 1, 2, 3, 5, 7, 10, 13, 17, 22, 28, 36, 46, 58, 74, 96, 128, 170, 240, 340]
)
_GRADE_OF = np.searchsorted(GRADE_STARTS, np.arange(GRADE_STARTS[-1] + 1), "right") - 1


class Activity:
    """`values` is a flat array of each coefficient's significant neighbours, by weight."""

    def __init__(self, trees: Trees) -> None:
        self.values = np.zeros(trees.size, np.int16)
        self._trees = trees
        offsets = np.concatenate([level.offsets(_MOVES) for level in trees.levels])
        weights = np.concatenate([_weights(level) for level in trees.levels]) * (offsets != 0)
        used = np.argsort(weights == 0, kind="stable")[:, : np.count_nonzero(weights, 1).max()]
        self._offsets = np.take_along_axis(offsets, used, 1)
        self._weights = np.take_along_axis(weights, used, 1).astype(np.int16)

        sizes = [len(level.bands) for level in trees.levels]
        self._in_wavelet = np.repeat([level.is_dyadic for level in trees.levels], sizes)
        self._first_child = np.full(trees.size, -1, np.int32)
        self._child_strides = np.repeat([0, *(x.strides[3] for x in trees.levels[:-1])], sizes)
        for finer, level in zip(trees.levels, trees.levels[1:], strict=False):
            if level.is_dyadic:
                *band, row, column = level.grid()
                children = finer.place(*band, row * level.shape[1], column * level.shape[2])
                level.of(self._first_child)[...] = children

    def grades(self, places: IntArray) -> IntArray:
        return _GRADE_OF.take(self.values[places], mode="clip")

    def next_plane(self) -> None:
        np.minimum(self.values, _MOST, out=self.values)
        self.values *= _GROWTH_SIXTEENTHS
        self.values >>= 4

    def add(self, found: IntArray) -> None:
        """Count coefficients that have just become significant."""
        bands = self._trees.band[found]
        self._spread(found[:, None] + self._offsets[bands], self._weights[bands])
        self._spread(self._trees.parent[found[self._in_wavelet[bands]]], np.array(_PARENT))
        children = self._first_child[found]
        children, strides = children[children >= 0], self._child_strides[bands[children >= 0]]
        rows, columns = np.nonzero(_CHILDREN)
        places = children[:, None] + strides[:, None] * (rows - 1) + columns - 1
        self._spread(places, _CHILDREN[rows, columns])

    def _spread(self, places: IntArray, weights: IntArray) -> None:
        amounts = np.empty(places.shape, np.int16)
        amounts[...] = weights
        np.add.at(self.values, places.ravel(), amounts.ravel())


def _weights(level: Level) -> IntArray:
    """For each band and move."""
    table = _WAVELET if level.is_dyadic else _MANY_CHANNELS
    upright, lying = np.zeros((2, len(_MOVES)), int)
    for number, move in enumerate(_MOVES):
        components, u, v, rows, columns = map(abs, move)
        bands, otherwise = sorted((u, v)), _OTHER_COMPONENT * (components > 0)
        upright[number] = table.get((*bands, rows, columns), otherwise)
        lying[number] = table.get((*bands, columns, rows), otherwise)
    _, u, v = level.bands.T
    return np.array([lying, (lying + upright) // 2, upright])[np.sign(v - u) + 1]
