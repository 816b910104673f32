"""The two-channel bank whose lowpass is exactly shift-invariant, and which nearly reconstructs.

With E and Q symmetric and P antisymmetric,

    √2·H₀(z) = (1 + z⁻¹)·E(z²)        √2·H₁(z) = (1 − z⁻¹)·Q(z²) + (1 + z⁻¹)·P(z²)

The synthesis H₁(−z), −H₀(−z) cancels the alias, and leaves the distortion E(z²)·Q(z²).
"""

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.design.shifts.loss import ShiftLoss
from fbhw.design.tape import Node, joined, value_and_gradient

_POINTS_A_TAP = 16
# Room for what the distortion does between the points of the grid.
_MARGIN = 0.995


def exactly_invariant_bank(length: int, loss: ShiftLoss, tolerance: float) -> FilterBank:
    """The best bank of 4k + 2 taps whose distortion stays within `tolerance` of 1.

    A point holds the k outer taps of E, of Q and of P. Their centre taps are 1, 1 and 0.
    """
    from scipy.optimize import minimize

    reach = length // 4
    grid = np.linspace(0, np.pi, _POINTS_A_TAP * length)
    cosines = 2 * np.cos(np.outer(grid, np.arange(reach, 0, -1)))

    def distortion(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """E·Q over its mean, less 1, in units of the tolerance; and its slopes."""
        lowpass, highpass, _ = point.reshape(3, reach)
        low, high, mean = 1 + cosines @ lowpass, 1 + cosines @ highpass, 1 + 2 * lowpass @ highpass
        ratio = low * high / mean
        slopes = np.hstack([cosines * high[:, None], cosines * low[:, None], 0 * cosines])
        slopes -= 2 * np.outer(ratio, np.concatenate([highpass, lowpass, np.zeros(reach)]))
        return (ratio - 1) / tolerance, slopes / (mean * tolerance)

    point = minimize(
        lambda point: value_and_gradient(lambda node: loss(*_filters(node)), point),
        np.zeros(3 * reach),
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda point: _MARGIN + np.kron([1, -1], distortion(point)[0]),
            "jac": lambda point: np.kron([[1], [-1]], distortion(point)[1]),
        },
        options={"maxiter": 300, "ftol": 1e-10},
    ).x
    # A search that stopped outside the limit retreats towards Haar's bank, which has no error.
    while np.abs(distortion(point)[0]).max() > (1 + _MARGIN) / 2:
        point[: 2 * reach] *= 0.99
    analysis, synthesis = _filters(Node(point))
    return FilterBank("bank", analysis.value, synthesis.value)


def _filters(point: Node) -> tuple[Node, Node]:
    outer = point.reshape(3, -1)
    mirrored = outer[:, ::-1] * np.array([[1], [1], [-1]])
    halves = joined([outer, np.array([[1.0], [1.0], [0.0]]), mirrored], 1)
    lowpass, gain = halves[:1], halves[:1].sum() * 2**0.5
    highpass = halves[1:] * (gain / 2 / (lowpass * halves[1:2]).sum())
    both, alternate = np.ones((1, 2)), np.array([[1.0, -1.0]])
    rows = (lowpass / gain).T @ both, highpass.T @ np.vstack([alternate, both])
    analysis = joined([row.reshape(1, -1) for row in rows])
    signs = np.outer([1, -1], (-1.0) ** np.arange(analysis.value.shape[1]))
    return analysis, analysis[::-1] * signs
