"""Damped Gauss-Newton for equations whose Jacobian may be singular at the solution."""

from collections.abc import Callable, Iterator

import numpy as np

from fbhw.arrays import FloatArray

Function = Callable[[FloatArray], FloatArray]

_DAMPINGS = 10.0 ** -np.arange(2, 15)


def solve_near(
    start: FloatArray, residual: Function, jacobian: Function, *, goal: float, rounds: int = 30
) -> tuple[FloatArray, float]:
    """A point near `start` whose residual has norm `goal`, or as little as was reached; and that.

    One SVD a round serves every damping, so no schedule of dampings has to be guessed.
    """
    point, size = start, float(np.linalg.norm(residual(start)))
    for _ in range(rounds):
        if size <= goal or not np.isfinite(size):
            break
        before = size
        for trial, trial_size in _trials(point, residual, jacobian(point)):
            if trial_size < 0.97 * size:
                point, size = trial, trial_size
            if size <= goal:
                break
        if size == before:
            break
    return point, size


def _trials(
    origin: FloatArray, residual: Function, slopes: FloatArray
) -> Iterator[tuple[FloatArray, float]]:
    """Steps with their residual norms, shortest first."""
    try:
        left, singular, right = np.linalg.svd(slopes, full_matrices=False)
    except np.linalg.LinAlgError:
        return

    def step(errors: FloatArray, damping: float) -> FloatArray:
        return (singular * (errors @ left) / (singular**2 + damping**2)) @ right

    start_errors = residual(origin)
    for damping in _DAMPINGS * max(singular[0], 1e-100):
        trial = origin - step(start_errors, damping)
        if (length := float(np.linalg.norm(trial - origin))) > 1 + np.linalg.norm(origin):
            return
        # A long step along a flat valley climbs its wall, so come down by the steep directions.
        for _ in range(3):
            errors = residual(trial)
            yield trial, float(np.linalg.norm(errors))
            trial = trial - step(errors, max(damping, 3 * length * singular[0]))
