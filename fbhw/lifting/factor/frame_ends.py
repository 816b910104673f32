"""How well conditioned a scheme is on a short frame, whose ends are held for its delays to read.

Schemes for one bank agree in mid-frame, but at the ends some magnify errors far more than others.
"""

import numpy as np

from fbhw.lifting.response import run_steps, window_of
from fbhw.lifting.retime import without_pure_delays
from fbhw.lifting.scheme import Lift, LiftingScheme, value_of

# A scheme this much worse than the best isn't worth any adders that it might save.
_WORST_RATIO = 2.5


def with_sound_ends(schemes: list[LiftingScheme]) -> list[LiftingScheme]:
    conditions = [frame_condition(scheme) for scheme in schemes]
    limit = _WORST_RATIO * min(conditions, default=1.0)
    return [scheme for scheme, found in zip(schemes, conditions, strict=True) if found <= limit]


def frame_condition(scheme: LiftingScheme) -> float:
    """The condition number of the transform of a frame twice as long as the filters."""
    steps, channels = without_pure_delays(scheme).steps, scheme.channels
    window = window_of(steps, channels)
    beats = np.arange(2 * (window.past + window.future + 1))
    lanes = list(np.eye(channels * len(beats)).reshape(channels, len(beats), -1))
    for step in steps:
        if not isinstance(step, Lift):
            lanes = run_steps([step], lanes, {})
            continue
        for term in step.terms:
            factor = value_of(scheme, term)
            for tap in term.taps:
                read = lanes[tap.channel].take(beats - tap.delay, axis=0, mode="clip")
                lanes[step.target] = lanes[step.target] + tap.sign * factor * read
    scaled = [lane * factor for lane, factor in zip(lanes, scheme.scale, strict=True)]
    return float(np.linalg.cond(np.vstack(scaled)))
