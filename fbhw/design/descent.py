"""One run of a quasi-Newton method, downhill from a point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.design.autodiff import Variable, value_and_gradient

Loss = Callable[[Variable], Variable]

# Beyond this many parameters, a whole inverse Hessian costs more than it saves.
_DENSE = 1000
_NEGLIGIBLE = 1e-14
_LINE_TRIALS = 30


@dataclass(frozen=True)
class Place:
    """A point and its loss. It is `settled` if more iterations would gain nothing."""

    point: FloatArray
    loss: float
    settled: bool = False


def evaluate(loss: Loss, point: FloatArray) -> tuple[float, FloatArray]:
    """The value and gradient; the value is infinite at a point where a structure is singular."""
    try:
        with np.errstate(all="ignore"):
            value, gradient = value_and_gradient(loss, point)
        if np.isfinite(value + gradient.sum()):
            return value, gradient
    except np.linalg.LinAlgError:
        pass
    return np.inf, np.zeros(len(point))


def descend(loss: Loss, point: FloatArray, iterations: int) -> Place:
    """By the method of Broyden, Fletcher, Goldfarb and Shanno.

    SciPy's multiplies whole matrices in each iteration, and its limited-memory version needs
    several times the iterations on these ill-conditioned losses.
    """
    from scipy.linalg.blas import dsymv, dsyr2

    if len(point) > _DENSE:
        from scipy.optimize import minimize

        options = {"maxiter": iterations, "maxcor": 30, "ftol": _NEGLIGIBLE, "gtol": 0}
        found = minimize(
            lambda at: evaluate(loss, at), point, jac=True, method="L-BFGS-B", options=options
        )
        return Place(found.x, found.fun, settled=found.nit < iterations)
    value, gradient = evaluate(loss, point)
    inverse_hessian = np.eye(len(point), order="F") / max(1.0, float(np.linalg.norm(gradient)))
    for _ in range(iterations):
        direction = -dsymv(1, inverse_hessian, gradient)
        if (reached := _line_search(loss, point, value, gradient, direction)) is None:
            return Place(point, value, settled=True)
        step, value, next_gradient = reached
        change = next_gradient - gradient
        curvature, expected = step @ change, dsymv(1, inverse_hessian, change)
        partner = (step * (1 + change @ expected / curvature) / 2 - expected) / curvature
        inverse_hessian = dsyr2(1, step, partner, a=inverse_hessian, overwrite_a=True)
        point, gradient = point + step, next_gradient
    return Place(point, value)


def _line_search(
    loss: Loss, point: FloatArray, value: float, gradient: FloatArray, direction: FloatArray
) -> tuple[FloatArray, float, FloatArray] | None:
    """A step that meets Wolfe's conditions, with the value and gradient there."""
    slope = gradient @ direction
    if not -slope > _NEGLIGIBLE * abs(value):
        return None
    too_short, length, too_long = 0.0, 1.0, np.inf
    for _ in range(_LINE_TRIALS):
        there, gradient = evaluate(loss, point + length * direction)
        if there > value + 1e-4 * length * slope:
            too_long = length
        elif gradient @ direction < 0.9 * slope:
            too_short = length
        else:
            return length * direction, there, gradient
        length = min(3 * length, (too_short + too_long) / 2)
    return None
