"""Each node as a linear form in the input samples and in one error term for each rounding."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.errors import InputError
from fbhw.network.edges import EdgeRule, Frame, source_beat
from fbhw.network.limits import MAX_HELD_WEIGHTS, MAX_RANGE_WEIGHTS, MAX_WORD_BITS
from fbhw.network.nodes import Add, Adder, Delay, Input, Node, Shift, Subtract, Zero, operands
from fbhw.network.wiring import Wiring

TOO_WIDE = f"the network needs words of over {MAX_WORD_BITS} bits; scale its constants down"


@dataclass(frozen=True)
class Unknown:
    """An input channel or a rounding error. It arises at `node`, with a value at each beat."""

    node: int
    low: float
    high: float


class AffineGraph:
    """A form is indexed by unknown, the node's beat, and the unknown's beat.

    It ends at the last unknown that the node can depend on. `multiples` has each node as a base
    node and an integer factor, and only base nodes have forms.
    """

    def __init__(self, graph: Wiring) -> None:
        self._graph = graph
        self.multiples = _multiples(graph.nodes)
        self.unknowns = list(_unknowns(graph))
        self._own = {unknown.node: row for row, unknown in enumerate(self.unknowns)}
        self._bases = [n for n, (base, _) in enumerate(self.multiples) if base == n]
        self._sources = {
            number: {self.multiples[operand][0] for operand in operands(graph.nodes[number])}
            for number in self._bases
        }
        self._last_reader = {s: number for number in self._bases for s in self._sources[number]}
        self._rows: dict[int, int] = {}
        for number in self._bases:
            inherited = (self._rows[source] for source in self._sources[number])
            self._rows[number] = max(1, self._own.get(number, 0) + 1, *inherited)

    def forms(self, frame: Frame | None) -> Iterator[tuple[int, FloatArray]]:
        """Each base node's form in a frame, or else at one beat of an endless signal.

        The endless form's beats are those of the graph's reach, the oldest first.
        """
        back, ahead = self._graph.reach
        itself = np.eye(frame.beats) if frame else np.eye(1, back + 1 + ahead, back)
        forms: dict[int, FloatArray] = {}
        for number in self._bases:
            node = self._graph.nodes[number]
            if isinstance(node, Delay):
                base, factor = self.multiples[node.source]
                form = self._delayed(forms[base], node, frame)
                form = form if factor == 1 else float(factor) * form
            else:
                form = np.empty((self._rows[number], *itself.shape))
                _sum_into(form, [(forms[base], weight) for base, weight in self._parts(node)])
                if number in self._own:
                    form[-1] = itself
            for source in self._sources[number]:
                if self._last_reader[source] == number:
                    del forms[source]
            if number in self._last_reader:
                forms[number] = form
            yield number, form

    def require_affordable(self, beats: list[tuple[int, int]]) -> None:
        """Refuse at once if forms of these last two dimensions would take too long or too much."""
        held = most_held = 0
        for number in self._bases:
            most_held = max(most_held, held := held + self._rows[number])
            done = (s for s in self._sources[number] if self._last_reader[s] == number)
            held -= sum(self._rows[source] for source in done)
        sizes = [own * others for own, others in beats]
        if (
            sum(self._rows.values()) * sum(sizes) > MAX_RANGE_WEIGHTS
            or most_held * max(sizes) > MAX_HELD_WEIGHTS
        ):
            raise InputError(
                f"a network of {len(self._graph.nodes):,} nodes that spans "
                f"{sum(self._graph.reach)} beats is too large to find its word widths; use shorter "
                "filters, fewer adders or --direct"
            )

    def _parts(self, node: Node) -> list[tuple[int, float]]:
        weights: list[float] = []
        if isinstance(node, Adder):
            weights = [1.0, (1 if isinstance(node, Add) else -1) * 2.0**-node.rounded_bits]
        elif isinstance(node, Shift):
            weights = [2.0**node.bits]
        parts: dict[int, float] = {}
        for operand, weight in zip(operands(node), weights, strict=True):
            base, factor = self.multiples[operand]
            parts[base] = parts.get(base, 0.0) + weight * factor
        return list(parts.items())

    def _delayed(self, form: FloatArray, node: Delay, frame: Frame | None) -> FloatArray:
        if frame is None:
            return np.roll(form, -node.beats, axis=2)
        lane, rule = self._graph.lane(node.source), self._graph.edges
        if not frame.beats_in(lane):
            return np.zeros_like(form)
        if node.beats == 0 and frame.beats_in(lane) == frame.beats:
            return form
        reads = _reads(node.beats, lane, frame, rule)
        form = form.take(reads, axis=1)
        form[:, reads < 0] = 0
        return form


def filters_of(graph: Wiring) -> FloatArray:
    """What the outputs would be without rounding: one row each, the oldest sample first.

    The rows start `graph.reach[0]` beats before the outputs' own.
    """
    affine, channels = AffineGraph(graph), len(graph.input_ranges)
    beats = sum(graph.reach) + 1
    affine.require_affordable([(1, beats)])
    wanted = {affine.multiples[output][0] for output in graph.outputs}
    forms = {number: form[:channels, 0] for number, form in affine.forms(None) if number in wanted}
    filters = np.zeros((len(graph.outputs), beats, channels))
    for row, output in zip(filters, graph.outputs, strict=True):
        base, factor = affine.multiples[output]
        row[:, : len(forms[base])] = float(factor) * forms[base].T
    return filters.reshape(len(filters), -1)


@lru_cache(maxsize=256)
def _reads(delay: int, lane: int, frame: Frame, rule: EdgeRule) -> IntArray:
    """The beat that each beat reads, or −1 for a zero."""
    reads = (source_beat(beat - delay, lane, frame, rule) for beat in range(frame.beats))
    return np.array([-1 if read is None else read for read in reads])


def _sum_into(total: FloatArray, parts: list[tuple[FloatArray, float]]) -> None:
    """The weighted sum of forms, in as few passes over memory as NumPy allows."""
    filled = 0
    for form, weight in sorted(parts, key=lambda part: abs(part[1]) == 1):
        shared = min(filled, len(form))
        if abs(weight) == 1:
            (np.add if weight > 0 else np.subtract)(total[:shared], form[:shared], total[:shared])
        else:
            total[:shared] += weight * form[:shared]
        np.multiply(form[shared:], weight, total[shared : len(form)])
        filled = max(filled, len(form))
    total[filled:] = 0


def _multiples(nodes: tuple[Node, ...]) -> list[tuple[int, int]]:
    multiples: list[tuple[int, int]] = []
    for number, node in enumerate(nodes):
        base, factor = number, 1
        match node:
            case Shift(source, bits) if bits >= 0:
                base, factor = multiples[source][0], multiples[source][1] << bits
            case Add(left, right, 0) | Subtract(left, right, 0):
                if multiples[left][0] == multiples[right][0]:
                    sign = 1 if isinstance(node, Add) else -1
                    base, factor = multiples[left]
                    factor += sign * multiples[right][1]
        if factor.bit_length() > MAX_WORD_BITS:
            raise InputError(TOO_WIDE)
        multiples.append((base, factor))
    return multiples


def _unknowns(graph: Wiring) -> Iterator[Unknown]:
    """The inputs, then the roundings. Dropping bits that are always zero is no rounding."""
    zero_bits: list[int] = []
    for number, node in enumerate(graph.nodes):
        match node:
            case Input(channel):
                span = graph.input_ranges[channel]
                yield Unknown(number, float(span.low), float(span.high))
                zero_bits.append(0)
            case Zero():
                zero_bits.append(2 * MAX_WORD_BITS)
            case Delay(source):
                zero_bits.append(zero_bits[source])
            case Shift(source, bits):
                if (left_over := zero_bits[source] + bits) < 0:
                    yield Unknown(number, 2.0**left_over - 1, 0.0)
                zero_bits.append(max(left_over, 0))
            case Add(left, right, bits) | Subtract(left, right, bits):
                if (left_over := zero_bits[right] - bits) < 0:
                    step = 1 << zero_bits[right]
                    high = node.rounding_offset // step * step / 2**bits
                    low = high - 1 + 2.0**left_over
                    yield Unknown(
                        number, *((low, high) if isinstance(node, Add) else (-high, -low))
                    )
                zero_bits.append(min(zero_bits[left], max(left_over, 0)))
