"""Any cascade with its gradient, so that one structure gives both a loss and a bank."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fbhw.banks.cascade import Block, Cascade, Mix, Stage, Step
from fbhw.design.autodiff import Variable, inverse, joined
from fbhw.design.blocks import after_blocks


@dataclass(frozen=True)
class VariableStage:
    """A stage of that `kind` whose matrix is a variable. Only a `Step` has a `delay`."""

    kind: type[Stage]
    matrix: Variable
    delay: int = 0

    def fixed(self) -> Stage:
        matrix = self.matrix.value
        return Step(matrix, self.delay) if self.kind is Step else self.kind(matrix)

    def dual(self) -> "VariableStage":
        """The inverse, transposed and reversed in time."""
        if self.kind is Step:
            return VariableStage(Step, -self.matrix.T, -self.delay)
        return VariableStage(
            self.kind, (inverse(self.matrix) if self.kind is Mix else self.matrix).T
        )


def cascade_of(stages: Sequence[VariableStage]) -> Cascade:
    return Cascade(tuple(stage.fixed() for stage in stages))


def analysis_of(stages: Sequence[VariableStage]) -> Variable:
    """The analysis kernels, with whatever zeros the stages leave at both ends."""
    channels = len(stages[0].matrix)
    kernels = Variable(np.eye(channels)[::-1])
    for stage in stages:
        if stage.kind is Block:
            kernels = after_blocks(kernels, [stage.matrix])
        elif stage.kind is Mix:
            kernels = stage.matrix @ kernels
        else:
            gap = Variable(np.zeros((channels, channels * abs(stage.delay))))
            order = 1 if stage.delay > 0 else -1
            lifted = joined([gap, stage.matrix @ kernels][::order], 1)
            kernels = joined([kernels, gap][::order], 1) + lifted
    return kernels


def both_sides_of(stages: Sequence[VariableStage]) -> tuple[Variable, Variable]:
    """The analysis kernels, and the synthesis kernels reversed."""
    return analysis_of(stages), analysis_of([stage.dual() for stage in stages])
