"""What a core costs. The estimate itself comes from a schedule, so a search is handed it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from fbhw.network.graph import Graph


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
