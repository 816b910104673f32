"""The ways to lift a 2×2 matrix, and the choice among them that a scheme leaves to the search."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise, product

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.lifting.response import run_steps
from fbhw.lifting.scheme import (
    Lift,
    LiftingScheme,
    Negate,
    Permute,
    Step,
    channels_of,
    lift,
    swap,
)

# Larger constants widen the words and amplify rounding for little gain in choice.
_LARGEST_CONSTANT = 2.5
NEGLIGIBLE = 1e-9
_SHEARS = tuple(sign / 2**bits for bits in range(1, 5) for sign in (1, -1))


@dataclass(frozen=True)
class Form:
    """Lifts that alternate between two channels, numbered 0 and 1, starting into `first`.

    Output i is then `factors[i]` times channel i, or times the other channel if `swapped`.
    """

    first: int
    constants: tuple[float, ...]
    swapped: bool
    factors: tuple[float, float]

    @property
    def size(self) -> float:
        # Rounded, so that equal sizes stay in their order on every machine.
        return round(max(map(abs, self.constants)), 9)

    @property
    def pinned(self) -> int | None:
        """Which of four constants was chosen to be cheap, and is to stay so."""
        cheap = (n for n, value in enumerate(self.constants) if round(value, 12) in (0, *_SHEARS))
        return next(cheap, None) if len(self.constants) == 4 else None

    def steps(self, pair: tuple[int, int], names: Sequence[str], channels: int) -> list[Step]:
        """The form on the channels `pair`, but for the sizes of its factors."""
        steps: list[Step] = [
            lift(pair[turn % 2], name, pair[1 - turn % 2])
            for turn, name in enumerate(names, self.first)
        ]
        if self.swapped:
            steps.append(swap(*pair, channels))
        return steps + [Negate(pair[side]) for side in (0, 1) if self.factors[side] < 0]


def three_lift_constants(matrix: Sequence[Sequence[float]], outer: int) -> tuple[float, ...]:
    """Lifts into channel `outer`, the other, and `outer` that make a matrix of determinant 1.

    There are none if the middle one would be 0.
    """
    inner = 1 - outer
    if abs(middle := matrix[inner][outer]) <= NEGLIGIBLE:
        return ()
    return (matrix[inner][inner] - 1) / middle, middle, (matrix[outer][outer] - 1) / middle


def three_lift_forms(matrix: FloatArray) -> list[Form]:
    """Up to eight forms of a matrix with determinant ±1, smallest constants first."""
    forms = [
        replace(form, constants=constants)
        for form, lifted in _orientations(matrix)
        if (constants := three_lift_constants(lifted, 0))
    ]
    return sorted(forms, key=lambda form: form.size)


def four_lift_forms(matrix: FloatArray) -> list[Form]:
    """A fourth lift leaves one constant free. Here it is cheap: zero, or a power of two.

    Each choice gives the other three new values, and some of those lie near cheap constants too.
    """
    forms = []
    for form, ((corner, upper), (lower, _)) in _orientations(matrix):
        # Lifts by a, b, c and d make corner = 1 + b·c, upper = a·corner + c, lower = b + d·corner.
        product_of_middles = corner - 1
        seconds = [*_SHEARS, *(lower - shear * corner for shear in (0, *_SHEARS))]
        thirds = [*_SHEARS, *(upper - shear * corner for shear in (0, *_SHEARS))]
        middles = [(b, product_of_middles / b) for b in seconds if abs(b) > NEGLIGIBLE]
        middles += [(product_of_middles / c, c) for c in thirds if abs(c) > NEGLIGIBLE]
        for b, c in middles if abs(corner) > NEGLIGIBLE else ():
            forms.append(
                replace(form, constants=((upper - c) / corner, b, c, (lower - b) / corner))
            )
    return sorted((form for form in forms if form.size <= 1), key=lambda form: form.size)


def _orientations(matrix: FloatArray) -> Iterator[tuple[Form, list[list[float]]]]:
    """Each form but for its constants, and the matrix that its lifts must make, `first` first."""
    for first, swapped, signs in product((0, 1), (False, True), product((1.0, -1.0), repeat=2)):
        lifted = (np.diag(signs) @ matrix)[:: -1 if swapped else 1]
        if np.linalg.det(lifted) > 0:
            form = Form(first, (), swapped, (signs[0], signs[1]))
            yield form, (lifted[::-1, ::-1] if first else lifted).tolist()


def two_lift_forms(matrix: FloatArray) -> list[Form]:
    """Up to four forms that leave a factor on each output, smallest constants first."""
    forms = []
    for row, first in product((0, 1), repeat=2):
        pivot = float(matrix[row, first])
        if abs(pivot) > NEGLIGIBLE:
            before = float(matrix[row, 1 - first] / pivot)
            rest = float(matrix[1 - row, 1 - first] - before * matrix[1 - row, first])
            after = float(matrix[1 - row, first] / rest)
            factors = (pivot, rest) if row == 0 else (rest, pivot)
            forms.append(Form(first, (before, after), row != first, factors))
    return sorted(forms, key=lambda form: form.size)


@dataclass(frozen=True, eq=False)
class Rotation:
    """Steps `start` to `stop` of a scheme, and the forms that may replace them."""

    start: int
    stop: int
    pair: tuple[int, int]
    names: tuple[str, ...]
    forms: tuple[Form, ...]


def rotations_of(scheme: LiftingScheme) -> list[Rotation]:
    """The runs of two to four free lifts between two channels. Each lists its own form first."""
    if not scheme.free_forms:
        return []
    rotations = []
    for start, run in _runs(scheme):
        pair = (run[0].target, run[1].target)
        names = tuple(str(step.terms[0].multiplier) for step in run)
        stop = start + len(run)
        rows = run_steps(run, list(np.eye(scheme.channels)), scheme.multipliers)
        matrix = np.array(rows)[np.ix_(pair, pair)]
        if len(run) > 2:
            others = three_lift_forms(matrix) if len(run) == 3 else four_lift_forms(matrix)
        elif output_places(scheme.steps[stop:], pair):
            others = two_lift_forms(matrix)
        else:
            continue
        signs = [step.terms[0].taps[0].sign for step in run]
        constants = tuple(
            sign * scheme.multipliers[name] for sign, name in zip(signs, names, strict=True)
        )
        forms: dict[object, Form] = {}
        for form in (Form(0, constants, False, (1.0, 1.0)), *others):
            # A form that differs only in signs costs the same and errs the same.
            sizes = tuple(round(abs(constant), 9) for constant in form.constants)
            if form.size <= _LARGEST_CONSTANT or not forms:
                forms.setdefault((form.first, form.swapped, sizes), form)
        rotations.append(Rotation(start, stop, pair, names, tuple(forms.values())))
    return rotations


def with_forms(scheme: LiftingScheme, chosen: Mapping[Rotation, Form]) -> LiftingScheme:
    """The same transform with some rotations in other forms. Names of multipliers are kept."""
    steps, multipliers, scale = list(scheme.steps), dict(scheme.multipliers), list(scheme.scale)
    for rotation in sorted(chosen, key=lambda rotation: -rotation.start):
        form = chosen[rotation]
        places = output_places(scheme.steps[rotation.stop :], rotation.pair)
        for place, factor in zip(places, form.factors, strict=False):
            scale[place] *= abs(factor)
        multipliers.update(zip(rotation.names, form.constants, strict=True))
        steps[rotation.start : rotation.stop] = form.steps(
            rotation.pair, rotation.names, scheme.channels
        )
    return replace(scheme, steps=tuple(steps), multipliers=multipliers, scale=tuple(scale))


def output_places(steps: Sequence[Step], channels: Sequence[int]) -> list[int]:
    """The outputs that `channels` become, or nothing if `steps` compute with any of them."""
    places = list(channels)
    for step in steps:
        if isinstance(step, Permute):
            places = [step.order.index(place) for place in places]
        elif not isinstance(step, Negate) and channels_of(step) & set(places):
            return []
    return places


def _runs(scheme: LiftingScheme) -> Iterator[tuple[int, list[Lift]]]:
    uses = [term.multiplier for term in scheme.terms()]

    def pair_of(step: Step) -> set[int] | None:
        if not isinstance(step, Lift) or len(step.terms) != 1:
            return None
        name, taps = step.terms[0].multiplier, step.terms[0].taps
        free = isinstance(name, str) and uses.count(name) == 1
        return channels_of(step) if free and len(taps) == 1 and not taps[0].delay else None

    for pair, numbered in groupby(enumerate(scheme.steps), key=lambda item: pair_of(item[1])):
        positions, steps = zip(*numbered, strict=True)
        run = [step for step in steps if isinstance(step, Lift)]
        alternating = all(a.target != b.target for a, b in pairwise(run))
        if pair and len(run) in (2, 3, 4) and alternating:
            yield positions[0], run
