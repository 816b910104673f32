"""Naming what a design has lost, with the option or the budget that keeps it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from fbhw.budget.accuracy import USEFUL, USELESS
from fbhw.budget.corrections import RAMP_TOLERANCE
from fbhw.budget.design import Design
from fbhw.budget.front import Front
from fbhw.budget.options import Keep
from fbhw.budget.problems import problems_of
from fbhw.budget.qualities import Qualities, Quality, compared_filters, lost_qualities
from fbhw.errors import InputError

# With more multipliers than this in all structures, a second search would take too long to wait
# for. The quickest descent then names the budget, which is a little more than is needed.
_MOST_SEARCHED_AGAIN = 120
_GROWTH = 1.015
_LEAST_MSE = 1e-17
_OVERSHOOT = 4
_USE = "use"

Test = Callable[[Design], bool]


class _Budget(NamedTuple):
    adders: int
    was_tried: bool


class Adviser:
    """For the designs of one front, which it extends where it must."""

    def __init__(self, front: Front) -> None:
        self._front, self._source, self._options = front, front.source, front.options
        self._budgets: dict[str, _Budget | None] = {}
        self._refusal = cache(self._refusal_to_keep)

    def warnings(self, design: Design) -> tuple[str, ...]:
        return tuple(self._warnings(design))

    def _warnings(self, design: Design) -> Iterator[str]:
        designed, built = design.qualities
        lost = list(lost_qualities(designed, built))
        if self._options.irreversible and (built.reconstruction_error or 0) ** 2 <= USEFUL:
            # A small one is what --irreversible asks for.
            lost = [quality for quality in lost if quality.field != "reconstruction_error"]
        remedies = {quality.field: self._option_for(quality, designed, built) for quality in lost}
        tests: dict[str, Test] = {
            q.field: partial(_keeps, q) for q in lost if remedies[q.field] is None
        }
        if design.relative_mse > USELESS:
            tests[_USE] = lambda other: other.relative_mse <= USEFUL
        budgets = self._budgets_for(tests, design.budget + 1)

        def budget_that(name: str, effect: str) -> str:
            if self._options.objective != "mse":
                far = "this is another transform, to which coding gain has led, so " * (
                    name == _USE
                )
                return f"{far}drop --objective to stay near the source"
            if found := budgets[name]:
                return f"{'about ' * (not found.was_tried)}--adders {found.adders} {effect}"
            return f"no budget {effect}{self._options.limits_text}"

        if _USE in tests:
            remedy = budget_that(_USE, f"brings it below {USEFUL:.1%}")
            yield (
                f"this is too far from {self._source.name} to be of use: the error is "
                f"{design.relative_mse:.1%} of the outputs' variance; {remedy}"
            )
        for quality in lost:
            change = f"{quality.text(built)} as built and {quality.text(designed)} as designed"
            remedy = remedies[quality.field] or budget_that(quality.field, "keeps it")
            yield f"{quality.label}: {change}; {remedy}"

    def _option_for(self, quality: Quality, designed: Qualities, built: Qualities) -> str | None:
        """None if only a larger budget helps."""
        if quality.field == "asymmetry":
            return self._option("linear-phase", "keeps the symmetry")
        if quality.field == "reconstruction_error" and self._options.transpose_inverse:
            return "a transpose undoes only orthogonal rows of one length"
        if quality.field == "reconstruction_error" and not designed.reconstruction_error:
            if self._options.unit_scale and not (self._source.direct or self._options.irreversible):
                return "--orthonormal keeps it, with no scales either"
            option = "--direct" if self._source.direct else "--irreversible"
            return f"only lifting reconstructs exactly, so drop {option}"
        if quality.field != "vanishing_moments":
            return None
        if (built.vanishing_moments or 0) >= 2:
            return "no option keeps more than 2"
        if "regularity" in self._options.keep:
            return f"the second is held to a ramp leakage of {RAMP_TOLERANCE:g}, not to zero"
        wanted = designed.vanishing_moments or 0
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

    def _budgets_for(self, tests: dict[str, Test], least: int) -> dict[str, _Budget | None]:
        """For each test, the first budget from `least` on that passes it, to within 1.5%."""
        front, known = self._front, self._budgets
        if self._options.objective != "mse":
            return {}
        guesses: dict[str, int | None] = {}
        for name, holds in tests.items():
            if name in known and ((old := known[name]) is None or old.adders >= least):
                continue
            if found := _first(front, least, holds):
                known[name] = _Budget(found, was_tried=True)
            else:
                guesses[name] = _first(self._rough, max(least, front.limit + 1), holds, extend=True)
        multipliers = sum(len(problem.scheme.multipliers) for problem in front.problems)
        searched = front.limit
        if guesses and (multipliers <= _MOST_SEARCHED_AGAIN or self._options.search != "best"):
            front.extend(max(_OVERSHOOT + (guess or 2 * searched) for guess in guesses.values()))
        for name, guess in guesses.items():
            found = _first(front, max(least, searched + 1), tests[name])
            known[name] = (
                _Budget(found, True) if found else _Budget(guess, False) if guess else None
            )
        return known

    @cached_property
    def _rough(self) -> Front:
        return self._front.rough()


def _keeps(quality: Quality, design: Design) -> bool:
    if quality.field == "reconstruction_error":
        return quality not in lost_qualities(*design.qualities)
    # Many budgets are tried, and a deep network's range analysis takes seconds for each.
    filters = design.exact, design.achieved, design.network().channels
    return quality not in lost_qualities(*compared_filters(*filters, design.options.covariance))


def _first(front: Front, budget: int, holds: Test, extend: bool = False) -> int | None:
    """From `budget` on, as far as the front's limit, or until its designs stop getting better."""
    before, since = None, budget
    while budget <= (2 * since + 32 if extend else front.limit):
        if budget > front.limit:
            front.extend(budget + budget // 4 + 8)
        design = front.within(budget)
        if design and design is not before:
            if holds(design):
                return budget
            if design.relative_mse < _LEAST_MSE:
                break
            before, since = design, budget
        budget = max(budget + 1, int(budget * _GROWTH))
    return None
