"""What a shift-invariant design minimises."""

from dataclasses import dataclass

from fbhw.design.autodiff import Variable
from fbhw.design.objective import stopband_energy
from fbhw.design.shifts.measures import delay_spread, impulse_and_step, tree_of, unified_gain


@dataclass(frozen=True)
class ShiftLoss:
    """Equation (2) of the paper in dB, with stopband energy and the variation of energy added.

    The group delays alone lead towards Haar's lowpass, which aliases most, so that the subbands
    of any signal but an impulse would vary more, not less.
    """

    levels: int
    delay_weight: float
    energy_weight: float
    rho: float
    points: int

    def __call__(self, analysis: Variable, synthesis: Variable | None) -> Variable:
        tree = tree_of(analysis, self.levels)
        back = tree if synthesis is None else tree_of(synthesis, self.levels)
        loss = stopband_energy(analysis) - unified_gain(tree, back, rho=self.rho)
        if self.delay_weight:
            loss = loss + delay_spread(tree[-1], self.points) * self.delay_weight
        if self.energy_weight:
            impulse, step = impulse_and_step(tree)
            loss = loss + (impulse + step) * self.energy_weight
        return loss
