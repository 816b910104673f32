"""What a core costs. The estimate itself comes from a schedule, so a search is handed it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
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


def stage_area(stage: OutputStage, clocked: bool = True) -> Area:
    """An incrementer and a register to round, and a multiplexer and a register to saturate."""
    logic = bits = 0
    for rounded, word in zip(stage.rounded, stage.words, strict=True):
        width = rounded.signed_width
        if stage.shift:
            logic, bits = logic + width + width % 2 + _tables(stage.shift + 1), bits + width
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
