"""Additive costs: what a basis pays for each coefficient."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.errors import InputError
from fbhw.packets.plan import require_choice, require_magnitude

CostFunction: TypeAlias = Callable[[FloatArray], Any]
Cost: TypeAlias = str | CostFunction

COST_NAMES = ("entropy", "l1", "log-energy", "count")


def cost_function(cost: Cost, signal: FloatArray, threshold: float) -> CostFunction:
    if callable(cost):
        return cost
    require_choice(cost, COST_NAMES, "cost")
    require_magnitude(threshold, "the threshold")
    if cost == "l1":
        return np.abs
    if cost == "count":
        return lambda values: np.abs(values) > threshold
    if cost == "log-energy":
        if not threshold:
            raise InputError("the log-energy of a zero needs a threshold; give one above 0")
        return lambda values: 2 * (np.log(np.hypot(threshold, values)) - np.log(threshold))
    peak = np.abs(signal).max()
    norm = peak * np.linalg.norm(signal / peak) if peak else 1.0

    def entropy(values: FloatArray) -> FloatArray:
        shares = np.square(values / norm)
        return -shares * np.log(np.maximum(shares, 1e-300))

    return entropy


def node_costs(function: CostFunction, nodes: FloatArray) -> FloatArray:
    """One total for each row. The function may give a cost for each value, or their sum."""
    costs = np.asarray(function(nodes.ravel()))
    if not costs.ndim:
        costs = np.array([function(node) for node in nodes])
    elif costs.shape != (nodes.size,):
        raise InputError(
            f"the cost of {nodes.size} coefficients has shape {costs.shape}; "
            "return one number for each, or their sum"
        )
    if costs.dtype.kind in "biuf":
        totals = costs.reshape(len(nodes), -1).sum(axis=1, dtype=float)
        if np.isfinite(totals).all():
            return totals
    raise InputError("the cost isn't a finite real number; make it one for any value, 0 included")
