"""A pass's adders by pipeline stage, under their names in the HDL, laid out for drawing."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Delay, Input, Shift, operands

# In pixels.
BOX_WIDTH, BOX_HEIGHT = 76, 20
_COLUMN, _ROW, _TOP = 118, 30, 30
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
    start: Box
    end: Box
    is_delayed: bool


class AdderGraphLayout(NamedTuple):
    """`cuts` has the left edge of each stage."""

    boxes: list[Box]
    wires: list[Wire]
    cuts: dict[int, int]
    width: int
    height: int
    is_drawn: bool


def laid_out(facts: PassFacts) -> AdderGraphLayout:
    """One column for each adder that a stage has in a row, each adder level with its operands."""
    graph, columns = facts.graph, _columns(facts)
    places = {key: place for place, key in enumerate(sorted(columns))}
    rows = max(len(graph.outputs), *map(len, columns.values()))
    boxes: dict[int, Box] = {}
    wires: list[Wire] = []

    def sources(number: int) -> list[tuple[Box, bool]]:
        origins = (_origin(graph, operand) for operand in operands(graph.nodes[number]))
        return [(boxes[origin], delayed) for origin, delayed in origins if origin in boxes]

    for key, place in places.items():
        wanted = {n: fmean([box.y for box, _ in sources(n)] or [n]) for n in columns[key]}
        for row, number in enumerate(sorted(wanted, key=wanted.__getitem__)):
            node, y = graph.nodes[number], (row + 0.5) * rows / len(wanted) - 0.5
            is_adder = isinstance(node, Adder)
            boxes[number] = box = Box(
                facts.signals[number],
                key[0],
                "+" if isinstance(node, Add) else "−" * is_adder,
                _formula(facts, node) if isinstance(node, Adder) else "",
                graph.note(number) if is_adder else f"input {number}",
                str(graph.ranges[number]),
                place * _COLUMN,
                _TOP + round(y * _ROW),
            )
            wires += [Wire(start, box, delayed) for start, delayed in sources(number)]
    last, x, outputs = max(facts.stages) + 1, len(places) * _COLUMN, []
    for channel, output in enumerate(graph.outputs):
        y = _TOP + round(((channel + 0.5) * rows / len(graph.outputs) - 0.5) * _ROW)
        span, formula = str(graph.ranges[output]), _term(facts, output)
        outputs.append(
            box := Box(f"y{channel}", last, "", formula, f"output {channel}", span, x, y)
        )
        origin, delayed = _origin(graph, output)
        wires += [Wire(boxes[origin], box, delayed)] if origin in boxes else []
    cuts = {last: x} | {stage: place * _COLUMN for (stage, _), place in reversed(places.items())}
    size = x + BOX_WIDTH + 2, _TOP + rows * _ROW
    return AdderGraphLayout(
        [*boxes.values(), *outputs], wires, cuts, *size, len(boxes) <= _MOST_DRAWN
    )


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
    return f"{_term(facts, node.left)} {'+' if isinstance(node, Add) else '−'} {right}"


def _term(facts: PassFacts, number: int) -> str:
    match facts.graph.nodes[number]:
        case Shift(source, bits):
            return f"({_term(facts, source)} {'<<' if bits > 0 else '>>'} {abs(bits)})"
        case Delay(source, beats):
            return _term(facts, source) + f"[n{-beats:+d}]" * (beats != 0)
    return facts.signals.get(number, "0")
