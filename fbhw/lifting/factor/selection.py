"""Checking candidate schemes against their bank, and keeping the few that promise most."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fbhw.banks.bank import FilterBank
from fbhw.errors import InputError
from fbhw.lifting.factor.check import match
from fbhw.lifting.factor.cost_estimate import estimated_cost, largest_constant
from fbhw.lifting.factor.framing import centred_offsets
from fbhw.lifting.factor.refine import refined
from fbhw.lifting.scheme import LiftingScheme

# The error that a scheme may have in a tap, as a share of that filter's largest tap.
ACCURACY = 1e-9

# Rounding wipes out the small end taps from which long filters are factored. A bank that was
# repaired after that can meet its equations to 1e-15 and still lie this far from any scheme.
ACCURACY_IF_ADJUSTED = 1e-5

LARGE_CONSTANT = 8.0

_REFINABLE = (1e-10, 1e-3)
_MOST_OF_A_KIND = 3
_WORST_COST_RATIO = 1.6


class _Flaws(NamedTuple):
    """What counts against a scheme before its cost does, the worst first."""

    large_constant: bool
    over_limit: bool
    inexact: bool
    off_centre: bool


@dataclass(frozen=True)
class _Candidate:
    scheme: LiftingScheme
    flaws: _Flaws
    cost: float


def select(
    bank: FilterBank, rounds: Iterable[list[LiftingScheme]], orthonormal: bool, limit: float
) -> list[LiftingScheme]:
    """The best schemes of the first rounds that give one with no constant above `limit`."""
    found: list[_Candidate] = []
    patience = 2  # rounds with results, after which large constants are taken to be the bank's own
    for schemes in rounds:
        fresh = list(_checked(bank, schemes, orthonormal, limit))
        found += fresh
        patience -= bool(fresh)
        if not patience or any(
            not each.flaws.over_limit or each.scheme.name == "symmetric" for each in fresh
        ):
            break
    if not found:
        raise InputError(
            f"{bank.name} is too ill-conditioned to factor in double precision; give its taps "
            "with more digits, or build it in direct form, which isn't reversible"
        )
    return _shortlist(sorted(found, key=lambda each: (each.flaws, round(each.cost, 6))))


def _checked(
    bank: FilterBank, schemes: list[LiftingScheme], orthonormal: bool, limit: float
) -> Iterator[_Candidate]:
    centre = centred_offsets(bank.analysis) if bank.channels == 2 and not bank.is_block else None
    # Taps that were moved are known no better than by how far.
    exact = max(ACCURACY, bank.adjustment / np.abs(bank.analysis).max())
    allowed = max(exact, ACCURACY_IF_ADJUSTED) if bank.adjustment else exact
    seen = set()
    repairs = 4  # refining is slow, and if the first few fail the rest will
    for scheme in sorted(schemes, key=lambda scheme: largest_constant(scheme) > limit):
        key = scheme.steps, tuple(round(value, 8) for value in scheme.multipliers.values())
        if key in seen:
            continue
        seen.add(key)
        fit = match(scheme, bank)
        if repairs and _REFINABLE[0] < fit.relative_error < _REFINABLE[1]:
            repairs -= 1
            better = refined(scheme, bank, keep_scale=orthonormal)
            if (closer := match(better, bank)).relative_error < fit.relative_error:
                scheme, fit = better, closer
        if fit.relative_error <= allowed:
            peak = largest_constant(scheme)
            astray = centre is not None and fit.offsets != centre
            flaws = _Flaws(peak > LARGE_CONSTANT, peak > limit, fit.relative_error > exact, astray)
            yield _Candidate(scheme, flaws, estimated_cost(scheme))


def _shortlist(ranked: list[_Candidate]) -> list[LiftingScheme]:
    """The best of each kind before the second of any, in order of promise, named apart."""
    best = ranked[0]
    terms = len(list(best.scheme.terms()))
    room = 6 if terms <= 24 else 4 if terms <= 60 else 3 if terms <= 300 else 2
    kinds: Counter[str] = Counter()
    numbered: list[tuple[int, _Candidate]] = []
    for each in ranked:
        kind = each.scheme.name
        twin = any(are_alike(each.scheme, other.scheme) for _, other in numbered)
        # Rotations deserve a hearing at any cost, since the search can reshape them.
        dear = each.cost > _WORST_COST_RATIO * best.cost and not each.scheme.free_forms
        if each.flaws == best.flaws and not twin and not dear and kinds[kind] < _MOST_OF_A_KIND:
            kinds[kind] += 1
            numbered.append((kinds[kind], each))
    kept = sorted(range(len(numbered)), key=lambda place: numbered[place][0])[:room]
    return [
        replace(each.scheme, name=each.scheme.name + (f"-{number}" if number > 1 else ""))
        for number, each in (numbered[place] for place in sorted(kept))
    ]


def are_alike(first: LiftingScheme, second: LiftingScheme) -> bool:
    """Whether the constants are the same but for signs and shifts, and so as dear to build."""

    def mantissas(scheme: LiftingScheme) -> list[float]:
        return sorted(abs(math.frexp(value)[0]) for value in scheme.multipliers.values())

    ours, theirs = mantissas(first), mantissas(second)
    return len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=1e-6)
