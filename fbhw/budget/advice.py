"""Naming what a design has lost, with the option or the budget that keeps it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property

from fbhw.budget.accuracy import USEFUL, USELESS
from fbhw.budget.corrections import RAMP_TOLERANCE
from fbhw.budget.design import Design
from fbhw.budget.front import Front
from fbhw.budget.options import Keep, SearchOptions
from fbhw.budget.problems import problems_of
from fbhw.budget.qualities import Qualities, Quality, lost_qualities
from fbhw.errors import InputError
from fbhw.lifting.source import Source

# With more multipliers than this in all structures, a second search would take too long to wait
# for. The quickest descent then names the budget, which is a little more than is needed.
_MOST_SEARCHED_AGAIN = 120
_GROWTH = 1.015
_LEAST_MSE = 1e-17

Test = Callable[[Design], bool]


class Adviser:
    """For the designs of one source and one set of options. Its searches serve them all."""

    def __init__(self, source: Source, options: SearchOptions, front: Front | None = None) -> None:
        """A `front` that has been searched already is tried first."""
        self._source, self._options, self._searched = source, options, front
        self._budgets: dict[str, tuple[int, bool] | None] = {}
        self._refusal = cache(self._refusal_to_keep)

    def warnings(self, design: Design) -> tuple[str, ...]:
        return tuple(self._warnings(design))

    def _warnings(self, design: Design) -> Iterator[str]:
        name = self._source.name
        if design.relative_mse > USELESS:
            budget = self._budget("use", design, lambda other: other.relative_mse <= USEFUL)
            remedy = f"{budget} brings it below {USEFUL:.1%}"
            if self._options.objective != "mse":
                remedy = "coding gain has led to another transform, so drop --objective to keep it"
            elif budget is None:
                remedy = f"no budget brings it below {USEFUL:.1%}{self._options.limits_text}"
            yield (
                f"this is too far from {name} to be of use: the error is "
                f"{design.relative_mse:.1%} of the outputs' variance; {remedy}"
            )
        designed, built = design.qualities
        for quality in lost_qualities(designed, built):
            change = f"{quality.text(built)} as built and {quality.text(designed)} as designed"
            yield f"{quality.label}: {change}; {self._remedy(quality, design)}"

    def _remedy(self, quality: Quality, design: Design) -> str:
        designed, built = design.qualities
        if quality.field == "asymmetry":
            return self._option("linear-phase", "holds it at 0")
        if quality.field == "vanishing_moments":
            return self._for_moments(designed, built)
        if quality.field == "reconstruction_error" and not designed.reconstruction_error:
            return "only lifting reconstructs exactly, so drop --direct"

        def holds(other: Design) -> bool:
            return quality not in lost_qualities(*other.qualities)

        budget = self._budget(quality.field, design, holds)
        return f"{budget} keeps it" if budget else f"no budget keeps it{self._options.limits_text}"

    def _for_moments(self, designed: Qualities, built: Qualities) -> str:
        wanted, kept = designed.vanishing_moments or 0, built.vanishing_moments or 0
        if kept >= 2:
            return "no option keeps more than 2"
        if "regularity" in self._options.keep:
            return f"the second is held to a ramp leakage of {RAMP_TOLERANCE:g}, not to zero"
        return self._option("regularity", "keeps " + {1: "it", 2: "both"}.get(wanted, "2 of them"))

    def _option(self, keep: Keep, effect: str) -> str:
        if refusal := self._refusal(keep):
            return f"--keep {keep} is refused, since {refusal}"
        return f"--keep {keep} {effect}"

    def _refusal_to_keep(self, keep: Keep) -> str | None:
        options = replace(self._options, keep=(*self._options.keep, keep), structure=None, fixed={})
        try:
            problems_of(self._source, options)
        except InputError as error:
            return str(error).rpartition("; ")[0]
        return None

    def _budget(self, name: str, design: Design, holds: Test) -> str | None:
        """The least budget above the design's for which a test holds, to within 1.5%."""
        known = self._budgets.get(name, (0, True))
        if known is not None and known[0] <= design.budget:
            self._budgets[name] = known = self._searched_budget(design.budget + 1, holds)
        return known and f"{'' if known[1] else 'about '}--adders {known[0]}"

    def _searched_budget(self, least: int, holds: Test) -> tuple[int, bool] | None:
        """With whether that very budget was tried."""
        if self._searched and (found := _first(self._searched, least, holds, None)):
            return found, True
        found = _first(self._rough, least, holds, least)
        multipliers = sum(len(problem.scheme.multipliers) for problem in self._rough.problems)
        if self._source.direct or multipliers > _MOST_SEARCHED_AGAIN:
            return (found, bool(self._source.direct)) if found else None
        found = _first(self._thorough, least, holds, found or least)
        return (found, True) if found else None

    @cached_property
    def _rough(self) -> Front:
        return Front(self._source, self._options, -1, rough=True)

    @cached_property
    def _thorough(self) -> Front:
        return Front(self._source, self._options, -1)


def _first(front: Front, budget: int, holds: Test, likely: int | None) -> int | None:
    """From `budget` on, until the designs stop getting better.

    The front is extended to the `likely` budget and beyond, or with None not at all.
    """
    before, since = None, budget
    while budget <= 2 * since + 32:
        if budget > front.limit:
            if likely is None:
                break
            front.extend(max(likely, budget + budget // 2 + 8))
        design = front.within(budget)
        if design and design is not before:
            if holds(design):
                return budget
            if design.relative_mse < _LEAST_MSE:
                break
            before, since = design, budget
        budget = max(budget + 1, int(budget * _GROWTH))
    return None
