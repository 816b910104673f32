"""Factoring a bank: make many schemes, check each, and keep the few that promise most."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TYPE_CHECKING

import numpy as np

from fbhw.banks.bank import FilterBank
from fbhw.banks.taps import as_bank
from fbhw.errors import InputError
from fbhw.lifting.factor import many_channel, two_channel
from fbhw.lifting.factor.check import dc_leaks, keeps_dc, match
from fbhw.lifting.factor.framing import centred_offsets
from fbhw.lifting.factor.paraunitary import is_paraunitary
from fbhw.lifting.factor.promise import estimated_cost, largest_constant
from fbhw.lifting.factor.refine import refined
from fbhw.lifting.scheme import LiftingScheme

if TYPE_CHECKING:
    import pywt

Rounds = Iterator[list[LiftingScheme]]

# The error that a scheme may have in a tap, as a share of that filter's largest tap.
ACCURACY = 1e-9

_SHORT_PAIR = 24  # taps in both filters
_REFINABLE = (1e-10, 1e-3)
_LARGE_CONSTANT = 8.0
_MOST_OF_A_KIND = 3
_WORST_COST_RATIO = 1.6


def factor(bank: FilterBank | pywt.Wavelet, *, orthonormal: bool = False) -> list[LiftingScheme]:
    """A few checked lifting schemes for a perfect-reconstruction bank, the most promising first.

    With `orthonormal`, gains become lifts, so every scale is ±1, or ± one common factor if the
    determinant isn't ±1.

    >>> from fbhw.banks.named import named_bank
    >>> [str(term.multiplier) for term in factor(named_bank("cdf53"))[0].terms()]
    ['-1/2', '1/4']
    """
    bank = _perfect(bank)
    rounds = _rounds(bank, orthonormal)
    short = bank.channels > 2 or np.count_nonzero(bank.analysis) <= _SHORT_PAIR
    if short and not orthonormal and dc_leaks(bank.analysis).max() <= ACCURACY:
        # Schemes that keep DC out by their structure need fewer multipliers, so they compete.
        rounds = chain(_joined(next(rounds), islice(_dc_safe_rounds(bank), 1)), rounds)
    is_orthogonal_pair = bank.channels == 2 and is_paraunitary(bank.polyphase())
    return _best(bank, rounds, orthonormal, 1.0 if is_orthogonal_pair else _LARGE_CONSTANT)


def factor_without_dc_leakage(bank: FilterBank | pywt.Wavelet) -> list[LiftingScheme]:
    """Checked schemes whose outputs 1 and up ignore DC, whatever values the multipliers take."""
    bank = _perfect(bank)
    if (leaks := dc_leaks(bank.analysis)).max() > ACCURACY:
        worst = 1 + int(leaks.argmax())
        raise InputError(
            f"{bank.name} itself leaks DC: the taps of filter {worst} sum to "
            f"{bank.analysis[worst].sum():.3g}; allow the leakage, or use a bank whose filters "
            "after the first all sum to 0"
        )
    # An ordinary scheme may be safe already, as the 5/3's is.
    ordinary = list(filter(keeps_dc, next(_rounds(bank, False))))
    rounds = _joined(ordinary, _dc_safe_rounds(bank))
    return _best(bank, rounds, orthonormal=False, limit=_LARGE_CONSTANT)


def _perfect(source: FilterBank | pywt.Wavelet) -> FilterBank:
    bank = as_bank(source)
    if not bank.is_perfect:
        raise InputError(
            f"{bank.name} {bank.defect}, so it has no lifting scheme; "
            "correct its taps, or build it in direct form, which isn't reversible"
        )
    return bank


def _rounds(bank: FilterBank, orthonormal: bool) -> Rounds:
    if bank.is_block:
        return iter([many_channel.block_schemes(bank.polyphase().coefficients[0], orthonormal)])
    methods = two_channel if bank.channels == 2 else many_channel
    return methods.rounds(bank.analysis, orthonormal)


def _dc_safe_rounds(bank: FilterBank) -> Rounds:
    if bank.is_block:
        matrix = bank.polyphase().coefficients[0]
        rounds = iter([many_channel.block_schemes(matrix, unit=False, keep_dc=True)])
    else:
        rounds = (two_channel if bank.channels == 2 else many_channel).dc_safe_rounds(bank.analysis)
    for schemes in rounds:
        yield list(filter(keeps_dc, schemes))


def _joined(first: list[LiftingScheme], rounds: Rounds) -> Rounds:
    """The rounds with `first` added to the first; but whole-sample symmetry stands alone."""
    if first and first[0].name == "symmetric":
        yield first
    else:
        yield first + next(rounds)
        yield from rounds


@dataclass(frozen=True)
class _Candidate:
    """`flaws` orders candidates before cost does: large constants, then off-centre outputs."""

    scheme: LiftingScheme
    flaws: tuple[bool, bool, bool]
    cost: float


def _best(bank: FilterBank, rounds: Rounds, orthonormal: bool, limit: float) -> list[LiftingScheme]:
    found: list[_Candidate] = []
    patience = 3  # rounds with results, after which flaws are taken to be the bank's own
    for schemes in rounds:
        fresh = list(_checked(bank, schemes, orthonormal, limit))
        found += fresh
        patience -= bool(fresh)
        if not patience or any(
            not any(each.flaws[:2]) or each.scheme.name == "symmetric" for each in fresh
        ):
            break
    if not found:
        raise InputError(
            f"{bank.name} is too ill-conditioned to factor to {ACCURACY:g} in double precision; "
            "lift it block by block from its design, or build it in direct form"
        )
    found.sort(key=lambda each: (each.flaws, round(each.cost, 6)))
    return _shortlist(found)


def _checked(
    bank: FilterBank, schemes: list[LiftingScheme], orthonormal: bool, limit: float
) -> Iterator[_Candidate]:
    centre = centred_offsets(bank.analysis) if bank.channels == 2 and not bank.is_block else None
    seen = set()
    repairs = 4  # refining is slow, and if the first few fail the rest will
    for scheme in sorted(schemes, key=lambda scheme: largest_constant(scheme) > limit + 1e-12):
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
        if fit.relative_error <= ACCURACY:
            peak = largest_constant(scheme)
            astray = centre is not None and fit.offsets != centre
            flaws = peak > _LARGE_CONSTANT, peak > limit + 1e-12, astray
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
        twin = any(_alike(each.scheme, other.scheme) for _, other in numbered)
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


def _alike(first: LiftingScheme, second: LiftingScheme) -> bool:
    """Whether the constants are the same but for signs and shifts, and so as dear to build."""

    def mantissas(scheme: LiftingScheme) -> list[float]:
        return sorted(abs(math.frexp(value)[0]) for value in scheme.multipliers.values())

    ours, theirs = mantissas(first), mantissas(second)
    return len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=1e-6)
