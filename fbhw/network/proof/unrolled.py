"""Graphs over one whole frame, as a query in exact integers whose unknowns are the samples."""

from collections.abc import Sequence

from fbhw.network.edges import Frame, source_beat
from fbhw.network.graph import Graph
from fbhw.network.nodes import Delay, Input, operands
from fbhw.network.proof.solver import Answer, Solver, integer_term, query, within

MAX_UNROLLED_NODES = 5_000


def frame_length(graph: Graph, frame: Frame) -> int:
    return frame.beats * len(graph.input_ranges) - frame.odd


def sample_name(position: int) -> str:
    return f"x{position}"


def value_name(stage: int, number: int, beat: int) -> str:
    """A node's value at a beat, in the graph at position `stage` of a chain."""
    return f"g{stage}n{number}b{beat}"


def search_frame(solver: Solver, chain: Sequence[Graph], frame: Frame, goal: str) -> Answer:
    """Look for samples, within the first graph's input ranges, for which `goal` holds."""
    if solver.exhausted or frame.beats * sum(len(g.nodes) for g in chain) > MAX_UNROLLED_NODES:
        return Answer("unknown", {})
    spans = chain[0].input_ranges * frame.beats
    inputs = [sample_name(position) for position in range(len(spans))]
    sorts, terms = dict.fromkeys(inputs, "Int"), {}
    conditions = [*map(within, inputs, spans), goal]
    for stage, graph in enumerate(chain):
        for number, node in enumerate(graph.nodes):
            for beat in range(frame.beats):
                if isinstance(node, Input):
                    term = inputs[beat * len(graph.input_ranges) + node.channel]
                elif isinstance(node, Delay):
                    lane = graph.lane(node.source)
                    read = source_beat(beat - node.beats, lane, frame, graph.edges)
                    term = "0" if read is None else value_name(stage, node.source, read)
                else:
                    term = integer_term(node, [value_name(stage, o, beat) for o in operands(node)])
                terms[value_name(stage, number, beat)] = term
        inputs = [value_name(stage, o, beat) for beat in range(frame.beats) for o in graph.outputs]
    return solver.search(query(sorts, terms, conditions))


def samples_of(answer: Answer, graph: Graph, frame: Frame) -> list[int]:
    return [answer.values[sample_name(place)] for place in range(frame_length(graph, frame))]
