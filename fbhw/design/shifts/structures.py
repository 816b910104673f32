"""Banks that reconstruct for any parameters, in the forms that a plain `Lattice` lacks."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.cascade import Block, Cascade, Mix, Stage, Step
from fbhw.design.autodiff import Variable, cos, inverse, joined, sin
from fbhw.design.blocks import after_blocks
from fbhw.design.stages import VariableStage, both_sides_of, cascade_of

# Left free, stages drift towards huge entries that cancel, for a last trace of coding gain.
# Those would cost digits here and adders in hardware.
_LARGEST_STEP, _LARGEST_RATIO, _LARGEST_STRETCH = 8, 16, 4


class Structure(Protocol):
    """What a `Lattice` offers."""

    def start(self, generator: np.random.Generator, number: int) -> FloatArray: ...

    def kernels(self, point: Variable) -> tuple[Variable, Variable | None]: ...

    def cascade(self, point: FloatArray) -> Cascade: ...


class _Staged(ABC):
    def kernels(self, point: Variable) -> tuple[Variable, Variable | None]:
        return both_sides_of(self._stages(point))

    def cascade(self, point: FloatArray) -> Cascade:
        return cascade_of(self._stages(Variable(point)))

    @abstractmethod
    def _stages(self, point: Variable) -> list[VariableStage]: ...


@dataclass(frozen=True)
class SymmetricSteps(_Staged):
    """Two symmetric filters of 2·steps ± 1 taps; the longer is the lowpass.

    Each step adds a multiple of the two neighbours to every other sample. The last two are not
    free: they give the highpass its zeros at DC and the lowpass its zeros at π.
    """

    steps: int

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        # The product of many large steps has no digits left, so no slope to follow.
        return generator.standard_normal(self.steps - 2) * min(1, 16 / self.steps)

    def _stages(self, point: Variable) -> list[VariableStage]:
        # What each channel holds for a constant input, and for an alternating one.
        at_dc, at_pi = [Variable(np.ones(()))] * 2, [Variable(np.ones(()))] * 2
        stages = []
        for index, to_go in enumerate(range(self.steps, 0, -1)):
            target, source = (to_go + 1) % 2, to_go % 2
            if to_go > 2:
                weight = sin(point[index] / _LARGEST_STEP) * _LARGEST_STEP
            elif to_go == 2:
                weight = at_dc[1] / at_dc[0] * -0.5
            else:
                weight = at_pi[0] / at_pi[1] * 0.5
            at_dc[target] = at_dc[target] + at_dc[source] * weight * 2
            at_pi[target] = at_pi[target] - at_pi[source] * weight * 2
            lift = weight * np.outer(np.eye(2)[target], np.eye(2)[source])
            stages += [VariableStage(Step, lift), VariableStage(Step, lift, source - target)]
        gains = np.diag([2**0.5, 0]) / at_dc[0] + np.diag([0, 2**0.5]) / at_pi[1]
        return [*stages, VariableStage(Mix, gains)]


@dataclass(frozen=True)
class LinearPhasePair(_Staged):
    """A symmetric and an antisymmetric filter of 2·blocks + 2 taps: Haar's, then ½·[1 1/v; v 1].

    A point holds the size of each v, and then its sign.
    """

    blocks: int

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        return generator.standard_normal(2 * self.blocks)

    def _stages(self, point: Variable) -> list[VariableStage]:
        stages = [VariableStage(Mix, Variable(np.array([[1, 1], [1, -1]]) / 2**0.5))]
        for block, sign in enumerate(np.copysign(1, point.value[self.blocks :])):
            ratio = _moderate(point[block], _LARGEST_RATIO) * sign
            doubled = ratio * np.eye(2, k=-1) + np.eye(2, k=1) / ratio + np.eye(2)
            stages.append(VariableStage(Block, doubled * 0.5))
        return stages


# From (lowpass, even, odd) to the mirror pair and the middle filter between them, and back.
_PAIR = np.array([[1, 0, 1], [0, 2**0.5, 0], [1, 0, -1]]) / 2**0.5
_LAST_OF_PAIR = np.outer(_PAIR[2], _PAIR[2])


@dataclass(frozen=True)
class LinearPhaseTriple(_Staged):
    """Two even filters and an odd one, of 6·blocks + 3 taps; only the first passes DC.

    Each block delays an even signal by one beat, and a mirror pair by none and by two.
    """

    blocks: int

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        """A paraunitary bank."""
        return np.outer(generator.uniform(-np.pi, np.pi, self.blocks), [1, 0, 0]).ravel()

    def _stages(self, point: Variable) -> list[VariableStage]:
        first = np.array([[1, 1, 1], [1, -2, 1], [1, 0, -1]]) / np.sqrt([[3], [6], [2]])
        stages, across, up = [VariableStage(Mix, Variable(first))], np.eye(1, 3), np.eye(1, 3, 1)
        for block in range(self.blocks):
            angle, skew, stretch = (point[3 * block + index] for index in range(3))
            other = angle + sin(skew)
            paired = (cos(angle) * across + sin(angle) * up) * _moderate(stretch, _LARGEST_STRETCH)
            basis = _PAIR @ joined([paired, cos(other) * up - sin(other) * across, np.eye(1, 3, 2)])
            back = inverse(basis)
            stages += [VariableStage(Block, back[:, late:] @ basis[late:]) for late in (1, 2)]
        return stages


@dataclass(frozen=True)
class MirrorImage:
    """Three channels whose responses are mirror images about π/2, from any one-regular `inner`.

    With U and V the sum and difference of its filters 0 and 2, and C its filter 1,

        H₀(z) = H₂(−z) = U(z²) + z⁻³·V(z²)        H₁(z) = C(z²)

    So N taps become 2N + 2, and paraunitarity and linear phase carry over.
    """

    inner: Structure

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        return self.inner.start(generator, number)

    def kernels(self, point: Variable) -> tuple[Variable, Variable | None]:
        analysis, synthesis = self.inner.kernels(point)
        return _mirrored(analysis), None if synthesis is None else _mirrored(synthesis)

    def cascade(self, point: FloatArray) -> Cascade:
        # Every other sample, oldest first, is the last beat's middle one and this beat's ends.
        stages: list[Stage] = [Block(np.diag([0.0, 1.0, 0.0])), Mix(np.eye(3)[[1, 0, 2]])]
        for stage in self.inner.cascade(point).stages:
            stages += [stage] * (2 if isinstance(stage, Block) else 1)
        return Cascade((*stages, Block(_LAST_OF_PAIR)))


def _moderate(angle: Variable, most: float) -> Variable:
    """A factor from 1/most to most."""
    share = sin(angle) * ((most - 1) / (most + 1))
    return (1.0 + share) / (1.0 - share)


def _mirrored(kernels: Variable) -> Variable:
    taps = kernels.reshape(3, -1, 1)
    spaced = joined([taps, np.zeros(taps.value.shape)], 2).reshape(3, -1)
    return after_blocks(spaced, [Variable(_LAST_OF_PAIR)])
