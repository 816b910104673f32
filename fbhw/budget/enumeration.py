"""Exact enumeration for groups of up to three multipliers.

With few adders the errors are too large for the beam's linear model. But then all the multipliers
save one are cheap, so every combination of those can be tried. For each, the remaining multiplier
takes the constants of each cost on either side of its best real value.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.constants import cheap_constants, nearby
from fbhw.budget.group import Group
from fbhw.budget.trials import Trials

MOST_ENUMERATED = 3

_PROBE = 1 / 16
_MOST_GRAPH_ADDERS = 4


def enumerated(group: Group, limit: int) -> Iterator[Trials]:
    forms = len(group.rotations[0].forms) if group.rotations else 1
    for form, free in product(range(forms), range(len(group.names))):
        centre = group.exact(form)
        axes = [cheap_constants(value) for value in centre.values[0]]
        axes[free] = centre.values[0, [free]], np.array([-1])
        values, graph_adders = (
            np.stack(np.meshgrid(*part), axis=-1).reshape(-1, len(axes))
            for part in zip(*axes, strict=True)
        )
        grid = Trials(values, graph_adders, centre.forms.repeat(len(values), axis=0))
        grid = grid[np.flatnonzero(group.cost(grid) <= limit)]

        options, adders = nearby(_best_real_value(group, grid, free), 1, _MOST_GRAPH_ADDERS)
        costs = group.cost(grid)[:, None] + group.prices.cost(free, adders)
        rows, columns = np.nonzero(~np.isnan(options) & (costs <= limit))
        trials = grid[rows]
        trials.values[:, free], trials.graph_adders[:, free] = (
            options[rows, columns],
            adders[columns],
        )
        yield trials


def _best_real_value(group: Group, grid: Trials, free: int) -> FloatArray:
    """The vertex of a parabola through three losses. The MSE is one, unless `free` is shared."""
    probe = _PROBE * np.eye(len(group.names))[free]
    below, middle, above = (
        group.loss(Trials(grid.values + side * probe, grid.graph_adders, grid.forms))
        for side in (-1, 0, 1)
    )
    offset = _PROBE * (below - above) / (2 * np.maximum(below + above - 2 * middle, 1e-12))
    return grid.values[:, free] + np.clip(offset, -2, 2)
