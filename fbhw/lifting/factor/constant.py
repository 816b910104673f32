"""Lifting any invertible constant matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.lifting.factor.ladder import Ladder

_ZERO = 1e-11


@dataclass(frozen=True)
class Recipe:
    """How to lift an n×n matrix.

    `triangles` and `rows` are eliminations with n² − n multipliers: two triangles of lifts, two
    deep, or one lift a row, which rounds each output once. `rotations` takes three lifts for each
    plane rotation of a matrix with orthogonal rows. `fold` first takes sums and differences of
    mirrored inputs wherever all rows are even or odd. `unit` leaves gains of one size, for n − 1
    more multipliers in an elimination.
    """

    method: Literal["triangles", "rows", "rotations"] = "triangles"
    fold: bool = True
    unit: bool = False


def lift_matrix(
    ladder: Ladder,
    matrix: FloatArray,
    recipe: Recipe,
    channels: Sequence[int] | None = None,
    dc: FloatArray | None = None,
) -> None:
    """Append y = matrix · x on `channels`, by default all.

    `dc` is an input that only row 0 responds to. It is then cancelled first, by dyadic steps, so
    that no multiplier can let it into another row.
    """
    channels = list(range(len(matrix)) if channels is None else channels)
    if len(matrix) == 1:
        ladder.gain(channels[0], matrix[0, 0])
    elif recipe.fold and (parity := row_parity(matrix)) is not None:
        _fold(ladder, matrix, parity, recipe, channels, dc)
    elif dc is not None:
        carried = matrix[0] @ dc / dc[0]
        for place in range(1, len(matrix)):
            ladder.shear(channels[place], channels[0], -dc[place] / dc[0])
        for place in range(1, len(matrix)):
            ladder.shear(channels[0], channels[place], matrix[0, place] / carried)
        ladder.gain(channels[0], carried)
        lift_matrix(ladder, matrix[1:, 1:], recipe, channels[1:])
    else:
        matrix = matrix * ladder.take_gains(channels)
        if recipe.method == "rotations" and has_orthogonal_rows(matrix):
            _rotate(ladder, matrix, channels)
        else:
            _eliminate(ladder, matrix, recipe, channels)


def has_orthogonal_rows(matrix: FloatArray) -> bool:
    unit = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
    return bool(np.abs(unit @ unit.T - np.eye(len(matrix))).max() < 1e-10)


def row_parity(rows: FloatArray) -> FloatArray | None:
    """+1 for each even row and −1 for each odd one, if half are odd and the rest even."""
    slack = _ZERO * np.abs(rows).max(axis=1)
    even = np.abs(rows - rows[:, ::-1]).max(axis=1) <= slack
    odd = np.abs(rows + rows[:, ::-1]).max(axis=1) <= slack
    return np.where(odd, -1.0, 1.0) if (even | odd).all() and odd.sum() == len(rows) // 2 else None


def _fold(
    ladder: Ladder,
    matrix: FloatArray,
    parity: FloatArray,
    recipe: Recipe,
    channels: list[int],
    dc: FloatArray | None,
) -> None:
    pairs = len(matrix) // 2
    sums, differences = channels[: len(matrix) - pairs], channels[::-1][:pairs]
    for index, (first, second) in enumerate(zip(sums, differences, strict=False)):
        if recipe.unit:
            # Halving sums and differences in turn leaves each half with the same determinant.
            ladder.lifted_butterfly(first, second, halve_sum=index.bit_count() % 2 == 1)
        else:
            ladder.butterfly(first, second)
    if dc is not None:
        dc = np.concatenate([2 * dc[:pairs], dc[pairs : len(sums)]])
    even, odd = np.flatnonzero(parity > 0), np.flatnonzero(parity < 0)
    lift_matrix(ladder, matrix[even, : len(sums)], recipe, sums, dc)
    lift_matrix(ladder, matrix[odd, :pairs], recipe, differences)
    ladder.move([channels[row] for row in (*even, *odd)], sums + differences)


def _eliminate(ladder: Ladder, matrix: FloatArray, recipe: Recipe, channels: list[int]) -> None:
    """Column operations, each the inverse of the next lift, until one triangle is left."""
    size = len(matrix)
    if recipe.unit:
        norms = np.full(size, np.exp(np.linalg.slogdet(matrix)[1] / size))
    else:
        norms = np.linalg.norm(matrix, axis=1)
    work = matrix / norms[:, None]

    def subtract(column: int, source: int, weight: float) -> None:
        work[:, column] -= weight * work[:, source]
        ladder.shear(channels[source], channels[column], weight)

    rows, columns = list(range(size)), list(range(size))
    pivots: list[tuple[int, int]] = []
    while rows:
        block = work[np.ix_(rows, columns)]
        if recipe.unit and (choice := _unit_pivot(block)) is not None:
            row, column, helper = rows[choice[0]], columns[choice[1]], columns[choice[2]]
            if helper != column:
                excess = work[row, column] - np.copysign(1, work[row, column])
                subtract(column, helper, excess / work[row, helper])
        else:
            place = _sparse_pivot(block)
            row, column = rows[place[0]], columns[place[1]]
        rows.remove(row)
        columns.remove(column)
        for other in columns + ([done for _, done in pivots] if recipe.method == "rows" else []):
            subtract(other, column, work[row, other] / work[row, column])
        pivots.append((row, column))
    for index, (row, column) in reversed(list(enumerate(pivots))):
        for _, earlier in pivots[:index]:
            weight = work[row, earlier] / work[row, column]
            ladder.shear(channels[column], channels[earlier], weight)
        ladder.gain(channels[column], work[row, column] * norms[row])
    ladder.move([channels[row] for row, _ in pivots], [channels[column] for _, column in pivots])


def _sparse_pivot(block: FloatArray) -> tuple[int, int]:
    """Of the large entries, one that fills in the fewest zeros; then the largest; then the last."""
    sizes = np.abs(block) / np.abs(block).max()
    present = sizes > _ZERO
    fill = np.outer(present.sum(axis=1) - 1, present.sum(axis=0) - 1)
    fill = np.where(sizes >= 0.5, fill, block.size)
    keys = np.arange(block.size), np.eye(len(block)).ravel(), sizes.round(9).ravel(), -fill.ravel()
    return divmod(int(np.lexsort(keys)[-1]), len(block))


def _unit_pivot(block: FloatArray) -> tuple[int, int, int] | None:
    """Row, column, and the column whose help makes that entry ±1 with the smallest weights.

    The last is the column itself if no help is needed. None if every row has a single entry.
    """
    if len(block) == 1:
        return None
    sizes = np.abs(block)
    ranked = np.argsort(-sizes, axis=1, kind="stable")
    helpers = np.where(np.arange(len(block)) == ranked[:, :1], ranked[:, 1:2], ranked[:, :1])
    help_sizes = np.take_along_axis(sizes, helpers, axis=1)
    ready = np.abs(sizes - 1) < _ZERO
    peaks = np.maximum(np.abs(sizes - 1) / help_sizes.clip(min=_ZERO), help_sizes)
    peaks = np.where(ready, help_sizes / 4, peaks)
    row, column = divmod(int(peaks.round(9).argmin()), len(block))
    if peaks[row, column] > 1e6 * sizes.max():
        return None
    return row, column, column if ready[row, column] else int(helpers[row, column])


def _rotate(ladder: Ladder, matrix: FloatArray, channels: list[int]) -> None:
    """Each row is gathered into one column by a knockout of rotations of at most 45°."""
    norms = np.linalg.norm(matrix, axis=1)
    work = matrix / norms[:, None]
    rows, columns = list(range(len(work))), list(range(len(work)))
    ends = {}
    while rows:
        row = min(rows, key=lambda row: int((np.abs(work[row]) > _ZERO).sum()))
        field = [column for column in columns if abs(work[row, column]) > _ZERO]
        while len(field) > 1:
            pair = sorted(field[:2], key=lambda column: -round(abs(work[row, column]), 12))
            angle = np.arctan(work[row, pair[1]] / work[row, pair[0]])
            turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
            work[:, pair] = work[:, pair] @ turn.T
            ladder.rotate(channels[pair[0]], channels[pair[1]], angle)
            field = [*field[2:], pair[0]]
        ladder.gain(channels[field[0]], np.sign(work[row, field[0]]) * norms[row])
        ends[channels[row]] = channels[field[0]]
        rows.remove(row)
        columns.remove(field[0])
    ladder.move(list(ends), list(ends.values()))
