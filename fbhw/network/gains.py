"""Gains: nodes y = x + round(c·x) with c > 0, and how to undo them exactly.

y lies within 1/2 of (1 + c)·x, so y − x lies within 1/2(1 + c) of y·c/(1 + c). That is less than
1/2, so x = y − round(w·y) for any w that is within a share 1/2|y| of c/(1 + c).
"""

from collections.abc import Sequence
from fractions import Fraction

from fbhw.network.builder import GraphBuilder, Scaled
from fbhw.network.limits import MAX_WORD_BITS
from fbhw.network.nodes import Add, Node, Shift, Subtract


def gain_excess(nodes: Sequence[Node], number: int) -> Fraction | None:
    """c, if the node is a gain of its left operand."""
    node = nodes[number]
    if not isinstance(node, Add) or node.offset is not None:
        return None
    factor = multiple_of(nodes, node.right, node.left)
    return Fraction(factor, 1 << node.rounded_bits) if factor and factor > 0 else None


def multiple_of(nodes: Sequence[Node], number: int, base: int) -> int | None:
    """The constant by which shifts and adders make a node from `base` alone, if they do."""
    factors, waiting = {base: 1}, [number]
    while waiting:
        if (value := waiting[-1]) in factors:
            waiting.pop()
            continue
        match nodes[value]:
            case Shift(source, bits) if value > base and 0 < bits <= MAX_WORD_BITS:
                parts = [(source, 1 << bits)]
            case Add(left, right, 0) | Subtract(left, right, 0) if value > base:
                parts = [(left, 1), (right, 1 if isinstance(nodes[value], Add) else -1)]
            case _:
                return None
        if unknown := [source for source, _ in parts if source not in factors]:
            waiting += unknown
        else:
            factors[value] = sum(weight * factors[source] for source, weight in parts)
    return factors[number]


def undo_gain(builder: GraphBuilder, grown: int, excess: Fraction, peak: int) -> int:
    """The node that is x again, for any y up to `peak` in size."""
    exact, digits = excess / (1 + excess), []
    rest = exact
    while abs(rest) * 2 * max(peak, 1) >= exact:
        power = rest.numerator.bit_length() - rest.denominator.bit_length()
        power = min(range(power - 1, power + 2), key=lambda p: abs(abs(rest) - Fraction(2) ** p))
        digits.append(Scaled(grown, power, 1 if rest > 0 else -1))
        rest -= digits[-1].sign * Fraction(2) ** power
    product = builder.total(digits)
    return builder.add(Subtract(grown, product.node, -product.shift))
