"""A lifting scheme as data: steps between channels, named multipliers and output scales.

A signal enters M samples a beat: at beat n, channel j holds x[M·n + j]. The steps run in order,
and output i is `scale[i]` times what channel i then holds. A block transform has no delays.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from fbhw.errors import InputError, suggestion


@dataclass(frozen=True)
class Tap:
    """`sign` times a channel as it was `delay` beats ago. A negative delay looks ahead."""

    channel: int
    delay: int = 0
    sign: int = 1


@dataclass(frozen=True)
class Term:
    """A multiplier times a sum of taps. Taps that share it cost one pre-adder each.

    A name stands for a real number that the budget search approximates. A fraction is dyadic
    and is built as it is.
    """

    multiplier: str | Fraction
    taps: tuple[Tap, ...]


@dataclass(frozen=True)
class Lift:
    """Add terms read from other channels to `target`. In integers, their sum is rounded once."""

    target: int
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Butterfly:
    """(first, second) becomes (first + second, first − second)."""

    first: int
    second: int


@dataclass(frozen=True)
class Delay:
    """Delay a channel by `beats`."""

    channel: int
    beats: int = 1


@dataclass(frozen=True)
class Permute:
    """Channel i takes what channel `order[i]` held."""

    order: tuple[int, ...]


@dataclass(frozen=True)
class Negate:
    channel: int


@dataclass(frozen=True)
class Double:
    """Multiply a channel by two."""

    channel: int


Step = Lift | Butterfly | Delay | Permute | Negate | Double


def lift(target: int, multiplier: str | Fraction | int, source: int, sign: int = 1) -> Lift:
    """The simple step `target += sign · multiplier · source`."""
    factor = multiplier if isinstance(multiplier, str) else Fraction(multiplier)
    return Lift(target, (Term(factor, (Tap(source, sign=sign),)),))


def swap(first: int, second: int, channels: int) -> Permute:
    """The step that exchanges two of `channels` channels."""
    order = list(range(channels))
    order[first], order[second] = second, first
    return Permute(tuple(order))


def is_dyadic(value: Fraction) -> bool:
    return value.denominator.bit_count() == 1


@dataclass(frozen=True, kw_only=True)
class LiftingScheme:
    """One way to compute a transform. `name` is what `--structure` calls it.

    With `free_forms`, the joint search may lift each rotation from its other side or about
    another entry, which gives the same matrix from other constants.
    """

    name: str
    steps: tuple[Step, ...]
    multipliers: Mapping[str, float]
    scale: tuple[float, ...]
    free_forms: bool = False

    def __post_init__(self) -> None:
        for position, step in enumerate(self.steps):
            if fault := self._fault(step):
                raise InputError(f"step {position} of scheme {self.name!r} {fault}")
        if unused := set(self.multipliers) - {term.multiplier for term in self.terms()}:
            raise InputError(f"scheme {self.name!r} never uses {min(unused)!r}; remove it")

    @property
    def channels(self) -> int:
        return len(self.scale)

    @property
    def has_delays(self) -> bool:
        return any(isinstance(step, Delay) for step in self.steps) or any(
            tap.delay for term in self.terms() for tap in term.taps
        )

    def terms(self) -> Iterator[Term]:
        for step in self.steps:
            if isinstance(step, Lift):
                yield from step.terms

    def with_fixed(self, values: Mapping[str, Fraction]) -> LiftingScheme:
        """The scheme with these multipliers replaced by dyadic constants."""
        for name, value in values.items():
            if name not in self.multipliers:
                raise InputError(
                    f"structure {self.name!r} has no multiplier {name!r}; "
                    f"{suggestion(name, self.multipliers)}`fbhw show` lists them"
                )
            if not is_dyadic(value):
                raise InputError(f"{name} = {value} isn't dyadic; use a fraction such as 13/32")

        def fix(term: Term) -> Term:
            name = term.multiplier
            return Term(values.get(name, name), term.taps) if isinstance(name, str) else term

        steps = tuple(
            Lift(step.target, tuple(map(fix, step.terms))) if isinstance(step, Lift) else step
            for step in self.steps
        )
        free = {name: value for name, value in self.multipliers.items() if name not in values}
        return replace(self, steps=steps, multipliers=free)

    def _fault(self, step: Step) -> str | None:
        channels = range(self.channels)
        if isinstance(step, Permute):
            return None if sorted(step.order) == list(channels) else "isn't a permutation"
        if any(channel not in channels for channel in channels_of(step)):
            return f"names a channel outside 0 to {self.channels - 1}"
        if isinstance(step, Butterfly) and step.first == step.second:
            return "needs two different channels"
        if isinstance(step, Lift):
            for term in step.terms:
                if not term.taps or any(tap.sign not in (1, -1) for tap in term.taps):
                    return "needs at least one tap a term, each with sign 1 or -1"
                if any(tap.channel == step.target for tap in term.taps):
                    return "reads its own target, so it can't be undone"
                if isinstance(term.multiplier, str):
                    if term.multiplier not in self.multipliers:
                        return f"uses {term.multiplier!r}, which has no value"
                elif not is_dyadic(term.multiplier):
                    return f"has the constant {term.multiplier}, which isn't dyadic; name it"
        return None


def channels_of(step: Step) -> set[int]:
    """The channels that a step reads or changes."""
    match step:
        case Lift(target, terms):
            return {target} | {tap.channel for term in terms for tap in term.taps}
        case Butterfly(first, second):
            return {first, second}
        case Permute(order):
            return {channel for channel, source in enumerate(order) if channel != source}
        case _:
            return {step.channel}


def value_of(scheme: LiftingScheme, term: Term) -> float:
    """The real number that a term multiplies by."""
    name = term.multiplier
    return scheme.multipliers[name] if isinstance(name, str) else float(name)


def negated(term: Term) -> Term:
    return Term(term.multiplier, tuple(replace(tap, sign=-tap.sign) for tap in term.taps))
