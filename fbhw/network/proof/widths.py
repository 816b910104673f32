"""The proof that no node overflows its word."""

from collections.abc import Sequence

from fbhw.errors import InputError
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Range, Shift, operands
from fbhw.network.proof.bounds import Bound, division_in, node_bounds
from fbhw.network.proof.frames import Places, TooLargeError
from fbhw.network.proof.lemmas import Lemma, broken_lemma_queries, wrong_error_query
from fbhw.network.proof.overflow_search import OverflowSearch
from fbhw.network.proof.result import Counterexample, Proof
from fbhw.network.proof.solver import Solver
from fbhw.network.proof.words import word_of, wrong_word_query

MAX_UNDECIDED_NODES = 8
# The solver derives the bounds itself if the queries for that are no longer than this in all.
MAX_LEMMA_CHARACTERS = 2_000_000


def prove_widths(
    graph: Graph, ranges: Sequence[Range] | None = None, *, feeds: Sequence[Range] | None = None
) -> Proof:
    """Prove that for inputs within `graph.input_ranges` each node fits the word of its range.

    `ranges` are the graph's own unless given. `feeds` are the input ranges of whatever takes the
    outputs, which must then lie within them too.
    """
    ranges = graph.ranges if ranges is None else ranges
    limits, prover = _limits(graph, ranges, feeds), _Prover(graph)
    found = prover.bound_nodes(limits)
    if not (found or prover.doubts):
        prover.confirm_steps(ranges)
        prover.derive_bounds()
    return Proof(
        claims=("no overflow",),
        steps=len(graph.nodes),
        queries=prover.solver.queries,
        floats_trusted=prover.floats_trusted,
        counterexample=found,
        undecided=prover.doubts[0] if prover.doubts and not found else None,
    )


class _Prover:
    def __init__(self, graph: Graph) -> None:
        self.solver = Solver()
        self.doubts: list[str] = []
        self.floats_trusted = False
        self._graph = graph
        self._lemmas: list[Lemma] = []

    def bound_nodes(self, limits: Sequence[Range]) -> Counterexample | None:
        """Show that each node keeps within its limit, or find an input for which one doesn't."""
        try:
            places = Places(self._graph)
            for number, bound in enumerate(node_bounds(self._graph, places)):
                self._lemmas.append(self._lemma(number, bound, places))
                if limits[number].covers(bound.values):
                    continue
                self.floats_trusted = True  # they choose the places that the solver looks at
                search = OverflowSearch(self._graph, number, limits[number], bound, places)
                found, settled = search.examine(self.solver)
                if not settled:
                    self.doubts.append(f"the effort limit was reached at node {number}")
                if found or len(self.doubts) == MAX_UNDECIDED_NODES:
                    return found
        except TooLargeError:
            self.doubts.append("the filters are too long to bound within the effort limit")
        return None

    def confirm_steps(self, ranges: Sequence[Range]) -> None:
        """Show that each step's logic is right when its result fits, and its rounding as taken."""
        words: list[Range] = []
        for number, node in enumerate(self._graph.nodes):
            words.append(words[node.source] if isinstance(node, Delay) else ranges[number])
            if not isinstance(node, Adder | Shift):
                continue
            queries = [wrong_word_query(node, [words[o] for o in operands(node)], words[number])]
            if division := division_in(node):
                queries.append(wrong_error_query(division, self._lemmas[operands(node)[-1]].factor))
            if not all(map(self.solver.refutes, queries)):
                self.doubts.append(f"the solver didn't confirm the logic of node {number}")

    def derive_bounds(self) -> None:
        """Have the solver arrive at every bound too, if it can within the effort limit."""
        nodes: dict[str, int] = {}
        characters = 0
        for number in range(len(self._lemmas)):
            for text in broken_lemma_queries(self._graph, self._lemmas, number):
                nodes[text] = number
                if (characters := characters + len(text)) > MAX_LEMMA_CHARACTERS:
                    self.floats_trusted = True
                    return
        for text, number in nodes.items():
            if (verdict := self.solver.verdict(text)) == "sat":
                self.doubts.append(f"the solver disputes the bound of node {number}")
            if verdict != "unsat":
                self.floats_trusted = True
                return

    def _lemma(self, number: int, bound: Bound, places: Places) -> Lemma:
        """An input, a delay and a multiple of an earlier node are bounded without a query."""
        needed = []
        if bound.base == number and isinstance(self._graph.nodes[number], Adder | Shift):
            present = places.in_lane[self._graph.lane(number)]
            needed = [places.all[place] for place in bound.form.one_of_each_kind(present)]
        return Lemma(bound.factor, bound.values, needed)


def _limits(graph: Graph, ranges: Sequence[Range], feeds: Sequence[Range] | None) -> list[Range]:
    if len(ranges) != len(graph.nodes) or (feeds is not None and len(feeds) != len(graph.outputs)):
        raise InputError(
            f"the graph has {len(graph.nodes)} nodes and {len(graph.outputs)} outputs; give one "
            "range a node in `ranges`, and one an output in `feeds`"
        )
    limits = [word_of(span) for span in ranges]
    ports = [Range.of_word(ranges[output].signed_width) for output in graph.outputs]
    for spans in (ports, feeds or ()):
        for output, span in zip(graph.outputs, spans, strict=False):
            word = limits[output]
            limits[output] = Range(max(word.low, span.low), min(word.high, span.high))
    return limits
