"""The schedule of a lapped bank down the columns, and the words that it keeps in RAM."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Range, Zero, operands
from rtl_gen.schedule.bits import before_shifts, low_zeros
from rtl_gen.schedule.edges import offsets_of
from rtl_gen.schedule.lapped.scheduler import LappedScheduler
from rtl_gen.schedule.retiming import Gap, Tap, least_cost, retimed
from rtl_gen.schedule.schedule import (
    BIT,
    RAM_LATENCY,
    Operand,
    Schedule,
    Shifted,
)
from rtl_gen.schedule.scheduler import Time


class StateRam(NamedTuple):
    """Line buffers side by side. The outputs `read` and `write` are set as each beat passes."""

    read: str
    write: str
    lines: list[str]


@dataclass(frozen=True)
class StripeSchedule(Schedule):
    """Its `lag` and `joins` count stripes."""

    rams: list[StateRam] = field(default_factory=list)


def stripe_schedule(graph: Graph, pace: int | Clock) -> StripeSchedule:
    """It takes one column of a stripe of M lines a clock. `beat`, `joined0`, … and the flags that
    are passed along, `start` and `kept`, come `RAM_LATENCY` clocks before the data."""
    return _Columns(graph, pace).schedule


class _Read(NamedTuple):
    """The `reader` takes the `source` in the beat that comes `offset` after its own."""

    source: int
    reader: int
    offset: int


class _Columns(LappedScheduler):
    """A node with a lag of k works on the stripe k above the newest. A word that is read with a
    greater lag than its own waits in line buffers, and the lags make those the fewest bits."""

    schedule: StripeSchedule

    def __init__(self, graph: Graph, pace: int | Clock) -> None:
        super().__init__(graph, pace)
        delays = {n: node for n, node in enumerate(graph.nodes) if isinstance(node, Delay)}
        taps = {number: Tap(0, self.tables(node)) for number, node in delays.items()}
        stages, end = retimed(graph, self.delays, taps)
        stages, end = [stage + RAM_LATENCY for stage in stages], end + RAM_LATENCY
        self._zeros, reads = low_zeros(graph), list(self._reads())
        self.lags = self._lags(reads)
        self.schedule = schedule = StripeSchedule(graph, tuple(stages), end + 1, self.lags[-1])

        flags = "beat", "kept", "start"
        schedule.resets.update(flags)
        for flag in flags:
            self.add_input(flag, BIT)
        for channel, span in enumerate(graph.input_ranges):
            self.add_input(f"data{channel}", span, f"x{channel}", RAM_LATENCY)
        groups = self._add_line_inputs(reads, [*stages, end])
        self.add_adders(self.lags)
        for channel, output in enumerate(graph.outputs):
            value = self.value(output, end, schedule.lag)
            self.add_output(f"data{channel}", f"y{channel}", graph.ranges[output], value, end)
        for stage, ages in groups.items():
            self._add_ram(stage, ages)
        for flag in flags:
            self.pass_along(flag, flag, schedule.latency)

    def ready(self, source: int, reader: int) -> Time:
        return self.times[source]

    def neighbour(self, source: int, stage: int, lag: int, offset: int) -> Operand:
        return self.value(source, stage, lag - offset)

    def joined(self, stage: int, lag: int, offset: int) -> Operand:
        above = lag - offset
        self.add_input(port := self.schedule.joins.setdefault(above, f"joined{above}"), BIT)
        return self.at(port, stage)

    def stored(self, number: int, stage: int, lag: int) -> Operand:
        if not (age := lag - self.lags[number]):
            return self.at(self.word(number), stage)
        older, zeros = self.at(self._line(number, age), stage), self._zeros[number]
        return Shifted(older, zeros) if zeros else older

    def _line(self, number: int, age: int) -> str:
        return f"{self.word(number)}_line{age}"

    def _kept(self, number: int) -> Range:
        """Without the low bits that are always zero."""
        span, zeros = self.graph.ranges[number], self._zeros[number]
        return Range(span.low >> zeros, span.high >> zeros)

    def _reads(self) -> Iterator[_Read]:
        """The outputs are one more reader, after the last node."""
        nodes = self.graph.nodes
        readers = [(n, operands(x)) for n, x in enumerate(nodes) if isinstance(x, Adder | Delay)]
        for reader, sources in [*readers, (len(nodes), self.graph.outputs)]:
            node = nodes[reader] if reader < len(nodes) else None
            offsets = offsets_of(self.reading(node)) if isinstance(node, Delay) else {0}
            for source in (before_shifts(self.graph, source)[0] for source in sources):
                if not isinstance(nodes[source], Zero):
                    yield from (_Read(source, reader, offset) for offset in sorted(offsets))

    def _lags(self, reads: list[_Read]) -> list[int]:
        """Each node's, and last the outputs'. More variables hold each word's last use."""
        nodes, count = self.graph.nodes, len(self.graph.nodes) + 1
        costs, earliest = [0] * 2 * count, [0] * count
        gaps: list[Gap] = []
        for source, reader, offset in reads:
            gaps += Gap(source, reader, offset), Gap(reader, count + source, -offset)
            costs[count + source] = self._kept(source).width
            costs[source] = -costs[count + source]
            earliest[reader] = max(earliest[reader], earliest[source] + offset)
        most = max(earliest)
        limits = [(0, 0 if isinstance(node, Input) else most) for node in nodes]
        limits += [(earliest[-1], most)] + [(0, most + self.graph.reach[0])] * count
        return least_cost(costs, gaps, limits)[:count]

    def _add_line_inputs(self, reads: list[_Read], stages: list[int]) -> dict[int, dict[int, int]]:
        """By the stage that gets them, the nodes that wait, each with its greatest age.

        Words come from the RAM together where they can, since one wide RAM wastes less of a block.
        """
        ages: dict[int, int] = defaultdict(int)
        needed: dict[int, int] = {}
        for source, reader, offset in reads:
            if age := self.lags[reader] - offset - self.lags[source]:
                ages[source] = max(ages[source], age)
                needed[source] = min(needed.get(source, stages[-1]), stages[reader])
        groups: dict[int, dict[int, int]] = defaultdict(dict)
        for number in sorted(needed, key=needed.__getitem__):
            stage = max(groups, default=-1)
            stage = stage if stage >= stages[number] else needed[number]
            groups[stage][number] = ages[number]
            for age in range(1, ages[number] + 1):
                self.schedule.line_buffers.append(line := self._line(number, age))
                self.add_input(line, self._kept(number), stage=stage)
        return groups

    def _add_ram(self, stage: int, ages: dict[int, int]) -> None:
        """It is written from registers, and later than it is read."""
        schedule, nodes = self.schedule, self.graph.nodes
        made = (schedule.stages[n] + (not isinstance(nodes[n], Input)) for n in ages)
        written = max(stage - (max(ages.values()) == 1), *made)
        name = f"state{len(schedule.rams)}"
        schedule.rams.append(ram := StateRam(f"{name}_read", f"{name}_write", []))
        self.pass_along(ram.read, "beat", stage - RAM_LATENCY)
        self.pass_along(ram.write, "beat", written)
        for number, oldest in ages.items():
            for age in range(1, oldest + 1):
                ram.lines.append(line := self._line(number, age))
                place = self.define(f"{line}_data", self._kept(number), written)
                newer = self.value(number, written, self.lags[number] + age - 1)
                schedule.wires[place] = Shifted(newer, -self._zeros[number])
                schedule.outputs[place.word] = place
