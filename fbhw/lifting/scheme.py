"""A lifting scheme as data: steps between channels, named multipliers and output scales.

A signal enters M samples a beat: at beat n, channel j holds x[M·n + j]. The steps run in order,
and output i is `scale[i]` times what channel i then holds. A block transform has no delays.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import isfinite
from numbers import Integral, Real

from fbhw.errors import InputError, suggestion
from fbhw.lifting.conventions import Conventions

MAX_DELAY = 4096  # beats, in one tap or step
# A float with a longer fraction than this stands for a real number, not for itself.
_LONGEST_FLOAT_FRACTION = 1 << 32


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

    def __post_init__(self) -> None:
        given: object = self.multiplier
        if isinstance(given, str | Fraction):
            return
        exact = Fraction(float(given)) if isinstance(given, Real) and isfinite(given) else None
        if exact is None or exact.denominator > _LONGEST_FLOAT_FRACTION:
            raise InputError(
                f"the multiplier {given!r} is no short dyadic number; give it a name, and put its "
                "value in `multipliers`"
            )
        object.__setattr__(self, "multiplier", exact)


@dataclass(frozen=True)
class Rounding:
    """A step adds `sign` × floor(`sign` × its sum + `offset`). The offset is from 0 to below 1.

    So `x0 -= (x1 + 1) >> 2` has the sum −x1/4, the offset 1/4 and the sign −1.
    """

    offset: Fraction
    sign: int = 1


@dataclass(frozen=True)
class Lift:
    """Add terms read from other channels to `target`. In integers, their sum is rounded once.

    That is by its own `rounding` if it has one, and otherwise by the word format's rule.
    """

    target: int
    terms: tuple[Term, ...]
    rounding: Rounding | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Gain(Lift):
    """Multiply `target` by 1 + c: its one term reads the target itself, and c isn't negative.

    Lifts have determinant 1, and this has any. It never rounds two integers to one, so it can
    be undone exactly, by a reciprocal as long as the word.
    """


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
    """Change the sign of a channel."""

    channel: int


@dataclass(frozen=True)
class Double:
    """Multiply a channel by two."""

    channel: int


Step = Lift | Gain | Butterfly | Delay | Permute | Negate | Double


def lift(target: int, multiplier: str | Fraction | int, source: int, sign: int = 1) -> Lift:
    """The simple step `target += sign · multiplier · source`."""
    return Lift(target, (Term(multiplier, (Tap(source, sign=sign),)),))  # type: ignore[arg-type]


def gain(target: int, excess: str | Fraction) -> Gain:
    """The step `target *= 1 + excess`."""
    return Gain(target, (Term(excess, (Tap(target),)),))


def swap(first: int, second: int, channels: int) -> Permute:
    """The step that exchanges two of `channels` channels."""
    order = list(range(channels))
    order[first], order[second] = second, first
    return Permute(tuple(order))


def is_dyadic(value: Fraction) -> bool:
    return value.denominator.bit_count() == 1


@dataclass(frozen=True, kw_only=True)
class LiftingScheme:
    """One way to compute a transform: steps between channels, then one scale factor an output.

    `name` is what `--structure` calls it, and `multipliers` holds the value of each named one.
    With `free_forms`, the joint search may lift each rotation from its other side or about
    another entry, which gives the same matrix from other constants. With `conventions`, it is built
    as a standard is: see there.
    """

    name: str
    steps: tuple[Step, ...]
    multipliers: Mapping[str, float]
    scale: tuple[float, ...]
    free_forms: bool = False
    conventions: Conventions | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for part, kind in ("steps", Sequence), ("multipliers", Mapping), ("scale", Sized):
            if not isinstance(getattr(self, part), kind):
                wanted = "dict" if kind is Mapping else "tuple"
                raise InputError(f"scheme {self.name!r} has no {wanted} as `{part}`; give one")
        if not self.channels:
            raise InputError(f"scheme {self.name!r} has no channels; give one scale for each")
        for position, step in enumerate(self.steps):
            if fault := step_fault(step, self.channels, self.multipliers):
                raise InputError(f"step {position} of scheme {self.name!r} {fault}")
        if unused := set(self.multipliers) - {term.multiplier for term in self.terms()}:
            raise InputError(f"scheme {self.name!r} never uses {min(unused)!r}; remove it")
        if not self.conventions and any(isinstance(s, Lift) and s.rounding for s in self.steps):
            object.__setattr__(self, "conventions", Conventions())

    @property
    def channels(self) -> int:
        """The number of samples in a beat."""
        return len(self.scale)

    @property
    def has_delays(self) -> bool:
        """Whether it is a filter bank, and not a block transform."""
        return any(isinstance(step, Delay) for step in self.steps) or any(
            tap.delay for term in self.terms() for tap in term.taps
        )

    def terms(self) -> Iterator[Term]:
        for step in self.steps:
            if isinstance(step, Lift):
                yield from step.terms

    @property
    def gain_names(self) -> list[str]:
        """The multipliers of its `Gain` steps, which must not be negative."""
        found = (step.terms[0].multiplier for step in self.steps if isinstance(step, Gain))
        return [name for name in found if isinstance(name, str)]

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
            replace(step, terms=tuple(map(fix, step.terms))) if isinstance(step, Lift) else step
            for step in self.steps
        )
        free = {name: value for name, value in self.multipliers.items() if name not in values}
        return replace(self, steps=steps, multipliers=free)


def step_fault(step: Step, count: int, multipliers: Mapping[str, float]) -> str | None:
    """What is wrong with a step among `count` channels, if anything, with the remedy."""
    if not _is_well_formed(step):
        return "is no step, or has parts of the wrong type; see help(fbhw.Lift)"
    channels = range(count)
    if isinstance(step, Permute):
        is_whole = sorted(step.order) == list(channels)
        return None if is_whole else "isn't a permutation; name each channel once"
    if any(channel not in channels for channel in channels_of(step)):
        return f"names a channel outside 0 to {count - 1}; give one scale a channel"
    if isinstance(step, Butterfly) and step.first == step.second:
        return "needs two different channels"
    if isinstance(step, Delay):
        return _delay_fault(step.beats)
    if isinstance(step, Gain):
        if [tuple(term.taps) for term in step.terms] != [(Tap(step.target),)] or step.rounding:
            return "is a gain, and needs one term that reads only its own target"
        fault = _term_fault(step.terms[0], None, multipliers)
        excess = step.terms[0].multiplier
        shrinks = not fault and (multipliers[excess] if isinstance(excess, str) else excess) < 0
        return "is a gain below 1, which can't be undone; double it" if shrinks else fault
    if isinstance(step, Lift):
        if step.rounding and not (0 <= step.rounding.offset < 1 and step.rounding.sign in (1, -1)):
            return "has an impossible rounding; give an offset from 0 to below 1, and a sign of ±1"
        faults = (_term_fault(term, step.target, multipliers) for term in step.terms)
        return next(filter(None, faults), None)
    return None


def _term_fault(term: Term, target: int | None, multipliers: Mapping[str, float]) -> str | None:
    if not term.taps or any(tap.sign not in (1, -1) for tap in term.taps):
        return "needs at least one tap a term, each with sign 1 or -1"
    if any(tap.channel == target for tap in term.taps):
        return "reads its own target, so it can't be undone; read another channel"
    if isinstance(term.multiplier, str):
        if term.multiplier not in multipliers:
            return f"uses {term.multiplier!r}, which has no value; put one in `multipliers`"
    elif not is_dyadic(term.multiplier):
        return f"has the constant {term.multiplier}, which isn't dyadic; name it"
    return _delay_fault(max(abs(tap.delay) for tap in term.taps))


def _is_well_formed(step: object) -> bool:
    match step:
        case Lift(target, [*terms]) if all(isinstance(term, Term) for term in terms):
            return _is_whole(target) and all(
                isinstance(term.taps, tuple | list)
                and all(
                    isinstance(tap, Tap) and _is_whole(tap.channel) and _is_whole(tap.delay)
                    for tap in term.taps
                )
                for term in terms
            )
        case Permute([*order]):
            return all(map(_is_whole, order))
        case Butterfly() | Delay() | Negate() | Double():
            return all(map(_is_whole, vars(step).values()))
    return False


def _is_whole(value: object) -> bool:
    return type(value) is int or isinstance(value, Integral)  # the first test is far quicker


def _delay_fault(beats: int) -> str | None:
    if abs(beats) <= MAX_DELAY:
        return None
    return f"reaches {abs(beats):,} beats, past the limit of {MAX_DELAY:,}; use a shorter delay"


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
