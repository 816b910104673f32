"""The pairs of constants that one small adder graph gives, and the pairs nearest to a ratio.

Every graph of up to four adders is enumerated, for odd constants below 2¹³.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.constants import minimum_graph
from fbhw.network.builder import AdderGraph, Fundamental, odd_part

MOST_PAIR_ADDERS = 4
_BITS = 13
_LIMIT = 1 << _BITS
# An entry packs (adders, depth, the graph before its last adder), so that the least is the best.
_DEPTH, _ADDERS = 20, 24
_UNKNOWN = np.iinfo(np.int32).max


class Pairs(NamedTuple):
    first: FloatArray
    second: FloatArray
    depth: IntArray


def pairs_near(ratios: FloatArray, adders: int, each_side: int) -> Pairs:
    """For each positive ratio, a row of the pairs whose second / first is nearest, in order.

    They need just so many adders, and the first lies in [1, 2).
    """
    octaves, larger, smaller, depth = _by_ratio(adders)
    wanted, sides = np.log2(ratios)[:, None], []
    for sign, first, second in ((1, smaller, larger), (-1, larger, smaller)):
        reach = min(each_side, len(octaves))
        places = np.searchsorted(octaves, sign * wanted % 1) + np.arange(-reach, reach)
        places %= len(octaves)
        sides.append((first[places], second[places], depth[places]))
    first, second, depth = map(np.hstack, zip(*sides, strict=True))
    first = 2 * np.frexp(first.astype(float))[0]
    second = second * 2.0 ** np.rint(wanted - np.log2(second / first))
    order = np.abs(np.log2(second / first) - wanted).argsort(kind="stable")[:, : 2 * each_side]
    return Pairs(*(np.take_along_axis(each, order, 1) for each in (first, second, depth)))


@cache
def pair_graph(one: int, other: int) -> AdderGraph:
    """The fewest adders known that make both odd positive constants."""
    larger, smaller = max(one, other), min(one, other)
    table, levels = _table()
    entry = int(table[_place(larger, smaller)]) if 1 < larger < _LIMIT else _UNKNOWN
    if entry == _UNKNOWN:
        return minimum_graph(larger) + minimum_graph(smaller)
    earlier = levels[(entry >> _ADDERS) - 1][entry & (1 << _DEPTH) - 1].tolist()
    depths, graph = {1: 0}, []
    for value in [*earlier[1:], *({one, other} - {*earlier})]:
        depths[value], left, right = min(_ways_to_make(value, depths))
        graph.append(Fundamental(left, right))
    return tuple(graph)


def _ways_to_make(value: int, depths: dict[int, int]) -> Iterator[tuple[int, int, int]]:
    for plain, sign in product(depths, (1, -1)):
        if (rest := value - sign * plain) and (shifted := odd_part(rest)[0]) in depths:
            depth = 1 + max(depths[plain], depths[shifted])
            yield depth, max(rest, sign * plain), min(rest, sign * plain)


def _place(larger: Any, smaller: Any) -> Any:
    """In a triangular table."""
    return ((larger >> 1) * ((larger >> 1) + 1) >> 1) + (smaller >> 1)


@cache
def _by_ratio(adders: int) -> tuple[FloatArray, IntArray, IntArray, IntArray]:
    """In order of the fraction of log₂(larger / smaller): that, both constants, and the depth."""
    table = _table()[0]
    places = np.flatnonzero(table >> _ADDERS == adders)
    rows = ((np.sqrt(8 * places + 1) - 1) / 2).astype(np.int64)
    larger, smaller = 2 * rows + 1, 2 * (places - rows * (rows + 1) // 2) + 1
    octaves = np.log2(np.frexp(larger / smaller)[0]) + 1
    order = octaves.argsort(kind="stable")
    columns = (larger, smaller, table[places] >> _DEPTH & 15)
    larger, smaller, depth = (column[order].astype(np.int16) for column in columns)
    return octaves[order], larger, smaller, depth


@cache
def _table() -> tuple[IntArray, list[IntArray]]:
    """Each pair's entry, and for each number of adders the constants of every graph, from 1 on."""
    table = np.full(_place(_LIMIT + 1, 1), _UNKNOWN, np.int32)
    table[0] = 0
    graphs, depths = np.ones((1, 1), np.int32), np.zeros((1, 1), np.int32)
    levels = []
    for adders in range(1, MOST_PAIR_ADDERS + 1):
        levels.append(graphs)
        grown = []
        for newest_read, rows, values, depth in _successors(graphs, depths):
            # The newest constant must be read or be wanted, or else a smaller graph would do.
            for column in range(0 if newest_read == adders - 1 else adders - 1, adders):
                other, its_depth = graphs[rows, column], depths[rows, column]
                entries = adders << _ADDERS | np.maximum(depth, its_depth) << _DEPTH | rows
                places = _place(np.maximum(values, other), np.minimum(values, other))
                np.minimum.at(table, places, entries)
            np.minimum.at(table, _place(values, values), adders << _ADDERS | depth << _DEPTH | rows)
            if adders < MOST_PAIR_ADDERS:
                grown.append(np.column_stack([graphs[rows], values, depths[rows], depth]))
        if grown:
            graphs, depths = _distinct(*np.hsplit(np.vstack(grown), 2))
    return table, levels


def _successors(graphs: IntArray, depths: IntArray) -> Iterator[tuple[Any, ...]]:
    """The later column that one more adder reads, rows of `graphs`, its constants and depths."""
    for one, other in combinations_with_replacement(range(graphs.shape[1]), 2):
        depth = np.maximum(depths[:, one], depths[:, other]) + 1
        for shifted, plain in {(one, other): 0, (other, one): 0}:
            rows = np.arange(len(graphs), dtype=np.int32)
            for shift in range(1, _BITS + 1):
                rows = rows[graphs[rows, shifted] << shift < 2 * _LIMIT]
                for sign in (1, -1):
                    values = np.abs((graphs[rows, shifted] << shift) + sign * graphs[rows, plain])
                    fits = values < _LIMIT
                    yield other, rows[fits], values[fits], depth[rows[fits]]


def _distinct(graphs: IntArray, depths: IntArray) -> tuple[IntArray, IntArray]:
    """The shallowest graph for each set of constants, with none that makes a constant twice."""
    ordered = np.sort(graphs).astype(np.int64)
    rows = np.flatnonzero(np.diff(ordered).all(axis=1))
    rows = rows[depths[rows].sum(axis=1).argsort(kind="stable")]
    keys = ordered[rows] @ _LIMIT ** np.arange(graphs.shape[1])
    rows = rows[np.unique(keys, return_index=True)[1]]
    return graphs[rows], depths[rows]
