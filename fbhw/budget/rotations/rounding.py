"""From exact sums to a graph whose words keep one precision, with no adder more.

Of an adder's two operands, the finer is rounded to the other's last bit in the carry-in, unless a
later shift to the left would show the bits that are lost.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fbhw.arrays import IntArray
from fbhw.network.builder import GraphBuilder, Scaled
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Input, Range, Shift, Subtract, Zero
from fbhw.network.words import WordFormat

_Sum = tuple[Scaled, Scaled]


class Rounded(NamedTuple):
    """Each value is its weight, a signed power of two, times its output of the graph."""

    graph: Graph
    weights: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class ExactSums:
    """`values` are what the outputs of a graph that rounds nothing stand for.

    They are wanted with `fraction_bits` more than the inputs have.
    """

    graph: Graph
    values: Sequence[Scaled]
    fraction_bits: int = 0

    def rounded(
        self, words: WordFormat, ranges: Sequence[Range], guard_bits: int = 0, whole: bool = False
    ) -> Rounded:
        """If `whole`, an output with more bits than are wanted is shifted right."""
        builder, outputs = self._built(words, guard_bits)
        if whole:
            outputs = [Scaled(builder.shifted(o.node, o.shift), 0, o.sign) for o in outputs]
        graph = builder.finish([output.node for output in outputs], ranges, "hold")
        return Rounded(graph, tuple(o.sign * 2.0 ** (o.shift - guard_bits) for o in outputs))

    def integers(self, words: WordFormat, ranges: Sequence[Range]) -> Graph:
        """The values themselves. Rounding each to nearest, or negating it, takes an adder."""
        builder, outputs = self._built(words, 0)
        builder.note, nodes = "rounds the fraction bits away", []
        for output in outputs:
            kind, zero = Add if output.sign > 0 else Subtract, builder.add(Zero())
            if words.rounding == "nearest" and output.shift < 0:
                nodes.append(builder.add(kind(zero, output.node, -output.shift)))
            else:
                node = output.node if output.sign > 0 else builder.add(kind(zero, output.node))
                nodes.append(builder.shifted(node, output.shift))
        return builder.finish(nodes, ranges, "hold")

    def _built(self, words: WordFormat, guard_bits: int) -> tuple[GraphBuilder, list[Scaled]]:
        builder, last_bits = GraphBuilder(len(self.graph.input_ranges)), self._last_bits
        held = {n: builder.shifted(node, guard_bits) for n, node in enumerate(builder.inputs)}
        signs = self._signs
        for number, terms in self._sums.items():
            builder.note = self.graph.note(number)
            left, right = (
                Scaled(held[t.node], self._shift(number, t), t.sign * signs[t.node] * signs[number])
                for t in terms
            )
            if left.sign < 0 or (right.sign > 0 and left.shift < 0):
                left, right = right, left
            bits = -right.shift if words.carries(-right.shift) else 0
            sides = (
                builder.shifted(left.node, left.shift),
                builder.shifted(right.node, right.shift + bits),
            )
            held[number] = builder.add((Add if right.sign > 0 else Subtract)(*sides, bits))
        return builder, [
            Scaled(held[end.node], end.shift + last_bits[end.node], end.sign * signs[end.node])
            for end in self._ends
        ]

    def _shift(self, number: int, term: Scaled) -> int:
        return term.shift + self._last_bits[term.node] - self._last_bits[number]

    def _term(self, number: int, sign: int = 1) -> Scaled:
        node = self.graph.nodes[number]
        if isinstance(node, Shift):
            return self._term(node.source, sign).times(node.bits)
        return Scaled(number, 0, sign)

    @cached_property
    def _ends(self) -> list[Scaled]:
        pairs = zip(self.graph.outputs, self.values, strict=True)
        return [self._term(output, value.sign).times(value.shift) for output, value in pairs]

    @cached_property
    def _sums(self) -> dict[int, _Sum]:
        return {
            number: (self._term(node.left), self._term(node.right, 2 * isinstance(node, Add) - 1))
            for number, node in enumerate(self.graph.nodes)
            if isinstance(node, Adder)
        }

    @cached_property
    def _last_bits(self) -> dict[int, int]:
        """The lowest bit of each exact value that its word keeps."""
        needed: dict[int, int] = {}

        def need(term: Scaled, bit: int) -> None:
            needed[term.node] = min(needed.get(term.node, bit - term.shift), bit - term.shift)

        for end in self._ends:
            need(end, -self.fraction_bits)
        for number, terms in reversed(self._sums.items()):
            for term in terms:
                need(term, needed[number])
        bits = {n: 0 for n, node in enumerate(self.graph.nodes) if isinstance(node, Input)}
        for number, terms in self._sums.items():
            finer, coarser = sorted(bits[term.node] + term.shift for term in terms)
            bits[number] = max(finer, min(coarser, needed[number]))
        return bits

    @cached_property
    def _signs(self) -> dict[int, int]:
        """Which words hold their values negated, so that the most outputs come out positive.

        A difference may be taken either way round, unless it rounds in its carry-in.
        """
        flips = np.ones(len(self.graph.nodes), np.int8)
        while True:
            trials = flips[:, None] * (1 - 2 * np.eye(len(flips), len(flips) + 1, 1, np.int8))
            signs = self._signs_given(trials)
            best = int(np.sum([signs[end.node] * end.sign for end in self._ends], axis=0).argmax())
            if best == 0:
                return {number: int(sign[0]) for number, sign in signs.items()}
            flips = trials[:, best]

    def _signs_given(self, wanted: IntArray) -> dict[int, IntArray]:
        signs = dict.fromkeys(range(len(self.graph.input_ranges)), np.ones_like(wanted[0]))
        for number, terms in self._sums.items():
            finer, coarser = sorted(terms, key=lambda term: self._shift(number, term))
            one, other = (term.sign * signs[term.node] for term in (coarser, finer))
            is_free = not WordFormat().carries(-self._shift(number, finer))
            signs[number] = np.where((one != other) & is_free, wanted[number], one)
        return signs
