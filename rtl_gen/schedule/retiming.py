"""Choosing each node's stage, for the fewest register bits.

This is minimum-area retiming (Leiserson and Saxe, "Retiming Synchronous Circuitry"). Each node has
a stage, and its bits have a last stage that reads them. Every constraint bounds a difference of two
of those, so the linear programme's corners are whole numbers.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Shift, Zero, operands
from rtl_gen.schedule.bits import before_shifts, low_zeros, lowest_bits_read
from rtl_gen.schedule.delays import Delays, compressed_operands

_FLAG_BITS = 2  # `valid` and `last`, in every stage


class Tap(NamedTuple):
    """A delay comes `wait` stages after its source at least, through so many look-up `tables`."""

    wait: int
    tables: float


class Gap(NamedTuple):
    """The second variable is at least so much more than the first."""

    first: int
    second: int
    least: int


def retimed(
    graph: Graph, delays: Delays, taps: Mapping[int, Tap], end: int | None = None
) -> tuple[list[int], int]:
    """Each node's stage, and the stage that gives the outputs.

    Without an `end` that is free too, since more cuts may find narrower places, and only the bits
    that synthesis keeps are counted.
    """
    count, is_free = len(graph.nodes), end is None
    gaps = [*_cuts(graph, delays, taps), *_shared_lines(graph)]
    reads: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, node in enumerate(graph.nodes):
        if isinstance(node, Adder | Delay):
            for source, lowest in lowest_bits_read(graph, node):
                gaps.append(Gap(source, number, taps[number].wait if number in taps else 0))
                reads[source].append((lowest * is_free, number))
    for output in graph.outputs:  # The variable after the nodes' is the end.
        source, lowest = before_shifts(graph, output)
        gaps.append(Gap(source, count, 0))
        reads[source].append((lowest * is_free, count))

    costs = [0] * count + [_FLAG_BITS]
    zeros = low_zeros(graph) if is_free else [0] * count
    for source, readers in reads.items():
        width = graph.ranges[source].width
        bounds = {min(max(lowest, zeros[source]), width) for lowest, _ in readers} | {width}
        for low, high in pairwise(sorted(bounds)):  # bits that have the same readers
            gaps += [Gap(reader, len(costs), 0) for lowest, reader in readers if lowest <= low]
            costs[source] -= high - low
            costs.append(high - low)

    most = graph.depth + sum(tap.wait + 1 for tap in taps.values()) if end is None else end
    limits = [(0, 0 if isinstance(node, Input | Zero) else most) for node in graph.nodes]
    limits += [(end or 0, most)] + [(0, most)] * (len(costs) - count - 1)
    stages = least_cost(costs, gaps, limits)
    return [stages[before_shifts(graph, number)[0]] for number in range(count)], stages[count]


def _cuts(graph: Graph, delays: Delays, taps: Mapping[int, Tap]) -> Iterator[Gap]:
    """A register on each shortest path that is too slow for a stage."""
    # For each node, the paths to it that fit in a stage: by where they start, their waits and time.
    paths: list[dict[int, tuple[int, float]]] = []
    compressed = compressed_operands(graph)
    for number, node in enumerate(graph.nodes):
        if isinstance(node, Shift):
            before = paths[node.source].items()
            paths.append({n: (wait, delays.shifted(t, node.bits)) for n, (wait, t) in before})
            continue
        paths.append(here := {})
        if isinstance(node, Adder):
            own, dropped = Tap(0, 0), (0, node.rounded_bits * delays.carry)
            slowness = delays.adder
        elif isinstance(node, Delay):
            own, dropped = taps[number], (0, 0)
            slowness = own.tables * delays.multiplexer
        else:
            continue
        longest: dict[int, tuple[int, float]] = {}
        for operand, late in zip(operands(node), dropped, strict=False):
            table = delays.multiplexer * ((number, operand) in compressed)
            for start, (wait, time) in paths[operand].items():
                path = wait + own.wait, time + late + table + slowness
                longest[start] = max(longest.get(start, path), path)
        for start, (wait, time) in longest.items():
            if delays.fits(time, graph.ranges[number].width):
                here[start] = wait, time
            else:
                yield Gap(start, number, wait + 1)
        here[number] = 0, slowness
    if graph.lanes:  # An odd frame's last beat has a zero in place of this output.
        width = graph.output_ranges[1].width
        for start, (wait, time) in paths[graph.outputs[1]].items():
            if not delays.fits(time + delays.multiplexer, width):
                yield Gap(start, len(graph.nodes), wait + 1)


def _shared_lines(graph: Graph) -> Iterator[Gap]:
    """All delays of one word are in one stage, so that they share their history registers."""
    firsts: dict[int, int] = {}
    for number, node in enumerate(graph.nodes):
        if isinstance(node, Delay) and (first := firsts.setdefault(node.source, number)) != number:
            yield from (Gap(first, number, 0), Gap(number, first, 0))


def least_cost(costs: list[int], gaps: list[Gap], limits: list[tuple[int, int]]) -> list[int]:
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    # Of equal schedules the earliest is best, which makes the answer unique.
    cost = np.array(costs, float) * (sum(most for _, most in limits) + 1) + 1
    first, second, least = np.array(gaps).T
    rows = np.arange(len(gaps))
    entries = np.repeat([1, -1], len(gaps)), (np.r_[rows, rows], np.r_[first, second])
    matrix = coo_array(entries, shape=(len(gaps), len(costs)))
    return [round(x) for x in linprog(cost, matrix, -least, bounds=limits, method="highs-ds").x]
