"""The smallest way to take a beat in so many clocks."""

from functools import cached_property
from typing import NamedTuple

from fbhw.budget.area import Area
from fbhw.bundle.core_settings import Clock
from fbhw.errors import InputError
from fbhw.network.graph import Graph
from rtl_gen.schedule.area import area_of
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.folding.area import folded_area
from rtl_gen.schedule.folding.operators import FoldedSchedule
from rtl_gen.schedule.folding.skew import add_skew
from rtl_gen.schedule.folding.windows import widest_window, with_windows
from rtl_gen.schedule.folding.words import Words, flag_words
from rtl_gen.schedule.schedule import Schedule
from rtl_gen.schedule.turns import interleaved_schedule

# At this pace a stage ends only where a beat must wait for the next.
_NO_HURRY = Clock(0.001)
# A period with so much more room than the widest word needs spares nearly all extensions.
_ROOMY = 1.25


def unhurried_schedule(graph: Graph, streams: int = 1) -> Schedule:
    """The schedule that is folded. Its flags choose among digits, so none may be unknown."""
    schedule = (
        beat_schedule(graph, _NO_HURRY, at_ports=False)
        if streams == 1
        else interleaved_schedule(graph, _NO_HURRY, streams, at_ports=False)
    )
    schedule.resets.update(flag_words(schedule))
    return schedule


class Choice(NamedTuple):
    """`folded` is None where no folding is smaller than the unfolded datapath.

    `area` is that of the datapath, with any registers that folding puts on both sides of it.
    """

    folded: FoldedSchedule | None
    area: Area


class Foldings:
    """Of the graph that has this `unfolded` schedule. A `serial` core moves a word a clock."""

    def __init__(
        self, unfolded: Schedule, pace: int | Clock, streams: int, *, serial: bool
    ) -> None:
        self._unfolded, self._pace, self._streams = unfolded, pace, streams
        self._graph = graph = unfolded.graph
        self.fewest_clocks = max(len(graph.input_ranges), len(graph.outputs)) if serial else 1
        self._tried: dict[tuple[int, int], Choice | None] = {}

    def choice(self, clocks: int) -> Choice:
        """With the fewest look-up tables and flip-flops together."""
        found = filter(None, map(self._folded, self._shapes(clocks) if clocks > 1 else ()))
        return min((Choice(None, self.unfolded_area), *found), key=lambda each: each.area.cost)

    @cached_property
    def unfolded_area(self) -> Area:
        return area_of(self._unfolded)

    @cached_property
    def bit_serial_from(self) -> int:
        """The clocks a beat beyond which nothing gets smaller."""
        return self._period(1)

    @cached_property
    def _words(self) -> Words | None:
        try:
            return Words(unhurried_schedule(self._graph, self._streams))
        except InputError:  # So much history is only to be had in RAM.
            return None

    @cached_property
    def _widest(self) -> int:
        return widest_window(self._words) if self._words else 1

    def _period(self, digit_bits: int) -> int:
        return max(-(-round(self._widest * _ROOMY) // digit_bits), self.fewest_clocks, 2)

    def _shapes(self, clocks: int) -> list[tuple[int, int]]:
        """The narrowest digit that fits. A carry chain has pairs of bits, so after an odd width
        the next costs no more adders, and may spare extensions."""
        narrowest = -(-self._widest // clocks)
        widths = range(narrowest, narrowest + 1 + (narrowest > 1 and narrowest % 2))
        return [(w, min(clocks, self._period(w))) for w in widths]

    def _folded(self, shape: tuple[int, int]) -> Choice | None:
        if shape not in self._tried and self._words:
            folded = with_windows(self._words, *shape)
            self._tried[shape] = None
            if all(folded.digits(operator) <= folded.period for operator in folded.operators):
                add_skew(folded, self._pace)
                self._tried[shape] = Choice(folded, folded_area(folded))
        return self._tried.get(shape)
