"""Guessing which nodes are equal, by writing each as a sum of inputs, quotients and delays."""

from collections.abc import Hashable, Sequence

from fbhw.network.nodes import Add, Node, Shift, Subtract

# Pairs of a term's number and its whole weight.
Sum = frozenset[tuple[int, int]]


class Sums:
    def __init__(self) -> None:
        self._terms: dict[Hashable, int] = {}

    def term(self, name: Hashable) -> Sum:
        """A value of which nothing is known but that equal names give equal values."""
        return frozenset({(self._terms.setdefault(name, len(self._terms)), 1)})

    def of(self, node: Node, parts: Sequence[Sum]) -> Sum:
        """The sum of an adder, a shift or a zero, given its operands' sums."""
        match node:
            case Shift(_, bits) if bits >= 0:
                return _added(frozenset(), parts[0], 1 << bits)
            case Shift(_, bits):
                return self._quotient(parts[0], 0, 1 << -bits)
            case Add(_, _, bits) | Subtract(_, _, bits):
                right = self._quotient(parts[1], node.rounding_offset, 1 << bits)
                return _added(parts[0], right, 1 if isinstance(node, Add) else -1)
        return frozenset()

    def _quotient(self, dividend: Sum, offset: int, divisor: int) -> Sum:
        if any(weight % divisor for _, weight in dividend):
            return self.term((dividend, offset, divisor))
        return frozenset((term, weight // divisor) for term, weight in dividend)


def _added(first: Sum, second: Sum, factor: int) -> Sum:
    weights = dict(first)
    for term, weight in second:
        weights[term] = weights.get(term, 0) + factor * weight
    return frozenset(pair for pair in weights.items() if pair[1])
