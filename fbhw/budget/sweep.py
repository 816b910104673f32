"""Designs over a range of budgets, for each search."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

from fbhw.budget.advice import Adviser
from fbhw.budget.area import Area
from fbhw.budget.design import Design, Request
from fbhw.budget.goal import ErrorGoal
from fbhw.budget.measurement import Column, Figures, Measurement
from fbhw.budget.options import Search, SearchOptions
from fbhw.budget.record import DesignRecord, record_of
from fbhw.budget.search import as_budget, refuse
from fbhw.budget.unit_scale import front_of
from fbhw.errors import InputError, require_type
from fbhw.lifting.source import Source
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import WordFormat
from fbhw.progress import tracked

MAX_BUDGETS = 10_000


@dataclass(frozen=True)
class SweepPoint:
    """One search's design at one budget of a sweep.

    `measured` has its value in each of the sweep's `columns`.
    """

    search: Search
    budget: int
    design: Design
    network: ShiftAddNetwork
    record: DesignRecord
    measured: Figures = field(default_factory=dict)


@dataclass(frozen=True)
class TrimmedPoint:
    """A point's design with the cheapest words for a goal, and the bit-true MSE that they give."""

    goal: ErrorGoal
    bit_true_mse: float
    area: Area


Place = tuple[Search, int]


@dataclass(frozen=True)
class Prices:
    """Estimates for forward cores with these stages or this clock, by search and budget."""

    adders_per_stage: int | Literal["auto"]
    clock_mhz: float | None
    areas: Mapping[Place, Area]
    trimmed: Mapping[Place, TrimmedPoint]


@dataclass(frozen=True)
class Sweep:
    """The designs of a source over a range of budgets, as `fbhw.sweep` finds them.

    `points` has each search's design at every budget where it has one. `fbhw.price_sweep` adds
    the `prices`.
    """

    source: Source
    options: SearchOptions
    words: WordFormat
    points: dict[Search, list[SweepPoint]]
    measurements: tuple[Measurement, ...] = ()
    prices: Prices | None = None

    @property
    def columns(self) -> list[Column]:
        """Those that `measured` has added."""
        return [column for measurement in self.measurements for column in measurement.columns]

    @property
    def knee(self) -> SweepPoint | None:
        """The first search's first design whose coefficient error is below its rounding error.

        From there on, any number of further adders can at most halve the total.
        """
        leading = next(iter(self.points.values()))
        return next((p for p in leading if p.record.mse < p.record.errors[0].rounding), None)

    def telling_columns(self, measurement: Measurement) -> list[Column]:
        """Those worth a plot: some design has a figure there, and it isn't zero."""
        figures = [point.measured for points in self.points.values() for point in points]
        return [c for c in measurement.columns if any(row[c.name] for row in figures)]

    def measured(
        self, measurement: Measurement, measure: Callable[[Sequence[SweepPoint]], Iterable[Figures]]
    ) -> "Sweep":
        """This sweep with further columns, which its report tabulates and plots.

        `measure` gets one point for each distinct network, and gives their figures in that order.

        >>> import fbhw
        >>> nodes = Measurement("size", "Size", "Counted.", (Column("nodes", "nodes"),))
        >>> def count(points):
        ...     return [{"nodes": len(point.network.forward_graph.nodes)} for point in points]
        >>> fbhw.sweep("wht4", [8]).measured(nodes, count).points["best"][0].measured
        {'nodes': 12}
        """
        names = [column.name for column in measurement.columns]
        taken = {column.name for column in self.columns}.intersection(names)
        if taken or any(measurement.name == other.name for other in self.measurements):
            repeated = min(taken, default=measurement.name)
            raise InputError(f"the sweep has {repeated} already; give it another name")
        distinct: dict[Hashable, SweepPoint] = {}
        for points in self.points.values():
            for point in points:
                distinct.setdefault(_identity(point), point)
        found = dict(zip(distinct, measure(list(distinct.values())), strict=True))

        def extended(point: SweepPoint) -> SweepPoint:
            figures = found[_identity(point)]
            return replace(point, measured={**point.measured, **{n: figures.get(n) for n in names}})

        return replace(
            self,
            points={search: list(map(extended, points)) for search, points in self.points.items()},
            measurements=(*self.measurements, measurement),
        )


def _identity(point: SweepPoint) -> Hashable:
    return *point.network.graphs.values(), point.network.scale


def run_sweep(
    source: Source,
    budgets: Sequence[int],
    searches: Sequence[Search],
    options: SearchOptions,
    words: WordFormat,
) -> Sweep:
    budgets = list(islice(budgets, MAX_BUDGETS + 1)) if isinstance(budgets, Iterable) else []
    if not 0 < len(budgets) <= MAX_BUDGETS:
        raise InputError(f"a sweep takes 1 to {MAX_BUDGETS} budgets; give a range, like 18 to 60")
    budgets = list(map(as_budget, budgets))
    if isinstance(searches, str) or not isinstance(searches, Sequence) or not searches:
        raise InputError(f"the searches are {searches!r}; give a list, such as ['best', 'qcd']")
    require_type(words, WordFormat, "the word format")
    if options.irreversible and "best" not in searches and not source.direct:
        raise InputError(
            "the descents are for lifting alone; add --search best, or drop --irreversible"
        )
    settings = [
        replace(options, search=search, irreversible=options.irreversible and search == "best")
        for search in searches
        if options.lifts or search == "best"
    ]
    points: dict[Search, list[SweepPoint]] = {}
    for each in settings[:1] if source.direct else settings:
        search, front = each.search, front_of(source, each, max(budgets))
        found: list[SweepPoint] = []
        warnings, before = Adviser(front).warnings, None
        for budget in tracked(sorted(budgets), search):
            if (design := front.within(budget)) is None:
                continue
            if design is before:
                found.append(replace(found[-1], budget=budget))
            else:
                before, design = (
                    design,
                    replace(design, request=Request(design.budget, None, warnings)),
                )
                network = design.network(words)
                record = record_of(design, network)
                found.append(SweepPoint(search, budget, design, network, record))
        if found:
            points[search] = found
    if not points:
        refuse(source, settings[0], max(budgets))
    return Sweep(source, options, words, points)
