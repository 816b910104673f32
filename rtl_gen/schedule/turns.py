"""Beat schedules for several streams, which take turns on one set of adders.

A stream's next beat is then no longer the next one in the pipeline, so no stage may wait for it.
Instead a result *lags*: it is made when a later beat of its stream comes by, and all that a stream
leaves behind is in history registers. A frame's last results are flushed out by the next frame, or
by *blanks*: beats that have `last`, and lack the flag `real`.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import accumulate

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from fbhw.network.nodes import Range
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.schedule import (
    BIT,
    AdderUse,
    Operand,
    Place,
    Register,
    Schedule,
    Selected,
    Shifted,
)
from rtl_gen.schedule.scheduler import require_signals


def interleaved_schedule(
    graph: Graph, pace: int | Clock, streams: int, *, at_ports: bool = True, in_ram: bool = False
) -> Schedule:
    """Each history register becomes as many in series as there are streams, and `lag` is in beats.
    With `in_ram` only the last of those is listed, and a RAM is to make up the others.

    It has a beat schedule's ports and a `tag`, which travels with its beat. If the results lag, it
    also takes `real`, and blanks make no valid output. Its outputs `at_ports` then have the gate
    `latency`, which stands for a real beat's leaving the last stage.
    """
    sideband = {"tag": Range.of_word((streams - 1).bit_length(), signed=False)}
    plain = beat_schedule(graph, pace, at_ports=at_ports, sideband=sideband)
    if not plain.waiting:
        return _slowed(plain, streams, in_ram)
    schedule = _slowed(lagging_schedule(graph, pace, sideband | {"real": BIT}), streams, in_ram)
    schedule.resets.add("real")
    registers, latency = schedule.registers, schedule.latency
    real = registers.pop(schedule.outputs.pop("real")).source
    for port, place in schedule.outputs.items():
        source, gate = registers[place].source, latency if at_ports else None
        if port == "valid":  # The stage's own `valid` counts blanks too.
            source, gate = Selected(real, source, 0), None
        else:
            del registers[place]
        # Under a name of its own, it can be reset without the history of the same word.
        word = place.word if port.startswith("data") else f"{port}_out"
        schedule.spans[word] = schedule.spans[place.word]
        schedule.outputs[port] = Place(word, latency)
        registers[Place(word, latency)] = Register(source, gate)
        schedule.resets.update([word] * (at_ports or port == "valid"))
    return schedule


def lagging_schedule(graph: Graph, pace: int | Clock, sideband: Mapping[str, Range]) -> Schedule:
    """The beat schedule, with each waiting stage merged into the one before it, one beat older."""
    plain = beat_schedule(graph, pace, at_ports=False, sideband=sideband)
    numbers = range(plain.latency + 1)
    merged = [*accumulate(int(stage > 0 and stage not in plain.waiting) for stage in numbers)]

    def moved(place: Place) -> Place:
        stage = merged[place.stage]
        older = place.stage - merged.index(stage) if place.word != "valid" else 0
        return Place(place.word, stage, place.age + older)

    schedule = _renamed(plain, moved)
    schedule.registers.clear()
    for place, register in plain.registers.items():
        if place.word != "valid" or place.stage not in plain.waiting:
            new = moved(place)
            source = _operand(register.source, moved)
            schedule.registers[new] = Register(source, new.stage if new.age else None)
            schedule.wires.pop(new, None)  # a tap that is also remembered
    if any(place.age for place in schedule.registers):
        schedule.resets.add("last")
    stages = tuple(merged[stage] for stage in plain.stages)
    return replace(
        schedule, stages=stages, latency=merged[-1], lag=len(plain.waiting), waiting=set()
    )


def _slowed(single: Schedule, streams: int, in_ram: bool) -> Schedule:
    schedule = _renamed(single, lambda place: place._replace(age=place.age * streams))
    history = {p: r for p, r in schedule.registers.items() if p.age and not in_ram}
    signals = len(single.adders) + len(single.wires) + len(single.registers)
    require_signals(signals + len(history) * (streams - 1), "a lower --interleave")
    for place, (source, gate) in history.items():
        for age in range(place.age - streams + 1, place.age + 1):
            schedule.registers[place._replace(age=age)] = Register(source, gate)
            source = place._replace(age=age)
    return replace(schedule, lag=single.lag * streams)


def _renamed(schedule: Schedule, new: Callable[[Place], Place]) -> Schedule:
    return replace(
        schedule,
        inputs={port: new(place) for port, place in schedule.inputs.items()},
        outputs={port: new(place) for port, place in schedule.outputs.items()},
        adders={
            new(place): AdderUse(node, _operand(left, new), _operand(right, new))
            for place, (node, left, right) in schedule.adders.items()
        },
        wires={new(place): _operand(wire, new) for place, wire in schedule.wires.items()},
        registers={
            new(place): register._replace(source=_operand(register.source, new))
            for place, register in schedule.registers.items()
        },
    )


def _operand(operand: Operand, new: Callable[[Place], Place]) -> Operand:
    if isinstance(operand, Shifted):
        return Shifted(_operand(operand.source, new), operand.bits)
    if isinstance(operand, Selected):
        return Selected(*(_operand(part, new) for part in operand))
    return 0 if operand == 0 else new(operand)
