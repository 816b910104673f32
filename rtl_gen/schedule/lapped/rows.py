"""The schedule of a lapped bank along the rows, at a sample a clock."""

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Range
from rtl_gen.schedule.bits import lowest_bits_read
from rtl_gen.schedule.edges import offsets_of
from rtl_gen.schedule.lapped.scheduler import LappedScheduler
from rtl_gen.schedule.schedule import (
    BIT,
    Operand,
    Place,
    Register,
    Schedule,
)
from rtl_gen.schedule.scheduler import Time


def lapped_row_schedule(graph: Graph, pace: int | Clock) -> Schedule:
    """It takes a sample a clock as `data`. A beat's first comes with `valid`, and with `joined` if
    the beat follows another of the same line. `start` is passed along.

    Output `data0` has its result `latency` + `lag` clocks after that sample, `data1` a clock later,
    and so on. `start` takes as long as a register behind `data0` would.
    """
    return _Rows(graph, pace).schedule


class _Rows(LappedScheduler):
    """Beats are M clocks apart, so a register holds its word for M stages, and the beat before is
    M stages on. A channel starts in the stage in which its sample comes."""

    def __init__(self, graph: Graph, pace: int | Clock) -> None:
        self._size = size = len(graph.input_ranges)
        super().__init__(graph, pace)
        self.lags = [0] * len(graph.nodes)
        ends = (self.ready(output, output)[0] + 1 for output in graph.outputs)
        end = max(size - 1, *(stage - channel for channel, stage in enumerate(ends)))
        stages = tuple(stage for stage, _ in self.times)
        self.schedule = schedule = Schedule(graph, stages, size - 1, end - size + 1)
        schedule.resets.update(["valid", "start"])

        self.add_input("data", Range.spanning(graph.input_ranges), "x")
        for flag in ("valid", "joined", "start"):
            self.add_input(flag, BIT)
        for channel, span in enumerate(graph.input_ranges):
            self.define(f"x{channel}", span, channel, Place("x", 0))
        self.add_adders(self.lags)
        for channel, output in enumerate(graph.outputs):
            place = self.define(f"y{channel}", graph.ranges[output], end + channel)
            schedule.wires[place] = self.value(output, place.stage)
            schedule.outputs[f"data{channel}"] = place
        self.at("valid", schedule.latency)
        self.pass_along("start", "start", end + 1)

    def ready(self, source: int, reader: int) -> Time:
        given, node = self.graph.nodes[source], self.graph.nodes[reader]
        stage, passed = (given.channel, 0.0) if isinstance(given, Input) else self.times[source]
        if not isinstance(node, Delay) or source == reader:
            return stage, passed
        stage += self._size * max(0, *offsets_of(self.reading(node)))
        slowness = self.tables(node) * self.delays.multiplexer
        return self.after_logic((stage, passed), slowness, self.graph.ranges[reader].width)

    def slowness(self, node: Adder) -> float:
        """With the carries that a right shift waits for."""
        dropped = max(lowest for _, lowest in lowest_bits_read(self.graph, node))
        return self.delays.adder + (dropped + bool(node.rounded_bits)) * self.delays.carry

    def neighbour(self, source: int, stage: int, lag: int, offset: int) -> Operand:
        return self.value(source, stage - offset * self._size)

    def joined(self, stage: int, lag: int, offset: int) -> Operand:
        return self.at("joined", stage - offset * self._size)

    def at(self, word: str, stage: int) -> Operand:
        if word in self.schedule.resets:
            return super().at(word, stage)
        first, value = self._origins[word]
        for later in range(first + 1, stage + 1, self._size):
            self.schedule.registers[Place(word, later)] = Register(value, first % self._size)
            value = Place(word, later)
        self.require_room()
        return value
