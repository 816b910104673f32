"""Schedules that run a two-channel graph on one sample a clock, along rows or down columns.

Each result takes the place of its sample, so low and high alternate. A node with a *lag* of k works
on the sample k before the newest: k clocks ago along a row, and k lines ago down a column.
"""

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Range, Shift, Zero, operands
from rtl_gen.schedule.bits import lowest_bits_read
from rtl_gen.schedule.delays import delays_at, look_up_tables
from rtl_gen.schedule.edges import Choice, Reading, levels_of, offsets_of, reading_of
from rtl_gen.schedule.schedule import BIT, RAM_LATENCY, Operand, Place, Schedule, Selected
from rtl_gen.schedule.scheduler import Scheduler, Time, multiplexers


def row_schedule(graph: Graph, pace: int | Clock) -> Schedule:
    """Beside `data` and `start` it takes `odd`, for an odd column, and `joined`, which says that a
    sample follows another of the same line."""
    return _Rows(graph, pace).schedule


def column_schedule(graph: Graph, pace: int | Clock, columns: int) -> Schedule:
    """Here `odd` marks an odd row, and `joined0`, `joined1`, … say that the row so many lines up
    follows another of the same frame. `column`, `write_even` and `write_odd` serve line buffers."""
    return _Columns(graph, pace, columns).schedule


class _Samples(Scheduler):
    def __init__(self, graph: Graph, pace: int | Clock, sideband: dict[str, Range]) -> None:
        self.graph = graph
        self.lags = self._lags()
        # Where adders are counted, a multiplexer counts as one.
        self._multiplexer = delays_at(pace, graph).multiplexer or 1
        super().__init__(graph, pace)
        lag = max(self.lags)
        span = Range.spanning(graph.output_ranges)
        ready = max(self._ready(n, lag) for n in graph.outputs)
        end, _ = self.after_logic(ready, self._multiplexer, span.width)
        self.schedule = Schedule(graph, tuple(stage for stage, _ in self.times), end + 1, lag)
        self.schedule.resets.add("start")

        self.add_input("data", Range.spanning(graph.input_ranges), "x")
        for word, values in ({"start": BIT, "odd": BIT} | sideband).items():
            self.add_input(word, values)
        self.add_adders(self.lags)
        low, high = (self.value(n, end, lag) for n in graph.outputs)
        self.add_output("data", "y", span, self.by_parity(end, lag, low, high), end)

    def recalled(self, number: int, back: int) -> int:
        """The first stage that has the node's value of so many samples ago."""
        raise NotImplementedError

    def joined(self, stage: int, lag: int) -> Operand:
        raise NotImplementedError

    def by_parity(self, stage: int, lag: int, even: Operand, odd: Operand) -> Operand:
        raise NotImplementedError

    def word(self, number: int) -> str:
        return "x" if isinstance(self.graph.nodes[number], Input) else super().word(number)

    def ready(self, source: int, reader: int) -> Time:
        if isinstance(self.graph.nodes[reader], Delay):
            return self._ready(reader, self.lags[reader])
        return self._ready(source, self.lags[reader])

    def slowness(self, node: Adder) -> float:
        """With the multiplexer for a line's ends, and the carries that a right shift waits for."""
        dropped = max(lowest for _, lowest in lowest_bits_read(self.graph, node))
        dropped += bool(node.rounded_bits)
        tap = max(map(self._tap_slowness, operands(node)))
        return self.delays.adder + dropped * self.delays.carry + tap

    def delayed(self, number: int, node: Delay, stage: int, lag: int) -> Operand:
        def read(offset: int) -> Operand:
            return self.value(node.source, stage, lag - offset)

        def select(choice: Choice, if_last: Operand, otherwise: Operand) -> Operand:
            return Selected(self.joined(stage, lag - choice.offset - 1), otherwise, if_last)

        back = lag - self.lags[number]
        place = Place(f"n{number}_back{back}_tap" if back else f"n{number}_tap", stage)
        if place not in self.schedule.wires:
            self.schedule.spans[place.word] = self.graph.ranges[number]
            self.schedule.wires[place] = multiplexers(self._reading(node), read, select)
        return place

    def before_register(self, number: int) -> int:
        """The stage before the first that has the node in a register, if there is one."""
        stage, passed = self.times[number]
        return max(stage - (not passed), 0)

    def _reading(self, node: Delay) -> Reading:
        return reading_of(self.graph, node.beats, self.graph.lane(node.source), in_samples=True)

    def _tap_slowness(self, number: int) -> float:
        node = self.graph.nodes[number]
        if isinstance(node, Shift):
            return self._tap_slowness(node.source)
        if not isinstance(node, Delay):
            return 0
        if not self.delays.multiplexer:
            return self._multiplexer
        tables = look_up_tables(levels_of(self._reading(node)))
        return tables * self._multiplexer + self._tap_slowness(node.source)

    def _ready(self, number: int, lag: int) -> Time:
        node = self.graph.nodes[number]
        if isinstance(node, Shift):
            return self._ready(node.source, lag)
        if isinstance(node, Delay):
            return max(self._ready(node.source, lag - n) for n in offsets_of(self._reading(node)))
        if (back := lag - self.lags[number]) and not isinstance(node, Zero):
            return self.recalled(number, back), 0
        return self.times[number]

    def _lags(self) -> list[int]:
        """A channel is updated as soon as it can be, which frees what it was made from. Products
        are made only when they are needed, so that none has to be stored."""
        nodes = self.graph.nodes
        ahead = [max(offsets_of(self._reading(n))) if isinstance(n, Delay) else 0 for n in nodes]
        lags: list[int] = []
        for number, node in enumerate(nodes):
            lags.append(max([0] + [lags[operand] + ahead[number] for operand in operands(node)]))

        channels = {node.source for node in nodes if isinstance(node, Delay)}
        needed = dict.fromkeys(self.graph.outputs, max(lags))
        for number, node in reversed(list(enumerate(nodes))):
            if number not in channels and not isinstance(node, Input):
                lags[number] = needed[number]
            for operand in operands(node):
                needed[operand] = min(needed.get(operand, max(lags)), lags[number] - ahead[number])
        return lags


class _Rows(_Samples):
    """An earlier sample is in a later stage."""

    def __init__(self, graph: Graph, pace: int | Clock) -> None:
        super().__init__(graph, pace, {"joined": BIT})
        self.pass_along("start", "start", self.schedule.latency + self.schedule.lag)

    def recalled(self, number: int, back: int) -> int:
        return self.before_register(number)

    def stored(self, number: int, stage: int, lag: int) -> Operand:
        return self.at(self.word(number), stage + lag - self.lags[number])

    def joined(self, stage: int, lag: int) -> Operand:
        return self.at("joined", stage + lag)

    def by_parity(self, stage: int, lag: int, even: Operand, odd: Operand) -> Operand:
        return Selected(self.at("odd", stage + lag), odd, even)


class _Columns(_Samples):
    """A node has a value in every other row, so one line buffer remembers it for two.

    A buffer is read one stage before it is written, so the two never meet at one address.
    """

    def __init__(self, graph: Graph, pace: int | Clock, columns: int) -> None:
        sideband = {"column": Range(0, max(columns - 1, 1)), "write_even": BIT, "write_odd": BIT}
        super().__init__(graph, pace, sideband)
        self.schedule.resets.update(["write_even", "write_odd"])
        self.pass_along("start", "start", self.schedule.latency - 1)

    def recalled(self, number: int, back: int) -> int:
        last_read = self.before_register(number) + (back - 1) // 2
        return last_read + RAM_LATENCY + 1  # and one to cross the chip from the RAM

    def stored(self, number: int, stage: int, lag: int) -> Operand:
        word = self.word(number)
        write = "write_odd" if (self.lags[number] + self.graph.lane(number)) % 2 else "write_even"
        for line in range(-((self.lags[number] - lag) // 2)):
            newer, word = word, f"n{number}_line{line + 1}"
            if word not in self.schedule.line_buffers:
                at = self.before_register(number) + line
                self.schedule.line_buffers.append(word)
                self.add_input(word, self.schedule.spans[newer], stage=at + RAM_LATENCY)
                self.pass_along(f"{word}_address", "column", at)
                self.pass_along(f"{word}_write", write, at)
                self.pass_along(f"{word}_data", newer, at + 1)
        return self.at(word, stage)

    def joined(self, stage: int, lag: int) -> Operand:
        self.add_input(port := self.schedule.joins.setdefault(lag, f"joined{lag}"), BIT)
        return self.at(port, stage)

    def by_parity(self, stage: int, lag: int, even: Operand, odd: Operand) -> Operand:
        return Selected(self.at("odd", stage), *((even, odd) if lag % 2 else (odd, even)))
