"""Any cascade on the tape, so that a structure is written once for both its loss and its bank."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fbhw.banks.cascade import Block, Cascade, Mix, Stage, Step
from fbhw.design.blocks import after_blocks
from fbhw.design.tape import Node, inverse, joined


@dataclass(frozen=True)
class TapedStage:
    """A stage of that `kind` with its matrix on the tape. Only a `Step` has a `delay`."""

    kind: type[Stage]
    matrix: Node
    delay: int = 0

    def fixed(self) -> Stage:
        matrix = self.matrix.value
        return Step(matrix, self.delay) if self.kind is Step else self.kind(matrix)

    def dual(self) -> "TapedStage":
        """The inverse, transposed and reversed in time."""
        if self.kind is Step:
            return TapedStage(Step, -self.matrix.T, -self.delay)
        return TapedStage(self.kind, (inverse(self.matrix) if self.kind is Mix else self.matrix).T)


def cascade_of(stages: Sequence[TapedStage]) -> Cascade:
    return Cascade(tuple(stage.fixed() for stage in stages))


def analysis_of(stages: Sequence[TapedStage]) -> Node:
    """The analysis kernels, with whatever zeros the stages leave at both ends."""
    channels = len(stages[0].matrix)
    kernels = Node(np.eye(channels)[::-1])
    for stage in stages:
        if stage.kind is Block:
            kernels = after_blocks(kernels, [stage.matrix])
        elif stage.kind is Mix:
            kernels = stage.matrix @ kernels
        else:
            gap = Node(np.zeros((channels, channels * abs(stage.delay))))
            order = 1 if stage.delay > 0 else -1
            lifted = joined([gap, stage.matrix @ kernels][::order], 1)
            kernels = joined([kernels, gap][::order], 1) + lifted
    return kernels


def both_sides_of(stages: Sequence[TapedStage]) -> tuple[Node, Node]:
    """The analysis kernels, and the synthesis kernels reversed."""
    return analysis_of(stages), analysis_of([stage.dual() for stage in stages])
