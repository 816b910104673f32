"""The symmetric lowpass with M zeros at π whose quadrature mirror bank errs least."""

import numpy as np

from fbhw.arrays import FloatArray

# About 32 points a ripple, which find its top to 0.1%.
_POINTS_A_TAP = 16
# Below this the error is the rounding of its own sum.
_NOISE = 1e-13


class MirrorProblem:
    """R(ω) − 1 for Ĝ(ω) = cos(ω/2)^M · S(ω), as a function of L free weights, with Ĝ(0) = 1.

    R(ω) = Ĝ(ω)² + Ĝ(π − ω)² is even about π/2, so the grid ends there.
    """

    def __init__(self, zeros: int, half_order: int) -> None:
        from scipy.linalg import null_space

        length = zeros + 2 * half_order + 1
        basis = _basis(zeros, half_order)
        gains = basis.sum(axis=0)
        self._origin = basis @ gains / (gains @ gains)
        self._directions = basis @ null_space(gains[None])
        self._grid = np.linspace(0, np.pi / 2, _POINTS_A_TAP * length)
        cosines = np.cos(np.array([self._grid, np.pi - self._grid])[..., None] * _times(length))
        self._fixed, self._free = cosines @ self._origin, cosines @ self._directions

    def lowpass(self, weights: FloatArray) -> FloatArray:
        """The taps of G = √2·Ĝ."""
        taps = self._origin + self._directions @ weights
        return (taps + taps[::-1]) / np.sqrt(2)

    def errors(self, weights: FloatArray) -> FloatArray:
        return ((self._fixed + self._free @ weights) ** 2).sum(axis=0) - 1

    def peak(self, weights: FloatArray) -> float:
        return float(np.abs(self.errors(weights)).max())

    def slopes(self, weights: FloatArray) -> FloatArray:
        return 2 * ((self._fixed + self._free @ weights)[..., None] * self._free).sum(axis=0)

    def starts(self, count: int) -> list[FloatArray]:
        """Fits to the roots of maximally flat halfband filters, from gentle to steep.

        Each local minimum has its own width of transition band.
        """
        from scipy.special import betainc

        free, starts = np.vstack(list(self._free)), []
        for flatness in np.geomspace(2 * len(self._origin), 1, count):
            power = betainc(flatness, flatness, np.cos(self._grid / 2) ** 2)
            wanted = np.sqrt([power, 1 - power]) - self._fixed
            starts.append(np.linalg.lstsq(free, wanted.ravel())[0])
        return starts

    def least_squares(self, start: FloatArray) -> FloatArray:
        from scipy.optimize import least_squares

        # The scaling is named, since SciPy 1.16 changed its default.
        return least_squares(
            self.errors, start, self.slopes, method="lm", x_scale="jac", max_nfev=300
        ).x

    def minimax(self, start: FloatArray) -> FloatArray:
        """The least t with −t ≤ R − 1 ≤ t, by sequential quadratic programming."""
        from scipy.optimize import minimize

        if (unit := self.peak(start)) < _NOISE:
            return start
        # In these coordinates a unit step moves the errors by about their own size.
        _, singular, right = np.linalg.svd(self.slopes(start), full_matrices=False)
        axes = right.T * unit / (singular / np.sqrt(len(self._grid)) + np.sqrt(unit))

        def margins(point: FloatArray) -> FloatArray:
            errors = self.errors(start + axes @ point[:-1]) / unit
            return point[-1] + np.concatenate([errors, -errors])

        def margin_slopes(point: FloatArray) -> FloatArray:
            slopes = self.slopes(start + axes @ point[:-1]) @ axes / unit
            return np.pad(np.vstack([slopes, -slopes]), ((0, 0), (0, 1)), constant_values=1)

        bound = np.eye(len(start) + 1)[-1]
        point = minimize(
            lambda point: (point[-1], bound),
            bound,
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": margins, "jac": margin_slopes},
            options={"maxiter": 60, "ftol": 1e-8},
        ).x
        return min(start, start + axes @ point[:-1], key=self.peak)


def _times(length: int) -> FloatArray:
    return np.arange((1 - length) / 2, length / 2, dtype=np.float64)


def _basis(zeros: int, half_order: int) -> FloatArray:
    """Orthonormal columns of symmetric taps, each with that many zeros at π.

    The paper's cos(ω/2)^M · cos nω span the same filters, but are nearly dependent for large M.
    Jacobi polynomials in cos ω are orthogonal under that weight.
    """
    from scipy.special import eval_jacobi

    length = zeros + 2 * half_order + 1
    grid = (np.arange(length)[:, None] + 0.5) * np.pi / length
    polynomials = eval_jacobi(np.arange(half_order + 1), -0.5, zeros - 0.5, np.cos(grid))
    taps = np.cos(grid * _times(length)).T @ (np.cos(grid / 2) ** zeros * polynomials)
    return np.asarray(taps / np.linalg.norm(taps, axis=0), dtype=float)
