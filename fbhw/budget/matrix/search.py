"""The fewest adders for an integer matrix: every method competes, on it and on its parts."""

from collections.abc import Iterator
from functools import cache, lru_cache
from random import Random

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.digits import digit_counts, minimal_form
from fbhw.budget.matrix.differences import reductions
from fbhw.budget.matrix.hankel import hankel_splits
from fbhw.budget.matrix.multiples import multiple_sums
from fbhw.budget.matrix.splits import Split, butterflies, row_by_row, separate_parts
from fbhw.budget.matrix.subexpressions import shared_digits
from fbhw.budget.matrix.sums import Sums, in_turn, side_by_side

# An effort is the number of random restarts on a matrix of up to so many digits.
QUICK, THOROUGH = 1, 64
_SMALL = 48
# Past these, a method would take minutes.
MOST_DIGITS_IN_A_ROW, _MOST_REDUCED, _MOST_MULTIPLIED = 600, 16, 4096


def matrix_sums(matrix: IntArray, max_depth: int | None, effort: int) -> Sums | None:
    """Fewest adders, then least depth. None if nothing found is shallow enough."""
    return _best(matrix.astype(np.int64).tobytes(), len(matrix), max_depth, effort)


@lru_cache(maxsize=1024)
def _best(taps: bytes, rows: int, max_depth: int | None, effort: int) -> Sums | None:
    matrix = np.frombuffer(taps, dtype=np.int64).reshape(rows, -1)
    least = max(int(digit_counts(matrix).sum(axis=1).max()) - 1, 0).bit_length()
    if max_depth is not None and max_depth < least:
        return None
    found = (
        sums
        for sums in _candidates(matrix, max_depth, effort)
        if sums and (max_depth is None or sums.depth <= max_depth)
    )
    return min(found, key=lambda sums: (sums.adders, sums.depth), default=None)


def _candidates(matrix: IntArray, max_depth: int | None, effort: int) -> Iterator[Sums | None]:
    if digit_counts(matrix).sum(axis=1).max() <= 1:
        yield Sums.of_digits(matrix, "")
        return
    if parts := separate_parts(matrix):
        yield _joined(parts, max_depth, effort)
        return
    digits = int(digit_counts(matrix).sum())
    restarts = max(effort * _SMALL**2 // max(digits, _SMALL) ** 2, 1)
    if min(matrix.shape) == 1:
        for sums in multiple_sums(matrix.ravel().tolist(), effort):
            yield sums.transposed() if len(matrix) == 1 else sums.flattened()
        if max_depth is not None:
            yield from _by_digits(matrix, max_depth, restarts)
        return

    symmetry = butterflies(matrix) or ((rows := butterflies(matrix.T)) and rows.transposed())
    if symmetry:
        yield _joined(symmetry, max_depth, effort)
        if max_depth is None:
            return
    yield from _by_digits(matrix, max_depth, restarts)
    less, (outputs, inputs) = max(effort // 4, 1), matrix.shape
    for split in hankel_splits(matrix, 1 + (effort > QUICK) + (effort >= THOROUGH)):
        yield _joined(split, max_depth, less)
    if np.count_nonzero(matrix) <= _MOST_MULTIPLIED:
        # The more constants a multiplier block has, the more they share.
        if 2 * inputs > outputs:
            yield _joined(row_by_row(matrix), max_depth, less)
        if 2 * outputs > inputs:
            yield _joined(row_by_row(matrix.T).transposed(), max_depth, less)
    if max(outputs, inputs) <= _MOST_REDUCED and (effort > QUICK or digits <= _SMALL):
        yield from _by_differences(matrix, max(restarts // 2, 1))


def _joined(split: Split, max_depth: int | None, effort: int) -> Sums | None:
    before, after = (Sums.of_digits(side, split.note) for side in (split.before, split.after))
    inner = None if max_depth is None else max_depth - before.depth - after.depth
    blocks = []
    for block in split.blocks:
        if not (sums := matrix_sums(block, inner, effort)):
            return None
        blocks.append(sums)
    return in_turn([before, side_by_side(blocks), after])


def _by_digits(matrix: IntArray, max_depth: int | None, restarts: int) -> Iterator[Sums]:
    """Common subexpressions of the matrix and of its transpose.

    A restart writes taps of one size with the same digits, which keeps their symmetries.
    """
    counts = digit_counts(matrix)
    for seed in range(restarts):
        chance = Random(seed) if seed else None

        @cache
        def digits_of(tap: int, chance: Random | None = chance) -> list[int]:
            return [-d for d in digits_of(-tap)] if tap < 0 else minimal_form(tap, chance)

        if counts.sum(axis=1).max() <= MOST_DIGITS_IN_A_ROW or max_depth is not None:
            yield shared_digits(matrix.tolist(), digits_of, max_depth, chance).flattened()
        if counts.sum(axis=0).max() <= MOST_DIGITS_IN_A_ROW:
            yield shared_digits(matrix.T.tolist(), digits_of, None, chance).transposed()


def _by_differences(matrix: IntArray, restarts: int) -> Iterator[Sums]:
    seen = set()
    for seed in range(restarts):
        path = list(reductions(matrix, seed))
        # Digits that a step saves might have been shared anyway, so it may pay to stop early.
        for before, rest, after in path[:: -max(len(path) // min(restarts + 1, 4), 1)]:
            if rest.tobytes() not in seen:
                seen.add(rest.tobytes())
                core = min(_by_digits(rest, None, min(restarts, 2)), key=lambda sums: sums.adders)
                yield in_turn([*before, core, *after])
