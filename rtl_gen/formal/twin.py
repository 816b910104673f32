"""A 1-D core that is fed with no pause, and when a real one, under stalls, agrees with it."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import AND, FALSE, MUX, TRUE, Bit
from rtl_gen.formal.layout import Claim, Layout
from rtl_gen.formal.ports import Beat, Ports
from rtl_gen.formal.sat import UndecidedError
from rtl_gen.formal.unrolling import Unrolling

# Bits that are all set. As a set, it doesn't grow along a carry chain.
_Condition = frozenset[Bit]
_NEVER = frozenset([FALSE])


class Twin(Unrolling):
    """Each of its bits is a function of the `beats` alone, which are variables.

    `data` holds the circuit's nodes that `tdata` or an x can reach. The rest is control.
    """

    def __init__(self, circuit: Circuit, ports: Ports, layout: Layout) -> None:
        super().__init__(circuit, self._at_full_rate)
        self.circuit, self.ports, self.layout, gates = circuit, ports, layout, circuit.gates
        self.beats: dict[int, Beat] = defaultdict(lambda: [gates.variable() for _ in ports.beat_in])
        self._places = {bit: place for place, bit in enumerate(ports.beat_in)}
        self._fixed = {ports.reset: FALSE, ports.valid_in: TRUE, ports.ready_out: TRUE}
        self._fixed |= layout.steady
        self.data = _reached(
            circuit, {*circuit.next, *self._fixed, *ports.source.flags(ports.beat_in)}
        )

    def last(self, beat: int) -> Bit:
        return self.ports.source.flags(self.beats[beat])[0]

    def _at_full_rate(self, variable: Bit, clock: int) -> Bit | None:
        if clock < -self.layout.memory:
            raise UndecidedError("a register remembers for longer than the network does")
        place = self._places.get(variable)
        return self._fixed.get(variable) if place is None else self.beats[clock][place]


class View:
    """Any state that meets the layout's claims, with beats counted from some beat 0.

    `indices` gives, for each index that `slot` may have, when it has it. Those of the other slots
    follow from the flags between; `matters` leaves out some, which only assumes less.
    """

    def __init__(
        self, twin: Twin, slot: int, indices: dict[int, Bit], matters: Callable[[int, int], bool]
    ) -> None:
        self._twin, self._gates, full = twin, twin.circuit.gates, twin.layout.full
        self._indices, gates = {slot: indices}, self._gates
        for other in [*reversed(range(slot)), *range(slot + 1, len(full) + 1)]:
            step, flag = (1, full[other]) if other < slot else (-1, full[other - 1])
            known = self._indices[other + step]
            self._indices[other] = {
                index: gates.choose(flag, known.get(index - step, FALSE), known.get(index, FALSE))
                for index in sorted({*known, *(index + step for index in known)})
                if matters(other, index)
            }
        self._since_reset: list[Bit] = [TRUE]
        self._agreements: dict[tuple[Bit, Bit], _Condition] = {}

    def since_reset(self, beat: int) -> Bit:
        """Whether the beat came after the reset, as beat 0 does."""
        while len(self._since_reset) <= -beat:
            self._since_reset.append(self._gates.variable())
        return self._since_reset[max(-beat, 0)]

    def assumptions(self, goal: Bit) -> Bit:
        """What the claims say of the control bits that the goal reads."""
        gates, twin = self._gates, self._twin
        facts = [
            gates.implies(when, gates.same(2 * node, value))
            for node in gates.cone([goal])
            if node not in twin.data
            for when, value in self._cases(2 * node)
        ]
        for back, real in enumerate(self._since_reset[1:], 1):
            facts += (
                gates.implies(real, self.since_reset(1 - back)),
                gates.either(real, twin.last(-back)),
            )
        return gates.all(facts)

    def agreement(self, bits: Sequence[Bit], clock: int) -> Bit:
        """A condition on control alone, under which the bits equal the twin's of that clock."""
        self._clock, self._agreements = clock, {}
        for node in self._gates.cone(bits):  # operands first, so that no recursion goes deep
            if node in self._twin.data:
                self._agrees(2 * node)
        return self._gates.all(sorted(frozenset().union(*map(self._agrees, bits))))

    def _cases(self, variable: Bit) -> list[tuple[Bit, Bit]]:
        """Conditions, each with the twin's bit that the variable then equals."""
        gates, twin, ports = self._gates, self._twin, self._twin.ports
        claim = Claim(0, 0) if variable in ports.beat_in else twin.layout.claims.get(variable)
        if not claim:
            return []

        def holds(index: int) -> Bit:
            if claim.age is not None:
                return self.since_reset(index - claim.age) if claim.age else TRUE
            if claim.slot:
                return twin.layout.full[claim.slot - 1]
            return gates.both(ports.valid_in, ports.ready_in)

        return [
            (gates.both(when, holds(index)), twin.bit(variable, index + claim.delay))
            for index, when in self._indices[claim.slot].items()
        ]

    def _agrees(self, bit: Bit, value: Bit | None = None) -> _Condition:
        """When the bit equals the value, which by default is its twin."""
        value = self._twin.bit(bit, self._clock) if value is None else value
        key = bit & ~1, value ^ bit & 1
        if key not in self._agreements:
            self._agreements[key] = self._derived(*key) - {TRUE}
        return self._agreements[key]

    def _derived(self, bit: Bit, value: Bit) -> _Condition:
        gates, data, own = self._gates, self._twin.data, self._twin.bit(bit, self._clock)
        kind, *operands = gates.nodes[bit >> 1]
        if bit >> 1 not in data:
            return frozenset([gates.same(bit, value)]) if value in (own, FALSE, TRUE) else _NEVER
        if not operands:
            return frozenset([gates.any(when for when, held in self._cases(bit) if held == value)])
        if kind == AND:
            kind, operands = MUX, [*sorted(operands, key=lambda part: part >> 1 in data), FALSE]
        if kind != MUX or operands[0] >> 1 in data:
            return frozenset().union(*map(self._agrees, operands)) if value == own else _NEVER
        select, *choices = operands
        if value != own or self._twin.bit(select, self._clock) <= TRUE:
            # The twin never stalls, but either choice may hold what it has.
            high, low = (gates.all(sorted(self._agrees(choice, value))) for choice in choices)
            return frozenset([gates.choose(select, high, low)])
        high, low = (gates.all(sorted(self._agrees(choice))) for choice in choices)
        return self._agrees(select) | {gates.choose(select, high, low)}


def _reached(circuit: Circuit, control: set[Bit]) -> set[int]:
    """The nodes that any variable but these can reach, over any number of clocks."""
    readers, waiting = defaultdict(list), []
    for node in circuit.nodes:
        operands = circuit.gates.nodes[node][1:]
        if not operands and 2 * node not in control:
            waiting.append(node)
        for operand in operands or [circuit.next.get(2 * node, FALSE)]:
            readers[operand >> 1].append(node)
    reached: set[int] = set()
    while waiting:
        if (node := waiting.pop()) not in reached:
            reached.add(node)
            waiting += readers[node]
    return reached
