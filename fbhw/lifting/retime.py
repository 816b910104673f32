"""Moving pure delays into the taps, since delaying a whole channel pushes samples off a frame."""

from dataclasses import replace

from fbhw.lifting.scheme import (
    Butterfly,
    Delay,
    Double,
    Lift,
    LiftingScheme,
    Negate,
    Permute,
    Step,
    Tap,
    Term,
    lift,
)


def without_pure_delays(scheme: LiftingScheme) -> LiftingScheme:
    """The same filters at the same cost, but that each output may come some beats earlier."""
    lags = [0] * scheme.channels

    def retimed(step: Lift) -> Lift:
        def tap_now(tap: Tap) -> Tap:
            return replace(tap, delay=tap.delay + lags[tap.channel] - lags[step.target])

        terms = (Term(term.multiplier, tuple(map(tap_now, term.taps))) for term in step.terms)
        return replace(step, terms=tuple(terms))

    kept: list[Step] = []
    for step in scheme.steps:
        match step:
            case Delay(channel, beats):
                lags[channel] += beats
            case Lift():
                kept.append(retimed(step))
            case Butterfly(first, second) if lags[first] != lags[second]:
                kept += [retimed(lift(first, 1, second)), Double(second), Negate(second)]
                kept.append(retimed(lift(second, 1, first)))
            case Permute(order):
                lags[:] = [lags[source] for source in order]
                kept.append(step)
            case _:
                kept.append(step)
    return replace(scheme, steps=tuple(kept))
