"""The list scheduler. Its subclasses say how a stage reaches its neighbours in the stream."""

from collections.abc import Callable

from fbhw.bundle.core_settings import Clock
from fbhw.errors import InputError
from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Range, Shift, Zero, operands
from rtl_gen.schedule.delays import delays_at
from rtl_gen.schedule.edges import Choice, Reading
from rtl_gen.schedule.schedule import AdderUse, Operand, Place, Register, Schedule, Shifted

# Wires and pipeline registers in one pass of a core. So many take minutes and gigabytes to write.
MAX_SIGNALS = 100_000

# A stage, and the time passed within it.
Time = tuple[int, float]


class Scheduler:
    """Puts each adder in the first stage that has room, and each register where a reader needs it.

    Shifts and delays are made in the stage that reads them, so only adders' results are carried.
    """

    schedule: Schedule

    def __init__(self, graph: Graph, pace: int | Clock) -> None:
        self.graph, self.delays = graph, delays_at(pace, graph)
        self.times: list[Time] = []
        self._origins: dict[str, tuple[int, Operand]] = {}
        for number, node in enumerate(graph.nodes):
            time = max((self.ready(source, number) for source in operands(node)), default=(0, 0))
            if isinstance(node, Adder):
                time = self.after_logic(time, self.slowness(node), graph.ranges[number].width)
            self.times.append(time)

    def after_logic(self, ready: Time, slowness: float, width: int) -> Time:
        """When logic that makes so wide a word is done. It is never split between stages."""
        stage, passed = ready
        fits = not passed or self.delays.fits(passed + slowness, width)
        return (stage, passed + slowness) if fits else (stage + 1, slowness)

    def ready(self, source: int, reader: int) -> Time:
        """When the reader can have that operand."""
        raise NotImplementedError

    def slowness(self, node: Adder) -> float:
        return self.delays.adder

    def stored(self, number: int, stage: int, lag: int) -> Operand:
        """An input's or an adder's value."""
        return self.at(self.word(number), stage)

    def delayed(self, number: int, node: Delay, stage: int, lag: int) -> Operand:
        raise NotImplementedError

    def value(self, number: int, stage: int, lag: int = 0) -> Operand:
        node = self.graph.nodes[number]
        if isinstance(node, Shift):
            return Shifted(self.value(node.source, stage, lag), node.bits)
        if isinstance(node, Delay):
            return self.delayed(number, node, stage, lag)
        return 0 if isinstance(node, Zero) else self.stored(number, stage, lag)

    def word(self, number: int) -> str:
        node = self.graph.nodes[number]
        return f"x{node.channel}" if isinstance(node, Input) else f"n{number}"

    def add_adders(self, lags: list[int]) -> None:
        for number, node in enumerate(self.graph.nodes):
            if isinstance(node, Adder):
                stage = self.schedule.stages[number]
                left, right = (self.value(n, stage, lags[number]) for n in operands(node))
                place = self.define(self.word(number), self.graph.ranges[number], stage)
                self.schedule.adders[place] = AdderUse(number, left, right)

    def add_input(self, port: str, span: Range, word: str = "", stage: int = 0) -> None:
        self.schedule.inputs[port] = self.define(word or port, span, stage)

    def add_output(self, port: str, word: str, span: Range, value: Operand, stage: int) -> None:
        """A value of `stage`, which is registered unless the schedule has no clock."""
        self.define(word, span, stage, value)
        if self.schedule.latency:
            self.at(word, stage := stage + 1)
        else:
            self.schedule.wires[Place(word, stage)] = self.at(word, stage)
        self.schedule.outputs[port] = Place(word, stage)

    def pass_along(self, port: str, word: str, stage: int) -> None:
        self.at(word, stage)
        self.schedule.outputs[port] = Place(word, stage)

    def define(self, word: str, span: Range, stage: int, value: Operand | None = None) -> Place:
        """A word that starts in `stage`, in a place of its own unless it is just `value`."""
        self.schedule.spans[word] = span
        self._origins.setdefault(word, (stage, Place(word, stage) if value is None else value))
        return Place(word, stage)

    def at(self, word: str, stage: int) -> Operand:
        """The word, carried as far as that stage."""
        first, value = self._origins[word]
        for later in range(stage, first, -1):
            if Place(word, later) in self.schedule.registers:
                break
            source = Place(word, later - 1) if later - 1 > first else value
            self.schedule.registers[Place(word, later)] = Register(source)
        self.require_room()
        return Place(word, stage) if stage > first else value

    def require_room(self) -> None:
        schedule = self.schedule
        count = len(schedule.adders) + len(schedule.wires) + len(schedule.registers)
        require_signals(count, "more --adders-per-stage")


def require_signals(count: int, remedy: str) -> None:
    if count > MAX_SIGNALS:
        raise InputError(
            f"this core would have over {MAX_SIGNALS:,} wires and registers; use {remedy}, "
            "fewer --adders or shorter filters"
        )


def multiplexers(
    reading: Reading,
    read: Callable[[int], Operand],
    select: Callable[[Choice, Operand, Operand], Operand],
) -> Operand:
    if isinstance(reading, Choice):
        arms = (multiplexers(arm, read, select) for arm in (reading.if_set, reading.otherwise))
        return select(reading, *arms)
    return 0 if reading is None else read(reading)
