"""A source's best design for each number of adders.

A search prices each constant alone, but the network builds once what several have in common. So a
design is judged by the adders of its network, and each search runs some way past the budget.
"""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import tee

from fbhw.budget.accuracy import variances
from fbhw.budget.candidates import descent_candidates, joint_candidates
from fbhw.budget.cost import Sharing
from fbhw.budget.descent import Rule
from fbhw.budget.design import Candidate, Design
from fbhw.budget.direct import DIRECT_SHARING, direct_candidates
from fbhw.budget.irreversible import irreversible_paths
from fbhw.budget.joint import MUCH_WORK
from fbhw.budget.options import SearchOptions
from fbhw.budget.polish import is_better
from fbhw.budget.problems import Problem, borrowed_problems, problems_of
from fbhw.budget.written import written_candidates
from fbhw.lifting.source import Source
from fbhw.progress import tracked

Test = Callable[[Candidate], bool]

_TYPICAL_MSE, _WORTH_A_SEARCH = 1e-5, 1.04
# A finer constant may have a shorter graph, so a price can fall by this much along a descent.
_DIP = 2


@dataclass(eq=False)
class _Series:
    """What one search finds for one structure. `offers` gives it up to a price, or beyond."""

    sharing: Sharing
    offers: Callable[[int], Iterable[Candidate]]
    is_quick: bool = False
    found: list[Candidate] = field(default_factory=list)


class Front:
    """The candidates of every search and structure, for budgets up to `limit`.

    The limit comes down to the first design found that reaches the MSE `goal`.
    """

    def __init__(
        self, source: Source, options: SearchOptions, limit: int, goal: float | None = None
    ) -> None:
        self.source, self.options = source, options
        self.problems = problems_of(source, options)
        self.problems += _promising(borrowed_problems(source, options), self.problems)
        self._series = [each for problem in self.problems for each in _series_of(problem)]
        if source.direct:
            offers = written_candidates if source.direct.written else direct_candidates
            self._series = [_Series(DIRECT_SHARING, _resumed(offers(source, options)), True)]
        elif paths := list(irreversible_paths(source, options)):
            # These go first, since they soon bring the limit down to a goal.
            others = [_Series(sharing, _resumed(path), True) for sharing, path in paths]
            self._series = others + self._series * options.lifts
        self.extend(limit, goal)

    def rough(self) -> "Front":
        """The same with only the quickest descent, which takes little time at any limit."""
        twin = copy.copy(self)
        twin._series = [replace(series) for series in self._series if series.is_quick]
        twin.extend(self.limit)
        return twin

    def extend(self, limit: int, goal: float | None = None) -> None:
        """Search again, as far as a larger limit."""
        self.limit = limit
        for series in tracked(self._series, "searches"):
            series.found, wanted = [], goal
            for found in series.offers(series.sharing.highest_price(self.limit)):
                if found.price > series.sharing.highest_price(self.limit) + _DIP:
                    break
                if found.loss < math.inf:
                    series.found.append(found)
                if wanted is not None and found.reaches(wanted) and self._is_shallow(found):
                    self.limit, wanted = min(self.limit, found.adders), None
        pairs = [(series, candidate) for series in self._series for candidate in series.found]
        self._by_price = sorted(pairs, key=lambda pair: pair[1].price)
        self._by_loss = sorted(self._by_price, key=lambda pair: pair[1].loss)

    def within(self, adders: int) -> Design | None:
        """The design for this budget, if there is one."""
        best = self.best(adders)
        return best.design if best else None

    def best(self, adders: int) -> Candidate | None:
        """The least loss within a budget, and of equals the fewest adders."""
        if any(problem.as_published for problem in self.problems):
            # The path stays as published, even where a digit makes things worse.
            fitting = (found for _, found in self._by_price[::-1] if found.price <= adders)
            return next(filter(self._is_shallow, fitting), None)
        ceilings = {series: series.sharing.highest_price(adders) for series in self._series}
        for series, found in self._by_loss:
            if found.price > ceilings[series]:
                continue
            if found.adders > adders:
                ceiling = found.price - (found.adders - adders) + _scatter(adders)
                ceilings[series] = min(ceilings[series], ceiling)
            elif self._is_shallow(found):
                return self.cheapest(partial(_is_as_good, found)) or found
        return None

    def cheapest(self, test: Test) -> Candidate | None:
        """The fewest adders that pass a test, and of equals the least loss."""
        best, passed = None, set()
        for series, found in self._by_price:
            most = best.adders if best else self.limit
            if series in passed or found.price > series.sharing.highest_price(most):
                continue
            if not test(found):
                continue
            if found.adders > most + _scatter(most):
                passed.add(series)
            wins = not best or found.adders < most or is_better(found.loss, best.loss)
            if wins and found.adders <= most and self._is_shallow(found):
                best = found
        return best

    @property
    def candidates(self) -> list[Candidate]:
        """Each budget's, once, in order of adders."""
        found, budget = [], self.limit
        while best := self.best(budget):
            found.append(best)
            budget = best.adders - 1
        return found[::-1]

    def _is_shallow(self, candidate: Candidate) -> bool:
        return self.options.max_depth is None or candidate.depth <= self.options.max_depth


def _promising(borrowed: list[Problem], own: list[Problem]) -> list[Problem]:
    """Those on which the quickest descent needs not many more adders than on the source's own."""

    def adders(problem: Problem) -> float:
        options = replace(problem.options, search="qcd", objective="mse", no_dc_leakage=False)
        path = descent_candidates(replace(problem, options=options), "alone")
        goal = _TYPICAL_MSE * float(variances(problem.target, options.covariance).mean())
        return next((found.adders for found in path if found.loss <= goal), math.inf)

    most = min(map(adders, own)) * _WORTH_A_SEARCH + 2 if borrowed else 0
    return [problem for problem in borrowed if adders(problem) <= most]


def _series_of(problem: Problem) -> Iterator[_Series]:
    options = problem.options
    sharing = Sharing() if problem.as_published else Sharing.of(problem.scheme)
    if options.search == "best":
        yield _Series(sharing, partial(joint_candidates, problem))
        if options.objective == "coding-gain" and problem.scheme.multipliers:
            yield _Series(sharing, partial(joint_candidates, problem, tuned=True))
    rules: list[Rule] = ["published"] if problem.as_published else ["published", "alone"]
    if len(problem.scheme.multipliers) * problem.target.size > MUCH_WORK:
        # The published rule tries every multiplier for each digit, and stalls on such banks.
        rules = rules[-1:]
    for rule in rules:
        yield _Series(
            sharing,
            _resumed(descent_candidates(problem, rule, problem.as_published)),
            rule == rules[-1],
        )


def _resumed(path: Iterator[Candidate]) -> Callable[[int], Iterator[Candidate]]:
    """A path doesn't depend on the limit, so a larger one goes on where it stopped."""

    def from_the_start(_: int) -> Iterator[Candidate]:
        nonlocal path
        path, replayed = tee(path)
        return replayed

    return from_the_start


def _is_as_good(best: Candidate, other: Candidate) -> bool:
    return not is_better(best.loss, other.loss) and not is_better(other.loss, best.loss)


def _scatter(adders: int) -> int:
    """How many more adders one design of a series may share than its neighbours."""
    return 6 + max(adders, 0) // 30
