"""A network as its nodes, in their own order, on which the derived inverse depends."""

from fbhw.coding.carried.limits import require_carriable
from fbhw.coding.carried.numbers import Context, NumberReader, NumberWriter
from fbhw.errors import InputError
from fbhw.network.edges import EdgeRule
from fbhw.network.graph import Graph
from fbhw.network.limits import MAX_NODES, MAX_SPAN, MAX_WORD_BITS
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Add, Adder, Delay, Input, Node, Shift, Subtract, Zero, operands
from fbhw.network.wiring import possible_parities
from fbhw.network.words import Rounding, WordFormat

# The places in these three are in the streams.
_KINDS: tuple[type[Node], ...] = (Shift, Add, Subtract, Delay, Zero)
_EDGES: tuple[EdgeRule, ...] = ("hold", "mirror")
_ROUNDINGS: tuple[Rounding, ...] = ("nearest", "floor")

_OPERANDS = {Shift: 1, Add: 2, Subtract: 2, Delay: 1, Zero: 0}


class _Recency:
    """The nodes that nothing has read yet, newest first, and the others, last read first.

    Nearly every operand is at the front of one or the other.
    """

    def __init__(self, channels: int) -> None:
        self.unread = list(range(channels))
        self.read: list[int] = []
        self.last: Context = ()

    def write(self, writer: NumberWriter, context: Context, node: int) -> None:
        is_read = node not in self.unread
        rank = (self.read if is_read else self.unread).index(node)
        writer.flag(("list", *context, self.last), is_read)
        writer.number(("operand", is_read, *context, self.last), rank)
        self._take(is_read, rank)

    def next(self, reader: NumberReader, context: Context) -> int:
        is_read = reader.flag(("list", *context, self.last))
        most = len(self.read if is_read else self.unread) - 1
        return self._take(is_read, reader.number(("operand", is_read, *context, self.last), most))

    def _take(self, is_read: int, rank: int) -> int:
        self.read.insert(0, (self.read if is_read else self.unread).pop(rank))
        self.last = is_read, min(rank, 2)
        return self.read[0]


def pack_network(network: ShiftAddNetwork) -> bytes:
    write_network(writer := NumberWriter(), network)
    return writer.finish()


def unpack_network(content: bytes, name: str) -> ShiftAddNetwork:
    """Without a word size, which the coder doesn't use."""
    return read_network(NumberReader(content), name, input_bits=1, signed=True, guard_bits=0)


def write_network(writer: NumberWriter, network: ShiftAddNetwork) -> None:
    writer.number(("channel count",), network.channels - 2)
    writer.number(("rounding",), _ROUNDINGS.index(network.words.rounding))
    writer.flag(("direct",), network.synthesis_graph is not None)
    for graph in filter(None, (network.forward_graph, network.synthesis_graph)):
        _write_graph(writer, graph)


def read_network(
    reader: NumberReader, name: str, input_bits: int, signed: bool, guard_bits: int
) -> ShiftAddNetwork:
    """Without scales, which are part of the quantiser."""
    channels = reader.number(("channel count",)) + 2
    require_carriable(channels, 1)
    rounding = _ROUNDINGS[reader.number(("rounding",), len(_ROUNDINGS) - 1)]
    words = WordFormat(
        input_bits=input_bits, signed=signed, guard_bits=guard_bits, rounding=rounding
    )
    is_direct = reader.flag(("direct",))
    forward = _read_graph(reader, channels, words)
    network = ShiftAddNetwork(
        name=name,
        forward_graph=forward,
        synthesis_graph=_read_graph(reader, channels, words) if is_direct else None,
        scale=(1.0,) * channels,
        words=words,
    )
    _require_carriable(network.inverse_graph)
    return network


def _write_graph(writer: NumberWriter, graph: Graph) -> None:
    channels = len(graph.input_ranges)
    has_offsets = any(isinstance(node, Adder) and node.offset for node in graph.nodes)
    if has_offsets or graph.edges not in _EDGES:
        cause = "a rounding offset of its own" if has_offsets else "zeros beyond its edges"
        raise InputError(f"a stream can't carry a network with {cause}; use another source")
    writer.number(("edge rule",), _EDGES.index(graph.edges))
    writer.number(("node count",), len(graph.nodes) - channels)
    recency, before = _Recency(channels), (0, 0)
    for number, node in enumerate(graph.nodes[channels:], channels):
        kind = _KINDS.index(type(node))
        writer.number(("node", before[0], recency.last, before[1]), kind)
        for slot, operand in enumerate(operands(node)):
            recency.write(writer, _operand_context(kind, slot, before), operand)
        if isinstance(node, Adder):
            writer.number(("rounding shift", recency.last, before[0]), node.rounded_bits)
        elif isinstance(node, Shift):
            writer.signed(("shift", recency.last), node.bits)
        elif isinstance(node, Delay):
            writer.signed(("delay", recency.last), node.beats)
        recency.unread.insert(0, number)
        before = kind, before[0]
    for output in graph.outputs:
        recency.write(writer, ("output",), output)


def _read_graph(reader: NumberReader, channels: int, words: WordFormat) -> Graph:
    edges = _EDGES[reader.number(("edge rule",), len(_EDGES) - 1)]
    count = reader.number(("node count",), MAX_NODES - channels)
    nodes: list[Node] = [Input(channel) for channel in range(channels)]
    recency, before = _Recency(channels), (0, 0)
    for _ in range(count):
        kind = reader.number(("node", before[0], recency.last, before[1]), len(_KINDS) - 1)
        make = _KINDS[kind]
        slots = range(_OPERANDS[make])
        fields = [recency.next(reader, _operand_context(kind, slot, before)) for slot in slots]
        if make in (Add, Subtract):
            fields.append(reader.number(("rounding shift", recency.last, before[0]), MAX_WORD_BITS))
        elif make is Shift:
            fields.append(reader.signed(("shift", recency.last), MAX_WORD_BITS))
        elif make is Delay:
            fields.append(reader.signed(("delay", recency.last), MAX_SPAN))
        recency.unread.insert(0, len(nodes))
        nodes.append(make(*fields))
        before = kind, before[0]
    outputs = tuple(recency.next(reader, ("output",)) for _ in range(channels))
    parities = possible_parities(nodes, outputs)
    if edges == "mirror" and not parities:
        raise ValueError("only two-channel lifting can mirror its edges")
    graph = Graph(tuple(nodes), outputs, (words.input_range,) * channels, edges, parities)
    _require_carriable(graph)
    return graph


def _operand_context(kind: int, slot: int, before: tuple[int, int]) -> Context:
    """Sums and differences read alike, and a node's first operand follows from the node before."""
    return (_OPERANDS[_KINDS[kind]], slot), (kind, before[0])


def _require_carriable(graph: Graph) -> None:
    require_carriable(len(graph.outputs), sum(graph.reach) + 1, len(graph.nodes))
