"""What steps with dyadic constants make of the input x[m] = m, in exact fractions."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from fbhw.lifting.scheme import Butterfly, Delay, Double, Lift, Negate, Permute, Step


class Ramp(NamedTuple):
    """A channel holds `level` + `slope`·n at beat n. Its gain at DC is `slope` over M."""

    level: Fraction
    slope: Fraction

    def plus(self, weight: Fraction | int, other: "Ramp", delay: int = 0) -> "Ramp":
        return Ramp(
            self.level + weight * (other.level - delay * other.slope),
            self.slope + weight * other.slope,
        )


_NOTHING = Ramp(Fraction(0), Fraction(0))


def ramp_responses(steps: Iterable[Step], channels: int) -> list[Ramp]:
    start = [Ramp(Fraction(channel), Fraction(channels)) for channel in range(channels)]
    return after_steps(steps, start)


def after_steps(steps: Iterable[Step], start: Sequence[Ramp]) -> list[Ramp]:
    ramps = list(start)
    for step in steps:
        match step:
            case Lift(target, terms):
                for term in terms:
                    for tap in term.taps:
                        weight = tap.sign * Fraction(term.multiplier)
                        ramps[target] = ramps[target].plus(weight, ramps[tap.channel], tap.delay)
            case Butterfly(first, second):
                one, other = ramps[first], ramps[second]
                ramps[first], ramps[second] = one.plus(1, other), one.plus(-1, other)
            case Delay(channel, beats):
                ramps[channel] = _NOTHING.plus(1, ramps[channel], beats)
            case Permute(order):
                ramps = [ramps[source] for source in order]
            case Negate(channel) | Double(channel):
                factor = -1 if isinstance(step, Negate) else 2
                ramps[channel] = _NOTHING.plus(factor, ramps[channel])
    return ramps
