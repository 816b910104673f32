"""A graph as exact sums, with its shifts folded into weights and its roundings forgotten.

Values keep the units that they have in the graph. A *position* counts bits from a value's unit bit,
so the bit at position −2 weighs a quarter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fbhw.network.gains import gain_excess
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Delay, Input, Shift, Subtract, Zero, operands

# The position of the lowest bit of a zero, which has none.
NO_BITS = 1 << 20


class Read(NamedTuple):
    """An operand or an output: the `word`, after its `delays` in turn, times 2^`shift`.

    The graph itself keeps its bits from the position `kept_from`, and may round to `nearest`.
    """

    word: int
    shift: int = 0
    delays: tuple[int, ...] = ()
    kept_from: int = 0
    nearest: bool = False

    def shifted(self, bits: int, nearest: bool = False) -> "Read":
        shift = self.shift + bits
        return self._replace(shift=shift, kept_from=max(self.kept_from, -shift), nearest=nearest)


class Word(NamedTuple):
    """An input, a zero or a sum, made at `node`. Its bits end below the position `top`.

    A sum has two `reads`, by number, and adds the second with `sign`.
    """

    node: int
    top: int
    reads: tuple[int, ...] = ()
    sign: int = 1


@dataclass(frozen=True, eq=False)
class Sums:
    """The first `words` are the inputs, and the last `reads` the outputs.

    If the graph is to stay reversible, `whole` has the reads that can't lose a bit, `carried` the
    words that the inverse must find again, and `gains` those of them that are gains.
    """

    graph: Graph
    words: tuple[Word, ...]
    reads: tuple[Read, ...]
    whole: frozenset[int]
    carried: frozenset[int]
    gains: frozenset[int]

    @property
    def outputs(self) -> range:
        return range(len(self.reads) - len(self.graph.outputs), len(self.reads))


def sums_of(graph: Graph, *, reversible: bool, round_outputs: bool = False) -> Sums:
    """With `round_outputs`, each output ends in a sum with zero, whose carry can round it."""
    words: list[Word] = []
    reads: list[Read] = []
    found: list[Read] = []

    def word(number: int, parts: Sequence[Read] = (), sign: int = 1) -> Read:
        numbers = tuple(range(len(reads), len(reads) + len(parts)))
        reads.extend(parts)
        words.append(Word(number, graph.ranges[number].width, numbers, sign))
        return Read(len(words) - 1)

    for number, node in enumerate(graph.nodes):
        match node:
            case Shift(source, bits):
                found.append(found[source].shifted(bits))
            case Delay(source, beats):
                found.append(found[source]._replace(delays=(*found[source].delays, beats)))
            case Add(left, right, bits) | Subtract(left, right, bits):
                parts = found[left], found[right].shifted(-bits, bits > 0)
                found.append(word(number, parts, 1 if isinstance(node, Add) else -1))
            case _:
                found.append(word(number))
    outputs = [found[output] for output in graph.outputs]
    if round_outputs:
        words.append(Word(-1, 0))
        zero = Read(len(words) - 1)
        for place, number in enumerate(graph.outputs):
            if not (isinstance(last := graph.nodes[number], Adder) and _is_zero(graph, last.left)):
                outputs[place] = word(number, (zero, outputs[place]))
    reads += outputs

    whole, carried, gains = set[int](), set[int](), set[int]()
    if reversible:
        whole.update(range(len(reads) - len(outputs), len(reads)))
        for number, sides in _undone(graph).items():
            own = found[number].word
            carried.add(own)
            whole.update(words[own].reads[side] for side in sides)
            if gain_excess(graph.nodes, number):
                gains.add(own)
                for part in gain_product(graph, number):
                    is_sum = isinstance(graph.nodes[part], Adder)
                    whole.update(words[found[part].word].reads if is_sum else ())
    return Sums(graph, tuple(words), tuple(reads), *map(frozenset, (whole, carried, gains)))


def gain_product(graph: Graph, number: int) -> list[int]:
    """In order, the nodes that make a gain's right operand from its left."""
    base, product = operands(graph.nodes[number])
    needed, waiting = set(), [product]
    while waiting:
        if (part := waiting.pop()) != base and part not in needed:
            needed.add(part)
            waiting += operands(graph.nodes[part])
    return sorted(needed)


def _is_zero(graph: Graph, number: int) -> bool:
    return isinstance(graph.nodes[number], Zero)


def _undone(graph: Graph) -> dict[int, tuple[int, ...]]:
    """The adders that the inverse undoes, each with the sides that it is solved for."""
    nodes, known = graph.nodes, set(graph.outputs)
    numbers = {node: number for number, node in enumerate(nodes)}
    undone: dict[int, tuple[int, ...]] = {}
    readers: list[list[int]] = [[] for _ in nodes]
    for number, node in enumerate(nodes):
        for source in operands(node):
            readers[source].append(number)

    def learn(*fresh: int) -> None:
        known.update(waiting := list(fresh))
        while waiting:
            for reader in readers[waiting.pop()]:
                if reader not in known and known.issuperset(operands(nodes[reader])):
                    known.add(reader)
                    waiting.append(reader)

    learn(*known)
    before = 0
    while before < len(known):
        before = len(known)
        for number, node in reversed(list(enumerate(nodes))):
            if number not in known or known.issuperset(operands(node)):
                continue
            if isinstance(node, Shift) and node.bits > 0:
                learn(node.source)
            elif not isinstance(node, Adder):
                continue
            elif node.right in known or (node.left not in known and gain_excess(nodes, number)):
                undone[number] = (0,)
                learn(node.left)
            elif node.left in known and not node.rounded_bits:
                undone[number] = (1,)
                learn(node.right)
            elif isinstance(node, Subtract) and not node.rounded_bits:
                sums = Add(node.left, node.right), Add(node.right, node.left)
                for twin in known.intersection(map(numbers.get, sums)):
                    undone[number] = undone[twin] = 0, 1
                    learn(node.left, node.right)
    if not all(number in known for number, node in enumerate(nodes) if isinstance(node, Input)):
        raise ValueError("the graph isn't reversible")
    return undone
