"""Range analysis by affine arithmetic.

Terms that cancel in the hardware cancel in a node's linear form, so its bound is the true extreme
of the linear part plus the worst case of the roundings. Where the ends of a frame fold the filters
into new ones, this is done at each beat of every distinct frame.
"""

import math
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.errors import InputError
from fbhw.network.affine import TOO_WIDE, AffineGraph
from fbhw.network.edges import Frame
from fbhw.network.limits import MAX_WORD_BITS
from fbhw.network.nodes import Add, Adder, Delay, Input, Node, Range, Shift, Subtract
from fbhw.network.wiring import Wiring

# The forms are floats. This relative margin is 8,192 times their precision.
_MARGIN = 2.0**-40


@dataclass(frozen=True)
class Bounds:
    """A range a node. For any inputs up to A in size, no node passes `gain`·A + `noise`."""

    ranges: tuple[Range, ...]
    gain: float
    noise: float


def bounds_of(graph: Wiring) -> Bounds:
    affine = AffineGraph(graph)
    with np.errstate(over="ignore", invalid="ignore"):
        extremes = _extremes(graph, affine)
    if not extremes.max() < 2.0**MAX_WORD_BITS:
        raise InputError(TOO_WIDE)
    ranges: list[Range] = []
    for number, node in enumerate(graph.nodes):
        base, factor = affine.multiples[number]
        if base != number:  # a multiple inherits its base's range exactly
            ends = factor * ranges[base].low, factor * ranges[base].high
            span = Range(min(ends), max(ends))
            extremes[number] = float(abs(factor)) * extremes[base]
        else:
            span = _interval(node, ranges, graph)
        if isinstance(node, Delay):
            extremes[number] = extremes[node.source]
        elif isinstance(node, Adder) and base == number:
            below, above = extremes[number, :2] + _MARGIN * extremes[number, :2].sum()
            # Exact intervals keep sums of wide inputs from growing a bit for the margin's sake.
            span = Range(max(-math.floor(below), span.low), min(math.floor(above), span.high))
        if span.width > MAX_WORD_BITS:
            raise InputError(TOO_WIDE)
        ranges.append(span)
    return Bounds(tuple(ranges), *map(float, extremes[:, 2:].max(axis=0)))


def _interval(node: Node, ranges: list[Range], graph: Wiring) -> Range:
    match node:
        case Input(channel):
            return graph.input_ranges[channel]
        case Shift(source, bits):  # to the right; a left shift is a multiple
            return Range(ranges[source].low >> -bits, ranges[source].high >> -bits)
        case Delay(source):
            return ranges[source]
        case Add(left, right, bits) | Subtract(left, right, bits):
            span, offset = ranges[right], node.rounding_offset
            low, high = (span.low + offset) >> bits, (span.high + offset) >> bits
            if isinstance(node, Subtract):
                low, high = -high, -low
            return Range(ranges[left].low + low, ranges[left].high + high)
    return Range(0, 0)


def _extremes(graph: Wiring, affine: AffineGraph) -> FloatArray:
    """For each base node but a delay: how far it goes below and above zero, its gain and noise."""
    frames = _distinct_frames(graph, affine)
    endless = 1, sum(graph.reach) + 1
    affine.require_affordable([(f.beats, f.beats) if f else endless for f in frames])
    low, high = np.array([(unknown.low, unknown.high) for unknown in affine.unknowns]).T
    is_sample = np.arange(len(low)) < len(graph.input_ranges)
    centres, radii = (high + low) / 2, np.array([(high - low) / 2, is_sample, ~is_sample])
    extremes = np.zeros((len(graph.nodes), 4))
    for frame in frames:
        for number, form in affine.forms(frame):
            present = frame.beats_in(graph.lane(number)) if frame else 1
            # Longer frames than this bring nothing new to the graph up to this node.
            repeats = frame and frame.beats > sum(graph.reaches[number]) + 1
            if repeats or not present or isinstance(graph.nodes[number], Delay):
                continue
            rows, flat = len(form), form.reshape(len(form), -1)
            sums = np.vstack([centres[:rows] @ flat, radii[:, :rows] @ np.abs(flat)])
            centre, radius, gain, noise = sums.reshape(4, *form.shape[1:])[:, :present].sum(axis=2)
            found = np.max([radius - centre, radius + centre, gain, noise], axis=1)
            np.maximum(extremes[number], found, out=extremes[number])
    return extremes


def _distinct_frames(graph: Wiring, affine: AffineGraph) -> list[Frame | None]:
    """Frames that between them put every node in every situation. None is an endless signal."""
    delayed = {node.source for node in graph.nodes if isinstance(node, Delay)}
    only_inputs = all(isinstance(graph.nodes[source], Input) for source in delayed)
    if 0 in graph.reach or (only_inputs and graph.edges != "mirror" and not graph.lanes):
        # With delays that all go one way or all read inputs, those rules only extend the input.
        return [None]
    if graph.edges == "mirror" and graph.lanes and _delays_only_symmetric_forms(graph, affine):
        # Mirroring those only extends the input too, unless there is no second sample to mirror.
        return [None, Frame(1, odd=True)]
    parities = (False, True) if graph.lanes else (False,)
    return [Frame(beats, odd) for beats in range(1, sum(graph.reach) + 2) for odd in parities]


def _delays_only_symmetric_forms(graph: Wiring, affine: AffineGraph) -> bool:
    back, ahead = graph.reach
    affine.require_affordable([(1, back + 1 + ahead)])
    delayed = {affine.multiples[node.source][0] for node in graph.nodes if isinstance(node, Delay)}
    lanes = np.array([graph.lane(unknown.node) for unknown in affine.unknowns])
    for number, form in affine.forms(None):
        if number in delayed:
            rows, beats = np.nonzero(form[:, 0])
            opposite = 2 * back + graph.lane(number) - lanes[rows] - beats
            if not np.array_equal(form[rows, 0, beats], form[rows, 0, opposite]):
                return False
    return True
