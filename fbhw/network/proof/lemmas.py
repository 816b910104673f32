"""The solver's own derivation of each bound, in exact rationals and from the steps alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fbhw.network.edges import Frame
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Node, Range, Shift, operands
from fbhw.network.proof.bounds import Division, division_in
from fbhw.network.proof.solver import number, query, within
from fbhw.network.proof.unrolled import Unrolled


@dataclass(frozen=True)
class Lemma:
    """A node is a multiple of `factor` within `values`, if it is so at each of `places`."""

    factor: int
    values: Range
    places: Sequence[tuple[Frame, int]]


def wrong_error_query(division: Division, factor: int) -> str:
    """Can the division of a multiple of `factor` err by more than the bounds allow for?"""
    dividend = f"(* {division.step(factor)} x)"
    quotient = f"(div (+ {dividend} {division.offset}) {division.divisor})"
    error = f"(- (* {division.divisor} {quotient}) {dividend})"
    return query({"x": "Int"}, {}, [f"(not {within(error, division.errors(factor))})"])


def broken_lemma_queries(graph: Graph, lemmas: Sequence[Lemma], node: int) -> Iterator[str]:
    """For each place: with its operands within their bounds, can a node pass its own?"""
    lemma, sources = lemmas[node], operands(graph.nodes[node])
    above, below = lemma.values.high + abs(lemma.factor), lemma.values.low - abs(lemma.factor)
    for frame, beat in lemma.places:
        relaxed = _Relaxed(graph, frame, lemmas)
        result, *parts = relaxed.values((value, beat) for value in (node, *sources))
        yield relaxed.query(
            *map(within, parts, (lemmas[source].values for source in sources)),
            f"(or (>= {result} {number(above)}) (<= {result} {number(below)}))",
        )


class _Relaxed(Unrolled):
    """Terms in real numbers, where a rounding may make any error that it could make anywhere."""

    sort = "Real"

    def __init__(self, graph: Graph, frame: Frame, lemmas: Sequence[Lemma]) -> None:
        super().__init__([graph], frame)
        self._lemmas = lemmas

    def _step(self, node: Node, parts: Sequence[str], name: str) -> str:
        if (division := division_in(node)) is None:
            return super()._step(node, parts, name)
        errors = division.errors(self._lemmas[operands(node)[-1]].factor)
        error = self._unknown(f"{name}e", within(f"{name}e", errors))
        quotient = f"(* (/ 1.0 {division.divisor}.0) (+ {parts[-1]} {error}))"
        if isinstance(node, Shift):
            return quotient
        return f"({'+' if isinstance(node, Add) else '-'} {parts[0]} {quotient})"
