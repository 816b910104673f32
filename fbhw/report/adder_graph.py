"""A pass's adders by pipeline stage, under their names in the HDL, laid out for drawing."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Delay, Input, Shift, operands

# In pixels.
BOX_WIDTH, BOX_HEIGHT = 76, 20
_COLUMN, _ROW, _THIN_ROW, _TOP = 126, 28, 14, 24
# Beyond this nobody can follow the lines, and the table must do.
_MOST_DRAWN = 320


@dataclass(frozen=True)
class PassFacts:
    """Each node's pipeline stage, and the signal that holds each input and adder.

    Shifts and delays are wiring and multiplexers in the stages that read them.
    """

    graph: Graph
    stages: tuple[int, ...]
    signals: dict[int, str]


class Box(NamedTuple):
    """`formula` is in the names of other signals."""

    name: str
    stage: int
    sign: str
    formula: str
    note: str
    span: str
    x: int
    y: int


class Wire(NamedTuple):
    """From one point to another: along a column, or across the gap between two."""

    start: tuple[int, int]
    end: tuple[int, int]
    is_delayed: bool = False


class AdderGraphLayout(NamedTuple):
    """`cuts` has the left edge of each stage."""

    boxes: list[Box]
    wires: list[Wire]
    cuts: dict[int, int]
    width: int
    height: int
    is_drawn: bool


def laid_out(facts: PassFacts) -> AdderGraphLayout:
    """One column for each adder that a stage has in a row, and a last one for the outputs.

    A value keeps a row of its own in each column that it passes, so no line runs behind a box.
    """
    graph, timed = facts.graph, sorted(_columns(facts).items())
    outputs = [len(graph.nodes) + channel for channel in range(len(graph.outputs))]
    columns = [*(numbers for _, numbers in timed), outputs]
    stages = [*(stage for (stage, _), _ in timed), max(facts.stages) + 1]
    reads = dict(zip(outputs, ([output] for output in graph.outputs), strict=True))
    reads |= {n: list(operands(graph.nodes[n])) for n in facts.signals}
    origins = {n: [_origin(graph, source) for source in sources] for n, sources in reads.items()}
    needed_until = {
        o: c for c, numbers in enumerate(columns) for n in numbers for o, _ in origins[n]
    }
    is_drawn = len(facts.signals) <= _MOST_DRAWN

    boxes, wires, height = [], [], 0
    levels: dict[int, int] = {}
    for column, numbers in enumerate(columns):
        passing = [n for n in levels if needed_until.get(n, 0) > column and is_drawn]
        near = {n: fmean([levels[o] for o, _ in origins[n] if o in levels] or [n]) for n in numbers}
        near |= {n: levels[n] for n in passing}
        before, levels, x, y = levels, {}, column * _COLUMN, _TOP
        for number in numbers if numbers is outputs else sorted(near, key=near.__getitem__):
            room = _THIN_ROW if number in before else _ROW
            levels[number], y = y + room // 2, y + room
            end = x, levels[number]
            if number in before:
                wires.append(Wire(end, (x + BOX_WIDTH, levels[number])))
            else:
                boxes.append(_box(facts, number, stages[column], x, levels[number]))
            for origin, delayed in [(number, False)] if number in before else origins[number]:
                if origin in before:
                    wires.append(Wire((x - _COLUMN + BOX_WIDTH, before[origin]), end, delayed))
        height = max(height, y)
    cuts = {stage: stages.index(stage) * _COLUMN for stage in stages}
    return AdderGraphLayout(boxes, wires, cuts, len(columns) * _COLUMN, height, is_drawn)


def _box(facts: PassFacts, number: int, stage: int, x: int, level: int) -> Box:
    """The numbers after the nodes' are those of the outputs."""
    graph, y = facts.graph, level - BOX_HEIGHT // 2
    if (channel := number - len(graph.nodes)) >= 0:
        source = graph.outputs[channel]
        span = str(graph.ranges[source])
        return Box(f"y{channel}", stage, "", _term(facts, source), f"output {channel}", span, x, y)
    node, name, span = graph.nodes[number], facts.signals[number], str(graph.ranges[number])
    if not isinstance(node, Adder):
        return Box(name, stage, "", "", f"input {number}", span, x, y)
    sign = "+" if isinstance(node, Add) else "−"
    return Box(name, stage, sign, _formula(facts, node), graph.note(number), span, x, y)


def _columns(facts: PassFacts) -> dict[tuple[int, int], list[int]]:
    """The named nodes, by their stage and by the adders that they are behind within it."""
    times: dict[int, tuple[int, int]] = {}
    columns = defaultdict(list)
    for number, node in enumerate(facts.graph.nodes):
        if isinstance(node, Input):
            times[number] = 0, 0
        elif isinstance(node, Adder):
            stage = facts.stages[number]
            before = (times.get(_origin(facts.graph, n)[0], (0, 0)) for n in operands(node))
            times[number] = stage, 1 + max(passed * (at == stage) for at, passed in before)
        else:
            continue
        columns[times[number]].append(number)
    return columns


def _origin(graph: Graph, number: int) -> tuple[int, bool]:
    """The node behind any shifts and delays, and whether another beat of it is read."""
    delayed = False
    while isinstance(node := graph.nodes[number], Shift | Delay):
        number, delayed = node.source, delayed or (isinstance(node, Delay) and node.beats != 0)
    return number, delayed


def _formula(facts: PassFacts, node: Adder) -> str:
    right = _term(facts, node.right)
    right = f"round({right} / {1 << node.rounded_bits})" if node.rounded_bits else right
    if node.offset is not None:
        right = right.replace("round(", "floor((").replace(" / ", f" + {node.offset}) / ")
    return f"{_term(facts, node.left)} {'+' if isinstance(node, Add) else '−'} {right}"


def _term(facts: PassFacts, number: int) -> str:
    match facts.graph.nodes[number]:
        case Shift(source, bits):
            return f"({_term(facts, source)} {'<<' if bits > 0 else '>>'} {abs(bits)})"
        case Delay(source, beats):
            return _term(facts, source) + f"[n{-beats:+d}]" * (beats != 0)
    return facts.signals.get(number, "0")
