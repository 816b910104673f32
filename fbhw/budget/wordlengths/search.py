"""From a source and a whole error to the cheapest core, or the reason for none.

Finer constants cost adders, and leave more of the error to rounding. So designs from just within
the goal to well within it are trimmed a little, and the most promising are trimmed further.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NoReturn

import numpy as np

from fbhw.budget.accuracy import variances
from fbhw.budget.advice import Adviser
from fbhw.budget.design import Candidate, Design, Request
from fbhw.budget.front import Front
from fbhw.budget.options import SearchOptions
from fbhw.budget.search import growing_fronts, refuse
from fbhw.budget.wordlengths.fitting import Demand, Fitted, Fitter
from fbhw.errors import InputError
from fbhw.lifting.response import response
from fbhw.lifting.source import Source
from fbhw.progress import tracked

# Constants finer than this share of the goal leave rounding hardly any more room.
_FINE_SHARE = 1 / 8
# Moves of the annealer for each read that can be cut, in each round, and their most in one run.
_SCREENING, _PROMISING, _FINAL, _MOST_MOVES = 6, 40, 120, 60_000
# The adders of all the designs that are screened from one front.
_SCREENED_ADDERS, _FEWEST_SCREENED = 1000, 5
_FINALISTS = 2
# Further fronts with a limit on depth, and the adders beyond which there is time for only one.
_SHALLOWER_FRONTS, _LARGE = 3, 120


def cheapest_core(source: Source, options: SearchOptions, demand: Demand) -> Fitted:
    if options.objective != "mse":
        raise InputError("a search for coding gain doesn't aim at an error; add --adders N")
    goal = demand.goal.mse(_power(source, options))
    fine, fitters = goal * _FINE_SHARE, list[Fitter]()
    for front in growing_fronts(source, options, (3, 5, 1000), fine):
        if front.cheapest(lambda candidate: candidate.reaches(fine)):
            break
    fitters = _screened(front, goal, demand)
    if any(fitter.cost < math.inf for fitter in fitters):
        fitters += _shallower(front, min(fitters, key=_cost), goal, demand)
    found = _best_of(fitters)
    while not found:
        # The goal is near what rounding allows, or the input has a mean that the constants leak.
        finest = front.within(front.limit) or refuse(source, options, front.limit)
        found = (last := Fitter(finest, demand)).confirmed(_moves(last, _FINAL))
        if not found and (finest.mse > fine or last.constant_error < goal / 1000):
            _refuse(last, demand)
        if not found:
            fine = finest.mse / 16
            front.extend(2 * front.limit + 8, fine)
            if not finest.mse:
                _refuse(last, demand)
    request = Request(None, None, Adviser(front).warnings)
    return found._replace(design=replace(found.design, request=request))


def cheapest_words(design: Design, demand: Demand) -> Fitted:
    """For constants that are chosen already."""
    fitter = Fitter(design, demand)
    fitter.improve(_moves(fitter, _SCREENING))
    return fitter.confirmed(_moves(fitter, _FINAL)) or _refuse(fitter, demand, is_given=True)


def _power(source: Source, options: SearchOptions) -> float:
    if source.direct:
        rows = np.hstack(list(source.direct.analysis.coefficients[::-1]))
    else:
        rows = response(source.schemes[0])
    return float(variances(rows, options.covariance).mean())


def _screened(front: Front, goal: float, demand: Demand) -> list[Fitter]:
    fitters = [Fitter(found.design, demand) for found in _worth_trying(front, goal)]
    for fitter in tracked(fitters, "word lengths"):
        fitter.improve(_moves(fitter, _SCREENING))
    return fitters


def _worth_trying(front: Front, goal: float) -> list[Candidate]:
    """Those within the goal. Of too many, the nearest to evenly spaced shares of it."""
    within = [found for found in front.candidates if found.loss < goal]
    most = max(_SCREENED_ADDERS // max(front.limit, 1), _FEWEST_SCREENED)
    if len(within) <= most:
        return within
    shares = np.geomspace(0.7, _FINE_SHARE, most)
    nearest = (min(within, key=lambda found: abs(found.loss - share * goal)) for share in shares)
    return list(dict.fromkeys(nearest))


def _shallower(front: Front, best: Fitter, goal: float, demand: Demand) -> Iterator[Fitter]:
    """Fewer stages need fewer registers, so the depth comes down for as long as that pays."""
    adders, depth = best.design.adders, best.design.depth
    for _ in range(_SHALLOWER_FRONTS if adders < _LARGE else 1):
        depth -= 1 + depth // 12
        if front.source.direct or depth < 1:
            return
        options = replace(front.options, max_depth=depth)
        shallow = Front(front.source, options, front.limit + 2 + adders // 16, goal * _FINE_SHARE)
        fitters = _screened(shallow, goal, demand)
        for fitter in fitters:  # the limit is the search's own, and no part of the request
            fitter.design = replace(fitter.design, options=front.options)
        yield from fitters
        if not fitters or min(map(_cost, fitters)) > 1.02 * best.cost:
            return
        best = min(best, *fitters, key=_cost)
        depth = min(depth, best.design.depth)


def _best_of(fitters: list[Fitter]) -> Fitted | None:
    promising = sorted((fitter for fitter in fitters if fitter.cost < math.inf), key=_cost)
    for fitter in (leaders := promising[: 2 * _FINALISTS]):
        fitter.improve(_moves(fitter, _PROMISING))
    found: list[Fitted] = []
    for fitter in tracked(sorted(leaders, key=_cost) + promising[len(leaders) :], "confirming"):
        found += filter(None, [fitter.confirmed(_moves(fitter, _FINAL))])
        if len(found) == _FINALISTS:
            break
    return min(found, key=lambda each: each.area.cost, default=None)


def _cost(fitter: Fitter) -> float:
    return fitter.cost


def _moves(fitter: Fitter, each: int) -> int:
    return min(each * fitter.size, _MOST_MOVES * each // _FINAL)


def _refuse(fitter: Fitter, demand: Demand, is_given: bool = False) -> NoReturn:
    design, goal, least = fitter.design, demand.goal, fitter.least_error
    limits = design.options.limits_text
    if least > 2 * fitter.constant_error:
        guard = demand.words.guard_bits
        cause = f"rounding with {guard} guard bits; raise --guard-bits, or drop it"
    elif is_given:
        cause = f"the constants of its {design.adders} adders; raise the budget, or drop it"
    else:
        remedy = "relax that limit" if limits else "ask for that"
        cause = f"its finest constants, in {design.adders} adders; {remedy}"
    raise InputError(
        f"{design.source.name} can't reach {goal}{limits}; the best is "
        f"{goal.text(least, fitter.power)}, set by {cause}"
    )
