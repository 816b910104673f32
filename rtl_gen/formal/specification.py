"""What a graph computes, as gates. It knows the nodes' meaning, and nothing of any core.

Each node is kept in the word of its range. That is its exact value, since `fbhw.prove` shows that
no node overflows, and that an output stage gets no more than it is made for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle, starmap
from typing import NamedTuple

from fbhw.network.edges import EdgeRule, Frame, source_beat
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Delay, Input, Range, Shift, Zero, operands
from fbhw.network.output_stage import OutputStage
from rtl_gen.formal.gates import FALSE, TRUE, Bit, Gates, inverted, resized


class Integer(NamedTuple):
    bits: list[Bit]
    signed: bool

    def part(self, start: int, width: int) -> list[Bit]:
        """Of its endless two's complement form, which has zeros below it."""
        endless = resized(self.bits, max(start + width, 0), self.signed)
        return ([FALSE] * -start + endless[max(start, 0) :])[:width]

    def held_in(self, span: Range, start: int = 0) -> "Integer":
        return Integer(self.part(start, span.width), span.signed)


ZERO = Integer([FALSE], False)


class _Choice(NamedTuple):
    """Between two of `_Reads`, by whether the beat so far ahead is `last`, or has `odd` set."""

    flag: str
    ahead: int
    high: "_Reads"
    low: "_Reads"


# How many beats ahead a delay reads. None reads zero.
_Reads = _Choice | int | None


@dataclass(frozen=True)
class Beats:
    """A stream, by the number of each beat. `odd` counts only with `last`."""

    sample: Callable[[int, int], Integer]
    last: Callable[[int], Bit]
    odd: Callable[[int], Bit]


class Specification:
    """It notes the bits that a core is likely to have too: `sums`, and `choices` between those."""

    def __init__(self, gates: Gates) -> None:
        self.gates = gates
        self.sums: set[Bit] = set()
        self.choices: set[Bit] = set()

    def outputs(self, graph: Graph, beats: Beats, wanted: Sequence[int]) -> list[list[Integer]]:
        """The channels of each wanted beat."""
        needed = {output: set(wanted) for output in graph.outputs}
        for number, node in reversed(list(enumerate(graph.nodes))):
            for beat in needed.get(number, ()):
                ahead = (
                    _leaves(_reads(graph, node), beat, beats) if isinstance(node, Delay) else {0}
                )
                for operand in operands(node):
                    needed.setdefault(operand, set()).update(beat + n for n in ahead)
        values: dict[tuple[int, int], Integer] = {}
        for number in sorted(needed):
            for beat in sorted(needed[number]):
                values[number, beat] = self._node(graph, number, beat, beats, values)
        return [[values[output, beat] for output in graph.outputs] for beat in wanted]

    def line(self, graph: Graph, samples: Sequence[Integer]) -> list[Integer]:
        """One frame, with its channels in turn."""
        lanes = len(graph.input_ranges)
        count, padded = -(-len(samples) // lanes), [*samples, ZERO]
        beats = Beats(
            sample=lambda lane, beat: padded[lanes * beat + lane],
            last=lambda beat: TRUE if beat in (-1, count - 1) else FALSE,
            odd=lambda _: TRUE if len(samples) % lanes else FALSE,
        )
        results = self.outputs(graph, beats, range(count))
        return [word for beat in results for word in beat][: len(samples)]

    def staged(
        self, stage: OutputStage | None, beat: Sequence[Integer]
    ) -> tuple[list[Integer], Bit]:
        """Its words rounded and then limited, and whether any had to be limited."""
        if not stage:
            return list(beat), FALSE
        # A 2-D model's stage has one lane, which stands for all.
        lanes = zip(beat, cycle(stage.rounded), cycle(stage.words))
        pairs = [(self._rounded(value, stage, span), word) for value, span, word in lanes]
        flag = self.gates.any(starmap(self._exceeds, pairs))
        return list(starmap(self.saturated, pairs)), flag

    def saturated(self, value: Integer, word: Range) -> Integer:
        if word.covers(Range.of_word(len(value.bits), value.signed)):
            return value
        self._note_given(value)
        beyond = self._exceeds(value, word)
        (negative,) = value.part(len(value.bits), 1)
        kept = value.part(0, word.width - word.signed)
        result = [self.gates.choose(beyond, negative ^ 1, bit) for bit in kept]
        result += [negative] * word.signed
        self.choices.update(result)
        return Integer(result, word.signed)

    def _rounded(self, value: Integer, stage: OutputStage, span: Range) -> Integer:
        gates, whole = self.gates, value.part(stage.shift, span.signed_width)
        if stage.shift:
            *below, half, is_odd = value.part(0, stage.shift + 1)
            (negative,) = value.part(len(value.bits), 1)
            tie_goes_up = is_odd if stage.ties == "even" else negative ^ 1
            goes_up = gates.both(half, gates.any([*below, tie_goes_up]))
            whole = gates.add(whole, [FALSE] * len(whole), goes_up)
            self.sums.update(whole)
        return Integer(whole, True)

    def _exceeds(self, value: Integer, word: Range) -> Bit:
        bits = value.part(0, max(len(value.bits), word.width) + 1)
        fill = bits[-1] if word.signed else FALSE
        excess = bits[word.width - word.signed :]
        return self.gates.any(self.gates.differ(bit, fill) for bit in excess)

    def _note_given(self, value: Integer) -> None:
        self.sums.update(bit for bit in value.bits if bit not in self.choices)

    def _node(
        self,
        graph: Graph,
        number: int,
        beat: int,
        beats: Beats,
        values: dict[tuple[int, int], Integer],
    ) -> Integer:
        gates, node, span = self.gates, graph.nodes[number], graph.ranges[number]
        if isinstance(node, Input):
            value = beats.sample(node.channel, beat).held_in(span)
            self._note_given(value)
            return value
        if isinstance(node, Shift):
            return values[node.source, beat].held_in(span, -node.bits)
        if isinstance(node, Adder):
            left, right = values[node.left, beat], values[node.right, beat]
            # floor(right / 2^k + 1/2) is floor(right / 2^k), plus the highest bit that it drops.
            half, *second = right.part(node.rounded_bits - 1, span.width + 1)
            if node.offset is not None:  # the carry out of the dropped bits and the offset
                dropped = [*right.part(0, node.rounded_bits), FALSE]
                added = [TRUE if node.offset >> n & 1 else FALSE for n in range(len(dropped))]
                half = gates.add(dropped, added, FALSE)[-1]
            if not isinstance(node, Add):
                half, second = half ^ 1, inverted(second)
            total = gates.add(left.part(0, span.width), second, half)
            self.sums.update(total)
            return Integer(total, span.signed)
        if isinstance(node, Zero):
            return ZERO
        source, word = node.source, graph.ranges[node.source]

        def read(reads: _Reads) -> list[Bit]:
            if not isinstance(reads := _settled(reads, beat, beats), _Choice):
                return (ZERO if reads is None else values[source, beat + reads]).part(0, word.width)
            flag = getattr(beats, reads.flag)(beat + reads.ahead)
            pairs = zip(read(reads.high), read(reads.low), strict=True)
            return [gates.choose(flag, high, low) for high, low in pairs]

        bits = read(_reads(graph, node))
        self.choices.update(bits)
        return Integer(bits, word.signed)


def _settled(reads: _Reads, beat: int, beats: Beats) -> _Reads:
    """After the first choices whose flags are constants."""
    while isinstance(reads, _Choice):
        if (flag := getattr(beats, reads.flag)(beat + reads.ahead)) > TRUE:
            break
        reads = reads.high if flag else reads.low
    return reads


def _leaves(reads: _Reads, beat: int, beats: Beats) -> set[int]:
    found, waiting = set(), [reads]
    while waiting:
        if isinstance(reads := _settled(waiting.pop(), beat, beats), _Choice):
            waiting += reads.high, reads.low
        elif reads is not None:
            found.add(reads)
    return found


def _reads(graph: Graph, node: Delay) -> _Reads:
    return _edge_choices(node.beats, graph.lane(node.source), graph.edges, bool(graph.lanes))


@cache
def _edge_choices(delay: int, lane: int, rule: EdgeRule, odd_frames: bool) -> _Reads:
    """The nearest end after the beat decides first, and then the nearest one before it."""
    far = abs(delay) + 2  # an end so far away is felt by no read, even a reflected one

    def choice(flag: str, ahead: int, high: _Reads, low: _Reads) -> _Reads:
        return low if high == low else _Choice(flag, ahead, high, low)

    def offset(since_first: int, until_last: int, odd: bool) -> int | None:
        frame = Frame(since_first + until_last + 1, odd)
        beat = source_beat(since_first - delay, lane, frame, rule)
        return None if beat is None else beat - since_first

    def by_start(until_last: int, odd: bool) -> _Reads:
        reads: _Reads = offset(far, until_last, odd)
        for since in reversed(range(far)):
            reads = choice("last", -since - 1, offset(since, until_last, odd), reads)
        return reads

    reads = by_start(far, False)
    for until in reversed(range(far)):
        ending = choice("odd", until, by_start(until, odd_frames), by_start(until, False))
        reads = choice("last", until, ending, reads)
    return reads
