"""Three half-size products in place of four, for a matrix that some order makes a Hankel one.

With s = ±1 and m = B·(x0 + s·x1), the product of [[A, B], [B, C]] is y0 = s·m + (A − s·B)·x0 and
y1 = m + (C − s·B)·x1, and those three are Hankel matrices again. The odd part of a DCT is such a
matrix, since each of its rows is a signed permutation of the last.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, permutations, product
from typing import NamedTuple

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.constants import known_adders
from fbhw.budget.matrix.splits import Split, identity

# Taps of equal size leave a permutation open, and so many ways are tried.
_MATCHINGS = 16
# The single taps that an estimate may come down to.
_MOST_ESTIMATED = 1 << 21
# Whether halves are alternate places or the first and the last, and the sign s.
_WAYS = list(product((False, True), (1, -1)))


class _Order(NamedTuple):
    """matrix = after · H · before, with H[i, j] = taps[i + j] between signed permutations."""

    after: IntArray
    taps: IntArray
    before: IntArray


def hankel_splits(matrix: IntArray, count: int) -> Iterator[Split]:
    """Those that look cheapest, of every order and way."""
    size = len(matrix)
    if size % 2 or matrix.shape != (size, size):
        return
    levels = (size & -size).bit_length() - 1
    orders = list(islice(_orders(matrix), max(min(_MOST_ESTIMATED // 12**levels, 64 * count), 1)))
    if not orders:
        return
    estimates = _estimates(np.array([order.taps for order in orders]), min(levels, 5))
    places = np.add.outer(*[np.arange(size // 2)] * 2)
    for best in np.argsort(estimates, axis=None, kind="stable")[:count].tolist():
        way, number = divmod(best, len(orders))
        (alternate, sign), order, unit = _WAYS[way], orders[number], identity(size)
        first, second = (unit[::2], unit[1::2]) if alternate else np.split(unit, 2)
        yield Split(
            order.after @ np.vstack([sign * first + second, first, second]).T,
            [taps[places] for taps in _halves(order.taps, alternate, sign)],
            np.vstack([first + sign * second, first, second]) @ order.before,
            "a Hankel split, which saves one product in four",
        )


def _halves(taps: IntArray, alternate: bool, sign: int) -> list[IntArray]:
    """The taps of B, A − s·B and C − s·B, along the last axis."""
    size = (taps.shape[-1] + 1) // 2
    starts, step = ((0, 1, 2), 2) if alternate else ((0, size // 2, size), 1)
    first, middle, last = (taps[..., start::step][..., : size - 1] for start in starts)
    return [middle, first - sign * middle, last - sign * middle]


def _estimates(taps: IntArray, levels: int) -> IntArray:
    """For each way and each row of taps, the adders of the constants after so many splits."""
    halves = np.array([_halves(taps, *way) for way in _WAYS])
    flat = halves.reshape(-1, halves.shape[-1])
    costs = _estimates(flat, levels - 1).min(axis=0) if levels > 1 else known_adders(flat).sum(1)
    return costs.reshape(halves.shape[:-1]).sum(axis=1)


def _orders(matrix: IntArray) -> Iterator[_Order]:
    """As it stands, as a Toeplitz matrix, and from each start of each cycle of its columns."""
    size, unit = len(matrix), identity(len(matrix))
    for before in (unit, unit[::-1]):
        if np.array_equal((ordered := matrix @ before)[1:, :-1], ordered[:-1, 1:]):
            yield _Order(unit, np.concatenate([ordered[0], ordered[1:, -1]]), before)
    sizes = np.sort(np.abs(matrix), axis=1)
    if size == 2 or (sizes != sizes[0]).any():
        return
    signed = np.vstack([unit, -unit])
    rows = {row.tobytes(): place for row, place in zip(signed @ matrix, signed, strict=True)}
    for step in (step for row in matrix[1:] for step in _steps(matrix[0], row)):
        cycle = [unit[0]]
        for _ in range(3 * size):
            cycle.append(step @ cycle[-1])
        picks = np.array(cycle)
        if not np.abs(picks[:size]).sum(axis=0).all():
            continue
        taps = picks @ matrix[0]
        for start in range(size):
            before = picks[start : start + size]
            wanted = (taps[start + n : start + n + size] @ before for n in range(size))
            found = [rows[key] for row in wanted if (key := row.tobytes()) in rows]
            if len(found) < size or not np.abs(found).sum(axis=0).all():
                break
            yield _Order(np.array(found).T, taps[start : start + 2 * size - 1], before)


def _steps(first: IntArray, second: IntArray) -> Iterator[IntArray]:
    """Signed permutation matrices P with first · P = second."""
    places = defaultdict(list)
    for place, tap in enumerate(np.abs(first).tolist()):
        places[tap].append(place)
    targets = np.argsort(np.abs(second), kind="stable")
    choices = (islice(permutations(places[tap]), _MATCHINGS) for tap in sorted(places))
    for choice in islice(product(*choices), _MATCHINGS):
        sources, step = np.concatenate(choice), np.zeros((len(first),) * 2, dtype=np.int64)
        step[sources, targets] = np.where(first[sources] == second[targets], 1, -1)
        yield step
