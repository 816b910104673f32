"""What a two-channel graph's delays read, counted in samples of the interleaved signal."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from fbhw.network.edges import EdgeRule, Frame, source_beat
from fbhw.network.graph import Graph
from fbhw.network.nodes import Delay, Input, operands


@dataclass(frozen=True)
class Reads:
    """`offsets[after][before]` is how far ahead a sample reads, with so many others after it and
    before it in its line. The last key of each stands for all larger ones. None reads zero."""

    offsets: Mapping[int, Mapping[int, int | None]]

    @property
    def used(self) -> set[int]:
        return {offset for row in self.offsets.values() for offset in row.values() if offset}


def reads_of(graph: Graph, node: Delay) -> Reads:
    return _reads(node.beats, graph.lane(node.source), graph.edges)


def lags_of(graph: Graph) -> list[int]:
    """How many samples after its own each node is computed.

    A channel is updated as soon as it can be, which frees what it was made from. Products are
    made only when they are needed, so that none has to be stored.
    """
    ahead = [max(reads_of(graph, n).used) if isinstance(n, Delay) else 0 for n in graph.nodes]
    lags: list[int] = []
    for number, node in enumerate(graph.nodes):
        lags.append(max([0] + [lags[operand] + ahead[number] for operand in operands(node)]))

    channels = {node.source for node in graph.nodes if isinstance(node, Delay)}
    needed = dict.fromkeys(graph.outputs, max(lags))
    for number, node in reversed(list(enumerate(graph.nodes))):
        if number not in channels and not isinstance(node, Input):
            lags[number] = needed[number]
        for operand in operands(node):
            needed[operand] = min(needed.get(operand, max(lags)), lags[number] - ahead[number])
    return lags


@cache
def _reads(delay: int, lane: int, rule: EdgeRule) -> Reads:
    def offset(before: int, after: int) -> int | None:
        length = before + after + 1
        frame = Frame(-(-length // 2), odd=length % 2 == 1)
        read = source_beat(before // 2 - delay, lane, frame, rule)
        return None if read is None else 2 * read + lane - before

    def table(befores: range, afters: range) -> Reads:
        return Reads({after: {b: offset(b, after) for b in befores} for after in afters})

    far = 4 * abs(delay) + 6  # twice the reach in samples, and more: no end is felt from there
    used = table(range(1 - lane, far, 2), range(far)).used
    return table(range(1 - lane, max(-min(used), 0) + 2, 2), range(max(*used, 0) + 1))
