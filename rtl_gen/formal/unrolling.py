"""A circuit's bits at any clock, as gates on its inputs at that clock and earlier ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from rtl_gen.formal.circuit import Circuit, ReadBit
from rtl_gen.formal.gates import AND, FALSE, MUX, TRUE, Bit, number

# An input's or a register's value at a clock. With None, a register has what it loaded, and an
# input any value.
Given = Callable[[Bit, int], Bit | None]


class Unrolling:
    """Only what is asked for is built, and a constant select spares its other choice."""

    def __init__(self, circuit: Circuit, given: Given) -> None:
        self._circuit, self._given = circuit, given
        self._values: dict[int, dict[int, Bit]] = defaultdict(lambda: {0: FALSE})
        # For each RAM, the address that it wrote in each clock from 0 on, or None if unknown.
        self._written: dict[str, list[int | None]] = defaultdict(list)

    def word(self, bits: Iterable[Bit], clock: int) -> list[Bit]:
        return [self.bit(bit, clock) for bit in bits]

    def known(self, bit: Bit, clock: int) -> Bit | None:
        """The value, if anything has needed it."""
        value = self._values[clock].get(bit >> 1)
        return None if value is None else value ^ bit & 1

    def bit(self, wanted: Bit, when: int) -> Bit:
        gates, waiting = self._circuit.gates, [(wanted >> 1, when)]
        while waiting:
            node, clock = waiting[-1]
            values = self._values[clock]
            if node in values:
                waiting.pop()
                continue
            kind, *operands = gates.nodes[node]
            if not operands:
                source, then = self._source(2 * node, clock)
                if then is None:
                    values[node] = source
                elif (value := self._values[then].get(source >> 1)) is not None:
                    values[node] = value ^ source & 1
                else:
                    waiting.append((source >> 1, then))
                continue
            if kind == AND and gates.selects.get(node) == operands[1]:
                operands.reverse()
            found: list[Bit] = []
            for place, operand in enumerate(operands):
                if place and kind in (AND, MUX) and found[0] == (FALSE if place == 1 else TRUE):
                    found.append(FALSE)
                elif (value := values.get(operand >> 1)) is not None:
                    found.append(value ^ operand & 1)
                else:
                    waiting.append((operand >> 1, clock))
                    break
            else:
                values[node] = gates.build(kind, found)
        return self._values[when][wanted >> 1] ^ wanted & 1

    def _source(self, variable: Bit, clock: int) -> tuple[Bit, int | None]:
        """The bit and clock that a variable has its value from, or with None the value itself."""
        circuit = self._circuit
        if (value := self._given(variable, clock)) is not None:
            return value, None
        if variable in circuit.next:
            return circuit.next[variable], clock - 1
        if (read := circuit.read.get(variable)) and (then := self._write(read, clock)) is not None:
            return circuit.writes[read.memory].data[read.place], then
        return circuit.gates.variable(), None

    def _write(self, read: ReadBit, clock: int) -> int | None:
        """When the word was written. A write that isn't constant may have spoilt any word."""
        port, address = self._circuit.writes.get(read.memory), self._number(read.address, clock)
        if not port or address not in self._circuit.depths[read.memory]:
            return None
        written = self._written[read.memory]
        for then in range(len(written), clock):
            enable = set(self.word(set(port.enable), then))
            whole = self._number(port.address, then) if enable == {TRUE} else None
            written.append(-1 if enable == {FALSE} else whole)
        for then in reversed(range(clock)):
            if written[then] in (None, address):
                return None if written[then] is None else then
        return None

    def _number(self, bits: list[Bit], clock: int) -> int | None:
        word = self.word(bits, clock)
        return number(word) if max(word, default=FALSE) <= TRUE else None


def from_power_up(circuit: Circuit, clocks: Sequence[Mapping[Bit, Bit]]) -> Unrolling:
    """Any state in clock 0. Inputs hold what each of `clocks` gives them, or else any value."""
    return Unrolling(circuit, lambda bit, clock: clocks[clock].get(bit, None if clock else bit))


def from_any_state(circuit: Circuit, fixed: Mapping[Bit, Bit]) -> Unrolling:
    """Clock 0 is the circuit's own bits. RAMs, and inputs that aren't `fixed`, hold any values."""

    def given(variable: Bit, clock: int) -> Bit | None:
        if variable in fixed or not clock:
            return fixed.get(variable, variable)
        return circuit.gates.variable() if variable in circuit.read else None

    return Unrolling(circuit, given)
