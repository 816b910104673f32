"""A paraunitary completion with its lowpass set free."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.banks.newton import solve_near
from fbhw.design.autodiff import Variable, joined, orthonormal, value_and_gradient
from fbhw.design.blocks import projector
from fbhw.design.stages import VariableStage, analysis_of, cascade_of


@dataclass(frozen=True, eq=False)
class Released:
    """Blocks of the `ranks`, then an orthogonal matrix. A `regular` one's first row is constant.

    A point is a matrix with M rows: the columns that span each block, then the matrix transposed.
    """

    channels: int
    ranks: tuple[int, ...]
    regular: bool

    def point_of(self, cascade: Cascade) -> FloatArray:
        columns = []
        for stage, rank in zip(cascade.stages, [*self.ranks, 0], strict=True):
            if isinstance(stage, Block):
                columns.append(np.linalg.eigh(stage.projector)[1][:, -rank:])
            elif isinstance(stage, Mix):
                columns.append(stage.matrix.T / np.linalg.norm(stage.matrix[0]))
        return np.hstack(columns).ravel()

    def stages(self, point: Variable) -> list[VariableStage]:
        columns, edges = point.reshape(self.channels, -1), np.cumsum([0, *self.ranks])
        spans = (columns[:, start:stop] for start, stop in pairwise(edges))
        constant = columns[:, edges[-1] :]
        if self.regular:
            sign = np.sign(constant.value[:, 0].sum())
            constant = joined([np.full((self.channels, 1), sign), constant[:, 1:]], 1)
        blocks = [VariableStage(Block, projector(span)) for span in spans]
        return [*blocks, VariableStage(Mix, orthonormal(constant).T)]

    def fitted(self, cascade: Cascade, lowpass: FloatArray) -> Cascade:
        """The nearest cascade with this lowpass, of unit norm.

        Each block is read off the ends of what is left, which are tiny in a long filter, so that
        peeling magnifies rounding errors. Moving all the blocks together removes them.
        """

        def first_filter(point: Variable) -> Variable:
            return analysis_of(self.stages(point))[0]

        def jacobian(point: FloatArray) -> FloatArray:
            def slopes(tap: int) -> FloatArray:
                return value_and_gradient(lambda node: first_filter(node)[tap], point)[1]

            return np.array([slopes(tap) for tap in range(len(lowpass))])

        point, _ = solve_near(
            self.point_of(cascade),
            lambda point: first_filter(Variable(point)).value - lowpass,
            jacobian,
            goal=3e-15,
        )
        return cascade_of(self.stages(Variable(point)))
