"""Designs over a range of budgets, for each search."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace

from fbhw.budget.design import Design
from fbhw.budget.front import Front
from fbhw.budget.options import Search, SearchOptions
from fbhw.budget.record import DesignRecord, record_of
from fbhw.budget.search import refuse
from fbhw.errors import InputError
from fbhw.lifting.source import Source
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import WordFormat
from fbhw.progress import tracked

MAX_BUDGETS = 10_000


@dataclass(frozen=True)
class SweepPoint:
    budget: int
    design: Design
    network: ShiftAddNetwork
    record: DesignRecord


@dataclass(frozen=True)
class Sweep:
    """`points` has each search's design at every budget where it has one."""

    source: Source
    options: SearchOptions
    words: WordFormat
    points: dict[Search, list[SweepPoint]]

    @property
    def knee(self) -> SweepPoint | None:
        """The first search's first design whose coefficient error is below its rounding error.

        From there on, any number of further adders can at most halve the total.
        """
        leading = next(iter(self.points.values()))
        return next((p for p in leading if p.record.mse < p.record.errors[0].rounding), None)


def run_sweep(
    source: Source,
    budgets: Sequence[int],
    searches: Sequence[Search],
    options: SearchOptions,
    words: WordFormat,
) -> Sweep:
    if not isinstance(budgets, Sized) or not 0 < len(budgets) <= MAX_BUDGETS:
        raise InputError(f"a sweep takes 1 to {MAX_BUDGETS} budgets; give a range such as 18:60")
    points: dict[Search, list[SweepPoint]] = {}
    for search in searches[:1] if source.direct else searches:
        front = Front(source, replace(options, search=search), max(budgets))
        found: list[SweepPoint] = []
        for budget in tracked(sorted(budgets), search):
            if (design := front.within(budget)) is None:
                continue
            if found and found[-1].design is design:
                found.append(replace(found[-1], budget=budget))
            else:
                network = design.network(words)
                found.append(SweepPoint(budget, design, network, record_of(design, network)))
        if found:
            points[search] = found
    if not points:
        refuse(source, replace(options, search=searches[0]), max(budgets))
    return Sweep(source, options, words, points)
