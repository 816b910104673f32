"""The inverse of a network with nearly orthogonal rows: its transposed graph.

The transpose gives each row's share back times the row's squared norm, so each coefficient is
first divided by that. For a good design, this is to multiply it by its scale squared.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.constants import MAX_ADDERS, nearby
from fbhw.budget.rotations.arithmetic import Adders
from fbhw.budget.rotations.rounding import ExactSums
from fbhw.network.builder import Scaled
from fbhw.network.graph import Graph
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.nodes import Range
from fbhw.network.transposed import add_transposed
from fbhw.network.words import WordFormat

# Beyond the guard bits. With these, the inverse's roundings add little to the forward core's.
_SPARE_BITS = 3


def synthesis_graph(
    sums: ExactSums,
    factors: FloatArray,
    forward: Graph,
    weights: Sequence[float],
    words: WordFormat,
) -> Graph:
    """For `forward`, whose outputs times `weights` are the values of `sums`."""
    on, inputs = Adders(len(factors)), []
    for output, value in enumerate(on.inputs):
        on.subject = f"the squared scale of coefficient {output}"
        inputs.append(on.product(value, float(factors[output] * weights[output])))
    transposed = _transposed(sums, on, inputs, words.guard_bits + _SPARE_BITS)
    return transposed.integers(words, coefficient_ranges(forward))


def bare_synthesis(
    sums: ExactSums, scale: FloatArray, exact: FloatArray, words: WordFormat
) -> tuple[Graph, tuple[float, ...]]:
    """See `Design.bare_synthesis`. `scale` is that of the values of `sums`."""
    on, guard, span = Adders(len(scale)), words.guard_bits, words.input_range
    transposed = _transposed(sums, on, [value.times(-guard) for value in on.inputs], guard)
    peaks = np.ldexp(np.abs(exact).sum(axis=1) * scale, guard) * max(-span.low, span.high)
    ranges = [Range.of_word(Range(0, int(peak) + 1).signed_width) for peak in peaks]
    return transposed.integers(words, ranges), tuple(scale.tolist())


def cheapest_within(targets: FloatArray, tolerance: float) -> FloatArray:
    """The constants of fewest adders within a relative tolerance, or else the nearest."""
    mantissas, exponents = np.frexp(targets)
    values, adders = nearby(mantissas, 1, MAX_ADDERS)
    errors = np.nan_to_num(np.abs(values / mantissas[:, None] - 1), nan=1)
    ranks = np.where(errors <= tolerance, adders - MAX_ADDERS - 1 + errors, errors)
    return np.ldexp(values[np.arange(len(values)), ranks.argmin(axis=1)], exponents)


def _transposed(
    sums: ExactSums, on: Adders, inputs: Sequence[Scaled | None], bits: int
) -> ExactSums:
    pairs = zip(filter(None, inputs), sums.values, strict=True)
    on.builder.note = ""
    values = add_transposed(on.builder, sums.graph, [x.times(v.shift, v.sign) for x, v in pairs])
    return replace(sums, graph=on.graph(values), values=values, fraction_bits=bits)
