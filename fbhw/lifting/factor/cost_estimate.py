"""A quick guess at what a scheme will cost, to order schemes before any budget is spent."""

from fractions import Fraction

import numpy as np

from fbhw.lifting.response import run_steps, window_of
from fbhw.lifting.scheme import Butterfly, Lift, LiftingScheme, channels_of, value_of

_WORKING_BITS = 10  # a typical accuracy asked of a constant
_BITS_PER_ADDER = 2.7  # what one more signed digit buys on average
_ROUNDING_COST = 0.3


def largest_constant(scheme: LiftingScheme) -> float:
    return max((abs(value_of(scheme, term)) for term in scheme.terms()), default=0.0)


def estimated_cost(scheme: LiftingScheme) -> float:
    """Adders at a typical accuracy, weighted by how far signals swell or shrink on the way."""
    rows = list(window_of(scheme.steps, scheme.channels).identity())
    sizes = [1.0] * scheme.channels
    least = greatest = 1.0
    adders = 0.0
    for step in scheme.steps:
        rows = run_steps([step], rows, scheme.multipliers)
        for channel in channels_of(step) if not isinstance(step, Lift) else [step.target]:
            sizes[channel] = float(np.linalg.norm(rows[channel]))
            least, greatest = min(least, sizes[channel]), max(greatest, sizes[channel])
        if isinstance(step, Butterfly):
            adders += 2
        elif isinstance(step, Lift):
            adders += _ROUNDING_COST
            for term in step.terms:
                share = max(sizes[tap.channel] for tap in term.taps) / sizes[step.target]
                adders += len(term.taps) - 1 + _digits(value_of(scheme, term), share)
    return adders * (1 + np.log2(greatest / least) / 8)


def _digits(value: float, share: float) -> float:
    """Signed digits for a constant whose input is `share` times the size of its target."""
    numerator = abs(Fraction(value).numerator)
    exact = ((3 * numerator) ^ numerator).bit_count()
    bits = _WORKING_BITS + np.log2(max(abs(value) * share, 1e-30))
    return min(exact, max(0.2, 0.5 + bits / _BITS_PER_ADDER))
