"""The clock in which each operator starts, for the fewest bits of delay line.

A reader of high bits must wait for them, so every right shift makes all that follows it later. As
in `rtl_gen.schedule.retiming`, each constraint bounds a difference of two clocks.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from fbhw.bundle.core_settings import Clock
from rtl_gen.schedule.delays import (
    ADDER_NS,
    CARRY_NS,
    MULTIPLEXER_NS,
    Delays,
    delays_at,
    look_up_tables,
)
from rtl_gen.schedule.folding.operators import (
    Extend,
    FoldedSchedule,
    Operator,
    Select,
    Sum,
    Tap,
    taps_of,
)
from rtl_gen.schedule.retiming import Gap, least_cost

_IN_NS = Delays(room=0, adder=ADDER_NS, carry=CARRY_NS, multiplexer=MULTIPLEXER_NS)
# The sign goes through one table, and from there into the next.
_EXTENSION_TABLES = 1.5


class _Slot(NamedTuple):
    """The part of a clock's time that an operator's logic has."""

    start: float
    finish: float


def add_skew(folded: FoldedSchedule, pace: int | Clock) -> None:
    """Set the clocks and the lengths of the lines."""
    operators, width = folded.operators, folded.digit_bits
    delays = delays_at(pace, folded.schedule.graph)
    if not isinstance(pace, Clock):  # Short adders are hardly slower than tables, so those count.
        delays = replace(delays, multiplexer=MULTIPLEXER_NS / ADDER_NS)
    slots = _slots(folded, delays)
    count, numbers = len(operators), {operator: n for n, operator in enumerate(operators)}
    # The variables are each operator's clock, the end, and the clock at which each line ends.
    gaps, earliest = [], [0] * (count + 1)
    for number, (reader, taps) in enumerate(_readers(folded)):
        for tap in taps:
            source, lowest = numbers[tap.source], tap.position - tap.source.window.low
            is_direct = slots[tap.source].finish <= (slots[reader].start if reader else 0)
            wait = tap.lead + (lowest + (tap.bits or width) - 1) // width + (not is_direct)
            gaps.append(Gap(source, number, wait))
            gaps.append(Gap(number, count + 1 + source, -tap.lead - lowest // width))
            earliest[number] = max(earliest[number], earliest[source] + wait)
    most = max(earliest) + folded.period
    limits = [(0, most if operator.operands else 0) for operator in operators]
    limits += [(1, most)] + [(0, most + 2 * folded.period)] * count
    clocks = least_cost([-width] * count + [1] + [width] * count, gaps, limits) if gaps else [1]
    for operator, clock in zip(operators, clocks, strict=False):
        operator.clock = clock
    folded.end = clocks[count]

    times: dict[Operator | None, float] = {}
    for reader, taps in _readers(folded):
        before = 0.0
        for tap in taps:
            age = folded.age(tap, reader.clock if reader else folded.end)
            tap.source.line_bits = max(tap.source.line_bits, age + 1 - width)
            if age + 1 - (tap.bits or width) < width:
                before = max(before, times[tap.source])
        own = _slowness(reader, _IN_NS, width) if reader else 0
        folded.slowest_ns = max(folded.slowest_ns, before + own)
        times[reader] = own and before + own


def _readers(folded: FoldedSchedule) -> Iterator[tuple[Operator | None, list[Tap]]]:
    """Each operator with its taps, and then None with the outputs'."""
    yield from ((operator, operator.taps) for operator in folded.operators)
    yield None, taps_of(folded.outputs)


def _slots(folded: FoldedSchedule, delays: Delays) -> dict[Operator, _Slot]:
    """As the list scheduler fills stages. Logic may feed logic whose slot comes after its own."""
    slots: dict[Operator, _Slot] = {}
    times: dict[Operator, tuple[int, float]] = {}
    for operator in folded.operators:
        stage, passed = max((times[tap.source] for tap in operator.taps), default=(0, 0))
        if not isinstance(operator.operation, Sum | Select | Extend):  # registers
            slots[operator], times[operator] = _Slot(float("inf"), 0), (stage + bool(passed), 0)
            continue
        slowness = _slowness(operator, delays, folded.digit_bits)
        if passed and passed + slowness > delays.room:
            stage, passed = stage + 1, 0
        slots[operator] = _Slot(passed, passed + slowness)
        times[operator] = stage, passed + slowness
    return slots


def _slowness(operator: Operator, delays: Delays, digit_bits: int) -> float:
    if isinstance(operation := operator.operation, Sum):
        return delays.adder + (digit_bits + 2) * delays.carry
    if isinstance(operation, Select):
        return look_up_tables(_levels(operation)) * delays.multiplexer
    return _EXTENSION_TABLES * delays.multiplexer if isinstance(operation, Extend) else 0


def _levels(arm: Select | int) -> int:
    return 1 + max(_levels(arm.if_set), _levels(arm.otherwise)) if isinstance(arm, Select) else 0
