"""A graph of one-bit gates, in which the same gate on the same operands is built only once.

A *bit* is twice a node's number, plus one if it is inverted. Two circuits of one structure come
out as the same bits, so most of an equivalence needs no solver.
"""

from collections.abc import Callable, Container, Iterable, Sequence
from functools import reduce

Bit = int
FALSE, TRUE = 0, 1
VARIABLE, AND, XOR, MUX = range(4)


class Gates:
    """`nodes` holds each node's kind and then its operands, which are all earlier nodes.

    A choice with a constant on one side is an AND. `selects` has the operand that made the choice.
    """

    def __init__(self) -> None:
        self.nodes: list[tuple[int, ...]] = [(VARIABLE,)]  # node 0 is the constant
        self.selects: dict[int, Bit] = {}
        self._known: dict[tuple[int, ...], Bit] = {}

    def variable(self) -> Bit:
        self.nodes.append((VARIABLE,))
        return 2 * len(self.nodes) - 2

    def both(self, a: Bit, b: Bit) -> Bit:
        if a > b:
            a, b = b, a
        if a == FALSE or a == b ^ 1:
            return FALSE
        return b if a in (TRUE, b) else self._gate((AND, a, b))

    def either(self, a: Bit, b: Bit) -> Bit:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: Bit, b: Bit) -> Bit:
        inverted, a, b = (a ^ b) & 1, min(a, b) & ~1, max(a, b) & ~1
        return inverted ^ (a ^ b if a in (FALSE, b) else self._gate((XOR, a, b)))

    def same(self, a: Bit, b: Bit) -> Bit:
        return self.differ(a, b) ^ 1

    def implies(self, a: Bit, b: Bit) -> Bit:
        return self.either(a ^ 1, b)

    def choose(self, select: Bit, high: Bit, low: Bit) -> Bit:
        if select & 1:
            select, high, low = select ^ 1, low, high
        if select == FALSE:
            return low
        if (inner := self.nodes[high >> 1])[:2] == (MUX, select):
            high = inner[2] ^ high & 1
        if (inner := self.nodes[low >> 1])[:2] == (MUX, select):
            low = inner[3] ^ low & 1
        if high == low:
            return low
        if high <= TRUE:
            select, high, low = select ^ 1, low, high
        if low <= TRUE:
            gated = self.both(select, high ^ low)
            self.selects.setdefault(gated >> 1, select)
            return gated ^ low
        inverted = high & 1
        return inverted ^ self._gate((MUX, select, high ^ inverted, low ^ inverted))

    def build(self, kind: int, operands: Sequence[Bit]) -> Bit:
        if kind == AND:
            return self.both(*operands)
        return self.differ(*operands) if kind == XOR else self.choose(*operands)

    def all(self, bits: Iterable[Bit]) -> Bit:
        return reduce(self.both, bits, TRUE)

    def any(self, bits: Iterable[Bit]) -> Bit:
        return reduce(self.either, bits, FALSE)

    def add(self, first: Sequence[Bit], second: Sequence[Bit], carry: Bit = FALSE) -> list[Bit]:
        """The sum of two words of one width, lowest bit first, without its carry-out."""
        total = []
        for a, b in zip(first, second, strict=True):
            half = self.differ(a, b)
            total.append(self.differ(half, carry))
            carry = self.either(self.both(a, b), self.both(half, carry))
        return total

    def multiply(self, first: Sequence[Bit], second: Sequence[Bit]) -> list[Bit]:
        """The low half of the product of two words of one width."""
        total = [FALSE] * len(first)
        for place, bit in enumerate(second):
            row = [self.both(each, bit) for each in first[: len(first) - place]]
            total[place:] = self.add(total[place:], row)
        return total

    def cone(self, bits: Iterable[Bit], stop: Container[int] = ()) -> list[int]:
        """The nodes that the bits depend on, in order, looking behind none in `stop`."""
        found = {bit >> 1 for bit in bits}
        waiting = list(found)
        while waiting:
            if (node := waiting.pop()) not in stop:
                for operand in self.nodes[node][1:]:
                    if operand >> 1 not in found:
                        found.add(operand >> 1)
                        waiting.append(operand >> 1)
        return sorted(found - {0})

    def evaluate(
        self, nodes: Iterable[int], values: list[int], variable: Callable[[Bit], int], mask: int
    ) -> None:
        """Set the nodes' bits in `values`. Each place in the `mask` is a simulation of its own."""
        values[TRUE], gates = mask, self.nodes
        for node in nodes:
            gate = gates[node]
            if (kind := gate[0]) == AND:
                value = values[gate[1]] & values[gate[2]]
            elif kind == XOR:
                value = values[gate[1]] ^ values[gate[2]]
            elif kind == MUX:
                value = values[gate[1]] & values[gate[2]] | values[gate[1] ^ 1] & values[gate[3]]
            else:
                value = variable(2 * node) & mask
            bit = node + node
            values[bit] = value
            values[bit + 1] = value ^ mask

    def _gate(self, gate: tuple[int, ...]) -> Bit:
        if (bit := self._known.get(gate)) is None:
            bit = self._known[gate] = 2 * len(self.nodes)
            self.nodes.append(gate)
        return bit


def inverted(word: Iterable[Bit]) -> list[Bit]:
    return [bit ^ 1 for bit in word]


def resized(word: Sequence[Bit], width: int, signed: bool) -> list[Bit]:
    return [*word[:width], *[word[-1] if signed else FALSE] * (width - len(word))]


def constant(value: int, width: int) -> list[Bit]:
    return [value >> place & 1 for place in range(width)]


def number(digits: Iterable[int]) -> int:
    """The unsigned value of each integer's lowest place, the least significant first."""
    return sum((digit & 1) << place for place, digit in enumerate(digits))
