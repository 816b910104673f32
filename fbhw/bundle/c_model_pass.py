"""A graph as the statements of one C function, which transforms a line."""

from dataclasses import dataclass

from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Input, Shift, Subtract, operands

WORD_BITS = 64


@dataclass(frozen=True)
class Pass:
    """Each of `loops` runs over all beats. `stored` nodes are kept for later loops, in `work`."""

    name: str
    graph: Graph
    stored: list[int]
    loops: list[list[str]]


def pass_of(name: str, graph: Graph) -> Pass:
    """A delay may read any beat of its source, so it starts a loop after that of its source."""
    needed = set(graph.outputs)
    for number in reversed(range(len(graph.nodes))):
        if number in needed:
            needed.update(operands(graph.nodes[number]))
    loop_of: dict[int, int] = {}
    for number in sorted(needed):
        node = graph.nodes[number]
        latest = max((loop_of[operand] for operand in operands(node)), default=0)
        loop_of[number] = latest + isinstance(node, Delay)
    last = max(loop_of.values())
    reads = [(n, loop) for reader, loop in loop_of.items() for n in operands(graph.nodes[reader])]
    reads += [(output, last) for output in graph.outputs]
    stored = {number for number, loop in reads if loop_of[number] < loop}

    def value(number: int) -> str:
        return f"n{number}[beat]" if number in stored else f"n{number}"

    loops: list[list[str]] = [[] for _ in range(last + 1)]
    for number, loop in loop_of.items():
        sources = [value(operand) for operand in operands(graph.nodes[number])]
        kind = "" if number in stored else "const int64_t "
        loops[loop].append(f"{kind}{value(number)} = {_expression(graph, number, sources)};")
    for channel, output in enumerate(graph.outputs):
        guard = "if (beat < lane_beats[1]) " if graph.lanes and channel else ""
        place = _place(len(graph.outputs), channel)
        loops[last].append(f"{guard}out[{place}] = {value(output)};")
    return Pass(name, graph, sorted(stored), loops)


def literal(value: int) -> str:
    # C has no negative constants, and 2⁶³ itself is too large to negate.
    return "INT64_MIN" if value == -(1 << WORD_BITS - 1) else f"INT64_C({value})"


def _expression(graph: Graph, number: int, sources: list[str]) -> str:
    # Zeros fill the empty lane of an odd frame, so nothing there can overflow.
    fill = "beat == lane_beats[1] ? 0 : " if graph.lane(number) else ""
    match node := graph.nodes[number]:
        case Input(channel):
            return f"{fill}in[{_place(len(graph.input_ranges), channel)}]"
        case Delay(source, beats):
            lane, frame = graph.lane(source), "length" if graph.lanes else "2 * beats"
            return f"{fill}delayed(n{source}, beat, {beats}, {lane}, {frame})"
        case Shift(_, bits) if bits < 0:
            return f"floored({sources[0]}, {-bits})"
        case Shift(_, bits):
            most = WORD_BITS - 2  # only 0 and -1 can be shifted further and still fit
            return f"{sources[0]} * {literal(1 << min(bits, most))}" + " * 2" * (bits > most)
        case Add(_, _, bits) | Subtract(_, _, bits):
            right = f"rounded({sources[1]}, {bits})" if bits else sources[1]
            if node.offset is not None:
                least = literal((1 << bits) - node.offset)
                carry = f"(int64_t)((uint64_t){sources[1]} & {(1 << bits) - 1}u) >= {least}"
                right = f"(floored({sources[1]}, {bits}) + ({carry}))"
            return f"{sources[0]} {'+' if isinstance(node, Add) else '-'} {right}"
    return "0"


def _place(channels: int, channel: int) -> str:
    return f"({channels} * beat + {channel}) * step"
