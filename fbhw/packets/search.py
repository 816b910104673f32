"""The best basis, ordinary or shift-invariant.

After Cohen, Raz and Malah, "Orthonormal shift-invariant wavelet packet decomposition and
representation". The search goes down a level at a time. It holds every candidate of the next d
levels, picks each node's shift by the cheapest subtree among them, drops the other shifts'
candidates and splits the deepest that are left. Nothing is filtered twice. The tree of the chosen
shifts is then pruned from below, as an ordinary one would be.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError, require_whole
from fbhw.packets.basis import Basis, Node
from fbhw.packets.costs import Cost, CostFunction, cost_function, node_costs
from fbhw.packets.origin import own_origin
from fbhw.packets.plan import Plan, real_samples
from fbhw.packets.stage import PerAxis, Values
from fbhw.progress import tracked
from fbhw.transforms import TransformLike

# Coefficients in the deepest level of candidates: the most by default, and the most at all.
USUAL_CANDIDATES = 1 << 24
MAX_CANDIDATES = 1 << 28
# Costs are taken of about so many coefficients at a time, which stay in the cache.
_BATCH = 1 << 15
# A split that gains less than this share of the largest cost gains only rounding error.
_NO_GAIN = 1e-14


def best_basis(
    samples: ArrayLike,
    bank: TransformLike,
    levels: int | None = None,
    *,
    depth: int | None = None,
    wavelet: bool = False,
    cost: Cost = "entropy",
    threshold: float = 1.0,
    axes: PerAxis = (-1,),
) -> Basis:
    """Find the cheapest packet basis, with `depth` levels of look-ahead for each shift.

    Depth 0 never shifts, and gives the ordinary best basis. Any other is shift-invariant, and
    `levels` is optimal; that is the default wherever it is quick. With `wavelet`, only the low band
    is split, and always down to the last level. `threshold` is that of the named `cost`.

    >>> basis = best_basis([0, 1, 1, 0], "haar", 1)
    >>> [(node.level, node.band, node.shift) for node in basis.nodes]
    [(1, (0,), (1,)), (1, (1,), (1,))]
    """
    values = real_samples(samples)
    plan = Plan.of(values.shape, bank, levels, axes)
    depth = _checked_depth(depth, plan, wavelet)
    values = plan.padded(values)
    origin = own_origin(values, plan.axes) if depth else (0,) * len(plan.axes)
    values = np.roll(values, np.negative(origin), plan.axes)
    search = Search(plan, depth, wavelet, cost_function(cost, values.astype(float), threshold))
    layers = search.chosen_layers(values)
    return Basis(tuple(search.leaves(layers, origin)), depth, float(layers[0].costs[0]), plan)


@dataclass(frozen=True)
class Layer:
    """Nodes of one level, in the order of their parents, then their shifts, then their channels."""

    level: int
    coefficients: Values
    bands: IntArray
    shifts: IntArray
    costs: FloatArray

    def under(self, choices: IntArray, options: int) -> Layer:
        """Only the descendants of one of each ancestor's `options`."""

        def picked(rows: Values) -> Values:
            grouped = rows.reshape(len(choices), options, -1, *rows.shape[1:])
            return grouped[np.arange(len(choices)), choices].reshape(-1, *rows.shape[1:])

        arrays = self.coefficients, self.bands, self.shifts, self.costs
        return Layer(self.level, *map(picked, arrays))


class Search:
    def __init__(self, plan: Plan, depth: int, wavelet: bool, cost: CostFunction) -> None:
        self._plan, self._depth, self._wavelet, self._cost = plan, max(depth, 1), wavelet, cost
        self._children = list(product(range(plan.stage.channels), repeat=len(plan.axes)))
        self._shifts = self._children if depth else self._children[:1]
        self._growing = slice(None, None, len(self._children) if wavelet else 1)
        self._norms = [
            plan.stage.basis_norms(plan.padded_shape[axis], plan.levels) for axis in plan.axes
        ]

    def chosen_layers(self, samples: Values) -> list[Layer]:
        """The whole tree from level 0, with one shift settled for each parent."""
        zero = np.zeros((1, len(self._plan.axes)), dtype=int)
        chosen, ahead = [self._layer(0, samples[None], zero, zero)], list[Layer]()
        for level in tracked(range(1, self._plan.levels + self._depth), "levels"):
            if level <= self._plan.levels:
                ahead.append(self._candidates((ahead or chosen)[-1]))
            if level >= self._depth:
                choices = self._best_shifts(ahead)
                ahead = [layer.under(choices, len(self._shifts)) for layer in ahead]
                chosen.append(ahead.pop(0))
        return chosen

    def leaves(self, layers: list[Layer], origin: PerAxis) -> Iterator[Node]:
        """The cheapest pruning, with shifts counted from `origin` samples earlier."""
        least_gain = _NO_GAIN * max(np.abs(layer.costs).max() for layer in layers)
        best, splits = layers[-1].costs, [np.zeros(len(layers[-1].costs), dtype=bool)]
        for layer in reversed(layers[:-1]):
            below = best.reshape(-1, len(self._children)).sum(axis=1)
            best, split = self._pruned(layer.costs, below, least_gain)
            splits.insert(0, split)
        reached = np.ones(1, dtype=bool)
        for layer, split in zip(layers, splits, strict=True):
            yield from self._nodes(layer, np.flatnonzero(reached & ~split), origin)
            reached = np.repeat((reached & split)[self._growing], len(self._children))

    def _candidates(self, layer: Layer) -> Layer:
        stage, dims = self._plan.stage, len(self._plan.axes)
        children = stage.split_at_each(
            layer.coefficients[self._growing], self._plan.axes, self._shifts
        )
        bands, shifts = np.broadcast_arrays(
            stage.channels * layer.bands[self._growing, None, None] + self._children,
            layer.shifts[self._growing, None, None]
            + stage.channels**layer.level * np.array(self._shifts)[:, None],
        )
        children = children.reshape(-1, *children.shape[3:])
        return self._layer(
            layer.level + 1, children, bands.reshape(-1, dims), shifts.reshape(-1, dims)
        )

    def _layer(self, level: int, coefficients: Values, bands: IntArray, shifts: IntArray) -> Layer:
        rows, scales = coefficients.reshape(len(bands), -1), self._scales(level, bands)[:, None]
        step = max(_BATCH // rows.shape[1], 1)
        batches = (slice(at, at + step) for at in range(0, len(rows), step))
        costs = [node_costs(self._cost, rows[at].astype(float) * scales[at]) for at in batches]
        return Layer(level, coefficients, bands, shifts, np.concatenate(costs))

    def _scales(self, level: int, bands: IntArray) -> FloatArray:
        pairs = zip(self._norms, bands.T, strict=True)
        return np.prod([norms[level][along] for norms, along in pairs], axis=0)

    def _best_shifts(self, ahead: list[Layer]) -> IntArray:
        """Equations (21) and (23), for every node of the last level that is settled."""
        shape = -1, len(self._shifts), len(self._children)
        by_shift = ahead[-1].costs.reshape(shape).sum(axis=2)
        for layer in reversed(ahead[:-1]):
            best, _ = self._pruned(layer.costs, by_shift.min(axis=1), 0.0)
            by_shift = best.reshape(shape).sum(axis=2)
        return by_shift.argmin(axis=1)

    def _pruned(
        self, costs: FloatArray, below: FloatArray, least_gain: float
    ) -> tuple[FloatArray, Values]:
        """Equation (11): each node's least cost, and whether its children give it."""
        best, split = costs.copy(), np.zeros(len(costs), dtype=bool)
        split[self._growing] = self._wavelet | (below < costs[self._growing] - least_gain)
        best[split] = below[split[self._growing]]
        return best, split

    def _nodes(self, layer: Layer, numbers: IntArray, origin: PerAxis) -> Iterator[Node]:
        stage, bands = self._plan.stage, layer.bands[numbers]
        turns, shifts = np.divmod(layer.shifts[numbers] + origin, stage.channels**layer.level)
        places = stage.frequency_bands(layer.level)[bands]
        scales = self._scales(layer.level, bands)
        for row, number in enumerate(numbers):
            yield Node(
                level=layer.level,
                band=tuple(bands[row].tolist()),
                frequency_band=tuple(places[row].tolist()),
                shift=tuple(shifts[row].tolist()),
                cost=float(layer.costs[number]),
                scale=float(scales[row]),
                coefficients=np.roll(layer.coefficients[number], turns[row], self._plan.axes),
            )


def _checked_depth(depth: int | None, plan: Plan, wavelet: bool) -> int:
    options, size = plan.stage.channels ** len(plan.axes), math.prod(plan.padded_shape)

    def deepest(candidates: int) -> int:
        depths = range(1, plan.levels + 1)
        return sum(size * options ** (1 if wavelet else each) <= candidates for each in depths)

    if depth is None:
        depth = plan.levels if wavelet else max(deepest(USUAL_CANDIDATES), 1)
    require_whole(depth, "depth")
    if not 0 <= depth <= plan.levels:
        raise InputError(
            f"a depth of {depth} doesn't suit {plan.levels} levels; use 1 to {plan.levels}, "
            "or 0 for the ordinary best basis"
        )
    # A node's band, shift and cost count too, where the last level's nodes are as small as they.
    node_size = size // options**plan.levels
    if depth > (most := deepest(MAX_CANDIDATES // (1 if wavelet else 1 + 3 // node_size))):
        raise InputError(
            f"a depth of {depth} would hold over {MAX_CANDIDATES:,} numbers at once; "
            f"use a depth of {most}{' or less' * bool(most)}, or fewer samples"
        )
    return int(depth)
