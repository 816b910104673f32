"""Writing a matrix as smaller ones between sparse sums: its symmetry, and its separate parts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from fbhw.arrays import IntArray

# Pairs grow as the square of the columns of one size.
_MOST_ALIKE = 64


class Split(NamedTuple):
    """matrix = after · diag(blocks) · before. `note` describes the adders outside the blocks."""

    after: IntArray
    blocks: list[IntArray]
    before: IntArray
    note: str = ""

    def transposed(self) -> "Split":
        return Split(self.before.T, [block.T for block in self.blocks], self.after.T, self.note)


def identity(size: int) -> IntArray:
    return np.eye(size, dtype=np.int64)


def separate_parts(matrix: IntArray) -> Split | None:
    """Blocks that share no input or output, without zero rows and columns or powers of two."""
    used, left = matrix != 0, np.count_nonzero(matrix, axis=1) > 0
    row_units = _common_power(matrix)
    reduced = matrix // row_units[:, None]
    column_units = _common_power(reduced.T)
    reduced = reduced // column_units
    parts = []
    while left.any():
        rows = np.arange(len(left)) == left.argmax()
        while (grown := used[:, used[rows].any(axis=0)].any(axis=1)).sum() > rows.sum():
            rows = grown
        parts.append((np.flatnonzero(rows), np.flatnonzero(used[rows].any(axis=0))))
        left &= ~rows
    blocks = [reduced[np.ix_(*part)] for part in parts]
    if np.array_equal(blocks[0], matrix):
        return None
    outputs, inputs = (np.concatenate(side) for side in zip(*parts, strict=True))
    return Split(np.diag(row_units)[:, outputs], blocks, np.diag(column_units)[inputs])


def butterflies(matrix: IntArray) -> Split | None:
    """Inputs whose columns differ only in signs are added and subtracted first.

    Most pairs should differ in the same rows, since those rows then part from the rest.
    """
    alike = defaultdict(list)
    for place, column in enumerate(np.abs(matrix.T)):
        alike[column.tobytes()].append(place)
    by_signs = defaultdict(list)
    for places in alike.values():
        groups = (places[at : at + _MOST_ALIKE] for at in range(0, len(places), _MOST_ALIKE))
        for first, second in chain.from_iterable(combinations(group, 2) for group in groups):
            signs = np.sign(matrix[:, first]) * np.sign(matrix[:, second])
            by_signs[(signs * signs[signs.nonzero()][0]).tobytes()].append((first, second))
    if not by_signs:
        return None
    core, before = matrix.copy(), identity(matrix.shape[1])
    kinds = sorted((list(_disjoint(pairs)) for pairs in by_signs.values()), key=len, reverse=True)
    for first, second in _disjoint(chain.from_iterable(kinds)):
        one, other = matrix[:, first], matrix[:, second]
        core[:, first], core[:, second] = (one + other) // 2, (one - other) // 2
        before[first, second], before[second, first], before[second, second] = 1, 1, -1
    return Split(identity(len(matrix)), [core], before, "a butterfly, from the taps' symmetry")


def row_by_row(matrix: IntArray) -> Split:
    """Each output on its own. Transposed, it gives each input one multiplier block."""
    places = [np.flatnonzero(row) for row in matrix]
    blocks = [row[None, used] for row, used in zip(matrix, places, strict=True)]
    before = identity(matrix.shape[1])[np.concatenate(places)]
    return Split(identity(len(matrix)), blocks, before, "a sum of products")


def _common_power(matrix: IntArray) -> IntArray:
    """The largest power of two that divides each row."""
    bits = np.bitwise_or.reduce(matrix, axis=1)
    return np.maximum(bits & -bits, 1)


def _disjoint(pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    taken: set[int] = set()
    for pair in pairs:
        if taken.isdisjoint(pair):
            taken.update(pair)
            yield pair
