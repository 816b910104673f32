"""Signs, guessed from those nearby by whichever agreements this image and transform have shown."""

from collections.abc import Callable
from itertools import product

import numpy as np

from fbhw.arrays import IntArray
from fbhw.coding.range_coder import CERTAIN, RangeCoder
from fbhw.coding.tally import Tally
from fbhw.coding.trees import Trees

# Along one axis: the channels and the places by which a neighbour differs.
_STEPS = [*(step for step in product(range(-2, 3), (-1, 0, 1)) if any(step)), (0, -2), (0, 2)]
_DOWN = [(0, channels, 0, places, 0) for channels, places in _STEPS]
_ACROSS = [(0, 0, channels, 0, places) for channels, places in _STEPS]
_CORNERS = [(0, 0, 0, rows, columns) for rows, columns in product((-1, 1), repeat=2)]
_MOVES = [*_DOWN, *_ACROSS, *_CORNERS, *((other, 0, 0, 0, 0) for other in (-2, -1, 1, 2))]

# In stripes, the four signs of a square multiply to 1. These are each square's other three.
_SQUARES = [
    [_MOVES.index((0, 0, 0, *move)) for move in ((rows, 0), (0, columns), (rows, columns))]
    for *_, rows, columns in _CORNERS
]
_VOTERS = len(_MOVES) + len(_SQUARES)

# A voter starts as if it had been right and wrong equally often, in so many votes.
_SCEPTICISM = 60
_TRUST_BITS = 8
_CONFIDENCES = 16


class Signs:
    """`values` is a flat array of the signs coded so far, and 0 elsewhere."""

    def __init__(self, trees: Trees, coder: RangeCoder) -> None:
        self.values = np.zeros(trees.size, np.int8)
        self._bands = trees.band
        self._offsets = np.concatenate([level.offsets(_MOVES) for level in trees.levels])
        self._tally = Tally(coder, np.full(_CONFIDENCES, CERTAIN // 2))

        # The transform is separable, so bands that share a channel share the record of its voters.
        voters = np.arange(_VOTERS)
        is_down, is_across = voters // len(_STEPS) == 0, voters // len(_STEPS) == 1
        shared = [
            level.bands[:, 2:] * is_down + level.bands[:, 1:2] * level.shape[2] * is_across
            for level in trees.levels
        ]
        owners = np.arange(len(self._offsets))[:, None] - np.concatenate(shared)
        self._records = owners * _VOTERS + voters
        self._records[:, len(_MOVES) :] = len(_MOVES)
        self._net_right, self._votes = np.zeros((2, self._records.size), np.int64)

    def code(self, places: IntArray, is_negative: Callable[[], IntArray]) -> int:
        """Code the signs of these coefficients, and tell how many the stream held."""
        bands = self._bands[places]
        near = self.values[places[:, None] + self._offsets[bands]]
        votes = np.hstack([near, near[:, _SQUARES].prod(axis=2, dtype=np.int8)])
        owners, voters = np.nonzero(votes)
        cast, records = votes[owners, voters].astype(np.int64), self._records[bands[owners], voters]
        trust = (self._net_right[records] << _TRUST_BITS) // (self._votes[records] + _SCEPTICISM)
        lean = np.zeros(len(places), np.int64)
        np.add.at(lean, owners, cast * trust)

        guess = lean < 0
        confidence = np.minimum(np.abs(lean) * _CONFIDENCES >> _TRUST_BITS, _CONFIDENCES - 1)
        is_wrong = self._tally.code(confidence, lambda: is_negative() ^ guess)
        count = len(is_wrong)
        self.values[places[:count]] = np.where(is_wrong ^ guess[:count], -1, 1)
        np.add.at(self._net_right, records, cast * self.values[places[owners]])
        np.add.at(self._votes, records, 1)
        return count
