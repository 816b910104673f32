"""The schedule of a serial block core's pass, whose lines come and go a word a clock."""

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Input, Range
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.bits import before_shifts
from rtl_gen.schedule.schedule import BIT, Operand, Place, Register, Schedule
from rtl_gen.schedule.scheduler import Scheduler, Time


def word_schedule(graph: Graph, pace: int | Clock, spacing: int) -> Schedule:
    """`valid` comes with a line's first word, at least `spacing` clocks after the last line's.

    Input `data3` is read three clocks after `data0`, and the outputs follow one another likewise.
    Each is right in the stage of its place. The adders are chained as in `beat_schedule`.
    """
    return _Words(graph, pace, spacing).schedule


class _Words(Scheduler):
    """A register loads only when a line passes, so it carries its word for `spacing` stages."""

    def __init__(self, graph: Graph, pace: int | Clock, spacing: int) -> None:
        super().__init__(graph, pace)
        self._spacing, size = spacing, len(graph.input_ranges)
        chained = beat_schedule(graph, pace, at_ports=False).stages
        stages = [
            node.channel if isinstance(node, Input) else stage + size * isinstance(node, Adder)
            for node, stage in zip(graph.nodes, chained, strict=True)
        ]
        stages = [stages[before_shifts(graph, number)[0]] for number in range(len(stages))]
        first = max(stages[output] + 1 - lane for lane, output in enumerate(graph.outputs))
        self.schedule = schedule = Schedule(graph, tuple(stages), first + size - 1, lag=0)

        for lane, span in enumerate(graph.input_ranges):
            self.add_input(f"data{lane}", span, f"x{lane}", stage=lane)
        self.add_input("valid", BIT)
        self.add_adders([0] * len(stages))
        for lane, output in enumerate(graph.outputs):
            span = Range.of_word(graph.ranges[output].signed_width)
            schedule.outputs[f"data{lane}"] = place = self.define(f"y{lane}", span, first + lane)
            schedule.wires[place] = self.value(output, place.stage)
        super().at("valid", schedule.latency)
        schedule.resets.add("valid")

    def ready(self, source: int, reader: int) -> Time:
        return self.times[source]

    def at(self, word: str, stage: int) -> Operand:
        first, value = self._origins[word]
        for gate in range(first, stage, self._spacing):
            self.schedule.registers[Place(word, gate + 1)] = Register(value, gate)
            value = Place(word, gate + 1)
        self.require_room()
        return value
