"""The ways to lift a constant 2×2 matrix without exchanging its channels."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.rotations import NEGLIGIBLE, three_lift_constants

Matrix = Sequence[Sequence[float]]


class LiftedPair(NamedTuple):
    """Lifts as (target, weight) in signal order, then a gain on each channel."""

    lifts: tuple[tuple[int, float], ...]
    gains: tuple[float, float]

    @property
    def peak(self) -> float:
        return max((abs(weight) for _, weight in self.lifts), default=0.0)

    def apply(self, ladder: Ladder, channels: Sequence[int] = (0, 1)) -> None:
        """Append to a ladder whose gains on these channels the matrix already included."""
        ladder.take_gains(channels)
        for target, weight in self.lifts:
            ladder.shear(channels[target], channels[1 - target], weight)
        for channel, gain in zip(channels, self.gains, strict=True):
            ladder.gain(channel, gain)


def owing(matrix: Matrix, gains: Sequence[float]) -> Matrix:
    """The matrix that follows these gains, with them included."""
    return [[row[0] * gains[0], row[1] * gains[1]] for row in matrix]


def two_lifts(matrix: Matrix) -> Iterator[LiftedPair]:
    """With whatever gains that leaves: first into channel 1, then first into channel 0."""
    determinant = _determinant(matrix)
    for first, other in (1, 0), (0, 1):
        pivot, beside = matrix[first][first], matrix[first][other]
        if abs(pivot) > NEGLIGIBLE * abs(beside):
            lifts = (first, beside / pivot), (other, matrix[other][first] * pivot / determinant)
            gains = pivot, determinant / pivot
            yield LiftedPair(lifts, gains[::-1] if first else gains)


def three_lifts(matrix: Matrix, gain: float) -> Iterator[LiftedPair]:
    """With `gain` left on channel 0, starting from either side."""
    gains = gain, _determinant(matrix) / gain
    unit = [[entry / size for entry in row] for row, size in zip(matrix, gains, strict=True)]
    for outer, inner in (1, 0), (0, 1):
        if constants := three_lift_constants(unit, outer):
            yield LiftedPair(tuple(zip((outer, inner, outer), constants, strict=True)), gains)


def unit_lifts(matrix: Matrix) -> Iterator[LiftedPair]:
    """Three lifts that leave gains of one size."""
    for sign in 1, -1:
        yield from three_lifts(matrix, sign * math.sqrt(abs(_determinant(matrix))))


def dyadic_lifts(matrix: Matrix) -> Iterator[LiftedPair]:
    """Three lifts with a power of two in the middle.

    That leaves two multipliers, as two lifts do, but needs no large diagonal entry, and keeps
    dyadic taps dyadic where a pivot such as 3 would not.
    """
    determinant = _determinant(matrix)
    for outer, inner in (1, 0), (0, 1):
        entry = matrix[inner][outer]
        if (size := abs(entry) / math.sqrt(abs(determinant))) > NEGLIGIBLE:
            for power in math.floor(math.log2(size)), math.floor(math.log2(size)) + 1:
                gain = math.copysign(entry / 2.0**power, matrix[inner][inner])
                forms = three_lifts(matrix, determinant / gain if inner else gain)
                yield from (form for form in forms if form.lifts[0][0] == outer)


def _determinant(matrix: Matrix) -> float:
    return matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0]
