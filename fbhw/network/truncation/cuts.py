"""The pass from graph to graph: each operand loses its low bits, by a shift or a rounding carry."""

from collections.abc import Sequence
from typing import NamedTuple

from fbhw.network.builder import GraphBuilder
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Range, Subtract, Zero, operands, renumbered
from fbhw.network.truncation.sums import NO_BITS, Sums, gain_product


class Cut(NamedTuple):
    """A read drops the bits of its word below `position`, by rounding down or else to nearest.

    Rounding to nearest is an adder's carry-in. So it is done only to what is added or subtracted,
    not to both operands, and only if the other operand has no lower bits.
    """

    position: int
    nearest: bool = False


UNCUT = Cut(-NO_BITS)


class Truncated(NamedTuple):
    """Each output is the original's times 2^`fraction_bits`. `nodes` has each word's node."""

    graph: Graph
    fraction_bits: tuple[int, ...]
    nodes: tuple[int | None, ...]


def operand_cuts(
    sums: Sums, word: int, cuts: Sequence[Cut], lowest: Sequence[int]
) -> tuple[int, Cut, Cut]:
    """A sum's lowest position, and its cuts as they take effect on words that end at `lowest`."""
    _, _, (first, second), sign = sums.words[word]
    (left, left_shift), (right, right_shift) = sums.reads[first][:2], sums.reads[second][:2]
    (left_at, left_nearest), (right_at, right_nearest) = cuts[first], cuts[second]
    if left_at <= lowest[left]:
        left_at, left_nearest = lowest[left], False
    if word in sums.gains:  # no reciprocal would undo a coarser one, or one rounded down
        right_at, right_nearest = min(right_at, left_at + left_shift - right_shift), True
    if right_at <= lowest[right]:
        right_at, right_nearest = lowest[right], False
    finer = left_at + left_shift - right_at - right_shift
    right_nearest = right_nearest and finer >= 0
    left_nearest = left_nearest and finer <= 0 and sign > 0 and not right_nearest
    own = right_at + right_shift if finer > 0 else left_at + left_shift
    return own, Cut(left_at, left_nearest), Cut(right_at, right_nearest)


def lowest_of_leaves(sums: Sums, input_fraction_bits: Sequence[int]) -> list[int]:
    """A position a word: that of each input's lowest bit, and for the others none as yet."""
    lowest = [-bits for bits in input_fraction_bits]
    return lowest + [NO_BITS] * (len(sums.words) - len(lowest))


def truncated(
    sums: Sums,
    cuts: Sequence[Cut],
    input_ranges: Sequence[Range],
    input_fraction_bits: Sequence[int],
    output_fraction_bits: Sequence[int] | None = None,
) -> Truncated:
    """The graph with a cut for each read. Its inputs have so many more fraction bits than before.

    Each output keeps the bits that reach it, or else is cut or filled to `output_fraction_bits`.
    """
    graph, lowest = sums.graph, lowest_of_leaves(sums, input_fraction_bits)
    builder = GraphBuilder(len(input_ranges))
    made = builder.inputs + [builder.add(Zero())] * (len(sums.words) - len(input_ranges))

    def operand(number: int, kept_from: int, lands_at: int) -> int:
        """The read's bits from one position of its word, in a word that starts at another."""
        word, shift, delays, *_ = sums.reads[number]
        node = made[word]
        if lowest[word] > NO_BITS // 2:
            return node
        for beats in delays:
            node = builder.add(Delay(node, beats))
        node = builder.shifted(node, lowest[word] - kept_from)
        return builder.shifted(node, kept_from + shift - lands_at)

    for word, (number, _, reads, sign) in enumerate(sums.words):
        if not reads:
            continue
        lowest[word], *taken = operand_cuts(sums, word, cuts, lowest)
        sides = sorted(zip(reads, taken, strict=True), key=lambda side: side[1].nearest)
        (first, left_cut), (second, right_cut) = sides
        left = operand(first, left_cut.position, lowest[word])
        source = sums.reads[second].word
        if word in sums.gains:
            made[word] = _gain_of(builder, graph, number, left)
            continue
        dropped = (right_cut.position - lowest[source]) * right_cut.nearest
        right = operand(second, right_cut.position - dropped, lowest[word] - dropped)
        builder.note = graph.note(number)
        if left == builder.add(Zero()) and sign > 0 and not dropped:
            made[word] = right
        else:
            made[word] = builder.add((Add if sign > 0 else Subtract)(left, right, dropped))

    outputs, fraction_bits = [], []
    for place, number in enumerate(sums.outputs):
        word, shift, *_ = sums.reads[number]
        kept_from = max(cuts[number].position, lowest[word])
        bits = -(kept_from + shift) * (kept_from < NO_BITS // 2)
        if output_fraction_bits is not None:
            bits = output_fraction_bits[place]
            kept_from = max(kept_from, -bits - shift)
        outputs.append(operand(number, kept_from, -bits))
        fraction_bits.append(bits)
    found = builder.finish(outputs, input_ranges, graph.edges)
    # Adding a node again gives its number, so this finds where `finish` has moved each.
    before: list[int] = []
    for node in found.nodes:
        before.append(builder.add(renumbered(node, before.__getitem__)))
    after = {old: new for new, old in enumerate(before)}
    return Truncated(found, tuple(fraction_bits), tuple(map(after.get, made)))


def _gain_of(builder: GraphBuilder, graph: Graph, number: int, base: int) -> int:
    """The same gain on another word. The inverse knows a gain by its shape, so that is kept."""
    numbers = {operands(graph.nodes[number])[0]: base}
    for part in (*gain_product(graph, number), number):
        numbers[part] = builder.copy(graph, part, numbers.__getitem__)
    return numbers[number]
