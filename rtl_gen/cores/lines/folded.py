"""From a folded schedule to Amaranth: digit-serial adders, and the delay lines between them."""

from collections import defaultdict
from functools import partial
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.nodes import Add
from rtl_gen.cores.arithmetic import resized, rounding_carry
from rtl_gen.cores.datapath import Datapath, value_of
from rtl_gen.cores.lines.phases import Phases
from rtl_gen.cores.links import put_words, words_of
from rtl_gen.schedule.area import places_in
from rtl_gen.schedule.delays import MULTIPLEXER_NS, REGISTER_NS
from rtl_gen.schedule.folding.operators import (
    Extend,
    FoldedSchedule,
    Load,
    Operator,
    Reading,
    Select,
    Store,
    Sum,
    Tap,
)
from rtl_gen.schedule.folding.words import flag_words
from rtl_gen.schedule.schedule import Operand
from rtl_gen.schedule.stalls import BITS_PER_ENABLE, fanout_limit
from rtl_gen.schedule.timing import ClockLimit


class FoldedDatapath(Datapath):
    """Digit-serial adders. Signal s2_n17 is a digit of node 17, and s2_n17_line has those before.

    It takes `i` in the one clock of a period in which it is `taking`, and has a result in `o` for
    one clock. That is due in a register `lead` clocks later, and while the register is `blocked`
    then, all stands still and `enable` is low.
    """

    def __init__(self, folded: FoldedSchedule, lead: int = 0) -> None:
        self.folded, self._lead = folded, lead
        super().__init__(folded.schedule)

    @property
    def clock_limit(self) -> ClockLimit:
        time = REGISTER_NS + max(self.folded.slowest_ns, 2 * MULTIPLEXER_NS)
        logic = ClockLimit(1000 / time, f"the logic on {self.folded.digit_bits}-bit digits")
        return min(logic, fanout_limit(min(self.folded.register_bits, BITS_PER_ENABLE), 1))

    def _enables(self) -> dict[str, wiring.Member]:
        return {"blocked": In(1), "taking": Out(1), "enable": Out(1)}

    def _enable_of(self, stage: int) -> Value:
        return self.taking

    def elaborate(self, platform: Any) -> Module:
        m, folded, schedule = Module(), self.folded, self.schedule
        copies = folded.enable_copies()
        attrs = {"comment": "copies of one enable, which follow themselves so that they stay apart"}
        count = 1 + max(copies.values(), default=0)
        running = Signal(count, init=2**count - 1, attrs=attrs)
        phases = Phases(m, folded.period, running[0])
        m.d.comb += [self.enable.eq(running[0]), self.taking.eq(phases.step(-1))]

        # The flags move as in any datapath, once a period.
        flags, outputs = flag_words(schedule), schedule.outputs
        values = {place: getattr(self.i, port) for port, place in schedule.inputs.items()}
        places = [p for p in schedule.registers if p.word in flags and p.stage <= self.latency]
        values |= {place: self._signal(place) for place in places}
        loads = {place: value_of(values, schedule.registers[place].source) for place in places}
        leaving = self._leaving(m, values, loads)
        results = {port: loads.pop(place) for port, place in outputs.items() if place in loads}
        self._add_registers(m, values, loads, self._moves(m, leaving, loads))

        digits = _Digits(m, folded, phases, self.i, partial(value_of, values), leaving)
        for operator in folded.operators:
            digits.add(operator, copies[operator])
        digits.add_registers(running)
        lanes = enumerate(words_of(self.o))
        put_words(m, self.o, [digits.at_once(folded.outputs[n], folded.end) for n, _ in lanes])

        def result(port: str, clock: int) -> Value:
            flag = phases.flag(results[port], f"result_{port}", clock)
            return flag & phases.at(clock) if port == "valid" else flag

        m.d.comb += [getattr(self.o, port).eq(result(port, folded.end)) for port in results]
        is_next = phases.wire("result_is_next", result("valid", folded.end + self._lead - 1))
        stalls = (~running | is_next.replicate(count)) & self.blocked.replicate(count)
        m.d.sync += running.eq(~stalls)
        return m


class _Digits:
    """The operators' logic and registers. All are reset: a digit may hold bits of two beats, and
    one unknown bit would make a simulator's whole sum unknown."""

    def __init__(
        self,
        m: Module,
        folded: FoldedSchedule,
        phases: Phases,
        inputs: Any,
        flag_value: "partial[Value]",
        leaving: list[Value],
    ) -> None:
        self._m, self._folded, self._phases, self._inputs = m, folded, phases, inputs
        self._flag_value, self._leaving, self._width = flag_value, leaving, folded.digit_bits
        self._lines: dict[Operator, Value] = {}
        # By the copy of the enable, and for carries by the clock of their restart too.
        self._loads: dict[int, list[Any]] = defaultdict(list)
        self._carries: dict[tuple[int, int], list[tuple[Signal, Value]]] = defaultdict(list)

    def add(self, operator: Operator, copy: int) -> None:
        low, high = operator.window
        comment = f"bits {low} to {high - 1} from clock {operator.clock}"
        match operation := operator.operation:
            case Load():
                value = self._loaded(operator, operation, copy)
            case Sum():
                comment = f"{self._folded.schedule.graph.note(operation.number)}; {comment}"
                value = self._sum(operator, operation, copy)
            case Select():
                value = self._selected(operator, operation)
            case Store():
                value = self._stored(operator, operation)
            case Extend():
                value = self._extended(operator, operation, copy)
        self._lines[operator] = digit = self._signal(operator, "", self._width, comment=comment)
        self._m.d.comb += digit.eq(value)
        if operator.line_bits:
            line = self._signal(operator, "_line", operator.line_bits)
            self._lines[operator] = Cat(line, digit)
            self._loads[copy].append(line.eq(Cat(line, digit)[self._width :]))

    def add_registers(self, running: Value) -> None:
        m = self._m
        for copy, loads in sorted(self._loads.items()):
            with m.If(running[copy]):
                m.d.sync += loads
        for (copy, clock), carries in sorted(self._carries.items()):
            restart = self._phases.restart(clock)
            with m.If(restart):
                m.d.sync += [carry.eq(0) for carry, _ in carries]
            with m.Elif(running[copy]):
                m.d.sync += [carry.eq(value) for carry, value in carries]

    def at_once(self, reading: Tap | Reading | None, clock: int) -> Value:
        if not isinstance(reading, Reading):
            return Const(0, 1)
        bits = self._tapped(reading.tap, clock)
        return (bits.as_signed() if reading.signed else bits).shift_left(reading.zeros)

    def _tapped(self, tap: Tap, clock: int) -> Value:
        line = self._lines[tap.source]
        start = len(line) - 1 - self._folded.age(tap, clock)
        return line[start : start + (tap.bits or self._width)]

    def _operand(self, operator: Operator, number: int) -> Value:
        tap = operator.operands[number]
        return self._tapped(tap, operator.clock) if isinstance(tap, Tap) else Const(0, self._width)

    def _signal(
        self,
        operator: Operator,
        suffix: str,
        shape: Shape | int,
        *,
        reset: bool = True,
        **more: str,
    ) -> Signal:
        attrs = {"stage": operator.place.stage, **more}
        return Signal(shape, name=operator.place.name + suffix, reset_less=not reset, attrs=attrs)

    def _loaded(self, operator: Operator, load: Load, copy: int) -> Value:
        shape = Shape(self._folded.word_bits(operator), operator.span.signed)
        word = self._signal(operator, "_word", shape)
        given = resized(getattr(self._inputs, load.port), shape, operator.window.low)
        rest = resized(word, shape, self._width)
        self._loads[copy].append(word.eq(Mux(self._phases.at(-1), given, rest)))
        return resized(word, Shape(self._width))

    def _sum(self, operator: Operator, operation: Sum, copy: int) -> Value:
        """The carry, or the borrow, enters through an extra low bit and leaves by an extra high."""
        node, dropped = operation.node, operator.operands.get(2)
        carry = self._signal(operator, "_carry", 1, reset=dropped is not None)
        total, adds = self._signal(operator, "_sum", self._width + 2), isinstance(node, Add)
        left = Cat(Const(adds, 1), self._operand(operator, 0))
        right = Cat(carry, self._operand(operator, 1))
        self._m.d.comb += total.eq(left + right if adds else left - right)
        if dropped is None:
            self._carries[copy, operator.clock % self._folded.period].append((carry, total[-1]))
        else:
            bits = self.at_once(dropped, operator.clock).shift_left(operation.lowest_dropped)
            rounds = Mux(self._phases.at(operator.clock - 1), rounding_carry(bits, node), total[-1])
            self._loads[copy].append(carry.eq(rounds))
        return total[1:-1]

    def _selected(self, operator: Operator, arm: Select | int) -> Value:
        if not isinstance(arm, Select):
            return self._operand(operator, arm)
        flag = self._flag(arm.flag, operator.clock)
        return Mux(flag, *(self._selected(operator, each) for each in (arm.if_set, arm.otherwise)))

    def _flag(self, flag: Operand, clock: int) -> Value:
        name = "_and_".join(place.name for place in places_in(flag))
        return self._phases.flag(self._flag_value(flag), name, clock)

    def _stored(self, operator: Operator, store: Store) -> Value:
        phases, clock, digits = self._phases, operator.clock, self._folded.digits(operator)
        name = "_".join(f"s{stage}" for stage in store.stages) or "any"
        shifts = phases.running & phases.during(clock, digits)
        if store.stages:
            leaves = Cat(self._leaving[stage] for stage in store.stages).any()
            shifts &= phases.flag(leaves, f"{name}_leaves", clock)
        word = self._signal(operator, "_word", self._folded.word_bits(operator))
        shifts = phases.wire(f"{name}_shifts{clock}_to_{clock + digits - 1}", shifts)
        with self._m.If(shifts):
            self._m.d.sync += word.eq(Cat(word[self._width :], self._operand(operator, 0)))
        return word[: self._width]

    def _extended(self, operator: Operator, extend: Extend, copy: int) -> Value:
        phases, clock, given = self._phases, operator.clock, self._operand(operator, 0)
        lanes = self._folded.lanes_of_extension(operator, extend.kept)
        bits, top = list(given), (extend.kept.high - 1 - operator.window.low) % self._width
        if operator.span.signed and operator.window.high > extend.kept.high:
            sign, held = (self._signal(operator, suffix, 1) for suffix in ("_sign", "_held"))
            self._m.d.comb += sign.eq(_either(phases.during(clock, lanes[top][1]), bits[top], held))
            self._loads[copy].append(held.eq(sign))
            for lane, (_, stop) in enumerate(lanes):
                fill = sign if lane > top else held
                bits[lane] = _either(phases.during(clock, stop), bits[lane], fill)
            bits[top], lanes = sign, [(start, self._folded.period) for start, _ in lanes]
        masks = (phases.during(clock + start, stop - start) for start, stop in lanes)
        return Cat(_either(mask, bit, Const(0, 1)) for mask, bit in zip(masks, bits, strict=True))


def _either(flag: Value, if_set: Value, otherwise: Value) -> Value:
    if isinstance(flag, Const):
        return if_set if flag.value else otherwise
    return flag & if_set if isinstance(otherwise, Const) else Mux(flag, if_set, otherwise)
