"""Lifting a flow graph of orthonormal butterflies and rotations, keeping track of gains.

Each channel holds its orthonormal value times a gain. Lifting has determinant one, so a step can
move gain from one channel to another but can't remove it; what is left becomes the output scale.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import isclose, log2, sqrt

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.window_lattice import rotation
from fbhw.lifting.rotations import NEGLIGIBLE, Form, three_lift_forms, two_lift_forms
from fbhw.lifting.scheme import (
    Butterfly,
    Delay,
    Lift,
    LiftingScheme,
    Negate,
    Permute,
    Step,
    Tap,
    Term,
    lift,
)

ROOT_TWO = sqrt(2)
HADAMARD = np.array([[1, 1], [1, -1]]) / ROOT_TWO

# Two lifts take a constant of tan θ, and part the gains by 1/cos² θ. Past this, three do better.
_LEAST_COSINE = 0.6
_NO_TURN = 1e-13


class FlowGraph:
    """Collects the steps of a scheme, one two-channel block at a time."""

    def __init__(self, channels: int, spare_lift: bool = False) -> None:
        """With `spare_lift`, a rotation's three lifts get a fourth, by zero, for the search."""
        self._spare_lift = spare_lift
        self.gains = [1.0] * channels
        self._steps: list[Step] = []
        self._multipliers: dict[str, float] = {}
        self._rotations = 0

    def negate(self, channel: int) -> None:
        self._steps.append(Negate(channel))

    def delay(self, channel: int, beats: int) -> None:
        self._steps += [Delay(channel, beats)] * (beats != 0)

    def butterfly(self, first: int, second: int, gain: float | None = None) -> None:
        """(a, b) becomes (a + b, a − b) / √2, the sum with `gain`, or with whatever is cheapest."""
        own, other = self.gains[first], self.gains[second]
        if gain is None and isclose(own, other):
            self._steps.append(Butterfly(first, second))
            self.gains[first] = self.gains[second] = own * ROOT_TWO
            return
        ratio = _power_of_two(own / other)
        if gain is None:
            # Raising the weaker channel shifts the stronger one right, which loses least.
            gain = own * ROOT_TWO if own < other else own / ROOT_TWO
        if ratio and isclose(gain, own * ROOT_TWO):
            self._steps += [lift(first, ratio, second), Negate(second)]
            self._steps.append(lift(second, 1 / (2 * ratio), first))
        elif ratio and isclose(gain, own / ROOT_TWO):
            self._steps += [Negate(second), lift(second, 1 / ratio, first)]
            self._steps.append(lift(first, ratio / 2, second, -1))
        else:
            self.rotate(first, second, HADAMARD, gain)
            return
        self.gains[first], self.gains[second] = gain, own * other / gain

    def rotate(self, first: int, second: int, matrix: FloatArray, gain: float) -> None:
        """Apply an orthonormal matrix in three lifts, leaving `gain` on the first channel."""
        before = np.array([self.gains[first], self.gains[second]])
        after = np.array([gain, before.prod() / gain])
        form = three_lift_forms(after[:, None] * matrix / before)[0]
        self._add(
            first, second, replace(form, constants=form.constants + (0.0,) * self._spare_lift)
        )
        self.gains[first], self.gains[second] = map(float, after)

    def rotate_scaled(self, first: int, second: int, matrix: FloatArray, leading: int) -> None:
        """Apply it in two lifts. The output `leading`, 0 or 1, comes first and gains the more."""
        before = np.array([self.gains[first], self.gains[second]])
        forms = two_lift_forms(matrix / before)
        form = next(form for form in forms if form.first ^ form.swapped == leading)
        self._add(first, second, form)
        self.gains[first], self.gains[second] = (1 / abs(factor) for factor in form.factors)

    def rotate_in_place(self, first: int, second: int, matrix: FloatArray, scaled: bool) -> None:
        """A rotation that exchanges no channels, since one may lag the other.

        If it is `scaled`, it may leave gains whose product is the same, and so save a lift.
        """
        before = np.array([self.gains[first], self.gains[second]])
        form = _form_in_place(matrix, before, scaled)
        self._add(first, second, form)
        if len(form.constants) == 2:
            self.gains[first], self.gains[second] = (1 / abs(factor) for factor in form.factors)
        elif form.constants:
            self.gains[first] = self.gains[second] = sqrt(before.prod())

    def delay_rotated(self, late: int, other: int, matrix: FloatArray, beats: int) -> None:
        """Rotate two channels of one gain, delay the first, and rotate them back.

        The lifts back share the multipliers of those forth, so DC passes whatever their values.
        """
        form = _form_in_place(matrix, np.ones(2), scaled=True)
        names, pair = self._named(form), (late, other)
        turns = [(pair[n % 2], name, pair[1 - n % 2]) for n, name in enumerate(names, form.first)]
        self._steps += [lift(*turn) for turn in turns[:-1]]
        for target, name, source in turns[-1:]:  # this lift and its inverse are one product
            taps = Tap(source), Tap(source, beats if source == late else -beats, sign=-1)
            self._steps.append(Lift(target, (Term(name, taps),)))
        self.delay(late, beats)
        self._steps += [lift(*turn, sign=-1) for turn in reversed(turns[:-1])]

    def mix(self, channels: Sequence[int], matrix: FloatArray, gains: Sequence[float]) -> None:
        """Apply any orthonormal matrix by plane rotations. The product of the gains must stay."""
        work = np.array(matrix)
        for row, first in enumerate(channels):
            for column, second in enumerate(channels[row + 1 :], row + 1):
                turn = rotation(np.arctan2(work[row, column], work[row, row]))
                work[:, [row, column]] = work[:, [row, column]] @ turn.T
                self.rotate(first, second, turn, gains[row])
            if work[row, row] < 0:
                self.negate(first)

    def scheme(self, name: str, outputs: list[int]) -> LiftingScheme:
        gains = [self.gains[channel] for channel in outputs]
        return LiftingScheme(
            name=name,
            steps=(*self._steps, Permute(tuple(outputs))),
            multipliers=self._multipliers,
            scale=tuple(float(_power_of_two(1 / gain) or 1 / gain) for gain in gains),
            free_forms=True,
        )

    def _add(self, first: int, second: int, form: Form) -> None:
        self._steps += form.steps((first, second), self._named(form), len(self.gains))

    def _named(self, form: Form) -> list[str]:
        self._rotations += bool(form.constants)
        names = [f"r{self._rotations}{letter}" for letter in "abcd"[: len(form.constants)]]
        self._multipliers.update(zip(names, form.constants, strict=True))
        return names


def _form_in_place(matrix: FloatArray, gains: FloatArray, scaled: bool) -> Form:
    """No lifts, two that leave the gains as even as they can, or three that make them equal."""
    cos, sin = np.abs(matrix[0])
    if sin <= _NO_TURN:
        return Form(0, (), False, (matrix[0, 0], matrix[1, 1]))
    if (scaled and cos >= _LEAST_COSINE) or sin <= NEGLIGIBLE:
        forms = two_lift_forms(matrix / gains)
        forms.sort(key=lambda form: round(max(map(abs, form.factors)), 9))
    else:
        forms = three_lift_forms(sqrt(gains.prod()) * matrix / gains)
    return next(form for form in forms if not form.swapped)


def _power_of_two(value: float) -> Fraction | None:
    nearest = Fraction(2) ** round(log2(value))
    return nearest if isclose(value, nearest) else None
