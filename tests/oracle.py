"""A lifting scheme evaluated one sample at a time in exact fractions, as the docs describe it.

It shares no code with the network, the model or the cores.
"""

import math
from fractions import Fraction

import numpy as np

from fbhw.lifting.scheme import Butterfly, Double, Lift, Negate, Permute


def evaluate(scheme, samples, words, mirror=False):
    count = scheme.channels
    channels = [[int(x) << words.guard_bits for x in samples[c::count]] for c in range(count)]

    def read(channel, beat):
        values = channels[channel]
        if not values:
            return 0
        if not mirror or len(samples) == 1:
            return values[min(max(beat, 0), len(values) - 1)]
        position = 2 * beat + channel
        while not 0 <= position < len(samples):
            position = -position if position < 0 else 2 * (len(samples) - 1) - position
        return values[position // 2]

    for step in scheme.steps:
        if isinstance(step, Lift):
            taps = [(term.multiplier * tap.sign, tap) for term in step.terms for tap in term.taps]
            sign = -1 if all(weight < 0 for weight, _ in taps) else 1
            halves_only = all(weight.denominator <= 2 for weight, _ in taps)
            nudge = Fraction(1, 2) if words.rounding == "nearest" and not halves_only else 0
            for beat in range(len(channels[step.target])):
                exact = sum(weight * read(tap.channel, beat - tap.delay) for weight, tap in taps)
                channels[step.target][beat] += sign * math.floor(sign * exact + nudge)
        elif isinstance(step, Butterfly):
            pairs = list(zip(channels[step.first], channels[step.second], strict=True))
            channels[step.first] = [a + b for a, b in pairs]
            channels[step.second] = [a - b for a, b in pairs]
        elif isinstance(step, Permute):
            channels = [channels[source] for source in step.order]
        else:
            factor = {Negate: -1, Double: 2}[type(step)]
            channels[step.channel] = [factor * value for value in channels[step.channel]]
    return [channels[place % count][place // count] for place in range(len(samples))]


def jpeg2000_line(x):
    """Equations F-9 and F-10 of ITU-T T.800, with its symmetric extension."""
    if len(x) == 1:
        return list(x)
    x = np.pad(x, 4, mode="reflect")
    high = {n: x[n] - (x[n - 1] + x[n + 1]) // 2 for n in range(1, len(x) - 1, 2)}
    low = [x[n] + (high[n - 1] + high[n + 1] + 2) // 4 for n in range(4, len(x) - 4, 2)]
    return low + [high[n] for n in range(5, len(x) - 4, 2)]
