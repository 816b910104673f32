"""From a source and a budget, or an accuracy, to the best design or the reason for none."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from numbers import Real
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fbhw.banks.dyadic import are_dyadic
from fbhw.budget.advice import Adviser
from fbhw.budget.cost import fixed_adders
from fbhw.budget.design import Design, Request
from fbhw.budget.direct import direct_candidates, exact_design
from fbhw.budget.front import Front
from fbhw.budget.group import whole
from fbhw.budget.irreversible import irreversible_paths
from fbhw.budget.options import SearchOptions
from fbhw.budget.problems import problems_of
from fbhw.budget.unit_scale import front_of
from fbhw.budget.written import require_as_written, written_design
from fbhw.errors import InputError, require_whole
from fbhw.lifting.source import Source

_DYADIC_BITS = 24
MAX_BUDGET = 100_000


def find_design(
    source: Source, options: SearchOptions, adders: int | None = None, mse: float | None = None
) -> Design:
    """The best design within `adders`, or the one with the fewest that reaches `mse`.

    A source that is already dyadic needs neither, and is built exactly.
    """
    if adders is not None and mse is not None:
        raise InputError("--adders and --mse both set the budget; give one of them")
    require_as_written(source, options)
    if adders is None and mse is None and source.direct and source.direct.written:
        return replace(written_design(source, options), request=Request(None, None, lambda _: ()))
    if adders is not None:
        adders = as_budget(adders)
        front = front_of(source, options, adders)
        design = front.within(adders) or refuse(source, options, adders)
        return replace(design, request=Request(adders, None, Adviser(front).warnings))
    if mse is None and (exact := exact_design(source, options)):
        advice = Adviser(front_of(source, options, 0)).warnings
        return replace(exact, request=Request(None, None, advice))
    if mse is None:
        _require_dyadic(source, options)
    elif not isinstance(mse, Real) or not mse >= 0:
        raise InputError(f"an MSE of {mse!r} can't be reached; give a positive one, such as 1e-6")
    if options.objective != "mse":
        raise InputError("a search for coding gain doesn't aim at an MSE; give --adders N")

    wanted = float(min(mse or 0, 1e300))
    for front in growing_fronts(source, options, (3, 5, 1000), wanted):
        if first := front.cheapest(lambda candidate: candidate.reaches(wanted)):
            # Then the budget that it names gives the same design.
            best = front.best(first.adders)
            design = (best if best and best.reaches(wanted) else first).design
            request = Request(None, None if mse is None else wanted, Adviser(front).warnings)
            return replace(design, request=request)
    nearest = front.within(front.limit) or refuse(source, options, front.limit)
    raise InputError(
        f"{source.name} can't reach an MSE of {mse or 0:g}{options.limits_text}; the best is "
        f"{nearest.mse:.3g}, with {nearest.adders} adders"
    )


def as_budget(adders: int) -> int:
    require_whole(adders, "adders")
    if abs(int(adders)) > MAX_BUDGET:
        raise InputError(f"that budget of adders can't be searched; use 0 to {MAX_BUDGET:,}")
    return int(adders)


def refuse(source: Source, options: SearchOptions, adders: int) -> NoReturn:
    """Raise the error that says why no design fits within `adders`, and what would."""
    if options.max_depth is not None and options.max_depth < (
        least := _least_depth(source, options)
    ):
        raise InputError(
            f"{source.name} can't be built at depth {options.max_depth}; the least is {least}, "
            "so raise --max-depth"
        )
    for front in growing_fronts(source, options, (0, 3, 1000)):
        if smallest := front.cheapest(lambda _: True):
            raise InputError(
                f"{source.name} needs at least {smallest.adders} adders"
                f"{options.limits_text}, but the budget is {adders}; raise --adders"
            )
    raise InputError(
        f"the {options.search} search finds no constants for {source.name}{options.limits_text}; "
        "use --search best or another --structure, or drop the limit"
    )


def _require_dyadic(source: Source, options: SearchOptions) -> None:
    def dyadic(values: ArrayLike) -> bool:
        units = np.ldexp(np.array(values, dtype=float), _DYADIC_BITS)
        return bool((units == np.rint(units)).all())

    schemes = [problem.scheme for problem in problems_of(source, options)]
    if source.direct and are_dyadic(source.direct.analysis.coefficients):
        return
    if any(dyadic([*scheme.multipliers.values()]) for scheme in schemes):
        return
    if options.irreversible and source.bank and dyadic(source.bank.analysis):
        return
    least = min(map(fixed_adders, schemes), default=0) * (not options.irreversible)
    remedy = "give --adders N" + f" (at least {least})" * (least > 0) + " or --mse X"
    if schemes and source.bank and are_dyadic(source.bank.analysis):
        remedy += ", or --direct for an exact form that isn't reversible"
    raise InputError(f"{source.name} needs constants that no adders make exactly; {remedy}")


def _least_depth(source: Source, options: SearchOptions) -> int:
    """The depth when every multiplier is zero."""
    if source.direct:
        coarsest = next(direct_candidates(source, replace(options, max_depth=None)))
        return coarsest.depth
    groups = [whole(p.scheme, p.target, p.options) for p in problems_of(source, options)]
    lifted = [int(g.depth(replace(g.exact(), values=0 * g.exact().values))[0]) for g in groups]
    paths = irreversible_paths(source, replace(options, max_depth=None))
    others = [coarsest.depth for _, path in paths for coarsest in islice(path, 1)]
    return min(others + lifted * (options.lifts or not others))


def growing_fronts(
    source: Source, options: SearchOptions, adders_each: tuple[int, ...], goal: float | None = None
) -> Iterator[Front]:
    """Fronts that reach as far as so many adders a multiplier, for a search with no budget."""
    if source.direct:
        taps = int(np.count_nonzero(source.direct.analysis.coefficients))
        sizes = [(1, taps)]
    else:
        sizes = [
            (fixed_adders(p.scheme), len(p.scheme.multipliers))
            for p in problems_of(source, options)
        ]
    first, *others = (
        min(MAX_BUDGET, *(fixed + each * (count + 2) for fixed, count in sizes))
        for each in adders_each
    )
    yield (front := front_of(source, options, first, goal))
    for limit in others:
        front.extend(limit, goal)
        yield front
