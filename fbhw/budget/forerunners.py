"""The designs that release 1.0 might have given for a request, for its image streams.

Such a stream holds only a fingerprint of its network, so the decoder tries these until one matches.
That release ran the joint search and the published descent on some of today's structures. So each
must go on offering what it offers now, which the samples in tests/formats check; a better search
is added beside them.
"""

from collections.abc import Iterator
from itertools import islice, takewhile

from fbhw.budget.candidates import descent_candidates, joint_candidates
from fbhw.budget.cost import Sharing, fixed_adders
from fbhw.budget.design import Candidate, Design
from fbhw.budget.direct import DIRECT_SHARING, released_series
from fbhw.budget.problems import Problem, problems_of

# For an MSE, its choice was among the first so many of a series to reach it.
_NEAREST = 12


def forerunners(design: Design) -> Iterator[Design]:
    source, options, request = design.source, design.options, design.request
    if options.keep:
        return
    adders, mse = (request.adders, request.mse or 0.0) if request else (design.budget, 0.0)
    series = [(released_series(source, options), DIRECT_SHARING)] if source.direct else []
    for problem in problems_of(source, options):
        sharing = Sharing.of(problem.scheme)
        series += [(each, sharing) for each in _series(problem, sharing, adders, mse)]
    for offered, sharing in series:
        reaching = islice((found for found in offered if found.reaches(mse)), _NEAREST)
        near = reaching if adders is None else _fitting(offered, adders, sharing)
        yield from (candidate.design for candidate in near)


def _series(
    problem: Problem, sharing: Sharing, adders: int | None, mse: float
) -> Iterator[Iterator[Candidate]]:
    if problem.options.search == "best":
        for tuned in [False, True][: 1 + (problem.options.objective == "coding-gain")]:
            if adders is not None:
                yield joint_candidates(problem, sharing.highest_price(adders), tuned)
                continue
            fixed, count = fixed_adders(problem.scheme), len(problem.scheme.multipliers) + 2
            yield joint_candidates(problem, fixed + (7 if mse > 1e-11 else 1000) * count)
    yield descent_candidates(problem, "published", by_digits=True)


def _fitting(offered: Iterator[Candidate], adders: int, sharing: Sharing) -> Iterator[Candidate]:
    """The last and the best that are priced within the budget, and any that shares enough."""
    most = sharing.highest_price(adders)
    found = [c for c in takewhile(lambda c: c.price <= most, offered) if c.loss < float("inf")]
    within = [candidate for candidate in found if candidate.price <= adders]
    yield from within[-1:] + sorted(within, key=lambda candidate: candidate.loss)[:3]
    yield from (c for c in found[len(within) :] if c.adders <= adders)
