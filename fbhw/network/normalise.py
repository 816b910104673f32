"""Rewriting a scheme of dyadic constants into the steps that a network is built from."""

from dataclasses import replace
from fractions import Fraction

from fbhw.lifting.retime import without_pure_delays
from fbhw.lifting.scheme import (
    Lift,
    LiftingScheme,
    Step,
    Term,
    negated,
)
from fbhw.network.signs import without_negations
from fbhw.network.words import WordFormat


def normalised(scheme: LiftingScheme, words: WordFormat) -> LiftingScheme:
    """The same transform with positive constants, no pure delay, and no negation to pay for.

    Outputs may come some beats earlier than in `scheme`.
    """
    steps = _with_positive_constants(without_pure_delays(scheme).steps)
    steps, signs = without_negations(steps, scheme.channels, words)
    scale = tuple(sign * factor for sign, factor in zip(signs, scheme.scale, strict=True))
    return replace(scheme, steps=tuple(steps), scale=scale)


def _with_positive_constants(steps: tuple[Step, ...]) -> list[Step]:
    kept: list[Step] = []
    for step in steps:
        if not isinstance(step, Lift):
            kept.append(step)
            continue
        terms = tuple(
            Term(abs(value), (term if value > 0 else negated(term)).taps)
            for term in step.terms
            if (value := Fraction(term.multiplier))
        )
        if terms:
            kept.append(replace(step, terms=terms))
    return kept
