"""A sweep's designs priced in logic and flip-flops, and some of them trimmed."""

from contextlib import suppress
from typing import cast

import numpy as np

from fbhw.budget.area import Area, Estimator
from fbhw.budget.design import EXACT_MSE
from fbhw.budget.goal import LEAST_MSE, ErrorGoal
from fbhw.budget.sweep import Place, Sweep, SweepPoint, TrimmedPoint
from fbhw.budget.wordlengths.fitting import floors_of
from fbhw.budget.wordlengths.passes import Demand
from fbhw.budget.wordlengths.search import cheapest_words
from fbhw.errors import InputError
from fbhw.network.network import ShiftAddNetwork
from fbhw.progress import tracked

# The cheapest cores give about two thirds of their error to the constants.
_GOAL_OVER_CONSTANTS = 1.5
# The adders of all the designs that are trimmed.
_TRIMMED_ADDERS, _FEWEST_TRIMMED, _MOST_TRIMMED = 400, 2, 8


def areas_of(sweep: Sweep, estimate: Estimator) -> dict[Place, Area]:
    """Of each point's forward core, by its search and budget."""
    points = [point for points in sweep.points.values() for point in points]
    graphs = dict.fromkeys(point.network.forward_graph for point in points)
    areas = {graph: estimate(graph).area for graph in tracked(list(graphs), "areas")}
    return {(point.search, point.budget): areas[point.network.forward_graph] for point in points}


def trimmed_points(sweep: Sweep, estimate: Estimator) -> dict[Place, TrimmedPoint]:
    """For a few of the first search's designs, evenly spaced. A standard keeps its own rounding."""
    if sweep.source.has_own_rounding:
        return {}
    leading = next(iter(sweep.points.values()))
    firsts = list({point.design.budget: point for point in leading[::-1]}.values())[::-1]
    count = max(_TRIMMED_ADDERS // (leading[-1].network.adders + 1), _FEWEST_TRIMMED)
    places = np.linspace(len(firsts) - 1, 0, min(count, _MOST_TRIMMED)).round().astype(int)
    found = {}
    for point in tracked([firsts[place] for place in np.unique(places)], "word lengths"):
        if point.record.errors[0].total < LEAST_MSE:
            continue
        with suppress(InputError):  # fixed guard bits may not reach the goal
            found[point.search, point.budget] = _trimmed(sweep, point, estimate)
    return found


def _trimmed(sweep: Sweep, point: SweepPoint, estimate: Estimator) -> TrimmedPoint:
    measured, is_fixed = point.record.errors[0], sweep.words.guard_bits > 0
    loose = Demand(ErrorGoal(bit_true_mse=1), sweep.words, estimate)
    constants = floors_of(point.design, loose).constants
    # Where the constants are exact, the point shows what two more bits would cost.
    mse = constants * _GOAL_OVER_CONSTANTS if point.record.mse > EXACT_MSE else measured.total / 16
    mse = max(mse, 1.1 * measured.total * is_fixed, LEAST_MSE)
    goal = ErrorGoal(bit_true_mse=float(f"{mse:.2g}"), fixed_guard_bits=is_fixed)
    fitted = cheapest_words(point.design, Demand(goal, sweep.words, estimate))
    network = cast(ShiftAddNetwork, fitted.model)
    filters = point.record.filters(sweep.options.covariance)
    (error,) = filters.bit_true_errors(network, [network.words.guard_bits])
    return TrimmedPoint(goal, error.total, fitted.area)
