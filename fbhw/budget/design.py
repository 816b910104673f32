"""A design: one choice of constants for a source, with its figures of merit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.covariance import Covariance
from fbhw.budget.accuracy import Approximation, coding_gain_db, times_covariance
from fbhw.budget.constants import minimum_graph
from fbhw.budget.digits import digit_graph
from fbhw.budget.group import whole
from fbhw.budget.options import SearchOptions
from fbhw.budget.qualities import Qualities, compared
from fbhw.errors import InputError, require_type
from fbhw.lifting.response import response, window_of
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import Source
from fbhw.network.builder import AdderGraphs
from fbhw.network.graph import Graph
from fbhw.network.lower import lower
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import WordFormat

# An MSE this small is floating-point error in a design that is exact.
EXACT_MSE = 1e-26

BareSynthesis = tuple[Graph, tuple[float, ...]]


class Request(NamedTuple):
    """What a design was searched for: a budget, an MSE or neither. `warnings` says what it lost."""

    adders: int | None
    mse: float | None
    warnings: Callable[["Design"], tuple[str, ...]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """Dyadic `multipliers` for one structure of a source, as `fbhw.search` finds them.

    `exact` and `achieved` are the real transform and the approximation, scales included, one row
    an output with the oldest sample first, `past_beats` ago. Their figures are coefficient
    errors: rounding in the integer network comes on top. `budget` is the least at which the
    search gives this design. `ranked_alone` says that a descent left the published rule, and
    ranked each digit by the error that its multiplier causes alone.
    """

    source: Source = field(repr=False)
    options: SearchOptions = field(repr=False)
    budget: int
    structure: str
    multipliers: Mapping[str, Fraction]
    real_multipliers: Mapping[str, float] = field(repr=False)
    exact: FloatArray = field(repr=False)
    achieved: FloatArray = field(repr=False)
    past_beats: int = field(repr=False)
    coding_gain_db: float | None
    scheme: LiftingScheme | None = field(repr=False)
    _lower: Callable[[WordFormat], ShiftAddNetwork] = field(repr=False)
    ranked_alone: bool = False
    request: Request | None = field(default=None, repr=False)
    _bare_synthesis: Callable[[WordFormat], BareSynthesis] | None = field(default=None, repr=False)

    @property
    def adders(self) -> int:
        """In the forward network, subtractions included."""
        return self._default_network.adders

    @property
    def depth(self) -> int:
        """The most adders on any path through the forward network."""
        return self._default_network.depth

    @property
    def mse(self) -> float:
        """trace(D·R·Dᵀ) / M, where D is `exact` less `achieved` and R the input's covariance."""
        return self._approximation.mse

    @property
    def dc_leakage(self) -> float | None:
        """As `fbhw show` measures it; None if output 0 passes no DC to compare with."""
        return self._approximation.dc_leakage

    @property
    def relative_mse(self) -> float:
        """The MSE over the real outputs' mean variance: the same, for an orthonormal transform."""
        return self._approximation.relative_mse

    @cached_property
    def qualities(self) -> tuple[Qualities, Qualities]:
        """Coding gain, stopbands, symmetry, moments and so on: as designed, and as built."""
        network, covariance = self._default_network, self.options.covariance
        error = self.source.impulse_error
        return compared(self.exact, self.achieved, network, covariance, error)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What it has lost of its source, each with the option or the budget that keeps it.

        Naming a budget takes another search.
        """
        return self.request.warnings(self) if self.request else ()

    def network(self, words: WordFormat | None = None) -> ShiftAddNetwork:
        """The integer network, by default for signed input of 8 bits, or a standard's own width."""
        if words is None or words == usual_words(self.source):
            return self._default_network
        require_type(words, WordFormat, "the word format")
        if self.source.has_own_rounding and words.rounding != "nearest":
            raise InputError(f"{self.source.name} has a rounding of its own; drop --rounding")
        return self._lower(words).with_edges(self.options.edges)

    def bare_synthesis(self, words: WordFormat) -> BareSynthesis | None:
        """The transposed graph of plain rotations, with factors f; None for other designs.

        It takes f × the true coefficients × 2^guard_bits, keeps that precision inside, and gives
        the samples as integers.
        """
        return self._bare_synthesis(words) if self._bare_synthesis else None

    @cached_property
    def _approximation(self) -> Approximation:
        return Approximation(self.exact, self.achieved, self.past_beats, self.options.covariance)

    @cached_property
    def _default_network(self) -> ShiftAddNetwork:
        return self._lower(usual_words(self.source)).with_edges(self.options.edges)


def usual_words(source: Source) -> WordFormat:
    return WordFormat(input_bits=source.input_bits or WordFormat().input_bits)


def lifted_design(
    source: Source,
    scheme: LiftingScheme,
    values: Mapping[str, Fraction],
    target: FloatArray,
    options: SearchOptions,
    budget: int,
) -> Design:
    """The design that gives `scheme` these values, measured against the response `target`."""
    fixed = scheme.with_fixed(values)
    if options.fit_scale:
        factors = best_scales(response(fixed), target, options)
        fixed = replace(fixed, scale=tuple(map(float, factors * fixed.scale)))
    return Design(
        source=source,
        options=options,
        budget=budget,
        structure=scheme.name,
        multipliers={**options.fixed, **values},
        real_multipliers=scheme.multipliers,
        exact=target,
        achieved=response(fixed),
        past_beats=window_of(scheme.steps, scheme.channels).past,
        coding_gain_db=lifted_coding_gain(fixed, options.covariance),
        scheme=fixed,
        _lower=partial(lower, fixed, adder_graphs=adder_graphs_of(options), name=source.name),
    )


def adder_graphs_of(options: SearchOptions) -> AdderGraphs:
    return minimum_graph if options.search == "best" else digit_graph


def lifted_coding_gain(scheme: LiftingScheme, covariance: Covariance) -> float:
    rows = response(scheme)
    group = whole(scheme, rows, SearchOptions())
    (synthesis,) = group.rows(group.exact(), dual=True)
    return coding_gain_db(rows, (synthesis**2).sum(axis=1), covariance)


def best_scales(rows: FloatArray, target: FloatArray, options: SearchOptions) -> FloatArray:
    """The factor on each row that brings it nearest to its target, or 1 if that is zero."""
    weighted = times_covariance(rows, options.covariance)
    energy, overlap = (weighted * rows).sum(axis=1), (weighted * target).sum(axis=1)
    return np.divide(overlap, energy, np.ones(len(rows)), where=(energy > 0) & (overlap != 0))


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design that a search has found but not yet built. Lower `loss` is better.

    The loss is infinite if the design breaks a limit. `price` is the search's own count of
    adders, and `size` builds the network to give its adders and depth.
    """

    price: int
    loss: float
    size: Callable[[], tuple[int, int]]
    build: Callable[[int], Design]

    @property
    def adders(self) -> int:
        return self._size[0]

    @property
    def depth(self) -> int:
        return self._size[1]

    @cached_property
    def design(self) -> Design:
        return self.build(self.adders)

    @cached_property
    def _size(self) -> tuple[int, int]:
        return self.size()

    def reaches(self, mse: float) -> bool:
        """The loss comes first, so that only a design near the goal is built."""
        mse = max(mse, EXACT_MSE)
        return self.loss <= mse * (1 + 1e-6) and self.design.mse <= mse
