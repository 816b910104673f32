"""What a scheme computes in real arithmetic, for one set of multipliers or many at once.

A response is one row of weights a channel, over a window of input samples, oldest first. For a
block transform that is its matrix.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.scheme import (
    Butterfly,
    Delay,
    Double,
    Gain,
    Lift,
    LiftingScheme,
    Negate,
    Permute,
    Step,
    Tap,
    Term,
)


@dataclass(frozen=True)
class Window:
    """The input beats that a response covers: `past` before the present one, `future` after."""

    channels: int
    past: int = 0
    future: int = 0

    @property
    def length(self) -> int:
        return self.channels * (self.past + 1 + self.future)

    def identity(self) -> FloatArray:
        """The response before any step."""
        return np.eye(self.channels, self.length, self.channels * self.past)


def window_of(steps: Iterable[Step], channels: int) -> Window:
    """A window that holds every channel's response after every step, whatever the multipliers."""
    reach = [(0, 0)] * channels  # least and greatest delay in each channel
    past = future = 0
    for step in steps:
        match step:
            case Lift(target, terms):
                for tap in (tap for term in terms for tap in term.taps):
                    least, greatest = reach[tap.channel]
                    reach[target] = _hull(reach[target], (least + tap.delay, greatest + tap.delay))
            case Butterfly(first, second):
                reach[first] = reach[second] = _hull(reach[first], reach[second])
            case Delay(channel, beats):
                reach[channel] = (reach[channel][0] + beats, reach[channel][1] + beats)
            case Permute(order):
                reach = [reach[source] for source in order]
        past = max(past, *(greatest for _, greatest in reach))
        future = max(future, *(-least for least, _ in reach))
    return Window(channels, past, future)


def run_steps(
    steps: Iterable[Step],
    rows: list[FloatArray],
    values: Mapping[str, ArrayLike],
    dual: bool = False,
) -> list[FloatArray]:
    """The responses after `steps`, from one array a channel, which is left unchanged.

    A value may be an array of shape (batch, 1); rows that depend on it then gain that batch axis.
    With `dual`, the steps come from `dual_steps`, and the rows are the synthesis filters.
    """
    rows = list(rows)
    channels = len(rows)
    for step in steps:
        match step:
            case Gain(target, (term,)) if dual:
                rows[target] = rows[target] / (1 + _factor(term, values))
            case Lift(target, terms):
                for term in terms:
                    factor = _factor(term, values)
                    for tap in term.taps:
                        source = _delayed(rows[tap.channel], tap.delay * channels)
                        rows[target] = _plus_product(rows[target], tap.sign, factor, source)
            case Butterfly(first, second):
                rows[first], rows[second] = rows[first] + rows[second], rows[first] - rows[second]
                if dual:
                    rows[first], rows[second] = rows[first] / 2, rows[second] / 2
            case Delay(channel, beats):
                rows[channel] = _delayed(rows[channel], beats * channels)
            case Permute(order):
                rows = [rows[source] for source in order]
            case Negate(channel):
                rows[channel] = -rows[channel]
            case Double(channel):
                rows[channel] = rows[channel] * (0.5 if dual else 2.0)
    return rows


def dual_steps(steps: Iterable[Step]) -> tuple[Step, ...]:
    """Steps for the inverse transpose: each lift runs from its target back to its taps."""
    dual: list[Step] = []
    for step in steps:
        if isinstance(step, Lift) and not isinstance(step, Gain):
            for term in step.terms:
                for tap in term.taps:
                    back = Tap(step.target, -tap.delay, -tap.sign)
                    dual.append(Lift(tap.channel, (Term(term.multiplier, (back,)),)))
        else:
            dual.append(step)
    return tuple(dual)


def response(scheme: LiftingScheme) -> FloatArray:
    """The scheme's response over `window_of` its steps, output scales included."""
    start = window_of(scheme.steps, scheme.channels).identity()
    rows = run_steps(scheme.steps, list(start), scheme.multipliers)
    return np.array(scheme.scale)[:, None] * np.array(rows)


def transfer_matrix(scheme: LiftingScheme) -> LaurentMatrix:
    """P(z) with y = P(z)·x, where x is the beat (x[M·n], …, x[M·n + M − 1])."""
    past = window_of(scheme.steps, scheme.channels).past
    return LaurentMatrix.from_rows(response(scheme), scheme.channels, past)


def _factor(term: Term, values: Mapping[str, ArrayLike]) -> FloatArray:
    name = term.multiplier
    return np.asarray(values[name] if isinstance(name, str) else float(name))


def _plus_product(row: FloatArray, sign: int, factor: FloatArray, source: FloatArray) -> FloatArray:
    if not factor.ndim and source.ndim == row.ndim == 1:
        return row + sign * float(factor) * source
    # Batches are longer than rows, so NumPy's inner loop had better run along them.
    product = np.multiply(factor, source, order="F")
    in_place = product if product.shape == row.shape and product.dtype == row.dtype else None
    return (np.add if sign > 0 else np.subtract)(row, product, out=in_place, order="F")


def _delayed(row: FloatArray, samples: int) -> FloatArray:
    # The window holds the delayed response too, so only zeros wrap around.
    return np.concatenate([row[..., samples:], row[..., :samples]], axis=-1) if samples else row


def _hull(first: tuple[int, int], second: tuple[int, int]) -> tuple[int, int]:
    return min(first[0], second[0]), max(first[1], second[1])
