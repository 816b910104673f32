"""The table of edge rules: which neighbour a delay reads, near a frame's ends and far from them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

from fbhw.network.edges import EdgeRule, Frame, source_beat
from fbhw.network.graph import Graph

Flag = Literal["last", "odd"]


class Choice(NamedTuple):
    """Depends on a flag of the neighbour at `offset`."""

    flag: Flag
    offset: int
    if_set: Reading
    otherwise: Reading


# A neighbour's offset, positive for a later one. None reads zero.
Reading = Choice | int | None


def reading_of(graph: Graph, delay: int, parity: int, *, in_samples: bool) -> Reading:
    """Offsets count beats, or else samples of a two-channel signal's interleaved stream."""
    return _reading(delay, parity, graph.edges, bool(graph.lanes), in_samples)


def offsets_of(reading: Reading) -> set[int]:
    if isinstance(reading, Choice):
        return offsets_of(reading.if_set) | offsets_of(reading.otherwise)
    return set() if reading is None else {reading}


def levels_of(reading: Reading) -> int:
    """The most multiplexers on a way through it."""
    if isinstance(reading, Choice):
        return 1 + max(levels_of(reading.if_set), levels_of(reading.otherwise))
    return 0


@cache
def _reading(
    delay: int, parity: int, rule: EdgeRule, odd_frames: bool, in_samples: bool
) -> Reading:
    far = 4 * abs(delay) + 6  # twice the reach in samples, and more: no end is felt from there

    def offset(before: int, after: int, odd: bool) -> int | None:
        length = before + after + 1
        if in_samples:
            frame = Frame(-(-length // 2), odd=length % 2 == 1)
            read = source_beat(before // 2 - delay, parity, frame, rule)
            return None if read is None else 2 * read + parity - before
        read = source_beat(before - delay, parity, Frame(length, odd and odd_frames), rule)
        return None if read is None else read - before

    def by_start(after: int, odd: bool) -> Reading:
        befores = range(1 - parity, far, 2) if in_samples else range(far)
        return _by_nearest_end([(-before - 1, offset(before, after, odd)) for before in befores])

    def by_length(after: int) -> Reading:
        even, odd = by_start(after, False), by_start(after, True)
        return even if even == odd else Choice("odd", after, odd, even)

    return _by_nearest_end([(after, by_length(after)) for after in range(far)])


def _by_nearest_end(cases: Sequence[tuple[int, Reading]]) -> Reading:
    """The first case whose neighbour ends a frame. The last case stands for all further ones."""
    reading = cases[-1][1]
    for offset, case in reversed(cases):
        if case != reading:
            reading = Choice("last", offset, case, reading)
    return reading
