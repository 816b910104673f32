"""A two-channel graph run on one sample a slot, along rows or down columns.

Each result takes the place of its sample, so low and high alternate. A node with a *lag* of k works
on the sample k steps before the newest. A step is a slot along a row, and a line down a column.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Protocol, TypeVar

from amaranth.hdl import Const, Value

from fbhw.network.graph import Graph
from fbhw.network.nodes import Adder, Delay, Input, Range, Shift, Zero, operands
from rtl_gen.arithmetic import adder_word, choose, resized, shape_of
from rtl_gen.image.raster import Geometry, Raster, Video
from rtl_gen.image.slots import RAM_SLOTS, Slots
from rtl_gen.image.taps import lags_of, reads_of
from rtl_gen.schedule import Time, after_logic
from rtl_gen.stages import Word

_Choice = TypeVar("_Choice")


def along_rows(
    slots: Slots, video: Video, geometry: Geometry, graph: Graph, adders_per_stage: int
) -> Video:
    course = _Rows(slots, Raster(slots, geometry, video.start))
    data, lag, stage = _Lifter(slots, course, graph, video.data, adders_per_stage).output()
    start = slots.word(video.start, "start", reset=True)(stage + lag)
    return video.then(data, start, slots=stage + lag)


def down_columns(
    slots: Slots, video: Video, geometry: Geometry, graph: Graph, adders_per_stage: int
) -> Video:
    raster = Raster(slots, geometry, video.start)
    course = _Columns(slots, raster, geometry.columns)
    data, lag, stage = _Lifter(slots, course, graph, video.data, adders_per_stage).output()
    first = course.rows_back(raster.first_row, "first_row")(lag) & raster.first_column
    start = slots.word(first, "start", reset=True)(stage - 1)
    return video.then(data, start, lines=lag, slots=stage)


class _Course(Protocol):
    """The way that a lifter runs: what it knows of each sample, and how it remembers."""

    def joined(self, lag: int, stage: int) -> Value:
        """Whether the sample follows another of the same line."""

    def odd(self, lag: int, stage: int) -> Value: ...

    def wait(self, steps: int) -> int:
        """Stages from a registered word to what it was so many steps ago."""

    def past(self, word: Word, name: str, stage: int, lag: int, lane: int) -> Callable[[int], Word]:
        """For a number of steps, the word as it then was. `stage` has it in a register."""


class _Rows:
    def __init__(self, slots: Slots, raster: Raster) -> None:
        self._joined = slots.word(raster.inside & ~raster.first_column, "joined")
        self._odd = slots.word(raster.x[0], "odd")

    def joined(self, lag: int, stage: int) -> Value:
        return self._joined(stage + lag)

    def odd(self, lag: int, stage: int) -> Value:
        return self._odd(stage + lag)

    def wait(self, steps: int) -> int:
        return -1

    def past(self, word: Word, name: str, stage: int, lag: int, lane: int) -> Callable[[int], Word]:
        return lambda steps: lambda at: word(at + steps)


class _Columns:
    """A node has a value in every other row, so one line buffer remembers it for two."""

    def __init__(self, slots: Slots, raster: Raster, columns: int) -> None:
        self._slots, self._raster, self._columns = slots, raster, columns
        joined = self.rows_back(raster.live & ~raster.first_row, "joined")
        self._joined = cache(lambda lag: slots.word(joined(lag), f"joined{lag}"))
        self._odd, self._x = slots.word(raster.y[0], "odd"), slots.word(raster.x, "x")
        self._writes = [
            slots.word(raster.inside & row, name)
            for row, name in ((~raster.y[0], "write_even"), (raster.y[0], "write_odd"))
        ]

    def rows_back(self, flag: Value, name: str) -> Callable[[int], Value]:
        @cache
        def back(rows: int) -> Value:
            label, when = f"{name}_back{rows}", self._raster.next_line
            return self._slots.flag(back(rows - 1), label, when) if rows else flag

        return back

    def joined(self, lag: int, stage: int) -> Value:
        return self._joined(lag)(stage)

    def odd(self, lag: int, stage: int) -> Value:
        return ~self._odd(stage) if lag % 2 else self._odd(stage)

    def wait(self, steps: int) -> int:
        return RAM_SLOTS * -(-steps // 2) + 1  # and one to cross the chip from the RAM

    def past(self, word: Word, name: str, stage: int, lag: int, lane: int) -> Callable[[int], Word]:
        @cache
        def line(number: int) -> Word:
            if not number:
                return word
            at, label = stage + RAM_SLOTS * (number - 1), f"{name}_line{number}"
            write = self._writes[(lag + lane) % 2](at)
            stored = line(number - 1)(at)
            older = self._slots.exchanged(stored, label, self._x(at), self._columns, write)
            return self._slots.word(older, label, at + RAM_SLOTS)

        return lambda steps: line(-(-steps // 2))


class _Lifter:
    def __init__(
        self, slots: Slots, course: _Course, graph: Graph, data: Value, adders_per_stage: int
    ) -> None:
        self._slots, self._course, self._graph = slots, course, graph
        self._lags, self._adders_per_stage = lags_of(graph), adders_per_stage
        self._times: dict[int, Time] = {}
        self._words: dict[int, Callable[[int], Word]] = {}
        samples = slots.word(resized(data, shape_of(Range.spanning(graph.input_ranges))), "in")
        for number, node in enumerate(graph.nodes):
            lag, name = self._lags[number], f"n{number}"
            if isinstance(node, Input):
                self._keep(number, samples, (0, 0))
            elif isinstance(node, Adder):
                ready = max(self._ready(operand, lag) for operand in operands(node))
                # The multiplexer for a line's ends is about as slow as an adder.
                adders = 1 + any(self._is_tap(operand) for operand in operands(node))
                stage, passed = after_logic(ready, adders_per_stage, adders)
                values = [self._value(operand, lag, stage) for operand in operands(node)]
                word = adder_word(slots, node, values, graph.ranges[number], name, stage)
                self._keep(number, word, (stage, passed))

    def output(self) -> tuple[Value, int, int]:
        """The register of results, with its lag and its stage."""
        graph, lag = self._graph, max(self._lags)
        ready = max(self._ready(output, lag) for output in graph.outputs)
        stage, _ = after_logic(ready, self._adders_per_stage)
        shape = shape_of(Range.spanning(graph.output_ranges))
        low, high = (resized(self._value(output, lag, stage), shape) for output in graph.outputs)
        result = choose(self._course.odd(lag, stage), high, low)
        return self._slots.carried(result, "out", stage + 1), lag, stage + 1

    def _keep(self, number: int, word: Word, time: Time) -> None:
        self._times[number] = time
        self._words[number] = self._course.past(
            word, f"n{number}", _registered(time), self._lags[number], self._graph.lane(number)
        )

    def _is_tap(self, number: int) -> bool:
        node = self._graph.nodes[number]
        return self._is_tap(node.source) if isinstance(node, Shift) else isinstance(node, Delay)

    def _ready(self, number: int, lag: int) -> Time:
        """The earliest time at which `_value` can be had."""
        node = self._graph.nodes[number]
        if isinstance(node, Zero):
            return 0, 0
        if isinstance(node, Shift):
            return self._ready(node.source, lag)
        if isinstance(node, Delay):
            used = reads_of(self._graph, node).used
            return max(self._ready(node.source, lag - offset) for offset in used)
        if steps := lag - self._lags[number]:
            return max(_registered(self._times[number]) + self._course.wait(steps), 0), 0
        return self._times[number]

    def _value(self, number: int, lag: int, stage: int) -> Value:
        """The node's value for the sample at `lag`. Only inputs and adders are ever stored."""
        node, shape = self._graph.nodes[number], shape_of(self._graph.ranges[number])
        if isinstance(node, Zero):
            return Const(0, 1)
        if isinstance(node, Shift):
            return resized(self._value(node.source, lag, stage), shape, -node.bits)
        if not isinstance(node, Delay):
            return self._words[number](lag - self._lags[number])(stage)

        def read(offset: int | None) -> Value:
            value = Const(0, 1) if offset is None else self._value(node.source, lag - offset, stage)
            return resized(value, shape)

        def by_start(offsets: Mapping[int, int | None]) -> Value:
            return _first(offsets, lambda before: self._course.joined(lag + before, stage), read)

        table = reads_of(self._graph, node).offsets
        return _first(table, lambda after: self._course.joined(lag - after - 1, stage), by_start)


def _registered(time: Time) -> int:
    stage, passed = time
    return stage + (passed > 0)


def _first(
    choices: Mapping[int, _Choice],
    goes_on: Callable[[int], Value],
    value: Callable[[_Choice], Value],
) -> Value:
    """The choice at the first distance where the line doesn't go on, or else the last."""
    (distance, choice), *further = choices.items()
    if all(other == choice for _, other in further):
        return value(choice)
    return choose(goes_on(distance), _first(dict(further), goes_on, value), value(choice))
