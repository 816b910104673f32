"""Bounds on every node, worked out without the range analysis that chose the widths."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Delay, Input, Node, Range, Shift, Subtract, operands
from fbhw.network.proof.forms import Form, combined
from fbhw.network.proof.frames import Places, TooLargeError

MAX_WEIGHTS = 1 << 31


@dataclass(frozen=True)
class Division:
    """floor((x + offset) / divisor), with the offset below the divisor."""

    offset: int
    divisor: int

    def step(self, factor: int) -> int:
        """How far apart the remainders of multiples of `factor` are."""
        return math.gcd(factor, self.divisor)

    def errors(self, factor: int) -> Range:
        """The range of divisor · quotient − x, over multiples x of `factor`."""
        high = self.offset - self.offset % self.step(factor)
        return Range(high - self.divisor + self.step(factor), high)


def division_in(node: Node) -> Division | None:
    """What a node does to its last operand, if it drops bits."""
    if isinstance(node, Shift) and node.bits < 0:
        return Division(0, 1 << -node.bits)
    if isinstance(node, Adder) and node.rounded_bits:
        return Division(node.rounding_offset, 1 << node.rounded_bits)
    return None


@dataclass(frozen=True)
class Bound:
    """`factor` times an integer that first arose at node `base`, and lies in `span` and `form`.

    Keeping the factor apart makes constant products free, and shows which low bits are zero.
    """

    factor: int
    base: int
    span: Range
    form: Form

    @property
    def values(self) -> Range:
        return _scaled(self.span, self.factor)

    def times(self, factor: int) -> Bound:
        return replace(self, factor=self.factor * factor)


def node_bounds(graph: Graph, places: Places) -> Iterator[Bound]:
    """Each node's bound in turn. The first unknowns of its form are the input channels."""
    algebra = _Algebra(graph, places)
    bounds: dict[int, Bound] = {}
    for number, node in enumerate(graph.nodes):
        parts = [bounds[operand] for operand in operands(node)]
        if division := division_in(node):
            parts[-1] = algebra.quotient(number, parts[-1], division)
        match node:
            case Input(channel):
                bound = algebra.input(number, channel)
            case Delay():
                bound = algebra.delayed(number, parts[0], node)
            case Shift(_, bits):
                bound = parts[0].times(1 << max(bits, 0))
            case Add():
                bound = algebra.total(number, parts[0], parts[1])
            case Subtract():
                bound = algebra.total(number, parts[0], parts[1].times(-1))
            case _:
                bound = algebra.input(number, 0).times(0)
        bounds[number] = bound
        for operand in graph.last_uses[number]:
            del bounds[operand]
        yield bound


class _Algebra:
    """Each method makes the bound, or a part of the bound, of the node with the given number."""

    def __init__(self, graph: Graph, places: Places) -> None:
        self._graph, self._places = graph, places
        self._unknowns, self._weights = len(graph.input_ranges), 0

    def input(self, number: int, channel: int) -> Bound:
        span = self._graph.input_ranges[channel]
        ends = Fraction(span.low), Fraction(span.high)
        return Bound(1, number, span, Form.unknown(channel, *ends, len(self._places.all)))

    def delayed(self, number: int, source: Bound, node: Delay) -> Bound:
        reads, span = self._places.reads(node), source.span
        if reads.places.min() < 0:
            span = Range(min(span.low, 0), max(span.high, 0))
        return Bound(source.factor, number, span, source.form.delayed(reads))

    def total(self, number: int, first: Bound, second: Bound) -> Bound:
        if not (first.factor and second.factor):
            return first if first.factor else second
        if first.base == second.base:
            return replace(first, factor=first.factor + second.factor)
        common = math.gcd(first.factor, second.factor)
        factors = first.factor // common, second.factor // common
        form = self._combined(first.form, Fraction(factors[0]), second.form, Fraction(factors[1]))
        low, high = form.ends(self._places.in_lane[self._graph.lane(number)])
        left, right = _scaled(first.span, factors[0]), _scaled(second.span, factors[1])
        span = Range(
            max(math.ceil(low), left.low + right.low), min(math.floor(high), left.high + right.high)
        )
        return Bound(common, number, span, form)

    def quotient(self, number: int, source: Bound, division: Division) -> Bound:
        offset, divisor = division.offset, division.divisor
        if source.factor % divisor == 0:
            return replace(source, factor=source.factor // divisor)
        ratio, errors = Fraction(source.factor, divisor), division.errors(source.factor)
        # The new unknown takes up the slack, which so can't grow from one step to the next.
        slack = abs(ratio) * source.form.slack
        low, high = Fraction(errors.low, divisor) - slack, Fraction(errors.high, divisor) + slack
        error = Form.unknown(self._unknowns, low, high, len(self._places.all))
        self._unknowns += 1
        form = self._combined(replace(source.form, slack=Fraction(0)), ratio, error, Fraction(1))
        values = source.values
        span = Range((values.low + offset) // divisor, (values.high + offset) // divisor)
        return Bound(1, number, span, form)

    def _combined(self, first: Form, left: Fraction, second: Form, right: Fraction) -> Form:
        form = combined(first, left, second, right)
        self._weights += form.weights.size
        if self._weights > MAX_WEIGHTS:
            raise TooLargeError
        return form


def _scaled(span: Range, factor: int) -> Range:
    return Range(*sorted((span.low * factor, span.high * factor)))
