"""The designs that each search offers for one structure, in order of their price in adders."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

import numpy as np

from fbhw.budget.cost import fixed_adders
from fbhw.budget.descent import Rule, descend
from fbhw.budget.design import Candidate, Design, adder_graphs_of, lifted_design
from fbhw.budget.group import whole
from fbhw.budget.joint import search_scheme, tuned_for_gain
from fbhw.budget.problems import Problem
from fbhw.lifting.scheme import LiftingScheme
from fbhw.network.builder import odd_part
from fbhw.network.lower import lower
from fbhw.network.words import WordFormat

Choice = tuple[LiftingScheme, Mapping[str, Fraction]]


def joint_candidates(problem: Problem, most: int, tuned: bool = False) -> Iterator[Candidate]:
    """Up to a price of `most`. If `tuned`, around the multipliers of greatest coding gain."""
    scheme, options = problem.scheme, problem.options
    fixed, before = fixed_adders(scheme), math.inf
    if most < fixed:
        return
    scheme = tuned_for_gain(scheme, options) if tuned else scheme
    front = search_scheme(scheme, problem.target, options, most - fixed, problem.ramp_power)
    for spent, loss in enumerate(front.losses.tolist()):
        if loss < before:
            yield _candidate(problem, fixed + spent, loss, partial(front.design, spent))
            before = loss


def descent_candidates(
    problem: Problem, rule: Rule, by_digits: bool = False
) -> Iterator[Candidate]:
    """Priced by each constant's adder graph, or as published, `by_digits`."""
    scheme, options = problem.scheme, problem.options
    fixed, group = fixed_adders(scheme), whole(scheme, problem.target, options)
    graphs = adder_graphs_of(options)

    @cache
    def graph_adders(numerator: int) -> int:  # a Fraction is slow to hash
        return len(set(graphs(odd_part(numerator)[0]))) if numerator else -1

    for step in descend(group, options.search != "qcd-plain", rule):
        adders = np.array([graph_adders(v.numerator) for v in step.values.values()], dtype=int)
        price = (
            step.adders if by_digits else group.prices.cost(np.arange(len(adders)), adders).sum()
        )
        loss = step.loss if step.allowed else math.inf
        choice = partial(lambda values: (scheme, values), step.values)
        yield _candidate(problem, fixed + int(price), loss, choice, rule)


def _candidate(
    problem: Problem,
    price: int,
    loss: float,
    choice: Callable[[], Choice],
    rule: Rule | None = None,
) -> Candidate:
    source, options = problem.source, problem.options
    if problem.correction and loss < math.inf:
        corrected = problem.correction(*choice())
        loss = math.inf if corrected is None else _loss(problem, corrected)
        choice = partial(lambda found: found, corrected)

    def size() -> tuple[int, int]:
        scheme, values = choice()
        network = lower(scheme.with_fixed(values), WordFormat(), adder_graphs_of(options), "")
        return price if problem.as_published else network.adders, network.depth

    def build(budget: int) -> Design:
        design = lifted_design(source, *choice(), problem.target, problem.asked, budget)
        return replace(design, ranked_alone=rule == "alone" and options.search != "best")

    if problem.scheme.conventions and not problem.scheme.multipliers:
        price = size()[0]  # steps as written may share more than a price allows for
    return Candidate(price, float(loss), size, build)


def _loss(problem: Problem, choice: Choice) -> float:
    group = whole(choice[0].with_fixed(choice[1]), problem.target, problem.options)
    return float(group.loss(group.exact())[0])
