"""Designs whose outputs share one power of two as their scale.

Each is a design of the usual searches, with a constant multiplier on each output. The budget is
shared between the two, and the source's orthonormal form competes, since it needs no multipliers.
"""

import copy
import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.accuracy import variances
from fbhw.budget.constants import minimum_graph
from fbhw.budget.design import EXACT_MSE, Candidate, Design, best_scales
from fbhw.budget.front import Front, Test
from fbhw.budget.options import SearchOptions
from fbhw.budget.polish import is_better
from fbhw.budget.scale_constants import ScaleConstants, cheapest_factor
from fbhw.budget.written import require_as_written
from fbhw.errors import InputError
from fbhw.lifting.block_sources import BLOCK_TRANSFORMS, block_source
from fbhw.lifting.scheme import LiftingScheme, Negate
from fbhw.lifting.source import Source
from fbhw.network.factors import with_input_factors, with_output_factors
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import WordFormat

# The common scale is the coarsest at which no multiplier is below this.
_LEAST_MULTIPLIER = 0.69
# The usual searches stop at this share of the MSE that is wanted, which leaves room for the scales.
_STRUCTURE_SHARE = 1 / 4
# Refitting its scales can take a design's loss down to about this share.
_REFITTED = 1 / 3
# Under a limit on depth, this many levels may be left to the multipliers.
_MULTIPLIER_DEPTHS = 3
# The limits of the relative squared error of the inverse's multipliers.
_FINE_ENOUGH, _COARSEST = 2.0**-36, 2.0**-14
_TIE = 1 + 1e-9


def front_of(
    source: Source, options: SearchOptions, limit: int, goal: float | None = None
) -> Front:
    """The front that these options ask for."""
    require_as_written(source, options)
    if not options.unit_scale:
        return Front(source, options, limit, goal)
    if source.direct and options.fit_scale:
        raise InputError(
            "--fit-scale would bring back the scales that --unit-scale removes; drop one"
        )
    # A direct form's taps hold its scales.
    return (Front if source.direct else _UnitScaleFront)(source, options, limit, goal)


@dataclass(frozen=True, eq=False)
class _Scaling:
    """A design, a `common` scale, and multipliers for the rest. `loss` is theirs left out."""

    design: Design
    common: float
    constants: ScaleConstants
    loss: float


class _UnitScaleFront(Front):
    def __init__(
        self, source: Source, options: SearchOptions, limit: int, goal: float | None = None
    ) -> None:
        self.source, self.options, self.limit = source, options, limit
        goal = goal and goal * _STRUCTURE_SHARE
        searches = _searches(_with_positive_scales(source), options)
        self._fronts = [Front(*each, limit, goal) for each in searches]
        if (orthonormal := _orthonormal(source, options)) is not None:
            with suppress(InputError):  # it may not keep what was asked for
                self._fronts.append(
                    Front(_with_positive_scales(orthonormal), _plain(options), limit, goal)
                )
        self.problems = [problem for front in self._fronts for problem in front.problems]
        self._scalings = cache(partial(_scalings_of, options))
        self._candidate = cache(partial(_candidate_of, source, options))

    def rough(self) -> Front:
        twin = copy.copy(self)
        twin._fronts = [front.rough() for front in self._fronts]
        return twin

    def extend(self, limit: int, goal: float | None = None) -> None:
        self.limit = limit
        for front in self._fronts:
            front.extend(limit, goal and goal * _STRUCTURE_SHARE)

    def best(self, adders: int) -> Candidate | None:
        best: Candidate | None = None
        for front in self._fronts:
            budget, share = min(adders, front.limit), 1 if front.options.fit_scale else _REFITTED
            while (core := front.best(budget)) and not (
                best and core.loss * share > best.loss * _TIE
            ):
                for scaling in self._scalings(core):
                    errors = scaling.constants.errors[: adders - core.adders + 1]
                    # More adders must gain more than floating-point error.
                    spent = int(np.argmax(errors <= errors.min() * _TIE + EXACT_MSE))
                    found = self._candidate(scaling, core.adders, spent)
                    if found.loss < math.inf and (best is None or _wins(found, best)):
                        best = found
                budget = core.adders - 1
        return best

    def cheapest(self, test: Test) -> Candidate | None:
        """The test must pass for every design that is better than one that passes."""

        def passes(adders: int) -> bool:
            return (found := self.best(adders)) is not None and test(found)

        fewest = bisect_left(range(self.limit + 1), True, key=passes)
        return self.best(fewest) if fewest <= self.limit else None


def _wins(found: Candidate, best: Candidate) -> bool:
    if is_better(found.loss, best.loss) or is_better(best.loss, found.loss):
        return found.loss < best.loss
    return found.price < best.price


def _plain(options: SearchOptions) -> SearchOptions:
    return replace(options, unit_scale=False, edges=None, fit_scale=False)


def _with_positive_scales(source: Source) -> Source:
    """A sign among the steps can often be pushed into a subtraction, where it is free."""

    def positive(scheme: LiftingScheme) -> LiftingScheme:
        signs = tuple(Negate(channel) for channel, scale in enumerate(scheme.scale) if scale < 0)
        return replace(scheme, steps=scheme.steps + signs, scale=tuple(map(abs, scheme.scale)))

    return replace(source, schemes=tuple(map(positive, source.schemes)))


def _searches(source: Source, options: SearchOptions) -> Iterator[tuple[Source, SearchOptions]]:
    """Exact scales may be powers of two, and cost nothing. Multipliers can refit any others."""
    most = options.max_depth
    depths = [None] if most is None else range(most, most - _MULTIPLIER_DEPTHS - 1, -1)
    for depth in depths:
        for fit_scale in (False, True)[: 1 if source.orthonormal else 2]:
            yield source, replace(_plain(options), max_depth=depth, fit_scale=fit_scale)


def _orthonormal(source: Source, options: SearchOptions) -> Source | None:
    if source.orthonormal or options.structure or options.fixed:
        return None
    with suppress(InputError):
        if source.bank:
            from fbhw.lifting.factor.choose import factor

            schemes = tuple(factor(source.bank, orthonormal=True))
            return replace(source, schemes=schemes, orthonormal=True)
        if source.name in BLOCK_TRANSFORMS and source.named:
            return block_source(source.name, True)
    return None


def _scalings_of(options: SearchOptions, core: Candidate) -> list[_Scaling]:
    design, covariance = core.design, options.covariance
    network = design.network()
    rows = design.achieved / np.array(network.scale)[:, None]
    scales = best_scales(rows, design.exact, options)
    loss = float(variances(design.exact - scales[:, None] * rows, covariance).mean())
    weights, graph = variances(rows, covariance) / len(rows), network.forward_graph
    depths = None
    if options.max_depth is not None:
        depths = [options.max_depth - graph.depths[output] for output in graph.outputs]
    return [
        _Scaling(design, common, ScaleConstants(scales / common, weights * common**2, depths), loss)
        for common in _common_scales(np.abs(scales).min(), options.passes or 1)
    ]


def _common_scales(least: float, passes: int) -> list[float]:
    """Those that all the passes make into one power of two, the same in every level."""
    if passes > 2:
        return [1.0]
    octaves = math.log2(least / _LEAST_MULTIPLIER)
    return [2.0 ** (math.floor(octaves - half) + half) for half in (0, 0.5)[:passes]]


def _candidate_of(
    source: Source, options: SearchOptions, scaling: _Scaling, core_adders: int, spent: int
) -> Candidate:
    @cache
    def design() -> Design:
        return _scaled(source, options, scaling, spent)

    return Candidate(
        core_adders + spent,
        max(scaling.loss, 0) + float(scaling.constants.errors[spent]),
        lambda: (design().adders, design().depth),
        lambda budget: replace(design(), budget=budget),
    )


def _scaled(source: Source, options: SearchOptions, scaling: _Scaling, spent: int) -> Design:
    core, common, constants = scaling.design, scaling.common, scaling.constants.constants(spent)
    usual = np.array(core.network().scale)
    refit = common * np.array(constants, float) / usual
    achieved = refit[:, None] * core.achieved
    allowed = max(float(scaling.constants.errors[spent]), scaling.loss / 2)
    power = float(variances(achieved, options.covariance).mean())

    @cache
    def lower(words: WordFormat) -> ShiftAddNetwork:
        inner = core.network(words)
        # Which outputs are held negated depends on the rounding rule.
        signs = np.sign(usual * inner.scale).astype(int).tolist()
        applied = tuple(sign * value for sign, value in zip(signs, constants, strict=True))
        factors = list(map(cheapest_factor, applied))
        forward = with_output_factors(inner.forward_graph, factors, words, minimum_graph)
        scale = (common / 2**words.guard_bits,) * len(applied)
        signed = zip(applied, inner.applied_scale or [1] * len(applied), strict=True)
        both = tuple(value * sign for value, sign in signed)
        network = replace(inner, forward_graph=forward, scale=scale, applied_scale=both)
        are_shifts = all(v.denominator == v.numerator.bit_count() == 1 for v in applied)
        if are_shifts and network.reversible:
            return network
        if bare := core.bare_synthesis(words):
            back, targets = bare[0], common * np.array(bare[1])
        elif "inverse" in inner.graphs:
            back, targets = inner.inverse_graph, 1 / np.array(applied, float)
        else:
            return network
        undoing = list(map(cheapest_factor, _reciprocals(targets, allowed / power)))
        lanes = coefficient_ranges(forward)
        return replace(
            network, synthesis_graph=with_input_factors(back, undoing, words, minimum_graph, lanes)
        )

    return replace(
        core,
        source=source,
        options=options,
        achieved=achieved,
        scheme=core.scheme and replace(core.scheme, scale=tuple(refit * core.scheme.scale)),
        _lower=lower,
    )


def _reciprocals(targets: FloatArray, share: float) -> list[Fraction]:
    """The inverse's multipliers, with a mean squared relative error of about `share` at most.

    They are outside the budget, so each counts alike, however weak its channel usually is.
    """
    constants = ScaleConstants(targets, 1 / targets**2 / len(targets))
    allowed = min(max(share, _FINE_ENOUGH), _COARSEST)
    return constants.constants(constants.fewest_adders(allowed))
