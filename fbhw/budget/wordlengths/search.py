"""From a source and a total error to the cheapest core, or the reason for none.

Finer constants cost adders, and leave more of the error to rounding. So designs from just within
the goal to well within it are trimmed a little, and the most promising are trimmed further.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np

from fbhw.budget.accuracy import variances
from fbhw.budget.advice import Adviser
from fbhw.budget.design import EXACT_MSE, Candidate, Design, Request
from fbhw.budget.front import Front
from fbhw.budget.options import SearchOptions
from fbhw.budget.search import growing_fronts, refuse
from fbhw.budget.unit_scale import front_of
from fbhw.budget.wordlengths.fitting import Fitter, fitters_of, room_for_constants
from fbhw.budget.wordlengths.passes import Demand, Fitted
from fbhw.errors import InputError
from fbhw.lifting.response import response
from fbhw.lifting.source import Source
from fbhw.progress import tracked

# Constants finer than this share of the goal leave rounding hardly any more room.
_FINE_SHARE = 1 / 8
# Constants that take less than this share of the least error are not what limits it.
_NEGLIGIBLE_SHARE = 1 / 200
# Moves of the annealer for each read that can be cut, in each round, and their most in one run.
_SCREENING, _PROMISING, _FINAL, _MOST_MOVES = 6, 40, 120, 60_000
# The adders of all the designs that are screened from one front.
_SCREENED_ADDERS, _FEWEST_SCREENED, _MOST_SCREENED = 1000, 5, 10
_FINALISTS = 2
# Further fronts with a limit on depth, and the adders beyond which there is time for only one.
_SHALLOWER_FRONTS, _LARGE = 3, 120


def cheapest_core(source: Source, options: SearchOptions, demand: Demand) -> Fitted:
    if options.objective != "mse":
        raise InputError("a search for coding gain doesn't aim at an error; add --adders N")
    goal = demand.goal.mse(_power(source, options)) / (2 if demand.levels else 1)
    tried: list[Fitter] = []
    while True:
        front = _front_reaching(source, options, goal * _FINE_SHARE)
        finest = front.within(front.limit) or refuse(source, options, front.limit)
        room = None if tried else room_for_constants(finest, demand)
        if room and room < goal / 2:
            goal = 2 * room  # others may do better, as when they leak less of an input's mean
            front = _front_reaching(source, options, goal * _FINE_SHARE)
            finest = front.within(front.limit) or finest
        widest = max(goal, room or 0)
        fitters = _screened(front, widest, demand) or fitters_of(finest, demand)
        if (best := min(fitters, key=_cost)).cost < math.inf:
            fitters += _shallower(front, best, widest, demand)
        if found := _best_of(fitters):
            # A limit on depth that this search set is no part of the request; a source's edges are.
            asked = replace(options, edges=options.edges or found.design.options.edges)
            request = Request(None, None, Adviser(front).warnings)
            return found._replace(design=replace(found.design, options=asked, request=request))
        # The goal is near what rounding allows, or the input has a mean that the constants leak.
        tried += fitters
        last = min(tried, key=lambda fitter: fitter.floors.constants)
        is_finest = not EXACT_MSE < finest.mse <= goal * _FINE_SHARE
        if is_finest or last.floors.constants < _NEGLIGIBLE_SHARE * last.least_error:
            _refuse(tried, demand)
        goal = finest.mse


def cheapest_words(design: Design, demand: Demand) -> Fitted:
    """For constants that are chosen already."""
    fitters = _improved(fitters_of(design, replace(demand, has_budget=True)), _SCREENING)
    return _best_of(fitters) or _refuse(fitters, demand, is_given=True)


def _power(source: Source, options: SearchOptions) -> float:
    if source.direct:
        rows = np.hstack(list(source.direct.analysis.coefficients[::-1]))
    else:
        rows = response(source.schemes[0])
    return float(variances(rows, options.covariance).mean())


def _front_reaching(source: Source, options: SearchOptions, mse: float) -> Front:
    """Or else the largest."""
    for front in growing_fronts(source, options, (3, 5, 1000), mse):
        if front.cheapest(lambda candidate: candidate.reaches(mse)):
            break
    return front


def _screened(front: Front, goal: float, demand: Demand) -> list[Fitter]:
    designs = tracked([found.design for found in _worth_trying(front, goal)], "word lengths")
    return [
        each for design in designs for each in _improved(fitters_of(design, demand), _SCREENING)
    ]


def _worth_trying(front: Front, goal: float) -> list[Candidate]:
    """Those within the goal. Of too many, the nearest to evenly spaced shares of it."""
    fine = front.cheapest(lambda candidate: candidate.reaches(goal * _FINE_SHARE))
    within: list[Candidate] = []
    budget = fine.adders if fine else front.limit
    while (found := front.best(budget)) and found.loss < goal:
        within, budget = [found, *within], found.adders - 1
    adders = max((found.adders for found in within), default=0)
    most = min(max(_SCREENED_ADDERS // (adders + 1), _FEWEST_SCREENED), _MOST_SCREENED)
    if len(within) <= most:
        return within
    losses = np.array([found.loss for found in within])
    nearest = np.abs(losses - goal * np.geomspace(0.75, _FINE_SHARE, most)[:, None]).argmin(axis=1)
    return [within[place] for place in np.unique(nearest)]


def _shallower(front: Front, best: Fitter, goal: float, demand: Demand) -> Iterator[Fitter]:
    """Fewer stages need fewer registers, so the depth comes down for as long as that pays."""
    adders, depth = best.design.adders, best.design.depth
    if best.design.mse <= EXACT_MSE:
        return
    for _ in range(_SHALLOWER_FRONTS if adders < _LARGE else 1):
        depth -= 1 + depth // 12
        # With unit scales, a limit on depth takes eight searches.
        if front.source.direct or front.options.unit_scale or depth < 1:
            return
        options, limit = replace(front.options, max_depth=depth), adders + 4 + adders // 8
        if best.design.scheme is None:  # lifting is deeper than rotations, and slow to search
            options = replace(options, structure=best.design.structure)
        shallow = front_of(front.source, options, limit, goal * _FINE_SHARE)
        fitters = _screened(shallow, goal, demand)
        yield from fitters
        if not fitters or min(map(_cost, fitters)) > 1.02 * best.cost:
            return
        best = min(best, *fitters, key=_cost)
        depth = min(depth, best.design.depth)


def _best_of(fitters: list[Fitter]) -> Fitted | None:
    fitters = sorted(fitters, key=_cost)
    leaders = _improved(fitters[: 2 * _FINALISTS], _PROMISING)
    found: list[Fitted] = []
    for fitter in tracked(sorted(leaders, key=_cost) + fitters[len(leaders) :], "confirming"):
        found += filter(None, [fitter.confirmed(_moves(fitter, _FINAL))])
        if len(found) == _FINALISTS:
            break
    return min(found, key=lambda each: each.area.cost, default=None)


def _improved(fitters: list[Fitter], moves_each: int) -> list[Fitter]:
    for fitter in fitters:
        fitter.improve(_moves(fitter, moves_each))
    return fitters


def _cost(fitter: Fitter) -> float:
    return fitter.cost


def _moves(fitter: Fitter, each: int) -> int:
    return min(each * fitter.size, _MOST_MOVES * each // _FINAL)


def _refuse(tried: Sequence[Fitter], demand: Demand, is_given: bool = False) -> NoReturn:
    nearest = min(tried, key=lambda fitter: fitter.least_error)
    design, least, (constants, staged) = nearest.design, nearest.least_error, nearest.floors
    limits = design.options.limits_text
    if least - staged > max(constants, staged - constants):
        guard = demand.words.guard_bits
        cause = (
            f"rounding with {guard} guard bit{'s' * (guard != 1)}; raise --guard-bits, or drop it"
        )
    elif staged > 2 * constants and demand.output:
        remedies = {
            "raise --output-bits": demand.output.bits,
            "change --output-shift": demand.output.shift,
        }
        remedy = " or ".join(text for text, given in remedies.items() if given is not None)
        cause = f"the outputs' own rounding{' and saturation' * (' or ' in remedy)}; {remedy}"
    elif is_given:
        cause = f"the constants of its {design.adders} adders; raise the budget, or drop it"
    else:
        remedy = "relax that limit" if limits else "ask for that"
        cause = f"its finest constants, in {design.adders} adders; {remedy}"
    raise InputError(
        f"{design.source.name} can't reach {demand.goal}{limits}; the best is "
        f"{demand.goal.text(least, nearest.power)}, set by {cause}"
    )
