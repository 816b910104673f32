"""Finding the one graph that computes both passes of a block transform.

Passes often differ only at their ends: one appends guard bits to its inputs, or rounds bits off
its outputs. Where words come one at a time, that is done outside the graph, once for all lanes.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from fbhw.network.builder import GraphBuilder, with_shifted_inputs
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Input, Range, Shift, Zero
from fbhw.network.plan import taking

# So wide that a graph's roundings don't show in its gain.
_WIDE = Range.of_word(48)

# The weight of each input, and of each rounded value, by its number.
_Sum = dict[int, int]


class Use(NamedTuple):
    """One pass, as a use of a graph.

    The pass's words are `given`, and get `entry_shift` zeros. Each of the graph's outputs y then
    becomes floor((y + `offset`) / 2^`dropped_bits`), which is within `results`.
    """

    given: Range
    results: Range
    entry_shift: int = 0
    dropped_bits: int = 0
    offset: int = 0


class SharedGraph(NamedTuple):
    """A graph whose inputs are wide enough for all its `uses`."""

    graph: Graph
    uses: tuple[Use, ...]


def shared_graphs(first: Graph, second: Graph) -> list[SharedGraph]:
    """One graph with two uses if there is one, and otherwise two graphs with one each.

    >>> import fbhw
    >>> network = fbhw.search("wht4").network(fbhw.WordFormat(guard_bits=2))
    >>> (shared,) = shared_graphs(*fbhw.ImageNetwork(network).plan[0].forward)
    >>> [use.entry_shift for use in shared.uses]
    [2, 0]
    """
    apart = [_without_rounding(graph, floors=False) for graph in (first, second)]
    # A shift costs nothing inside a graph, so it is taken off only if that makes the two alike.
    shared = _merged(apart) or _merged([_without_rounding(g, floors=True) for g in (first, second)])
    return [shared] if shared else apart


def _merged(apart: Sequence[SharedGraph]) -> SharedGraph | None:
    for graph, _ in reversed(apart):
        shifts = [_entry_shift(other, graph) for other, _ in apart]
        pairs = zip(apart, shifts, strict=True)
        uses = [use._replace(entry_shift=s) for (_, (use,)), s in pairs if s is not None]
        if len(uses) == len(apart):
            taken = [
                Range(use.given.low << use.entry_shift, use.given.high << use.entry_shift)
                for use in uses
            ]
            return SharedGraph(taking(graph, taken), tuple(uses))
    return None


def _without_rounding(graph: Graph, *, floors: bool) -> SharedGraph:
    """Takes off the last adders, and with `floors` shifts, while they round every output alike."""
    use = Use(Range.spanning(graph.input_ranges), Range.spanning(graph.output_ranges))

    def rounding(number: int) -> tuple[int, int, int]:
        """The node that it rounds, the bits that it drops, and its offset."""
        node = graph.nodes[number]
        if isinstance(node, Add) and isinstance(graph.nodes[node.left], Zero):
            return node.right, node.rounded_bits, node.rounding_offset
        if floors and isinstance(node, Shift) and node.bits < 0:
            return node.source, -node.bits, 0
        return number, 0, 0

    outputs = graph.outputs
    while True:
        sources, bits, offsets = zip(*map(rounding, outputs), strict=True)
        if not bits[0] or len({*zip(bits, offsets, strict=True)}) > 1:
            break
        outputs, offset = sources, offsets[0] + (use.offset << bits[0])
        use = use._replace(dropped_bits=use.dropped_bits + bits[0], offset=offset)
    builder = GraphBuilder(len(graph.input_ranges))
    kept = builder.include(replace(graph, outputs=outputs), builder.inputs)
    return SharedGraph(builder.finish(kept, graph.input_ranges, graph.edges), (use,))


def _entry_shift(wanted: Graph, graph: Graph) -> int | None:
    """The zeros that make `graph` give exactly what `wanted` does, for all inputs."""
    if wanted is graph:
        return 0
    gains = [Range.spanning(taking(each, [_WIDE]).output_ranges).high for each in (wanted, graph)]
    shift = round(math.log2(max(gains[0], 1) / max(gains[1], 1)))
    if shift < 0:
        return None
    shifted, terms = with_shifted_inputs(graph, shift, wanted.input_ranges), _Terms()
    return shift if terms.outputs(shifted) == terms.outputs(wanted) else None


class _Terms:
    """Writes nodes as exact sums of inputs and rounded values, so that equal sums are equal nodes
    however their shifts and adders are arranged."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def outputs(self, graph: Graph) -> Sequence[_Sum]:
        sums: list[_Sum] = []
        for node in graph.nodes:
            if isinstance(node, Adder):
                right = self._floor(sums[node.right], node.rounded_bits, node.rounding_offset)
                sums.append(_plus(sums[node.left], right, 1 if isinstance(node, Add) else -1))
            elif isinstance(node, Shift) and node.bits >= 0:
                sums.append(_plus({}, sums[node.source], 1 << node.bits))
            elif isinstance(node, Shift):
                sums.append(self._floor(sums[node.source], -node.bits, 0))
            else:
                sums.append(self._term(node) if isinstance(node, Input) else {})
        return [sums[output] for output in graph.outputs]

    def _term(self, key: Hashable) -> _Sum:
        return {self._numbers.setdefault(key, len(self._numbers)): 1}

    def _floor(self, value: _Sum, bits: int, offset: int) -> _Sum:
        """Of (value + offset) / 2^bits. Only the weights' remainders are left to be rounded."""
        whole = {term: weight >> bits for term, weight in value.items() if weight >> bits}
        rest = _plus(value, whole, -1 << bits)
        if not rest:
            return whole
        zeros = min((weight & -weight).bit_length() - 1 for weight in rest.values())
        weights = frozenset((term, weight >> zeros) for term, weight in rest.items())
        return _plus(whole, self._term((weights, bits - zeros, offset >> zeros)), 1)


def _plus(one: _Sum, other: _Sum, factor: int) -> _Sum:
    total = {term: one.get(term, 0) + factor * other.get(term, 0) for term in one | other}
    return {term: weight for term, weight in total.items() if weight}
