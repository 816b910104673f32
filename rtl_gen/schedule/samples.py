"""Schedules that run a two-channel graph on video, along rows or down columns.

Each result takes the place of its sample, so low and high alternate. A node with a *lag* of k works
on the sample k before the newest: k columns back along a row, and k lines ago down a column.
"""

from typing import Literal

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Range, Shift, Zero, operands
from rtl_gen.schedule.bits import lowest_bits_read
from rtl_gen.schedule.delays import delays_at, look_up_tables
from rtl_gen.schedule.edges import Choice, Reading, levels_of, offsets_of, reading_of
from rtl_gen.schedule.schedule import BIT, RAM_LATENCY, AdderUse, Operand, Place, Schedule, Selected
from rtl_gen.schedule.scheduler import Scheduler, Time, multiplexers

# The side of a column pass that has a low row and a high row at once, in every other line.
Paired = Literal["inputs", "outputs"] | None


def row_schedule(graph: Graph, pace: int | Clock, lanes: int = 1) -> Schedule:
    """Beside `data` and `start` it takes `odd`, for an odd column, and `joined`, which says that a
    sample follows another of the same line.

    An even number of `lanes` have `data0`, `joined0`, `data1`, … and their lag counts beats.
    """
    return (_Rows(graph, pace) if lanes == 1 else _WideRows(graph, pace, lanes)).schedule


def column_schedule(
    graph: Graph, pace: int | Clock, columns: int, paired: Paired = None
) -> Schedule:
    """Here `odd` marks an odd row, and `joined0`, `joined1`, … say that the row so many lines up
    follows another of the same frame. `column`, `write_even` and `write_odd` serve line buffers.

    A `paired` side has the low row in `data0` and the high one in `data1`. Paired inputs come in
    the high row's line, so the low one needs no line buffer, and paired outputs in the low row's.
    """
    return _Columns(graph, pace, columns, paired).schedule


class _Samples(Scheduler):
    lanes = 1
    paired: Paired = None

    def __init__(self, graph: Graph, pace: int | Clock, sideband: dict[str, Range]) -> None:
        self.graph = graph
        self.lags, lag = self._lags()
        # Where adders are counted, a multiplexer counts as one.
        self._multiplexer = delays_at(pace, graph).multiplexer or 1
        super().__init__(graph, pace)
        span, (low, high) = Range.spanning(graph.output_ranges), graph.outputs
        results = [(low, lag), (high, lag - (self.paired == "outputs"))]
        takes_turns = self.lanes == 1 and self.paired != "outputs"
        ready = max(self._ready(*result) for result in results)
        last = self._multiplexer if takes_turns else max(map(self._tap_slowness, graph.outputs))
        end, _ = self.after_logic(ready, last, span.width)
        stages = tuple(stage for stage, _ in self.times)
        self.schedule = Schedule(graph, stages, end + 1, lag // self.lanes)
        self.schedule.resets.add("start")

        count = 2 if self.paired == "inputs" else self.lanes
        for lane in [""] if count == 1 else range(count):
            self.add_input(f"data{lane}", Range.spanning(graph.input_ranges), f"x{lane}")
        for word, values in ({"start": BIT} | sideband).items():
            self.add_input(word, values)
        self.add_adders(self.lags)
        if self.lanes > 1:
            results = [(graph.outputs[n % 2], lag + self.lanes - 1 - n) for n in range(self.lanes)]
        words = [self.value(number, end, its_lag) for number, its_lag in results]
        if takes_turns:
            self.add_output("data", "y", span, self.by_parity(end, lag, *words), end)
        else:
            for place, result in enumerate(words):
                self.add_output(f"data{place}", f"y{place}", span, result, end)

    def recalled(self, number: int, back: int) -> int:
        """The first stage that has the node's value of so many samples ago."""
        raise NotImplementedError

    def joined(self, stage: int, lag: int) -> Operand:
        raise NotImplementedError

    def by_parity(self, stage: int, lag: int, even: Operand, odd: Operand) -> Operand:
        raise NotImplementedError

    def word(self, number: int) -> str:
        is_shared = isinstance(self.graph.nodes[number], Input) and self.paired != "inputs"
        return "x" if is_shared else super().word(number)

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
        if (back := lag - self.lags[number]) >= self.lanes and not isinstance(node, Zero):
            return self.recalled(number, back), 0
        return self.times[number]

    def _lags(self) -> tuple[list[int], int]:
        """Each node's, and the results'.

        A channel is updated as soon as it can be, which frees what it was made from. Products are
        made only when they are needed, so that none has to be stored.
        """
        nodes = self.graph.nodes
        ahead = [max(offsets_of(self._reading(n))) if isinstance(n, Delay) else 0 for n in nodes]
        lags: list[int] = []
        for number, node in enumerate(nodes):
            least = int(self.paired == "inputs" and node == Input(0))
            lags.append(max([least] + [lags[source] + ahead[number] for source in operands(node)]))

        channels = {node.source for node in nodes if isinstance(node, Delay)}
        (low, high), sooner = self.graph.outputs, self.paired == "outputs"
        lag = -(-max(*lags, lags[high] + sooner) // self.lanes) * self.lanes
        needed = {low: lag, high: lag - sooner}
        for number, node in reversed(list(enumerate(nodes))):
            if number not in channels and not isinstance(node, Input):
                lags[number] = needed[number]
            for operand in operands(node):
                needed[operand] = min(needed.get(operand, lag), lags[number] - ahead[number])
        return lags, lag


class _Rows(_Samples):
    """An earlier sample is in a later stage."""

    def __init__(self, graph: Graph, pace: int | Clock) -> None:
        flags = ["odd", "joined"] if self.lanes == 1 else [f"joined{n}" for n in range(self.lanes)]
        super().__init__(graph, pace, dict.fromkeys(flags, BIT))
        self.pass_along("start", "start", self.schedule.latency + self.schedule.lag)

    def recalled(self, number: int, back: int) -> int:
        return self.before_register(number)

    def stored(self, number: int, stage: int, lag: int) -> Operand:
        return self.at(self.word(number), stage + lag - self.lags[number])

    def joined(self, stage: int, lag: int) -> Operand:
        return self.at("joined", stage + lag)

    def by_parity(self, stage: int, lag: int, even: Operand, odd: Operand) -> Operand:
        return Selected(self.at("odd", stage + lag), odd, even)


class _WideRows(_Rows):
    """Each node has an adder for each pair of lanes, and an earlier beat is in a later stage."""

    def __init__(self, graph: Graph, pace: int | Clock, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(graph, pace)

    def add_adders(self, lags: list[int]) -> None:
        for number, node in enumerate(self.graph.nodes):
            if isinstance(node, Adder):
                stage = self.schedule.stages[number]
                # The newest sample of a beat is in an odd column.
                newest = lags[number] + (lags[number] + self.graph.lane(number) + 1) % 2
                for lag in reversed(range(newest, lags[number] + self.lanes, 2)):
                    left, right = (self.value(n, stage, lag) for n in operands(node))
                    place = self.define(self._copy(number, lag), self.graph.ranges[number], stage)
                    self.schedule.adders[place] = AdderUse(number, left, right)

    def stored(self, number: int, stage: int, lag: int) -> Operand:
        return self.at(self._copy(number, lag), stage + (lag - self.lags[number]) // self.lanes)

    def joined(self, stage: int, lag: int) -> Operand:
        return self.at(f"joined{(-1 - lag) % self.lanes}", stage + lag // self.lanes)

    def _copy(self, number: int, lag: int) -> str:
        lane = (self.lags[number] - 1 - lag) % self.lanes
        if isinstance(self.graph.nodes[number], Input):
            return f"x{lane}"
        return f"n{number}" + f"_pair{lane // 2}" * (self.lanes > 2)


class _Columns(_Samples):
    """A node has a value in every other row, so one line buffer remembers it for two.

    A buffer is read one stage before it is written, so the two never meet at one address.
    """

    def __init__(self, graph: Graph, pace: int | Clock, columns: int, paired: Paired) -> None:
        self.paired = paired
        sideband = {"odd": BIT} if paired != "outputs" else {}
        sideband |= {"column": Range(0, max(columns - 1, 1)), "write_even": BIT, "write_odd": BIT}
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
