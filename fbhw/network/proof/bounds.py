"""Bounds on every node, worked out without the range analysis that chose the widths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Input, Range, Shift, Subtract
from fbhw.network.proof.forms import Form, combined
from fbhw.network.proof.frames import Places, TooLargeError

MAX_WEIGHTS = 1 << 31


@dataclass(frozen=True)
class Bound:
    """`factor` times an integer that lies in `span` and in `form`.

    Keeping the factor apart makes constant products free, and shows which low bits are zero.
    """

    factor: int
    span: Range
    form: Form

    @property
    def values(self) -> Range:
        return _scaled(self.span, self.factor)

    def times(self, factor: int) -> "Bound":
        return Bound(self.factor * factor, self.span, self.form)


def node_bounds(graph: Graph, places: Places) -> Iterator[Bound]:
    """Each node's bound in turn. The first unknowns of its form are the input channels."""
    algebra = _Algebra(places, len(graph.input_ranges))
    bounds: dict[int, Bound] = {}
    for number, node in enumerate(graph.nodes):
        lane = graph.lane(number)
        match node:
            case Input(channel):
                bound = algebra.input(channel, graph.input_ranges[channel])
            case Delay(source):
                bound = algebra.delayed(bounds[source], node)
            case Shift(source, bits) if bits >= 0:
                bound = bounds[source].times(1 << bits)
            case Shift(source, bits):
                bound = algebra.quotient(bounds[source], 0, 1 << -bits)
            case Add(left, right, bits) | Subtract(left, right, bits):
                term = algebra.quotient(bounds[right], 1 << bits >> 1, 1 << bits)
                sign = 1 if isinstance(node, Add) else -1
                bound = algebra.total(bounds[left], term.times(sign), lane)
            case _:
                bound = algebra.input(0, Range(0, 0)).times(0)
        bounds[number] = bound
        for operand in graph.last_uses[number]:
            del bounds[operand]
        yield bound


class _Algebra:
    def __init__(self, places: Places, channels: int) -> None:
        self._places, self._unknowns, self._weights = places, channels, 0

    def input(self, channel: int, span: Range) -> Bound:
        ends = Fraction(span.low), Fraction(span.high)
        return Bound(1, span, Form.unknown(channel, *ends, len(self._places.all)))

    def delayed(self, source: Bound, node: Delay) -> Bound:
        reads, span = self._places.reads(node), source.span
        if reads.places.min() < 0:
            span = Range(min(span.low, 0), max(span.high, 0))
        return Bound(source.factor, span, source.form.delayed(reads))

    def total(self, first: Bound, second: Bound, lane: int) -> Bound:
        if not (first.factor and second.factor):
            return first if first.factor else second
        if first.form is second.form:
            return replace(first, factor=first.factor + second.factor)
        common = math.gcd(first.factor, second.factor)
        factors = first.factor // common, second.factor // common
        form = self._combined(first.form, Fraction(factors[0]), second.form, Fraction(factors[1]))
        low, high = form.ends(self._places.in_lane[lane])
        left, right = _scaled(first.span, factors[0]), _scaled(second.span, factors[1])
        span = Range(
            max(math.ceil(low), left.low + right.low), min(math.floor(high), left.high + right.high)
        )
        return Bound(common, span, form)

    def quotient(self, source: Bound, offset: int, divisor: int) -> Bound:
        """floor((source + offset) / divisor), for an offset below the divisor."""
        if source.factor % divisor == 0:
            return replace(source, factor=source.factor // divisor)
        ratio = Fraction(source.factor, divisor)
        low, high = rounding_error(source.factor, offset, divisor)
        # The new unknown takes up the slack, which so can't grow from one step to the next.
        slack = abs(ratio) * source.form.slack
        error = Form.unknown(self._unknowns, low - slack, high + slack, len(self._places.all))
        self._unknowns += 1
        form = self._combined(replace(source.form, slack=Fraction(0)), ratio, error, Fraction(1))
        values = source.values
        span = Range((values.low + offset) // divisor, (values.high + offset) // divisor)
        return Bound(1, span, form)

    def _combined(self, first: Form, left: Fraction, second: Form, right: Fraction) -> Form:
        form = combined(first, left, second, right)
        self._weights += form.weights.size
        if self._weights > MAX_WEIGHTS:
            raise TooLargeError
        return form


def rounding_error(factor: int, offset: int, divisor: int) -> tuple[Fraction, Fraction]:
    """The ends of floor((x + offset) / divisor) − x / divisor, over multiples x of `factor`."""
    step = math.gcd(factor, divisor)
    high = Fraction(offset - offset % step, divisor)
    return high - 1 + Fraction(step, divisor), high


def _scaled(span: Range, factor: int) -> Range:
    return Range(*sorted((span.low * factor, span.high * factor)))
