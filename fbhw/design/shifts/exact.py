"""The two-channel bank whose lowpass is exactly shift-invariant, and which nearly reconstructs.

With E and Q symmetric and P antisymmetric,

    √2·H₀(z) = (1 + z⁻¹)·E(z²)        √2·H₁(z) = (1 − z⁻¹)·Q(z²) + (1 + z⁻¹)·P(z²)

The synthesis H₁(−z), −H₀(−z) cancels the alias, and leaves the distortion E(z²)·Q(z²).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.design.autodiff import Variable, inverse, joined, log

_POINTS_A_TAP = 64
# Room for what the distortion does between the points of the grid.
_MARGIN = 0.995


@dataclass(frozen=True)
class PairedTaps:
    """Filters of 4·reach + 2 taps, whose distortion is meant to stay within `tolerance` of 1.

    A point holds the outer taps of E and of P, and how far Q's are from the least-squares inverse
    of E, in units of the tolerance. That keeps the search's valley wide, however small that is.
    """

    reach: int
    tolerance: float

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        """Haar's lowpass, which has no distortion."""
        return np.outer([0, 0, 0.1 * bool(number)], generator.standard_normal(self.reach)).ravel()

    def kernels(self, point: Variable) -> tuple[Variable, Variable]:
        """The analysis and the synthesis."""
        lowpass, partner = (self._whole(half, 1) for half in self._halves(point))
        odd = self._whole(joined([point.reshape(3, -1)[2:].T, np.zeros((1, 1))]), -1)
        same, opposite = np.array([[1, 1]]) / 2**0.5, np.array([[1, -1]]) / 2**0.5
        rows = lowpass @ same, partner @ opposite + odd @ same
        analysis = joined([row.reshape(1, -1) for row in rows])
        signs = np.outer([1, -1], (-1.0) ** np.arange(4 * self.reach + 2))
        return analysis, analysis[::-1] * signs

    def barrier(self, point: Variable) -> Variable:
        """Grows without bound as the distortion nears its limit, and has no value beyond."""
        lowpass, partner = (self._cosines @ half for half in self._halves(point))
        shares = (lowpass * partner - 1.0) / (_MARGIN * self.tolerance)
        return log(1.0 - shares * shares).sum() / -len(shares)

    def _halves(self, point: Variable) -> tuple[Variable, Variable]:
        """E and Q up to their centres, as columns, with E(1) = 1 and a mean distortion of 1."""
        outer = point.reshape(3, -1).T
        lowpass = joined([outer[:, :1], 1.0 - outer[:, :1].sum(0) * 2])
        products = (self._cosines @ lowpass) * self._cosines
        partner = inverse(products.T @ products) @ products.sum(0).T
        partner = partner + joined([outer[:, 1:2] * self.tolerance, np.zeros((1, 1))])
        return lowpass, partner / ((products @ partner).sum() / len(products))

    def _whole(self, half: Variable, sign: int) -> Variable:
        return joined([half, half[-2::-1] * sign])

    @cached_property
    def _cosines(self) -> FloatArray:
        """From half of a symmetric filter to its response."""
        points = _POINTS_A_TAP * (self.reach + 1)
        lags = np.arange(self.reach, -1, -1)
        return np.cos(np.outer(np.arange(points) + 0.5, lags) * np.pi / points) * (1 + (lags > 0))
