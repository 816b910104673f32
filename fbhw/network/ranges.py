"""Range analysis by affine arithmetic.

Each node is a linear form in the input samples and in one error term for each rounding. Terms
that cancel in the hardware cancel in the form, so the bound is the true extreme of the linear part
plus the worst case of the roundings. With delays, this is done at each beat of every distinct
frame, because the ends of a frame fold the filters.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.network.edges import Frame, source_beat
from fbhw.network.nodes import (
    Add,
    Adder,
    Delay,
    Input,
    Node,
    Range,
    Shift,
    Subtract,
    Zero,
    operands,
)

if TYPE_CHECKING:
    from fbhw.network.graph import Graph

# The forms are floats. This relative margin is 8,192 times their precision.
_MARGIN = 2.0**-40
_ALL_BITS = 1 << 16


@dataclass(frozen=True)
class Bounds:
    """A range a node. For any inputs up to A in size, no node passes `gain`·A + `noise`."""

    ranges: tuple[Range, ...]
    gain: float
    noise: float


def analyse(graph: Graph) -> Bounds:
    multiples, zero_bits = _multiples(graph.nodes), _zero_bits(graph.nodes)
    extremes = np.max(
        [_extremes(graph, frame, multiples, zero_bits) for frame in graph.distinct_frames()], axis=0
    )
    ranges: list[Range] = []
    gain = noise = 0.0
    for number, node in enumerate(graph.nodes):
        base, factor = multiples[number]
        if base != number:
            ends = factor * ranges[base].low, factor * ranges[base].high
            ranges.append(Range(min(ends), max(ends)))
        elif isinstance(node, Adder):
            below, above = extremes[number, :2] + _MARGIN * extremes[number, :2].sum()
            # Exact intervals keep sums of wide inputs from growing a bit for the margin's sake.
            plain = _interval(node, ranges, graph)
            low, high = -math.floor(below), math.floor(above)
            ranges.append(Range(max(low, plain.low), min(high, plain.high)))
        else:
            ranges.append(_interval(node, ranges, graph))
        gain = max(gain, abs(factor) * extremes[base, 2])
        noise = max(noise, abs(factor) * extremes[base, 3])
    return Bounds(tuple(ranges), float(gain), float(noise))


def _interval(node: Node, ranges: list[Range], graph: Graph) -> Range:
    match node:
        case Input(channel):
            return graph.input_ranges[channel]
        case Shift(source, bits):  # to the right; a left shift is a multiple
            return Range(ranges[source].low >> -bits, ranges[source].high >> -bits)
        case Delay(source):
            return ranges[source]
        case Add(left, right, bits) | Subtract(left, right, bits):
            half = 1 << bits >> 1
            low, high = (ranges[right].low + half) >> bits, (ranges[right].high + half) >> bits
            if isinstance(node, Subtract):
                low, high = -high, -low
            return Range(ranges[left].low + low, ranges[left].high + high)
    return Range(0, 0)


def _multiples(nodes: tuple[Node, ...]) -> list[tuple[int, int]]:
    """Each node as (base node, integer factor). Multiples inherit their base's range exactly."""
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
        multiples.append((base, factor))
    return multiples


def _zero_bits(nodes: tuple[Node, ...]) -> list[int]:
    """How many low bits of each node are always zero. Dropping those is no rounding."""
    zeros: list[int] = []
    for node in nodes:
        match node:
            case Input():
                zeros.append(0)
            case Zero():
                zeros.append(_ALL_BITS)
            case Shift(source, bits):
                zeros.append(max(zeros[source] + bits, 0))
            case Delay(source):
                zeros.append(zeros[source])
            case Add(left, right, bits) | Subtract(left, right, bits):
                zeros.append(min(zeros[left], max(zeros[right] - bits, 0)))
    return zeros


def _extremes(
    graph: Graph, frame: Frame, multiples: list[tuple[int, int]], zero_bits: list[int]
) -> FloatArray:
    """For each base node: its most negative and most positive value, its gain and its noise.

    A form has one column a beat. Its first rows weigh the samples, and the rest the roundings,
    one row a beat for each; later forms have more rows.
    """
    beats = frame.beats
    samples = beats * len(graph.input_ranges)
    lows = [float(span.low) for span in graph.input_ranges for _ in range(beats)]
    highs = [float(span.high) for span in graph.input_ranges for _ in range(beats)]
    forms: dict[int, FloatArray] = {}
    extremes = np.zeros((len(graph.nodes), 4))

    def weighted_sum(parts: dict[int, float], lost_bits: int, nearest: bool) -> FloatArray:
        if lost_bits > 0:
            step = 2.0**-lost_bits
            low, high = (step - 0.5, 0.5) if nearest else (step - 1, 0.0)
            lows.extend([low] * beats)
            highs.extend([high] * beats)
        form = np.zeros((len(lows), beats))
        for operand, weight in parts.items():
            form[: len(forms[operand])] += weight * forms[operand]
        return form

    def part(operand: int, weight: float) -> tuple[int, float]:
        base, factor = multiples[operand]
        return base, weight * factor

    last_reader = {
        multiples[operand][0]: number
        for number, node in enumerate(graph.nodes)
        for operand in operands(node)
    }
    for number, node in enumerate(graph.nodes):
        if multiples[number][0] != number:
            continue
        form = np.zeros((samples, beats))
        match node:
            case Input(channel):
                form = np.eye(samples, beats, -channel * beats)
            case Delay(source, delay):
                base, weight = part(source, 1.0)
                lane = graph.lane(source)
                read = [source_beat(n - delay, lane, frame, graph.edges) for n in range(beats)]
                if None not in read:
                    form = weight * forms[base][:, np.array(read)]
            case Shift(source, bits):
                lost = -bits - zero_bits[source]
                form = weighted_sum(dict([part(source, 2.0**bits)]), lost, nearest=False)
                if lost > 0:
                    form[-beats:] = np.eye(beats)
            case Add(left, right, bits) | Subtract(left, right, bits):
                sign = 1.0 if isinstance(node, Add) else -1.0
                parts = dict([part(left, 1.0)])
                base, weight = part(right, sign * 2.0**-bits)
                parts[base] = parts.get(base, 0.0) + weight
                form = weighted_sum(parts, bits - zero_bits[right], nearest=True)
                if bits > zero_bits[right]:
                    form[-beats:] = sign * np.eye(beats)
        present = form[:, : frame.beats_in(graph.lane(number))]
        if present.size:
            low, high = np.array(lows[: len(form)]), np.array(highs[: len(form)])
            size = np.abs(present)
            centre, radius = (high + low) / 2 @ present, (high - low) / 2 @ size
            gain, noise = size[:samples].sum(axis=0), size[samples:].sum(axis=0)
            extremes[number] = np.max([radius - centre, radius + centre, gain, noise], axis=1)
        forms = {base: kept for base, kept in forms.items() if last_reader.get(base, 0) > number}
        forms[number] = form
    return extremes
