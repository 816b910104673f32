"""A source's best design for each number of adders."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile, tee

import numpy as np

from fbhw.budget.cost import fixed_adders, shared_adders, sharing_sets
from fbhw.budget.descent import DescentStep, descend
from fbhw.budget.design import Candidate, Design, lifted_design
from fbhw.budget.direct import direct_candidates
from fbhw.budget.group import whole
from fbhw.budget.joint import search_scheme, tuned_for_gain
from fbhw.budget.options import SearchOptions
from fbhw.budget.polish import is_better
from fbhw.budget.problems import Problem, problems_of
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import Source
from fbhw.progress import tracked

# The search prices constants one by one, but those that multiply the same word may share adders.
# It then looks this much past its limit, and no design is credited with a greater saving.
_SHARING_ALLOWANCE = 1.3
# Sharing can make a later direct form cheaper, so the search runs this many designs past its limit.
_OVERRUN = 3


class Front:
    """Candidates in order of adders, as far as `limit`, each better than the one before.

    The limit comes down to the first design found that reaches the MSE `goal`.
    """

    def __init__(
        self, source: Source, options: SearchOptions, limit: int, goal: float | None = None
    ) -> None:
        self.source, self.options, self._goal = source, options, goal
        self._problems = problems_of(source, options)
        # These don't depend on the limit, so a larger one goes on where they stopped.
        self._paths = [self._descent(problem) for problem in self._problems]
        self._refinements = direct_candidates(source, options) if source.direct else iter(())
        self.extend(limit)

    def extend(self, limit: int) -> None:
        """Search again, as far as a larger limit."""
        self.limit, found = limit, []
        for candidate in self._search():
            if candidate.adders <= self.limit and candidate.loss < math.inf:
                found.append(candidate)
                if self._goal is not None and candidate.reaches(self._goal):
                    self.limit = candidate.adders
        # The descent's path is kept as published, even where a digit makes things worse.
        as_published = self.options.search != "best" and not self.source.direct
        self.candidates: list[Candidate] = []
        for candidate in sorted(found, key=lambda candidate: (candidate.adders, candidate.loss)):
            rival = self.candidates[-1].loss if self.candidates else math.inf
            if as_published or is_better(candidate.loss, rival):
                self.candidates.append(candidate)

    def within(self, adders: int) -> Design | None:
        """The design for this budget, if there is one."""
        fitting = [candidate for candidate in self.candidates if candidate.adders <= adders]
        return fitting[-1].design if fitting else None

    def _search(self) -> Iterator[Candidate]:
        self._refinements, refinements = tee(self._refinements)
        over = 0
        for candidate in refinements:
            yield candidate
            if (over := over + 1 if candidate.adders > self.limit else 0) >= _OVERRUN:
                break
        for number, problem in enumerate(tracked(self._problems, "structures")):
            if self.limit < fixed_adders(problem.scheme):
                continue
            if self.options.search == "best":
                yield from self._joint(problem.scheme, problem)
                if self.options.objective == "coding-gain" and problem.scheme.multipliers:
                    yield from self._joint(tuned_for_gain(problem.scheme, self.options), problem)
            self._paths[number], path = tee(self._paths[number])
            yield from takewhile(lambda candidate: candidate.adders <= self.limit, path)

    def _joint(self, scheme: LiftingScheme, problem: Problem) -> Iterator[Candidate]:
        fixed, sets = fixed_adders(scheme), sharing_sets(scheme)
        allowance = _SHARING_ALLOWANCE if sets else 1
        front = search_scheme(
            scheme, problem.target, self.options, int((self.limit - fixed) * allowance)
        )

        def build(priced: int, adders: int) -> Design:
            chosen, values = front.design(priced)
            return lifted_design(self.source, chosen, values, problem.target, self.options, adders)

        for priced in np.flatnonzero(np.isfinite(front.losses)).tolist():
            saved = shared_adders(sets, front.values(priced)) if sets else 0
            adders = fixed + max(priced - saved, math.ceil(priced / allowance))
            yield Candidate(adders, float(front.losses[priced]), partial(build, priced, adders))

    def _descent(self, problem: Problem) -> Iterator[Candidate]:
        scheme, target, options = problem.scheme, problem.target, self.options
        fixed = fixed_adders(scheme)

        def build(step: DescentStep) -> Design:
            adders = fixed + step.adders
            return lifted_design(self.source, scheme, step.values, target, options, adders)

        for step in descend(whole(scheme, target, options), options.search != "qcd-plain"):
            candidate = Candidate(fixed + step.adders, step.loss, partial(build, step))
            shallow = options.max_depth is None or candidate.design.depth <= options.max_depth
            yield candidate if step.allowed and shallow else replace(candidate, loss=math.inf)
