"""From a schedule to Amaranth. Every core's arithmetic is built here."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, cast

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.nodes import Adder
from rtl_gen.cores.arithmetic import adder, shape_of
from rtl_gen.schedule.schedule import Operand, Place, Schedule, Selected, Shifted
from rtl_gen.schedule.stalls import enable_groups
from rtl_gen.schedule.timing import ClockLimit, clock_limit


class Datapath(wiring.Component):
    """The adders of one pass, and the registers between them. Signal s2_n17 is node 17 in stage 2.
    Nothing moves while `enable` is low.

    `i` and `o` have the schedule's inputs and outputs, which `rtl_gen.schedule` describes. If it is
    `spread`, `enable` has a bit for each few stages, and all must be equal. With `output_enable`,
    the last stage's gate takes a port of that name, which equals `enable` outside a reset.
    """

    def __init__(
        self, schedule: Schedule, *, spread: bool = False, output_enable: bool = False
    ) -> None:
        self.schedule, self.latency = schedule, schedule.latency
        i, o = (
            wiring.Signature({port: Out(shape_of(schedule.spans[p.word])) for port, p in ports})
            for ports in (schedule.inputs.items(), schedule.outputs.items())
        )
        self._groups = enable_groups(schedule) if spread else [0]
        enables = self._enables() | ({"output_enable": In(1)} if output_enable else {})
        super().__init__(enables | {"i": In(i), "o": Out(o)})

    @property
    def clock_limit(self) -> ClockLimit:
        return clock_limit(self.schedule)

    def _enables(self) -> dict[str, wiring.Member]:
        return {"enable": In(self._groups[-1] + 1)} if self.latency else {}

    def elaborate(self, platform: Any) -> Module:
        m, schedule = Module(), self.schedule
        values = {place: getattr(self.i, port) for port, place in schedule.inputs.items()}
        for place in (*schedule.adders, *schedule.wires, *schedule.registers):
            values[place] = self._signal(place)

        value = partial(value_of, values)
        for place, use in schedule.adders.items():
            node = cast(Adder, schedule.graph.nodes[use.node])
            total = adder(node, value(use.left), value(use.right), len(values[place]))
            if node.rounded_bits:
                comment = f"{schedule.graph.note(use.node)}; the extra low bit rounds"
                attrs = {"stage": place.stage, "comment": comment}
                wide = Signal(len(values[place]) + 1, name=f"{place.name}_sum", attrs=attrs)
                m.d.comb += wide.eq(total)
                total = wide[1:]
            m.d.comb += values[place].eq(total)
        m.d.comb += [values[place].eq(value(wire)) for place, wire in schedule.wires.items()]

        loads = {place: value(register.source) for place, register in schedule.registers.items()}
        moves = self._follow_beats(m, values, loads) if "valid" in schedule.inputs else {}
        self._add_registers(m, values, loads, moves)
        m.d.comb += [getattr(self.o, port).eq(values[p]) for port, p in schedule.outputs.items()]
        return m

    def _add_registers(
        self,
        m: Module,
        values: dict[Place, Value],
        loads: dict[Place, Value],
        moves: dict[int, Signal],
    ) -> None:
        groups = defaultdict(list)
        for place in sorted(loads, key=lambda place: place.stage):
            gate = self.schedule.registers[place].gate
            groups[place.stage, gate].append(values[place].eq(loads[place]))
        for (stage, gate), statements in groups.items():
            with m.If(self._enable_of(stage) if gate is None else moves[gate]):
                m.d.sync += statements

    def _enable_of(self, stage: int) -> Value:
        return self.enable[self._groups[min(stage, len(self._groups) - 1)]]

    def _signal(self, place: Place) -> Signal:
        schedule, span = self.schedule, self.schedule.spans[place.word]
        attrs: dict[str, int | str] = {"stage": place.stage}
        if use := schedule.adders.get(place):
            attrs["comment"] = f"{schedule.graph.note(use.node)}; range {span}"
        # After a reset, it is as if a frame had just ended.
        init, reset = int(place.word == "last" and place.age > 0), place.word in schedule.resets
        return Signal(shape_of(span), name=place.name, init=init, reset_less=not reset, attrs=attrs)

    def _follow_beats(
        self, m: Module, values: dict[Place, Value], loads: dict[Place, Value]
    ) -> dict[int, Signal]:
        """For each stage that gates a register, whether a beat leaves it in this clock."""
        return self._moves(m, self._leaving(m, values, loads), loads)

    def _leaving(
        self, m: Module, values: dict[Place, Value], loads: dict[Place, Value]
    ) -> list[Value]:
        """For each stage, whether a beat leaves it if it is enabled. `valid` is loaded to match.

        A waiting stage keeps its beat until the next arrives behind it, or until it is the last of
        its frame. So state moves only with data, and a frame's end needs no flush.
        """
        leaving = [self.i.valid]
        for stage in range(1, self.latency + 1):
            valid, arriving = values[Place("valid", stage)], leaving[-1]
            leaving.append(valid)
            if stage in self.schedule.waiting:
                last, leaving[-1] = values[Place("last", stage)], _flag("leaving", stage)
                m.d.comb += leaving[-1].eq(valid & (arriving | last))
                arriving |= valid & ~last
            loads[Place("valid", stage)] = arriving
        return leaving

    def _moves(self, m: Module, leaving: list[Value], places: Iterable[Place]) -> dict[int, Signal]:
        gates = (self.schedule.registers[place].gate for place in places)
        stages = sorted({gate for gate in gates if gate is not None})
        moves = {stage: _flag("moves", stage) for stage in stages}
        for stage, signal in moves.items():
            enable = self._enable_of(stage + 1)
            if stage + 1 == self.latency:
                enable = getattr(self, "output_enable", enable)
            m.d.comb += signal.eq(enable & leaving[stage])
        return moves


def value_of(values: Mapping[Place, Value], operand: Operand) -> Value:
    if isinstance(operand, Shifted):
        return value_of(values, operand.source).shift_left(operand.bits)
    if isinstance(operand, Selected):
        return Mux(*(value_of(values, part) for part in operand))
    return Const(0) if operand == 0 else values[operand]


def _flag(word: str, stage: int) -> Signal:
    return Signal(name=Place(word, stage).name, attrs={"stage": stage})
