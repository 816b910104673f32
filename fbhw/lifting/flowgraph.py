"""Lifting a flow graph of orthonormal butterflies and rotations, keeping track of gains.

Each channel holds its orthonormal value times a gain. Lifting has determinant one, so a step can
move gain from one channel to another but can't remove it; what is left becomes the output scale.
"""

from dataclasses import replace
from fractions import Fraction
from math import isclose, log2, sqrt

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.lifting.rotations import Form, three_lift_forms, two_lift_forms
from fbhw.lifting.scheme import Butterfly, LiftingScheme, Negate, Permute, Step, lift

ROOT_TWO = sqrt(2)
HADAMARD = np.array([[1, 1], [1, -1]]) / ROOT_TWO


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
        self._rotations += 1
        names = [f"r{self._rotations}{letter}" for letter in "abcd"[: len(form.constants)]]
        self._multipliers.update(zip(names, form.constants, strict=True))
        self._steps += form.steps((first, second), names, len(self.gains))


def _power_of_two(value: float) -> Fraction | None:
    nearest = Fraction(2) ** round(log2(value))
    return nearest if isclose(value, nearest) else None
