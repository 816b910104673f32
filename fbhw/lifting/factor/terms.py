"""From single real weights to the steps of a scheme: merged, shared, snapped and named."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from fbhw.lifting.scheme import Gain, Lift, Step, Tap, Term, channels_of

# Weights that differ by less than this are equal but for the rounding of published taps.
WEIGHT_NOISE = 2e-11

_GREEK = ("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta")


class Shear(NamedTuple):
    """`target += weight · source`, with the source as it was `delay` beats ago.

    One that reads its own target is a gain.
    """

    target: int
    source: int
    weight: float
    delay: int = 0


def snapped(value: float) -> float:
    """The dyadic number that `value` is to rounding error, or else `value`."""
    for bits in 0, 10, 16, 20, 24:
        nearest = round(value * 2**bits) / 2**bits
        # A finer grid asks for a closer match, so that a match by chance stays rare.
        if abs(value - nearest) <= min(WEIGHT_NOISE, 1e-7 / 2**bits):
            return nearest
    return value


def is_short_dyadic(value: float) -> bool:
    return (snapped(value) * 2.0**24).is_integer()


def steps_of(
    items: Iterable[Shear | Step], *, shared: Collection[int], merge: bool, greek: bool
) -> tuple[tuple[Step, ...], dict[str, float]]:
    """Steps and their named multipliers.

    Weights that read a channel in `shared` are never summed, and equal ones get one name in all
    steps, so that those which cancel each other still do when they are approximated.
    """
    groups = _grouped(items, merge)
    if merge:  # a step whose weights cancel lets its neighbours merge
        groups = _grouped(_flattened(groups, shared), merge)
    names = _Names(greek and len(groups) <= len(_GREEK))
    steps: list[Step] = []
    for group in groups:
        if not isinstance(group, list):
            steps.append(group)
        elif terms := names.terms(_summed(group, shared), shared, len(steps)):
            kind = Gain if group[0].source == group[0].target else Lift
            steps.append(kind(group[0].target, terms))
    return tuple(steps), names.values


def _grouped(items: Iterable[Shear | Step], merge: bool) -> list[list[Shear] | Step]:
    """Each shear joins the last step into its target, unless a step between them forbids it."""
    groups: list[list[Shear] | Step] = []
    last_read: dict[int, int] = {}
    last_written: dict[int, int] = {}
    for item in items:
        if not isinstance(item, Shear):
            last_written.update(dict.fromkeys(channels_of(item), len(groups)))
            groups.append(item)
        elif abs(item.weight) > WEIGHT_NOISE:
            place = last_written.get(item.target, -1)
            # A gain both reads and writes its target, so nothing joins it, and it joins nothing.
            barrier = max(last_read.get(item.target, -1), last_written.get(item.source, -1))
            if merge and place > barrier and isinstance(group := groups[place], list):
                group.append(item)
            else:
                place = last_written[item.target] = len(groups)
                groups.append([item])
            last_read[item.source] = max(place, last_read.get(item.source, -1))
    return groups


def _flattened(groups: Sequence[list[Shear] | Step], shared: Collection[int]) -> list[Shear | Step]:
    items: list[Shear | Step] = []
    for group in groups:
        items.extend(_summed(group, shared) if isinstance(group, list) else [group])
    return items


def _summed(group: Sequence[Shear], shared: Collection[int]) -> list[Shear]:
    totals: dict[tuple[int, int], float] = {}
    apart = [shear for shear in group if shear.source in shared]
    for _, source, weight, delay in group:
        if source not in shared:
            totals[source, delay] = totals.get((source, delay), 0.0) + weight
    summed = [Shear(group[0].target, tap[0], weight, tap[1]) for tap, weight in totals.items()]
    return [shear for shear in apart + summed if abs(shear.weight) > WEIGHT_NOISE]


def _equal(first: float, second: float) -> bool:
    return abs(first - second) <= WEIGHT_NOISE * min(1.0, 1e3 * abs(first)) + 1e-11 * abs(first)


class _Names:
    """Hands out names: m1, m2, …, or one Greek letter a step."""

    def __init__(self, greek: bool) -> None:
        self.greek = greek
        self.values: dict[str, float] = {}
        self._shared: list[str] = []

    def terms(
        self, shears: Sequence[Shear], shared: Collection[int], position: int
    ) -> tuple[Term, ...]:
        sizes: dict[float, Counter[tuple[int, int]]] = {}
        for _, source, weight, delay in sorted(shears, key=lambda shear: (shear[1], shear[3])):
            size = next((size for size in sizes if _equal(size, abs(weight))), abs(weight))
            sizes.setdefault(size, Counter())[source, delay] += 1 if weight > 0 else -1
        terms = []
        for number, (size, counts) in enumerate(sizes.items(), 1):
            signed = [
                (source, delay, 1 if count > 0 else -1)
                for (source, delay), count in counts.items()
                for _ in range(abs(count))
            ]
            if not signed:
                continue
            label = f"m{len(self.values) + 1}"
            if self.greek:
                label = _GREEK[position] + (str(number) if len(sizes) > 1 else "")
            share = any(source in shared for source, _, _ in signed)
            multiplier, flip = self._multiplier(snapped(size), signed[0][2], label, share)
            taps = tuple(Tap(source, delay, sign * flip) for source, delay, sign in signed)
            terms.append(Term(multiplier, taps))
        return tuple(terms)

    def _multiplier(
        self, size: float, sign: int, label: str, share: bool
    ) -> tuple[str | Fraction, int]:
        """A multiplier of that size, and its sign, which is `sign` unless it is already in use."""
        exact = Fraction(size)
        if exact.numerator.bit_count() == 1:
            return sign * exact, sign
        if share:
            for name in self._shared:
                if _equal(abs(self.values[name]), size):
                    return name, 1 if self.values[name] > 0 else -1
            self._shared.append(label)
        self.values[label] = sign * size
        return label, sign
