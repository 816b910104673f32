"""From a FIR matrix of dyadic taps to a graph, in direct or in transposed form.

A direct form delays the inputs, and a transposed form the partial sums. Holding a frame's first
beat commutes with adding, and so does holding its last. So both give the same bits at a frame's
ends, provided that the transposed form's delays all go one way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fbhw.arrays import IntArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.budget.digits import digit_counts, minimal_form
from fbhw.budget.matrix.negations import held_signs
from fbhw.budget.matrix.search import MOST_DIGITS_IN_A_ROW, THOROUGH, matrix_sums
from fbhw.budget.matrix.subexpressions import shared_digits
from fbhw.budget.matrix.sums import Sum, Sums
from fbhw.network.builder import GraphBuilder, Scaled, odd_part
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Range, Subtract, Zero

# The searches work in 64-bit integers, and the range analysis in doubles.
_WIDEST_SEARCHED = 1 << 44


@dataclass(frozen=True)
class Form:
    """Output k is `sums.outputs[k]` times 2^`unit`, and a multiple of 2^`lowest_bits[k]`.

    Each sum is built with its sign in `shared_signs` if it can be. An output is rounded with its
    sign in `output_signs`, which decides where ties go.
    """

    sums: Sums
    unit: int
    lowest_bits: Sequence[int]
    shared_signs: Sequence[int]
    output_signs: Sequence[int]

    def graph(self, input_ranges: Sequence[Range], shift: int = 0, nearest: bool = True) -> Graph:
        """Each output is its exact sum times 2^shift, rounded once."""
        builder = GraphBuilder(self.sums.inputs)
        signals = [Scaled(node) for node in builder.inputs]

        def total(each: Sum, wanted: int) -> Scaled:
            parts = [
                Scaled((part := signals[signal]).node, part.shift + bits, part.sign * sign * wanted)
                for signal, bits, sign in each.terms
            ]
            found = builder.total(parts)
            node = builder.add(Delay(found.node, each.delay)) if each.delay else found.node
            return Scaled(node, found.shift, found.sign * wanted)

        for each, wanted in zip(self.sums.shared, self.shared_signs, strict=True):
            builder.note = each.note
            signals.append(total(each, wanted))
        outputs, zero = [], builder.add(Zero())
        for output, each in enumerate(self.sums.outputs):
            builder.note, sign = f"the taps of output {output}", self.output_signs[output]
            found = total(each, sign) if each.terms else Scaled(zero, -self.unit)
            node = found.node if found.sign == sign else builder.add(Subtract(zero, found.node))
            bits = found.shift + self.unit + shift
            if nearest and self.lowest_bits[output] + shift < -1:
                outputs.append(builder.add((Add if sign > 0 else Subtract)(zero, node, -bits)))
            else:
                node = builder.shifted(node, bits)
                outputs.append(node if sign > 0 else builder.add(Subtract(zero, node)))
        return builder.finish(outputs, input_ranges, "hold")

    @cached_property
    def sample(self) -> Graph:
        """For 8-bit input, with its roundings and negations."""
        return self.graph([Range.of_word(8)] * self.sums.inputs)

    @property
    def register_bits(self) -> int:
        """In the sample's delay lines."""
        lines: dict[tuple[int, bool], int] = {}
        for node in self.sample.nodes:
            if isinstance(node, Delay):
                line = node.source, node.beats > 0
                lines[line] = max(lines.get(line, 0), abs(node.beats))
        return sum(self.sample.ranges[line[0]].width * beats for line, beats in lines.items())


def plain_form(taps: LaurentMatrix) -> Form:
    """The direct form with common subexpressions alone, just as release 1.0 built it."""
    rows, unit = _integer_rows(taps)
    return _form_of(taps, shared_digits(rows), rows, unit)


def _form_of(taps: LaurentMatrix, products: Sums, rows: list[list[int]], unit: int) -> Form:
    sums = _delay_lines(taps).then(products)
    lowest = [min((odd_part(tap)[1] + unit for tap in row if tap), default=0) for row in rows]
    signs = [max((sign for _, _, sign in each.terms), default=1) for each in sums.outputs]
    return Form(sums, unit, lowest, [1] * len(sums.shared), signs)


def best_form(taps: LaurentMatrix, max_depth: int | None = None, effort: int = THOROUGH) -> Form:
    """Fewest adders, then register bits, then depth. Failing `max_depth`, the shallowest.

    Every form gives the bits that `plain_form` gives.
    """
    rows, unit = _integer_rows(taps)
    if max(abs(tap) for row in rows for tap in row) >= _WIDEST_SEARCHED:
        return plain_form(taps)
    matrix = np.array(rows)
    if len(rows) <= 2 and digit_counts(matrix).sum(axis=1).max() > MOST_DIGITS_IN_A_ROW:
        # Subexpressions of so long a filter take far longer than the search, and lose to it.
        plain = _form_of(taps, Sums.of_digits(matrix, ""), rows, unit)
    else:
        plain = plain_form(taps)
    forms = [plain, *_searched_forms(taps, matrix, plain, None, effort)]
    if max_depth is not None and _best_of(forms).sample.depth > max_depth:
        # Roundings, negations and a transposed form's last sums all add to a search's depth.
        for depth in range(max_depth, max(max_depth - 3, -1), -1):
            forms += _searched_forms(taps, matrix, plain, depth, effort)
        for depth in range(max_depth + 1, min(form.sample.depth for form in forms)):
            if all(form.sample.depth > depth for form in forms):
                forms += _searched_forms(taps, matrix, plain, depth, effort)
        limit = max(max_depth, min(form.sample.depth for form in forms))
        forms = [form for form in forms if form.sample.depth <= limit]
    return _best_of(forms)


def least_depth(taps: LaurentMatrix) -> int:
    """A bound for every form, since a sum has no more signed digits than its operands have."""
    digits = max(sum(len(minimal_form(tap)) for tap in row) for row in _integer_rows(taps)[0])
    return max(digits - 1, 0).bit_length()


def _best_of(forms: list[Form]) -> Form:
    fewest = min(form.sample.adders for form in forms)
    tied = [form for form in forms if form.sample.adders == fewest]
    return min(tied, key=lambda form: (len(tied) > 1 and form.register_bits, form.sample.depth))


def _searched_forms(
    taps: LaurentMatrix, matrix: IntArray, plain: Form, max_depth: int | None, effort: int
) -> Iterator[Form]:
    ages, outputs, inputs = taps.coefficients.shape
    found = []
    if sums := matrix_sums(matrix, max_depth, effort):
        found.append(_delay_lines(taps).then(sums))
    # A lone filter's two forms are each other's transposes, and the direct has narrower delays.
    if ages > 1 and outputs * inputs > 1 and taps.first_delay * taps.last_delay >= 0:
        by_age = matrix.reshape(outputs, ages, inputs).transpose(1, 0, 2).reshape(-1, inputs)
        if sums := matrix_sums(by_age, max_depth, effort):
            found.append(sums.then(_delayed_sums(taps)))
    signs = [
        sign if lowest < 0 else 1
        for sign, lowest in zip(plain.output_signs, plain.lowest_bits, strict=True)
    ]
    for sums in map(Sums.flattened, found):
        form = replace(plain, sums=sums, shared_signs=held_signs(sums, signs), output_signs=signs)
        # Parities decide what becomes of a frame of odd length.
        if form.sample.channel_parities == plain.sample.channel_parities:
            yield form


def _integer_rows(taps: LaurentMatrix) -> tuple[list[list[int]], int]:
    """One row an output, the newest beat first, in units of 2 to the power that comes with it."""
    rows = np.hstack(list(taps.coefficients)).astype(float).tolist()
    scale = max(tap.as_integer_ratio()[1] for row in rows for tap in row)
    return [[int(tap * scale) for tap in row] for row in rows], 1 - scale.bit_length()


def _delay_lines(taps: LaurentMatrix) -> Sums:
    delays, inputs = range(taps.first_delay, taps.last_delay + 1), taps.shape[1]
    lines = (Sum(((channel, 0, 1),), delay=delay) for delay in delays for channel in range(inputs))
    return Sums(inputs, (), tuple(lines))


def _delayed_sums(taps: LaurentMatrix) -> Sums:
    """Adds up each output's products, which come by age and then by output.

    A tree, not a chain: a frame's first beat passes through every adder without a delay.
    """
    ages, outputs, _ = taps.coefficients.shape
    shared: list[Sum] = []

    def added(each: Sum) -> int:
        shared.append(each)
        return ages * outputs + len(shared) - 1

    def gathered(products: list[tuple[int, int]], now: int, note: str) -> int:
        """Of pairs of a delay and a signal, the least delayed first."""
        (delay, signal), half = products[0], (len(products) + 1) // 2
        parts = [products[:half], products[half:]] if products[1:] else []
        signals = [gathered(part, delay, note) for part in parts] or [signal]
        return added(Sum(tuple((signal, 0, 1) for signal in signals), note, delay - now))

    totals = []
    for output in range(outputs):
        used = np.flatnonzero(taps.coefficients[:, output].any(axis=1)).tolist()
        products = [(taps.first_delay + age, age * outputs + output) for age in used]
        products.sort(key=lambda product: abs(product[0]))
        note = f"a partial sum of output {output}, which is then delayed"
        totals.append(Sum(((gathered(products, 0, note), 0, 1),) if products else ()))
    return Sums(ages * outputs, tuple(shared), tuple(totals))
