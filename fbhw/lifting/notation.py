"""Lifting steps in words."""

from collections.abc import Sequence

from fbhw.lifting.scheme import (
    Butterfly,
    Delay,
    Double,
    Gain,
    Lift,
    Negate,
    Permute,
    Step,
    Tap,
    Term,
)


def step_text(step: Step) -> str:
    """
    >>> from fractions import Fraction
    >>> step_text(Lift(1, (Term(Fraction(-1, 2), (Tap(0), Tap(0, -1))),)))
    'x1 += -1/2 * (x0 + x0[n+1])'
    """
    match step:
        case Gain(target, (term,)):
            return f"x{target} *= 1 + {term.multiplier}"
        case Lift(target, terms):
            text = _sum([(term.taps[0].sign, _term(term)) for term in terms])
            if len(terms) == 1 and terms[0].taps[0].sign < 0:
                return f"x{target} -= {text[1:]}"
            return f"x{target} += {text}"
        case Butterfly(first, second):
            return f"x{first}, x{second} = x{first} + x{second}, x{first} - x{second}"
        case Delay(channel, beats):
            return f"x{channel} = {_tap(Tap(channel, beats))}"
        case Negate(channel):
            return f"x{channel} = -x{channel}"
        case Double(channel):
            return f"x{channel} *= 2"
        case Permute(order):
            moved = [(place, source) for place, source in enumerate(order) if place != source]
            places, sources = (", ".join(f"x{pair[side]}" for pair in moved) for side in (0, 1))
            return f"{places} = {sources}" if moved else "no change of order"


def _term(term: Term) -> str:
    taps = _sum([(tap.sign * term.taps[0].sign, _tap(tap)) for tap in term.taps])
    taps = f"({taps})" if len(term.taps) > 1 else taps
    return taps if term.multiplier == 1 else f"{term.multiplier} * {taps}"


def _tap(tap: Tap) -> str:
    return f"x{tap.channel}" + (f"[n{-tap.delay:+d}]" if tap.delay else "")


def _sum(parts: Sequence[tuple[int, str]]) -> str:
    text = " ".join(f"{'+' if sign > 0 else '-'} {part}" for sign, part in parts)
    return text[2:] if parts[0][0] > 0 else "-" + text[2:]
