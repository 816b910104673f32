"""A shift-add graph: one direction of a network."""

from dataclasses import dataclass
from functools import cached_property

from fbhw.network.nodes import Range
from fbhw.network.ranges import Bounds, bounds_of
from fbhw.network.wiring import Wiring


@dataclass(frozen=True)
class Graph(Wiring):
    """Wiring, with the range of values that each node must hold."""

    @cached_property
    def bounds(self) -> Bounds:
        return bounds_of(self)

    @property
    def ranges(self) -> tuple[Range, ...]:
        """The values that each node can take, for inputs within `input_ranges`."""
        return self.bounds.ranges

    @property
    def output_ranges(self) -> tuple[Range, ...]:
        return tuple(self.ranges[output] for output in self.outputs)
