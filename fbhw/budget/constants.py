"""Minimum adder graphs for constants, and the constants of each cost nearest to a value.

45 is 5·9: two adders, where its signed digits need three. Every graph of up to four adders is a sum
of two smaller ones, a product of two, or one leapfrog shape (Gustafsson, Dempster, Johansson,
Macleod and Wanhammar, "Simplified design of constant coefficient multipliers"). They are tabulated
for numerators of up to 20 bits. A dearer constant is a tabulated head plus a tail.
"""

from collections.abc import Iterator
from enum import IntEnum
from fractions import Fraction
from functools import cache

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.digits import MAX_FRACTION_BITS, digit_counts, digit_graph
from fbhw.network.builder import AdderGraph, Fundamental, odd_part

_BITS = 20
_LIMIT = 1 << _BITS
_TABULATED_ADDERS = 4
MAX_ADDERS = 7

# A table entry packs (adders, depth, shape, first, second), so that the least entry is the best.
_SHAPE, _DEPTH, _ADDERS = 2 * _BITS, 2 * _BITS + 4, 2 * _BITS + 8
_UNKNOWN = np.iinfo(np.int64).max


class _Shape(IntEnum):
    SUM = 0  # first and second in one more adder
    PRODUCT = 1  # first times second
    LEAPFROG = 2  # second, first from it, a multiple of first, and second again


@cache
def minimum_graph(odd: int) -> AdderGraph:
    """The fewest adders known for an odd positive constant, and among those the least depth."""
    if odd == 1:
        return ()
    entry = int(_table()[odd >> 1]) if odd < _LIMIT else _UNKNOWN
    if entry == _UNKNOWN:
        options = (*_head_and_tail_graphs(odd), digit_graph(odd))
        fewest = min(map(len, options))
        return min((graph for graph in options if len(graph) == fewest), key=graph_depth)
    first, second = entry >> _BITS & _LIMIT - 1, entry & _LIMIT - 1
    match entry >> _SHAPE & 15:
        case _Shape.SUM:
            return (*minimum_graph(first), *minimum_graph(second), *_joined(odd, first, second))
        case _Shape.PRODUCT:
            return minimum_graph(first) + _applied_to(first, minimum_graph(second))
    factor = next(int(k) for k in _with_adders(1) if _joined(odd, first * int(k), second))
    return (
        *minimum_graph(second),
        *_joined(first, second, 1),
        *_applied_to(first, minimum_graph(factor)),
        *_joined(odd, first * factor, second),
    )


def known_adders(numbers: IntArray) -> IntArray:
    """Adders that are enough for each integer alone, by the table or its digits; −1 for zero."""
    sizes = np.abs(numbers)
    odd = sizes // np.maximum(sizes & -sizes, 1)
    tabulated = np.where(odd < _LIMIT, _table().take(odd >> 1, mode="clip"), _UNKNOWN) >> _ADDERS
    return np.minimum(tabulated, digit_counts(odd) - 1)


def graph_depth(graph: AdderGraph) -> int:
    depths, depth = {1: 0}, 0
    for adder in graph:
        depth = 1 + max(depths[odd_part(adder.left)[0]], depths[odd_part(adder.right)[0]])
        depths[adder.value] = depth
    return depth


@cache
def constant_depth(value: float) -> int:
    return graph_depth(minimum_graph(odd_part(Fraction(value))[0])) if value else 0


def nearby(targets: FloatArray, each_side: int, most_adders: int) -> tuple[FloatArray, IntArray]:
    """Constants near each target, one row a target, with NaN in unused places.

    Also gives the adders of each column: −1 for zero, then 0 up to `most_adders`.
    """
    rows, adders, parts = [np.zeros((1, len(targets)))], [-1], _split(targets)
    for count in range(min(most_adders, _TABULATED_ADDERS) + 1):
        rows.append(_neighbours(parts, count, each_side))
        adders += [count] * (2 * each_side)
    if most_adders > _TABULATED_ADDERS:
        head = _nearer(targets, *rows[-1][each_side - 1 : each_side + 1])
        head_bit, rest = _lowest_bit(head), targets - head
        parts = _split(rest)
        for count in range(most_adders - _TABULATED_ADDERS):
            tail = _nearer(rest, *_neighbours(parts, count, 1))
            # `minimum_graph` must find this head again, and has no right shifts to use.
            whole = head + tail
            findable = _nearer(whole, *_neighbours(_split(whole), _TABULATED_ADDERS, 1)) == head
            tail_bit = _lowest_bit(tail)
            usable = findable & (head_bit != tail_bit) & (head_bit > 0) & (tail_bit > 0)
            rows.append(np.where(usable, whole, np.nan)[None])
            adders.append(_TABULATED_ADDERS + count + 1)
    values = np.concatenate(rows)
    units = values * 2.0**MAX_FRACTION_BITS
    values[units != np.rint(units)] = np.nan
    return np.ascontiguousarray(values.T), np.array(adders)


def cheap_constants(target: float) -> tuple[FloatArray, IntArray]:
    """Zero, and all constants within 1 of the target of one or two digits down to 2⁻⁸.

    Their adders come with them, as in `nearby`.
    """
    powers = [sign * 2.0**power for power in range(-8, 6) for sign in (1, -1)]
    adders = {a + b: 1 for a in powers for b in powers} | dict.fromkeys(powers, 0)
    near = {value: count for value, count in adders.items() if abs(value - target) <= 1} | {0.0: -1}
    return np.array(list(near)), np.array(list(near.values()))


def _lowest_bit(values: FloatArray) -> IntArray:
    """In units of the finest step allowed; zero for a value that is finer still."""
    units = values * 2.0**MAX_FRACTION_BITS
    whole = np.where((units == np.rint(units)) & (abs(units) < 2.0**52), units, 0).astype(np.int64)
    return whole & -whole


def _nearer(targets: FloatArray, below: FloatArray, above: FloatArray) -> FloatArray:
    return np.where(np.abs(below - targets) <= np.abs(above - targets), below, above)


def _split(targets: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each as a mantissa from 1/2 to 1, times a signed power of two."""
    sizes = np.maximum(np.abs(targets), 2.0**-60)
    fraction = np.frexp(sizes)[0]
    return fraction, np.copysign(sizes / fraction, targets)


def _neighbours(parts: tuple[FloatArray, FloatArray], adders: int, each_side: int) -> FloatArray:
    """A column for each target of `_split`, since NumPy is quickest along the longer axis."""
    (fraction, power), mantissas = parts, _mantissas(adders, each_side)
    places = np.arange(-each_side, each_side)[:, None] + mantissas.searchsorted(fraction)
    return mantissas.take(places) * power


@cache
def _mantissas(adders: int, margin: int) -> FloatArray:
    """In order from 1/2 to 1, and `margin` more into the octaves on either side."""
    octave = np.sort(np.frexp(_with_adders(adders))[0])
    exponents, places = np.divmod(np.arange(-margin, len(octave) + margin), len(octave))
    return np.ldexp(octave[places], exponents)


@cache
def _with_adders(adders: int) -> IntArray:
    return 2 * np.flatnonzero(_table() >> _ADDERS == adders) + 1


@cache
def _table() -> IntArray:
    """The entry of each odd number below the limit, at half its value."""
    table = np.full(_LIMIT // 2, _UNKNOWN)
    table[0] = 0
    levels = [np.array([1])]

    def depth(values: IntArray) -> IntArray:
        return table[values >> 1] >> _DEPTH & 15

    def offer(
        values: IntArray, depths: IntArray | int, shape: _Shape, first: IntArray, second: IntArray
    ) -> None:
        entries = len(levels) << _ADDERS | depths << _DEPTH | shape << _SHAPE
        fits = values < _LIMIT
        np.minimum.at(table, values[fits] >> 1, (entries | first << _BITS | second)[fits])

    for adders in range(1, _TABULATED_ADDERS + 1):
        for share in range(adders):
            first, second = _pairs(levels[share], levels[adders - 1 - share])
            for values, kept in _sums(first, second):
                pair = first[kept], second[kept]
                offer(values, np.maximum(*map(depth, pair)) + 1, _Shape.SUM, *pair)
            if 0 < share <= adders - share:
                first, second = _pairs(levels[share], levels[adders - share])
                offer(first * second, depth(first) + depth(second), _Shape.PRODUCT, first, second)
        if adders == 4:
            ones = np.ones_like(levels[1])
            found = [(values, levels[1][kept]) for values, kept in _sums(levels[1], ones)]
            found += [(values, levels[1][kept]) for values, kept in _sums(ones, levels[1])]
            first, second = (np.repeat(np.hstack(p), len(ones)) for p in zip(*found, strict=True))
            multiple = first * np.resize(levels[1], len(first))
            for values, kept in (*_sums(multiple, second), *_sums(second, multiple)):
                usable = first[kept] < _LIMIT
                offer(values[usable], 4, _Shape.LEAPFROG, first[kept][usable], second[kept][usable])
        levels.append(2 * np.flatnonzero(table >> _ADDERS == adders) + 1)
    return table


def _pairs(first: IntArray, second: IntArray) -> tuple[IntArray, IntArray]:
    return np.repeat(first, len(second)), np.tile(second, len(first))


def _sums(shifted: IntArray, other: IntArray) -> Iterator[tuple[IntArray, IntArray]]:
    """|shifted·2ˢ ± other| for each s ≥ 1, with the places of the pairs that are small enough."""
    kept = np.arange(len(shifted))
    for shift in range(1, _BITS + 1):
        kept = kept[shifted[kept] << shift < 2 * _LIMIT]
        for sign in (1, -1):
            yield np.abs((shifted[kept] << shift) + sign * other[kept]), kept


def _joined(odd: int, first: int, second: int) -> AdderGraph:
    """The one adder that makes `odd` of two constants; empty if none does."""
    for plain, shifted in ((first, second), (second, first)):
        for weight in (plain, -plain):
            if odd != weight and odd_part(odd - weight)[0] == shifted:
                return (Fundamental(*sorted((weight, odd - weight), reverse=True)),)
    return ()


def _applied_to(base: int, graph: AdderGraph) -> AdderGraph:
    return tuple(Fundamental(base * adder.left, base * adder.right) for adder in graph)


def _head_and_tail_graphs(odd: int) -> Iterator[AdderGraph]:
    parts = _split(np.array([float(odd)]))
    for adders in range(_TABULATED_ADDERS + 1):
        for near in _neighbours(parts, adders, 1)[:, 0].tolist():
            if near.is_integer() and 0 < abs(tail := odd - int(near)) < odd // 2:
                first, second = (minimum_graph(odd_part(n)[0]) for n in (int(near), tail))
                yield (*first, *second, Fundamental(int(near), tail))
