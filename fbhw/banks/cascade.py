"""A polyphase matrix as a product of simple stages: the form in which banks are designed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix


@dataclass(frozen=True, eq=False)
class Mix:
    """An invertible constant matrix."""

    matrix: FloatArray

    def polyphase(self) -> LaurentMatrix:
        return LaurentMatrix.constant(self.matrix)

    def inverse(self) -> LaurentMatrix:
        return LaurentMatrix.constant(np.linalg.inv(self.matrix))


@dataclass(frozen=True, eq=False)
class Block:
    """I − Π + z⁻¹·Π, where Π·Π = Π. It is paraunitary if the projector Π is symmetric."""

    projector: FloatArray

    def polyphase(self) -> LaurentMatrix:
        rest = np.eye(len(self.projector)) - self.projector
        return LaurentMatrix(np.array([rest, self.projector]))

    def inverse(self) -> LaurentMatrix:
        return LaurentMatrix(self.polyphase().coefficients[::-1], -1)


@dataclass(frozen=True, eq=False)
class Step:
    """I + z^−delay·N, where N·N = 0: a lift with the `weights` N, such as u·vᵀ with vᵀu = 0."""

    weights: FloatArray
    delay: int = 0

    def polyphase(self) -> LaurentMatrix:
        lifted = LaurentMatrix.constant(self.weights).delayed(self.delay)
        return LaurentMatrix.identity(len(self.weights)) + lifted

    def inverse(self) -> LaurentMatrix:
        return Step(-self.weights, self.delay).polyphase()


Stage = Mix | Block | Step


@dataclass(frozen=True, eq=False)
class Cascade:
    """Stages in the order that a beat (x[M·n], …, x[M·n + M − 1]) passes through them.

    >>> haar, later = np.array([[1, 1], [-1, 1]]), np.diag([0, 1])
    >>> Cascade((Block(later), Mix(haar))).polyphase().coefficients.tolist()
    [[[1.0, 0.0], [-1.0, 0.0]], [[0.0, 1.0], [0.0, 1.0]]]
    """

    stages: tuple[Stage, ...]

    def polyphase(self) -> LaurentMatrix:
        matrices = (stage.polyphase() for stage in self.stages)
        return reduce(lambda product, matrix: matrix @ product, matrices)

    def inverse(self) -> LaurentMatrix:
        inverses = (stage.inverse() for stage in self.stages)
        return reduce(lambda product, inverse: product @ inverse, inverses)
