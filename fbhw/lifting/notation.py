"""Lifting steps in words."""

from collections.abc import Sequence
from fractions import Fraction

from fbhw.lifting.scheme import (
    Butterfly,
    Delay,
    Double,
    Gain,
    Lift,
    Negate,
    Permute,
    Rounding,
    Step,
    Tap,
    Term,
)


def step_text(step: Step) -> str:
    """
    >>> from fractions import Fraction
    >>> step_text(Lift(1, (Term(Fraction(-1, 2), (Tap(0), Tap(0, -1))),)))
    'x1 += -1/2 * (x0 + x0[n+1])'
    >>> step_text(Lift(0, (Term(Fraction(3, 4), (Tap(1),)),), Rounding(Fraction(1, 4))))
    'x0 += (3 * x1 + 1) >> 2'
    """
    match step:
        case Gain(target, (term,)):
            return f"x{target} *= 1 + {term.multiplier}"
        case Lift(target, terms, Rounding(_, sign) as rounding):
            return f"x{target} {'+' if sign > 0 else '-'}= {_rounded(terms, rounding)}"
        case Lift(target, terms):
            text = signed_sum([(term.taps[0].sign, _term(term)) for term in terms])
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


def _rounded(terms: Sequence[Term], rounding: Rounding) -> str:
    """As a standard writes it, in whole numbers, unless a multiplier has only a name."""
    constants = [rounding.offset, *(term.multiplier for term in terms)]
    is_whole = not any(isinstance(constant, str) for constant in constants)
    unit = max(Fraction(constant).denominator for constant in constants) if is_whole else 1
    parts = []
    for term in terms:
        sign, factor = term.taps[0].sign * rounding.sign, term.multiplier
        if not isinstance(factor, str):
            sign, factor = -sign if factor < 0 else sign, abs(factor) * unit
        parts.append((sign, _term(Term(factor, term.taps))))
    if len(terms) == 1 and parts[0][0] > 0:
        parts = [(1, parts[0][1].removesuffix(")")[1:])] if parts[0][1][0] == "(" else parts
    text = signed_sum(parts) + f" + {rounding.offset * unit}" * bool(rounding.offset)
    if not is_whole:
        return f"floor({text})"
    return f"({text}) >> {unit.bit_length() - 1}"


def _term(term: Term) -> str:
    taps = signed_sum([(tap.sign * term.taps[0].sign, _tap(tap)) for tap in term.taps])
    taps = f"({taps})" if len(term.taps) > 1 else taps
    return taps if term.multiplier == 1 else f"{term.multiplier} * {taps}"


def _tap(tap: Tap) -> str:
    return f"x{tap.channel}" + (f"[n{-tap.delay:+d}]" if tap.delay else "")


def signed_sum(parts: Sequence[tuple[int, str]]) -> str:
    text = " ".join(f"{'+' if sign > 0 else '-'} {part}" for sign, part in parts)
    return text[2:] if parts[0][0] > 0 else "-" + text[2:]
