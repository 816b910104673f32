"""From a source and a budget, or an accuracy, to the best design."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NoReturn

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.cost import fixed_adders
from fbhw.budget.depth import depth_of
from fbhw.budget.descent import DescentStep, descend
from fbhw.budget.design import Candidate, Design, lifted_design
from fbhw.budget.direct import direct_candidates
from fbhw.budget.group import whole
from fbhw.budget.joint import SchemeFront, search_scheme, tuned_for_gain
from fbhw.budget.options import SearchOptions
from fbhw.budget.polish import is_better
from fbhw.errors import InputError
from fbhw.lifting.response import response
from fbhw.lifting.retime import without_pure_delays
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import Source
from fbhw.progress import tracked

# An MSE this small is floating-point error in a design that is exact.
_EXACT = 1e-26
_DYADIC_BITS = 24


class Front:
    """A source's designs in order of adders, as far as `limit`."""

    def __init__(self, source: Source, options: SearchOptions, limit: int) -> None:
        self.source, self.options, self.limit = source, options, limit
        self.candidates: list[Candidate] = []
        found = sorted(_candidates(source, options, limit), key=lambda c: (c.adders, c.loss))
        # The descent's path is kept as published, even where a digit makes things worse.
        as_published = options.search != "best" and not source.direct
        for candidate in found:
            if as_published or not self.candidates or is_better(candidate.loss, self._last_loss):
                self.candidates.append(candidate)

    @property
    def _last_loss(self) -> float:
        return self.candidates[-1].loss

    def within(self, adders: int) -> Design | None:
        """The design for this budget, if there is one."""
        fitting = [candidate for candidate in self.candidates if candidate.adders <= adders]
        return fitting[-1].design if fitting else None


def find_design(
    source: Source, options: SearchOptions, adders: int | None = None, mse: float | None = None
) -> Design:
    """The best design within `adders`, or the one with the fewest that reaches `mse`.

    A source that is already dyadic needs neither, and is built exactly.
    """
    if adders is not None and mse is not None:
        raise InputError("--adders and --mse both set the budget; give one of them")
    if adders is not None:
        return Front(source, options, adders).within(adders) or refuse(source, options, adders)
    if mse is None and not is_dyadic(source, options):
        raise InputError(
            f"{source.name} has constants that no adders make exactly; give --adders N "
            f"(at least {least_adders(source, options)}) or --mse X"
        )
    if mse is not None and not mse >= 0:
        raise InputError(f"an MSE of {mse} can't be reached; give a positive one, such as 1e-6")

    wanted = max(mse or 0, _EXACT)
    for front in _growing_fronts(source, options, (3, 5, 1000)):
        for candidate in front.candidates:
            plausible = options.objective != "mse" or candidate.loss <= wanted * (1 + 1e-6)
            if plausible and candidate.design.mse <= wanted:
                return candidate.design
    if not front.candidates:
        refuse(source, options, front.limit)
    nearest = front.candidates[-1].design
    raise InputError(
        f"{source.name} can't reach an MSE of {mse or 0:g}{_limits(options)}; the best is "
        f"{nearest.mse:.3g}, with {nearest.adders} adders"
    )


def least_adders(source: Source, options: SearchOptions) -> int:
    """The adders that remain when every multiplier is zero."""
    if source.direct:
        return min((c.adders for c in direct_candidates(source, options, limit=0)), default=0)
    return min(fixed_adders(scheme) for scheme, _ in _problems(source, options))


def is_dyadic(source: Source, options: SearchOptions) -> bool:
    def dyadic(values: FloatArray) -> bool:
        units = np.ldexp(values, _DYADIC_BITS)
        return bool((units == np.rint(units)).all())

    if source.direct:
        return dyadic(source.direct.analysis.coefficients)
    schemes = (scheme for scheme, _ in _problems(source, options))
    return any(dyadic(np.array([*scheme.multipliers.values()])) for scheme in schemes)


def refuse(source: Source, options: SearchOptions, adders: int) -> NoReturn:
    """Raise the error that says why no design fits within `adders`, and what would."""
    if (
        options.max_depth is not None
        and (least := _least_depth(source, options)) > options.max_depth
    ):
        raise InputError(
            f"{source.name} can't be built at depth {options.max_depth}; the least is {least}, "
            "so raise --max-depth"
        )
    for front in _growing_fronts(source, options, (0, 3, 1000)):
        if front.candidates:
            raise InputError(
                f"{source.name} needs at least {front.candidates[0].adders} adders"
                f"{_limits(options)}, but the budget is {adders}; raise --adders"
            )
    raise InputError(
        f"the {options.search} search finds no constants for {source.name}{_limits(options)}; "
        "use --search best or another --structure, or drop the limit"
    )


def _limits(options: SearchOptions) -> str:
    limits = [f"depth at most {options.max_depth}"] * (options.max_depth is not None)
    limits += ["no DC leakage"] * options.no_dc_leakage + ["those fixed multipliers"] * bool(
        options.fixed
    )
    return " with " + " and ".join(limits) if limits else ""


def _least_depth(source: Source, options: SearchOptions) -> int:
    """The depth when every multiplier is zero."""
    if source.direct:
        coarsest = next(direct_candidates(source, replace(options, max_depth=None), limit=0))
        return coarsest.design.depth
    groups = [whole(scheme, target, options) for scheme, target in _problems(source, options)]
    return min(int(depth_of(g, replace(g.exact(), values=0 * g.exact().values))[0]) for g in groups)


def _growing_fronts(
    source: Source, options: SearchOptions, adders_each: tuple[int, ...]
) -> Iterator[Front]:
    """Fronts that reach as far as so many adders a multiplier, for a search with no budget."""
    if source.direct:
        least, count = 1, int(np.count_nonzero(source.direct.analysis.coefficients))
    else:
        least = least_adders(source, options)
        count = min(
            sum(len(term.taps) for term in scheme.terms() if isinstance(term.multiplier, str))
            for scheme, _ in _problems(source, options)
        )
    for each in adders_each:
        yield Front(source, options, least + each * (count + 2))


def _problems(source: Source, options: SearchOptions) -> list[tuple[LiftingScheme, FloatArray]]:
    """The schemes to search, the user's constants put in, each with its real response."""
    if source.direct:
        return []
    if options.no_dc_leakage:
        source = _with_dc_free_structures(source)
    if options.structure is not None or options.search != "best":
        schemes = [source.scheme(options.structure)]
    else:
        # Fixed multipliers belong to one structure: the first that has them all.
        having = [s for s in source.schemes if set(options.fixed) <= set(s.multipliers)]
        schemes = (having or list(source.schemes))[: 1 if options.fixed else None]
    schemes = [without_pure_delays(scheme) for scheme in schemes]
    return [(scheme.with_fixed(options.fixed), response(scheme)) for scheme in schemes]


def _with_dc_free_structures(source: Source) -> Source:
    gains = np.abs(response(source.schemes[0]).sum(axis=1))
    if gains[1:].max(initial=0) > 1e-7 * gains[0]:
        raise InputError(
            f"{source.name} itself leaks DC, with a gain of {gains[1:].max():.2g} into output "
            f"{gains[1:].argmax() + 1}; drop --no-dc-leakage"
        )
    if source.bank is None or source.orthonormal:
        return source
    from fbhw.lifting.factor import factor_without_dc_leakage

    schemes = {s.name: s for s in (*source.schemes, *factor_without_dc_leakage(source.bank))}
    return replace(source, schemes=tuple(schemes.values()))


def _candidates(source: Source, options: SearchOptions, limit: int) -> Iterator[Candidate]:
    if source.direct:
        found = direct_candidates(source, options, limit)
        yield from (candidate for candidate in found if candidate.adders <= limit)
    for scheme, target in tracked(_problems(source, options), "structures"):
        if (spare := limit - fixed_adders(scheme)) < 0:
            continue
        if options.search == "best":
            centres = [scheme]
            if options.objective == "coding-gain" and scheme.multipliers:
                centres.append(tuned_for_gain(scheme, options))
            for centre in centres:
                yield from _joint(
                    source, search_scheme(centre, target, options, spare), target, options
                )
        yield from _descent(source, scheme, target, options, spare)


def _joint(
    source: Source, front: SchemeFront, target: FloatArray, options: SearchOptions
) -> Iterator[Candidate]:
    def build(spent: int) -> Design:
        return lifted_design(source, *front.design(spent), target, options, fixed + spent)

    fixed = fixed_adders(front.scheme)
    for spent in np.flatnonzero(np.isfinite(front.losses)):
        yield Candidate(fixed + int(spent), float(front.losses[spent]), partial(build, int(spent)))


def _descent(
    source: Source, scheme: LiftingScheme, target: FloatArray, options: SearchOptions, spare: int
) -> Iterator[Candidate]:
    def build(step: DescentStep) -> Design:
        return lifted_design(source, scheme, step.values, target, options, fixed + step.adders)

    fixed = fixed_adders(scheme)
    path = descend(whole(scheme, target, options), from_zero=options.search != "qcd-plain")
    for step in takewhile(lambda step: step.adders <= spare, path):
        candidate = Candidate(fixed + step.adders, step.loss, partial(build, step))
        if step.allowed and (
            options.max_depth is None or candidate.design.depth <= options.max_depth
        ):
            yield candidate
