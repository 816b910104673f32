"""Schedules that take a whole beat at once: a 1-D core's, and a block transform's passes."""

from collections.abc import Callable, Mapping

from fbhw.bundle.core_settings import Clock, Pace
from fbhw.errors import InputError
from fbhw.network.graph import Graph
from fbhw.network.nodes import Delay, Range
from rtl_gen.schedule.delays import look_up_tables
from rtl_gen.schedule.edges import Choice, Reading, levels_of, offsets_of, reading_of
from rtl_gen.schedule.retiming import Tap, retimed
from rtl_gen.schedule.schedule import BIT, Operand, Place, Register, Schedule, Selected
from rtl_gen.schedule.scheduler import Scheduler, Time, multiplexers


def beat_schedule(
    graph: Graph, pace: Pace, *, at_ports: bool = True, sideband: Mapping[str, Range] | None = None
) -> Schedule:
    """Its ports are `data0`, `data1`, …, `valid`, `last`, and for two-channel lifting `odd`.
    The words of a `sideband` travel with their beat, as those flags do.

    None for `pace` makes bare logic, with the data alone.
    Outputs `at_ports` are reset and load only real beats, so no unknown value leaves the core.
    """
    if pace is None and graph.has_delays:
        raise InputError("a bank with delays needs a clock; drop --combinational")
    return _Beats(graph, pace, at_ports, sideband or {}).schedule


class _Beats(Scheduler):
    """Later beats are in earlier stages, and earlier beats in history registers."""

    def __init__(
        self, graph: Graph, pace: Pace, at_ports: bool, sideband: Mapping[str, Range]
    ) -> None:
        super().__init__(graph, pace or graph.depth)
        self._by_time = isinstance(pace, Clock)
        stages = [stage for stage, _ in self.times]
        end = max(stages)
        if self._by_time:
            delayed = [(n, node) for n, node in enumerate(graph.nodes) if isinstance(node, Delay)]
            stages, end = retimed(graph, self.delays, {n: self._timing(d) for n, d in delayed})
        elif pace and not graph.has_delays:
            stages, end = retimed(graph, self.delays, {}, end)
        latency = end + 1 if pace else 0
        self.schedule = schedule = Schedule(graph, tuple(stages), latency, lag=0)

        for channel, span in enumerate(graph.input_ranges):
            self.add_input(f"data{channel}", span, f"x{channel}")
        flags = ["valid", "last", *["odd"] * bool(graph.lanes), *sideband] if latency else []
        for flag in flags:
            self.add_input(flag, sideband.get(flag, BIT))
        self.add_adders([0] * len(stages))
        for channel, output in enumerate(graph.outputs):
            value = self.value(output, end)
            if graph.lanes and channel == 1:
                absent = Selected(self.at("last", end), self.at("odd", end), 0)
                value = Selected(absent, 0, value)
            span = Range.of_word(graph.ranges[output].signed_width)
            self.add_output(f"data{channel}", f"y{channel}", span, value, end)
        for flag in flags:
            self.pass_along(flag, flag, latency)

        schedule.resets.update(
            [p.word for p in schedule.outputs.values()] if at_ports else ["valid"]
        )
        gated = schedule.waiting | ({latency} if at_ports else set())
        for place, register in schedule.registers.items():
            if place.stage in gated and not place.age and place.word != "valid":
                schedule.registers[place] = register._replace(gate=place.stage - 1)

    def ready(self, source: int, reader: int) -> Time:
        (stage, passed), node = self.times[source], self.graph.nodes[reader]
        return stage + (self._timing(node).wait if isinstance(node, Delay) else 0), passed

    def _timing(self, node: Delay) -> Tap:
        """A delay waits a stage for each later beat that it may read."""
        hop, hops = self._hops(node)
        first, later = (self._reading(node.source, hop, count) for count in (1, 2))
        wait = max(0, *offsets_of(first)) + max(0, *offsets_of(later)) * (hops - 1)
        in_series = hops - 1 if hop < 0 else min(hops - 1, 1)
        return Tap(
            wait, look_up_tables(levels_of(first)) + look_up_tables(levels_of(later)) * in_series
        )

    def delayed(self, number: int, node: Delay, stage: int, lag: int) -> Operand:
        (hop, hops), own = self._hops(node), self.schedule.stages[number]
        # A late reader takes whichever is shorter: its own delay line, or carrying the tap.
        carried = own < stage and (self._by_time or stage < own + node.beats)
        at = own if carried else stage
        if Place(self._tap_word(node.source, hop * hops), at) not in self.schedule.wires:
            for count in range(1, hops):  # the nearest first, or a long line overflows the stack
                self._tap(node.source, hop, count, at - (hops - count) * (hop < 0))
        tap = self._tap(node.source, hop, hops, at)
        if not carried:
            return tap
        self.define(self.word(number), self.graph.ranges[number], own, tap)
        return self.at(self.word(number), stage)

    def _hops(self, node: Delay) -> tuple[int, int]:
        """The beats in a hop, and how many hops make the delay.

        Holding or zeroing an edge a beat at a time is the same, and lets taps share one line.
        """
        if self.graph.edges != "mirror" and node.beats:
            return (1 if node.beats > 0 else -1), abs(node.beats)
        return node.beats, 1

    def _reading(self, source: int, hop: int, count: int) -> Reading:
        parity = self.graph.lane(source) if count == 1 else 0
        return reading_of(self.graph, hop, parity, in_samples=False)

    def _tap_word(self, source: int, delay: int) -> str:
        way = f"_{'past' if delay > 0 else 'next'}{abs(delay)}" if delay else ""
        return f"{self.word(source)}{way}_tap"

    def _tap(self, source: int, hop: int, count: int, stage: int) -> Place:
        """The source after `count` hops."""

        def read(offset: int) -> Operand:
            if count == 1:
                return self._near(self.word(source), stage, offset, lambda s: self.value(source, s))
            if not offset:  # At an edge all taps hold one word, and the first has it soonest.
                return self._tap(source, hop, 1, stage)
            word = self._tap_word(source, hop * (count - 1))
            return self._near(word, stage, offset, lambda s: self._tap(source, hop, count - 1, s))

        def select(choice: Choice, if_set: Operand, otherwise: Operand) -> Operand:
            flag = self._near(choice.flag, stage, choice.offset, lambda s: self.at(choice.flag, s))
            return Selected(flag, if_set, otherwise)

        place, schedule = Place(self._tap_word(source, hop * count), stage), self.schedule
        if place not in schedule.wires:
            schedule.spans[place.word] = schedule.spans[self.word(source)] = self.graph.ranges[
                source
            ]
            schedule.wires[place] = multiplexers(self._reading(source, hop, count), read, select)
            self.require_room()
        return place

    def _near(self, word: str, stage: int, offset: int, at: Callable[[int], Operand]) -> Operand:
        """The word of a neighbouring beat. `at` gives it for a stage's own beat."""
        self.schedule.waiting.update(range(stage - offset + 1, stage + 1))
        value = at(stage - max(offset, 0))
        for age in range(1, 1 - offset):
            self.schedule.registers[Place(word, stage, age)] = Register(value, gate=stage)
            value = Place(word, stage, age)
        return value
