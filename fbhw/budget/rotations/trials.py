"""Constants worth trying in each form of a rotation, for many gains at once."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.constants import nearby
from fbhw.budget.rotations import forms
from fbhw.budget.rotations.arithmetic import Arithmetic
from fbhw.budget.rotations.forms import Form
from fbhw.budget.rotations.pairs import MOST_PAIR_ADDERS, Pairs, pairs_near

_MOST_ADDERS = 4
# Larger constants widen the words and amplify rounding.
_LARGEST = 2.5
# The pairs on each side of an angle among which those nearest at any gain are sure to lie.
_NEAR_AN_ANGLE = 1500
_PAIRS_TRIED = 2
_FIRST_ROWS_TRIED = 6
_ORDERS = (1, -1)


class Trials(NamedTuple):
    """Arrays that broadcast together. `gains` holds places in a list, and depths are estimates."""

    form: Form
    constants: Sequence[Any]
    gains: Any
    adders: IntArray
    depth: IntArray

    @property
    def entries(self) -> list[FloatArray]:
        """The four of each matrix, row by row."""
        columns = [self.form.apply(Arithmetic(), unit, self.constants) for unit in ((1, 0), (0, 1))]
        return [column[row] for row in (0, 1) for column in columns]


def trials_at(matrix: FloatArray, gains: FloatArray) -> Iterator[Trials]:
    """Near each gain times an orthonormal matrix."""
    yield from _plain(matrix, gains)
    for inputs, power, sign in product(_ORDERS, (-1, 0, 1), (1, -1)):
        yield _three_products(matrix, gains, inputs, sign * 2.0**power)
    for inputs, outputs, power, sign in product(_ORDERS, _ORDERS, (-1, 0, 1), (1, -1)):
        yield _three_lifts(
            matrix, gains, Form(forms.three_lifts, inputs, outputs), sign * 2.0**power
        )


def promising_gains(matrix: FloatArray, count: int) -> FloatArray:
    """Those of the `count` pairs of each cost that have the best angles, within an octave of 1."""
    ratio = np.abs(matrix[0, 1:] / matrix[0, 0])
    found = (pairs_near(ratio, adders, count // 2) for adders in range(MOST_PAIR_ADDERS + 1))
    return near_one(np.hstack([np.hypot(pairs.first, pairs.second)[0] for pairs in found]))


def lifting_gains() -> FloatArray:
    """Those whose squares take at most one adder."""
    squares = np.hstack([1 + 0.5 ** np.arange(9), 1 - 0.5 ** np.arange(3, 9)])
    return near_one(np.sqrt(np.hstack([squares, 2 * squares])))


def near_one(gains: FloatArray) -> FloatArray:
    """Times the power of two that brings each nearest to 1."""
    return gains * _unit(gains)


def trials_of_free_rows(matrix: FloatArray) -> Iterator[Trials]:
    """Matrices whose rows point nearly as these do, each with any gain near 1."""
    for inputs, outputs in product(_ORDERS, _ORDERS):
        first, second = matrix[::outputs, ::inputs]
        a, b, adders, depth = (each.T for each in _directions(first[None], _FIRST_ROWS_TRIED))
        unit = _unit(np.hypot(a, b))
        a, b = a * unit, b * unit
        # The second row as so much of the first, and so much of the second input.
        rest = np.hstack([second[0] / a, second[1] - second[0] * b / a])
        c, d, more, deeper = _directions(rest, 1)
        unit = _unit(np.hypot(c * a, c * b + d))
        constants = a, b, c * unit, d * unit
        yield Trials(
            Form(forms.chained, inputs, outputs),
            constants,
            0,
            2 + adders + more,
            _row_depth(a, b, depth) + _row_depth(c, d, deeper),
        )
        if inputs == outputs == 1:
            c, d, more, deeper = _directions(second[None], 1)
            constants = a, b, c * _unit(np.hypot(c, d)), d * _unit(np.hypot(c, d))
            deepest = np.maximum(_row_depth(a, b, depth), _row_depth(c, d, deeper))
            yield Trials(Form(forms.shared_outputs), constants, 0, 2 + adders + more, deepest)
            constants = a, b, np.copysign(b, second[0]), np.copysign(a, second[1])
            yield Trials(Form(forms.shared_inputs), constants, 0, 2 + 2 * adders, 1 + depth)


def _unit(gains: FloatArray) -> FloatArray:
    return 2.0 ** -np.rint(np.log2(np.where(gains > 0, gains, 1)))


def _directions(rows: FloatArray, each_side: int) -> tuple[FloatArray, ...]:
    """For each row, pairs that point nearly as it does, with their adders and depths."""
    rows = np.where(np.isfinite(rows) & (rows != 0), rows, 1e-9)
    ratios = np.abs(rows[:, 1] / rows[:, 0])
    found: list[tuple[Any, ...]] = []
    for adders in range(MOST_PAIR_ADDERS + 1):
        first, second, depth = pairs_near(ratios, adders, each_side)
        found.append((first, second, np.full_like(depth, adders), depth))
    # A lone constant may be longer than those of a pair, or zero.
    for order in _ORDERS:
        values, counts = nearby(ratios**order, 1, _MOST_ADDERS + 1)
        counts = np.broadcast_to(counts, values.shape)
        found.append((*(np.ones_like(values), values)[::order], counts, counts))
    first, second, counts, depth = map(np.hstack, zip(*found, strict=True))
    return first * np.sign(rows[:, :1]), second * np.sign(rows[:, 1:]), counts, depth


def _plain(matrix: FloatArray, gains: FloatArray) -> Iterator[Trials]:
    wanted = np.abs(matrix[0])
    points = gains[:, None] * wanted
    # A rotation by a small angle may be left out.
    power = np.broadcast_to(1 / _unit(gains)[:, None], (len(gains), 1))
    found = [Pairs(power * (wanted.argmax() == 0), power * wanted.argmax(), 0 * power - 1)]
    costs = [-1]
    for count in range(MOST_PAIR_ADDERS + 1):
        for tree, pairs, tried in _pools(float(wanted[1] / wanted[0]), count):
            places = tree.query(points, range(1, tried + 1))[1]
            found.append(Pairs(*(each[places] for each in pairs)))
            costs += [count] * tried
    cosines, sines, depth = map(np.hstack, zip(*found, strict=True))
    counts = np.array(costs)
    one, other = np.nonzero(np.abs(counts[:, None] - counts) <= 1 + (counts[:, None] * counts <= 3))
    adders = 2 + counts[one] + counts[other]
    for function, (upper, lower), own in (
        (forms.shared_inputs, (other, one), 1 + depth.astype(int)),
        (forms.shared_outputs, (one, other), _row_depth(cosines, sines, depth.astype(int))),
    ):
        deepest = np.maximum(own[:, one], own[:, other])
        sizes = cosines[:, one], sines[:, upper], sines[:, lower], cosines[:, other]
        constants = [size * sign for size, sign in zip(sizes, np.sign(matrix).flat, strict=True)]
        yield Trials(Form(function), constants, np.arange(len(gains))[:, None], adders, deepest)


@cache
def _pools(ratio: float, adders: int) -> list[tuple[Any, Pairs, int]]:
    """The pairs near an angle, in three octaves, and apart from them the shallow ones.

    Each pool has a tree to find the nearest, and the number to try.
    """
    from scipy.spatial import KDTree

    first, second, depth = pairs_near(np.array([ratio]), adders, _NEAR_AN_ANGLE)
    units = _unit(np.hypot(first, second)) * [[0.5], [1], [2]]
    pairs = Pairs((first * units).ravel(), (second * units).ravel(), np.tile(depth[0], 3))
    shallow = _row_depth(*pairs) <= 2 + (adders > 2)
    pools = [(shallow, 1 + (adders <= 2)), (~shallow, _PAIRS_TRIED)]
    parts = [(Pairs(*(each[pool] for each in pairs)), tried) for pool, tried in pools if pool.any()]
    return [(KDTree(np.column_stack(own[:2])), own, tried) for own, tried in parts]


def _row_depth(one: FloatArray, other: FloatArray, depth: IntArray) -> IntArray:
    """Of two products' sum, given the depth of the constants. Four digits take two levels."""
    whole = np.ldexp(np.nan_to_num(np.frexp(np.abs([one, other]))[0]), 40).astype(np.int64)
    digits = np.bitwise_count(whole ^ 3 * whole).sum(axis=0)
    return np.where(digits <= 4, np.minimum(1 + depth, 2), 1 + depth)


def _three_products(matrix: FloatArray, gains: FloatArray, inputs: int, before: float) -> Trials:
    (a, b), (c, d) = matrix[:, ::inputs, None, None] * gains[:, None]
    after = np.sign(a[0, 0] * d[0, 0]) / before
    common = _nearest(a)
    p, q, adders, depths = _two_more(b - common * before, c - common * after)
    constants = common[..., None, None], p, q, before, after
    depth = 1 + np.maximum(1 + depths[0], np.maximum(*depths[1:]))
    places = np.arange(len(gains))[:, None, None, None]
    return Trials(Form(forms.three_products, inputs), constants, places, 3 + adders, depth)


def _three_lifts(matrix: FloatArray, gains: FloatArray, form: Form, own: float) -> Trials:
    target = matrix[:: form.outputs, :: form.inputs]
    wanted = gains**2 * np.linalg.det(target) / own
    values, counts = nearby(wanted, 1, 1)
    places, columns = np.nonzero(np.isclose(values, wanted[:, None], rtol=1e-12))
    branch, more = values[places, columns][:, None], counts[columns][:, None, None, None]
    (a, b), (c, d) = target[:, :, None, None] * gains[places, None]
    middle = _nearest(c / own)
    first = (d - branch) / middle
    last = ((a - own) * middle * own + (b - first) * d) / ((middle * own) ** 2 + d**2)
    p, q, adders, depths = _two_more(first, last)
    constants = middle[..., None, None], p, q, own, branch[..., None, None]
    return Trials(
        form, constants, places[:, None, None, None], 3 + adders + more, sum(depths, np.array(3))
    )


def _nearest(targets: FloatArray) -> FloatArray:
    """For a column of targets, the nearest constant of 0, 1, 2 … adders; NaN if it is too large."""
    usable = np.abs(targets) <= _LARGEST
    targets = np.where(usable, targets, 1)
    values = np.nan_to_num(nearby(targets.ravel(), 1, _MOST_ADDERS)[0], nan=_LARGEST**8)
    below, above = values[:, 1::2], values[:, 2::2]
    nearer = np.where(np.abs(below - targets) <= np.abs(above - targets), below, above)
    return np.where(usable, nearer, np.nan)


def _two_more(one: FloatArray, other: FloatArray) -> tuple[Any, Any, IntArray, list[IntArray]]:
    """Given a target for each cost of a first constant, constants of about that cost, on new axes.

    Also gives the adders of all three, and the depth of each.
    """
    own = np.arange(_MOST_ADDERS + 1)[:, None]
    counts = np.clip(own, 0, _MOST_ADDERS - 1) + np.arange(-1, 2)
    found = []
    for targets in (one, other):
        values = _nearest(targets.reshape(-1, 1)).reshape(*targets.shape, len(own))
        found.append(np.where(counts < 0, 0, values[:, own, counts]))
    each = [own[:, :, None], counts[:, :, None], counts[:, None, :]]
    depths = [np.minimum(count, 3) for count in each]
    return found[0][..., None], found[1][:, :, None], each[0] + each[1] + each[2], depths
