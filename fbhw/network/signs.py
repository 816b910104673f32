"""Getting rid of negations, each of which would cost as much as an adder.

A channel is held negated instead, and later steps change their signs to suit. A subtraction with
no carry-in can swap its operands, so the sign of its result is free. Those free signs are chosen
to bring every output out positive; one that stays negative goes into the output scale.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from fbhw.arrays import IntArray
from fbhw.lifting.scheme import Butterfly, Lift, Negate, Permute, Step, Tap, Term, channels_of, swap
from fbhw.network.builder import odd_part
from fbhw.network.words import WordFormat

_ROUNDS = 60
_TRIALS_A_ROUND = 2048


def without_negations(
    steps: list[Step], channels: int, words: WordFormat
) -> tuple[list[Step], list[int]]:
    """Steps that give each output times its sign, and those signs. Constants must be positive.

    The only `Negate` left stands beside a subtraction whose operands are to be swapped.
    """
    if words.rounding != "nearest" and _shares_sums(steps, channels):
        # Signs then decide which sums are built twice, and no rounding rule may change that count.
        words = WordFormat()
    sites = [position for position, step in enumerate(steps) if _may_be_free(step, words)]
    choice = _best_choice(steps, channels, sites)
    written: list[Step] = []
    before = after = [1] * channels
    for step, signs in zip(steps, _signs(steps, channels, sites, choice[:, None]), strict=True):
        before, after = after, [int(sign[0]) for sign in signs]
        match step:
            case Butterfly(first, second):
                alike = before[first] == before[second]
                written.append(step)
                if after[second if alike else first] != before[first]:
                    written.append(Negate(second))
                if not alike:
                    written.append(swap(first, second, channels))
            case Lift(target):
                if after[target] != before[target]:
                    written.append(Negate(target))
                written.append(_as_held(step, after))
            case Negate():
                pass
            case _:
                written.append(step)
    return written, after


def _shares_sums(steps: list[Step], channels: int) -> bool:
    """Whether two lifts read the same two words, so that they could share an adder."""
    words, reads = [(-1, channel) for channel in range(channels)], []
    for position, step in enumerate(steps):
        if isinstance(step, Permute):
            words = [words[source] for source in step.order]
        elif isinstance(step, Lift):
            reads.append({(words[t.channel], t.delay) for term in step.terms for t in term.taps})
            words[step.target] = position, step.target
        elif not isinstance(step, Negate):
            for channel in channels_of(step):
                words[channel] = position, channel
    several = [taps for taps in reads if len(taps) > 1]
    return any(len(one & other) > 1 for one, other in combinations(several, 2))


def _may_be_free(step: Step, words: WordFormat) -> bool:
    if not isinstance(step, Lift):
        return isinstance(step, Butterfly)
    if step.rounding:
        return False
    return not any(words.carries(-odd_part(Fraction(term.multiplier))[1]) for term in step.terms)


def _best_choice(steps: list[Step], channels: int, sites: list[int]) -> IntArray:
    """A seeded random walk, which tries many small changes at once and takes the best."""
    generator = np.random.default_rng(0)
    choice = np.ones(len(sites), np.int8)
    for round_ in range(_ROUNDS if sites else 0):
        trials = np.repeat(choice[:, None], _TRIALS_A_ROUND, axis=1)
        for changed in (1, 4, 2, 8, 16):  # every trial changes one sign, every second two, …
            columns = np.arange(0, _TRIALS_A_ROUND, changed)
            trials[generator.integers(len(sites), size=len(columns)), columns] *= -1
        if round_ == 0:
            trials[:, 0] = choice
        *_, signs = _signs(steps, channels, sites, trials)
        total = np.sum(signs, axis=0)
        choice = trials[:, total.argmax()]
        if total.max() == channels or 2 ** len(sites) < _TRIALS_A_ROUND * round_ / 16:
            break
    return choice


def _signs(
    steps: list[Step], channels: int, sites: list[int], trials: IntArray
) -> Iterator[list[IntArray]]:
    """Each channel's sign after each step, for trials that give the sign wanted at each site."""
    wanted = dict(zip(sites, trials, strict=True))
    signs = [np.ones(trials.shape[1], np.int8)] * channels
    for position, step in enumerate(steps):
        match step:
            case Negate(channel):
                signs[channel] = -signs[channel]
            case Permute(order):
                signs = [signs[source] for source in order]
            case Butterfly(first, second):
                sign, alike = signs[first], signs[first] == signs[second]
                signs[first] = np.where(alike, sign, wanted[position])
                signs[second] = np.where(alike, wanted[position], sign)
            case Lift(target, terms) if position in wanted:
                held = [tap.sign * signs[tap.channel] for term in terms for tap in term.taps]
                subtracts = np.not_equal(held, signs[target]).all(axis=0)
                signs[target] = np.where(subtracts, wanted[position], signs[target])
        yield signs


def _as_held(step: Lift, signs: list[int]) -> Lift:
    def held(tap: Tap) -> Tap:
        return replace(tap, sign=tap.sign * signs[tap.channel] * signs[step.target])

    terms = (Term(term.multiplier, tuple(map(held, term.taps))) for term in step.terms)
    own = step.rounding
    rounding = replace(own, sign=own.sign * signs[step.target]) if own else None
    return replace(step, terms=tuple(terms), rounding=rounding)
