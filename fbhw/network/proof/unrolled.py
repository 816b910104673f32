"""Graphs over one frame, written out beat by beat as a query whose unknowns are the samples."""

from collections.abc import Iterable, Sequence

from fbhw.network.edges import Frame, source_beat
from fbhw.network.graph import Graph
from fbhw.network.nodes import Delay, Input, Node, operands
from fbhw.network.proof.solver import Answer, integer_term, query, within

# A node's number and a beat.
Value = tuple[int, int]


def frame_length(graph: Graph, frame: Frame) -> int:
    return frame.beats * len(graph.input_ranges) - frame.odd


def reads(graph: Graph, frame: Frame, number: int, beat: int) -> list[Value]:
    """The values that a node is computed from at a beat."""
    node = graph.nodes[number]
    if not isinstance(node, Delay):
        return [(operand, beat) for operand in operands(node)]
    read = source_beat(beat - node.beats, graph.lane(node.source), frame, graph.edges)
    return [] if read is None else [(node.source, read)]


class Unrolled:
    """Terms in exact integers for a chain of graphs, each of which feeds the next."""

    sort = "Int"

    def __init__(self, chain: Sequence[Graph], frame: Frame) -> None:
        self._chain, self._frame = chain, frame
        self._spans = (chain[0].input_ranges * frame.beats)[: frame_length(chain[0], frame)]
        self._sorts: dict[str, str] = {}
        self._terms: dict[str, str] = {}
        self._conditions: list[str] = []

    def sample(self, position: int) -> str:
        return self._unknown(f"x{position}", within(f"x{position}", self._spans[position]))

    def values(self, wanted: Iterable[Value], stage: int = 0) -> list[str]:
        """The names of these values of the graph at `stage`, defined with all that they need."""
        graph, wanted = self._chain[stage], list(wanted)
        needs: dict[Value, list[Value]] = {}
        waiting = list(wanted)
        while waiting:
            if (value := waiting.pop()) not in needs and _name(stage, value) not in self._terms:
                needs[value] = reads(graph, self._frame, *value)
                waiting += needs[value]
        for value in sorted(needs):
            name, node = _name(stage, value), graph.nodes[value[0]]
            parts = [_name(stage, read) for read in needs[value]]
            if isinstance(node, Input):
                term = self._input(stage, node.channel, value[1])
            elif isinstance(node, Delay):
                term = parts[0] if parts else "0"
            else:
                term = self._step(node, parts, name)
            self._terms[name] = term
        return [_name(stage, value) for value in wanted]

    def query(self, *conditions: str) -> str:
        return query(self._sorts, self._terms, [*self._conditions, *conditions])

    def samples(self, answer: Answer) -> list[int]:
        """The frame that the solver found. A sample that it didn't need is at its lowest."""
        return [answer.values.get(f"x{n}", span.low) for n, span in enumerate(self._spans)]

    def _input(self, stage: int, channel: int, beat: int) -> str:
        if stage:
            return self.values([(self._chain[stage - 1].outputs[channel], beat)], stage - 1)[0]
        return self.sample(beat * len(self._chain[0].input_ranges) + channel)

    def _step(self, node: Node, parts: Sequence[str], name: str) -> str:
        return integer_term(node, parts)

    def _unknown(self, name: str, condition: str) -> str:
        if name not in self._sorts:
            self._sorts[name] = self.sort
            self._conditions.append(condition)
        return name


def _name(stage: int, value: Value) -> str:
    return f"g{stage}n{value[0]}b{value[1]}"
