"""What a core costs. The estimate itself comes from a schedule, so a search is handed it."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from typing import NamedTuple

from fbhw.network.graph import Graph
from fbhw.network.output_stage import OutputStage


class Area(NamedTuple):
    """`logic` is in look-up tables: one for each bit of an adder or of a multiplexer."""

    logic: int
    flip_flops: int

    @property
    def cost(self) -> int:
        return self.logic + self.flip_flops


class Estimate(NamedTuple):
    """A graph's core: its area, each node's pipeline stage, and the clocks to its outputs."""

    area: Area
    stages: tuple[int, ...]
    latency: int


Estimator = Callable[[Graph], Estimate]


def total(areas: Iterable[Area]) -> Area:
    return Area(*map(sum, zip(Area(0, 0), *areas, strict=True)))


def stage_area(stage: OutputStage, clocked: bool = True, exact_lanes: Container[int] = ()) -> Area:
    """An incrementer and a register to round, and a multiplexer and a register to saturate.

    In `exact_lanes` the bits to round away are always zero.
    """
    logic = bits = 0
    for lane, (rounded, word) in enumerate(zip(stage.rounded, stage.words, strict=True)):
        width = rounded.signed_width
        bits += width * bool(stage.shift)
        if stage.shift and lane not in exact_lanes:
            logic += width + width % 2 + _tables(stage.shift + 1)
        if not word.covers(rounded):
            logic += word.width + _tables(width - word.width + 1)
        bits += min(width, word.width) * stage.saturates
    return Area(logic, bits * clocked)


def transposition_area(width: int, size: int) -> Area:
    """A block of words that each come from one of two neighbours, and a column that leaves."""
    return Area(size * (size + 1) * width + size * size, size * (size + 1) * width + 3 * size)


def _tables(inputs: int) -> int:
    """For a gate with so many inputs."""
    return (inputs + 1) // 3
