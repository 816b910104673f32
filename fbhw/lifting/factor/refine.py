"""Fitting a scheme's multipliers to the taps, to remove the error that factoring piles up."""

from dataclasses import replace

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.newton import solve_near
from fbhw.lifting.factor.check import wanted_response
from fbhw.lifting.factor.terms import snapped
from fbhw.lifting.response import run_steps, window_of
from fbhw.lifting.scheme import LiftingScheme

_LARGEST_JACOBIAN = 1_500_000
_NUDGE = 1e-5


def refined(scheme: LiftingScheme, bank: FilterBank, *, keep_scale: bool = False) -> LiftingScheme:
    """The same steps with the multipliers and scales that fit best; unchanged if it is huge."""
    names = list(scheme.multipliers)
    start = list(window_of(scheme.steps, scheme.channels).identity())
    peaks = np.abs(bank.analysis).max(axis=1)[:, None]
    wanted = wanted_response(scheme, bank) / peaks
    scale = np.array(scheme.scale)
    point = np.array([*scheme.multipliers.values(), *([] if keep_scale else np.ones(len(scale)))])
    if not 0 < point.size * wanted.size <= _LARGEST_JACOBIAN:
        return scheme

    def scales(points: FloatArray) -> FloatArray:
        return scale if keep_scale else scale * points[..., len(names) :]

    def residuals(points: FloatArray) -> FloatArray:
        values = {name: points[:, index, None] for index, name in enumerate(names)}
        rows = np.broadcast_arrays(*run_steps(scheme.steps, start, values), points[:, :1])[:-1]
        responses = np.ascontiguousarray(np.stack(rows, axis=1)) * scales(points)[..., None] / peaks
        return (responses - wanted).reshape(len(points), -1)

    def jacobian(point: FloatArray) -> FloatArray:
        # Exact but for rounding: the response is at most quadratic in nearly every multiplier.
        nudges = _NUDGE * np.eye(len(point))
        return (residuals(point + nudges) - residuals(point - nudges)).T / (2 * _NUDGE)

    point, _ = solve_near(
        point, lambda point: residuals(point[None])[0], jacobian, goal=1e-13, rounds=4
    )
    multipliers = {name: snapped(float(point[index])) for index, name in enumerate(names)}
    multipliers |= {name: max(multipliers[name], 0.0) for name in scheme.gain_names}
    return replace(scheme, multipliers=multipliers, scale=tuple(scales(point).tolist()))
