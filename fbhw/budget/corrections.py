"""Multipliers that aren't searched but follow from the others, to give back a vanishing moment."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fbhw.banks.metrics import twice_centre
from fbhw.budget.constants import MAX_ADDERS, nearby
from fbhw.lifting.ramp import ramp_responses
from fbhw.lifting.response import response
from fbhw.lifting.scheme import Lift, LiftingScheme, Tap, Term, gain, is_dyadic, value_of

# The most that |Σ n·h[n]| may be for a filter of unit norm, where it can't be zero.
RAMP_TOLERANCE = 2e-4
# A constant's adder graph is found through doubles.
_MOST_BITS = 52
_BALANCE = "balance"
_RAMP_POWER = 10.0

Values = Mapping[str, Fraction]
# From a searched scheme and its values to the corrected ones; None if they can't be corrected.
Correction = Callable[[LiftingScheme, Values], tuple[LiftingScheme, Values] | None]


class Corrected(NamedTuple):
    """A scheme to search, and what to do with each result.

    The search adds a ramp of `ramp_power` to its input model, so that it leaves less to cancel.
    """

    scheme: LiftingScheme
    correction: Correction | None = None
    stops_leakage: bool = False
    ramp_power: float = 0.0


def with_ramp_lifts(scheme: LiftingScheme) -> Corrected:
    """Each output then loses a difference of the lowpass that cancels its response to a ramp.

    The scheme must keep DC out, and have no pure delay. The difference is centred on the output,
    which keeps an odd filter odd. With two channels its weight is short, and so is exact.
    """
    rows, channels = response(scheme), scheme.channels
    names = {output: f"ramp{output}" for output in range(1, channels)}
    lifts, limits = [], {}
    for output, name in names.items():
        earlier = round((twice_centre(rows[0]) - twice_centre(rows[output])) / channels)
        taps = Tap(0, (earlier - 1) // 2), Tap(0, (earlier + 2) // 2, -1)
        lifts.append(Lift(output, (Term(name, taps),)))
        # A refitted scale may be a little larger.
        limit = 0.95 * RAMP_TOLERANCE * min(float(np.linalg.norm(rows[output])), 1)
        limits[output] = 0 if channels == 2 else limit / abs(scheme.scale[output])

    def unfinished(base: LiftingScheme, kept: int) -> LiftingScheme:
        multipliers = {**base.multipliers, **dict.fromkeys(names.values(), 0.0)}
        return replace(base, steps=(*base.steps[:kept], *lifts), multipliers=multipliers)

    def correction(found: LiftingScheme, values: Values) -> tuple[LiftingScheme, Values] | None:
        ramps, weights = ramp_responses(found.with_fixed(values).steps, channels), dict(values)
        for step in lifts:
            first, second = step.terms[0].taps
            rise = ramps[0].slope * (second.delay - first.delay)
            level, limit = ramps[step.target].level, limits[step.target]
            if not rise or (weight := _cheapest(-level / rise, limit / abs(float(rise)))) is None:
                return None
            weights[names[step.target]] = weight
        return unfinished(found, -len(lifts)), weights

    zeros = dict.fromkeys(names.values(), Fraction(0))
    searched = unfinished(scheme, len(scheme.steps)).with_fixed(zeros)
    return Corrected(searched, correction, ramp_power=_RAMP_POWER * (channels > 2))


def with_balanced_highpass(scheme: LiftingScheme) -> Corrected:
    """Two symmetric filters of odd length, with no DC in the highpass.

    The last lift into the highpass must take away d/s of the lowpass, where s and d are what the
    two hold at DC, and that is seldom dyadic. Once a gain has multiplied the highpass by s, it is.
    """
    steps = [step for step in scheme.steps if isinstance(step, Lift)]
    place = max(number for number, step in enumerate(steps) if step.target == 1)
    lowpass = abs(float(response(replace(scheme, scale=(1.0, 1.0)))[0].sum()))
    octave = Fraction(2) ** math.floor(math.log2(lowpass) + 1e-9)
    growth, multipliers = max(lowpass / octave, 1.0), dict(scheme.multipliers)

    def rescaled(number: int) -> Lift:
        terms = []
        for count, term in enumerate(steps[number].terms, 1):
            name = term.multiplier if isinstance(term.multiplier, str) else f"k{number}_{count}"
            factor = growth if number == place else 1 / growth
            multipliers[name] = value_of(scheme, term) * factor
            terms.append(Term(name, term.taps))
        return Lift(steps[number].target, tuple(terms))

    ending = [rescaled(number) for number in range(place, len(steps))]
    last = max(ending[0].terms, key=lambda term: abs(multipliers[str(term.multiplier)]))
    derived = str(last.multiplier)

    def correction(found: LiftingScheme, values: Values) -> tuple[LiftingScheme, Values] | None:
        before = found.with_fixed(values).steps[:place]
        low = ramp_responses(before, 2)[0].slope
        values = {**values, _BALANCE: abs(low) / 2 / octave - 1, derived: Fraction(0)}
        if values[_BALANCE] < 0:
            return None
        high = ramp_responses(found.with_fixed(values).steps, 2)[1].slope
        weight = _cheapest(-high / low / sum(tap.sign for tap in last.taps), 0)
        if weight is None or _cheapest(values[_BALANCE], 0) is None:
            return None
        return found, values | {derived: weight}

    balanced = LiftingScheme(
        name=f"{scheme.name}-balanced",
        steps=(*steps[:place], gain(1, _BALANCE), *ending),
        multipliers=multipliers | {_BALANCE: growth - 1},
        scale=(scheme.scale[0], scheme.scale[1] / growth),
    )
    return Corrected(balanced, correction, stops_leakage=True)


def _cheapest(wanted: Fraction, slack: float) -> Fraction | None:
    """The constant of fewest adders that is within `slack`, and of those the nearest."""
    if not slack:
        return wanted if is_dyadic(wanted) and wanted.numerator.bit_length() <= _MOST_BITS else None
    (options,), adders = nearby(np.array([float(wanted)]), 1, MAX_ADDERS)
    errors = np.abs(options - float(wanted))
    near = np.flatnonzero(errors <= slack)
    return Fraction(options[min(near, key=lambda n: (adders[n], errors[n]))]) if len(near) else None
