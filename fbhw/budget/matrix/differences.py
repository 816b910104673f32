"""Making an output from other outputs, where what is left of its row has fewer digits.

The same is done to columns, which adds inputs together first. In a DST-VII, for one, a row is
nearly the difference of two others, and a column nearly the sum of two.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.digits import digit_counts
from fbhw.budget.matrix.sums import Sums

_NOTE = "one row or column of taps, made from others"
_MOST_SHIFT = 3
# With more rows than this, a row is made from one other only.
_MOST_FOR_PAIRS = 8


def reductions(matrix: IntArray, seed: int) -> Iterator[tuple[list[Sums], IntArray, list[Sums]]]:
    """Ever sparser matrices, each with the sums that come before and after it.

    Each step saves the most digits, or with a seed above 0, about the most.
    """
    chance = np.random.default_rng(seed)
    before: list[Sums] = []
    after: list[Sums] = []
    while True:
        by_row, by_column = (
            _best_step(side, chance, 3 * (seed > 0)) for side in (matrix, matrix.T)
        )
        if max(by_row[0], by_column[0]) <= 0:
            return
        if by_row[0] >= by_column[0]:
            step = by_row[1]
            matrix = matrix - step @ matrix
            after = [Sums.of_digits(np.eye(len(step), dtype=np.int64) + step, _NOTE), *after]
        else:
            step = by_column[1].T
            matrix = matrix - matrix @ step
            before = [*before, Sums.of_digits(np.eye(len(step), dtype=np.int64) + step, _NOTE)]
        yield before, matrix, after


def _best_step(matrix: IntArray, chance: np.random.Generator, noise: int) -> tuple[float, IntArray]:
    """Its merit, and a matrix with one row, which says what to take from that row."""
    mixes = _mixes(len(matrix))
    left = digit_counts(matrix[:, None] - mixes @ matrix).sum(axis=2)
    saved = digit_counts(matrix).sum(axis=1)[:, None] - left - np.count_nonzero(mixes, axis=1)
    merit = np.where((saved > 0) & (mixes.T == 0), saved + noise * chance.random(saved.shape), 0)
    row, mix = np.unravel_index(merit.argmax(), merit.shape)
    step = np.zeros((len(matrix),) * 2, dtype=np.int64)
    step[row] = mixes[mix]
    return float(merit[row, mix]), step


@cache
def _mixes(size: int) -> IntArray:
    unit = np.eye(size, dtype=np.int64)
    mixes = [sign * row << s for row in unit for sign in (1, -1) for s in range(_MOST_SHIFT + 1)]
    if size <= _MOST_FOR_PAIRS:
        signs = list(product((1, -1), repeat=2))
        mixes += [a * one + b * other for one, other in combinations(unit, 2) for a, b in signs]
    return np.array(mixes)
