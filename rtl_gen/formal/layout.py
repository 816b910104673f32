"""Guessing, by simulation, where a 1-D core keeps its beats. The induction proves the guess.

The beats inside lie in order in *slots*, each with a flag that says it is full. A slot's *index* is
the number of beats that have left it since the reset. Slot 0 is the input port.

Each other register is compared with its *twin*: the same register of the same circuit, fed the same
beats with no pause. The twin takes beat n in its clock n.
"""

import random
from dataclasses import dataclass, field
from itertools import accumulate, pairwise, product

from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import AND, MUX, Bit
from rtl_gen.formal.ports import Ports
from rtl_gen.formal.sat import Sat, UndecidedError
from rtl_gen.formal.simulator import Simulator

_PLACES = 30  # the most that Python's quickest integers hold
_FEWEST_BEATS, _MOST_SPARES = 100, 2

_State = dict[Bit, int]


@dataclass(frozen=True)
class Claim:
    """A register equals its twin of clock `delay` + the slot's index.

    That is so while the slot is full or, with an `age`, once so many beats have left the slot.
    """

    slot: int
    delay: int
    age: int | None = None


@dataclass(frozen=True)
class Layout:
    """`full` has the flags of slots 1 onwards, and `depths` the clocks to each slot from 0 on.

    `steady` registers are constants in the twin, which forgets within `memory` clocks. Of each of
    the `clauses`, at least one bit seems always to be set.
    """

    full: list[Bit]
    depths: list[int]
    steady: dict[Bit, Bit]
    claims: dict[Bit, Claim]
    clauses: list[tuple[Bit, Bit]]
    memory: int


@dataclass(frozen=True)
class _Clock:
    state: _State
    taken: int
    given: int
    loading: set[Bit] = field(default_factory=set)  # by each register's first bit

    def has(self, bit: Bit) -> int:
        return (self.state[bit & ~1] ^ bit) & 1


def guess_layout(circuit: Circuit, ports: Ports, sat: Sat, memory: int) -> Layout:
    chance, count = random.Random(0), _FEWEST_BEATS + 2 * memory
    last, _ = ports.source.flags(ports.beat_in)

    def beat(ends: bool) -> _State:
        return {bit: chance.getrandbits(_PLACES) for bit in ports.beat_in} | {last: -ends}

    # Before the reset, it is as if frames had just ended.
    before = [beat(True) for _ in range(memory)]
    beats = [beat(chance.random() < 0.3) for _ in range(count + memory)]
    twin = _run(circuit, ports, sat, before + beats, pausing=False)
    actual = _run(circuit, ports, sat, beats[:count], pausing=True)

    handshake = circuit.support([ports.ready_in, ports.valid_out]).intersection(circuit.next)
    steady = {
        bit: twin[-1].has(bit)
        for bit in sorted(handshake)
        if len({clock.has(bit) for clock in twin[memory:]}) == 1
    }
    full = _slots(twin, actual, steady)
    depths = list(accumulate((twin[-1].has(flag) for flag in full), initial=0))
    indices = [
        list(accumulate((-clock.has(flag) for flag in full), initial=clock.taken))
        for clock in actual
    ]

    def claim_of(word: list[Bit], first: Bit) -> Claim | None:
        loads = [at for at, clock in enumerate(actual[:-1]) if first in clock.loading]
        own, twins = ([[c.state[b] for b in word] for c in run] for run in (actual, twin[memory:]))

        def agrees(at: int, slot: int, delay: int) -> bool:
            return [own[at]] == twins[indices[at][slot] + delay :][:1]

        for slot, depth in enumerate(depths):
            # One that also loads in other clocks may agree by luck, or by algebra.
            if any(indices[at][slot] == indices[at + 1][slot] for at in loads):
                continue
            wrong = (at for at in reversed(range(len(own))) if not agrees(at, slot, depth))
            if (age := next((indices[at][slot] + 1 for at in wrong), 0)) <= memory:
                return Claim(slot, depth, age)
        for slot, flag in enumerate(full, 1):
            delay = depths[slot - 1] + 1
            if all(agrees(at, slot, delay) for at, c in enumerate(actual) if c.has(flag)):
                return Claim(slot, delay)
        return None

    claims: dict[Bit, Claim] = {}
    for register in circuit.registers.values():
        if (word := [bit for bit in register if bit not in steady]) and (
            claim := claim_of(word, register[0])
        ):
            claims |= dict.fromkeys(word, claim)

    bits = [bit ^ way for bit in steady for way in (0, 1)]
    stages = {flag >> 1 for flag in full if twin[-1].has(flag)}
    pairs = product((bit for bit in bits if bit >> 1 not in stages), bits)
    clauses = [(a, b) for a, b in pairs if all(c.has(a) or c.has(b) for c in actual)]
    return Layout(full, depths, steady, claims, clauses, memory)


def _run(
    circuit: Circuit, ports: Ports, sat: Sat, beats: list[_State], pausing: bool
) -> list[_Clock]:
    """The state before each clock after the reset, until all beats are taken."""
    chance = random.Random(int(pausing))
    simulator, taken, given = Simulator(circuit, chance, _PLACES), 0, 0
    clocks: list[_Clock] = []
    simulator.step({ports.reset: -1})
    for clock in range(20 * len(beats)):
        if taken == len(beats):
            return clocks
        sat.seconds_left()
        clocks.append(_Clock(simulator.state, taken, given))
        idle, stall = ((0.2, 0.5), (0.6, 0.1), (0.1, 0.1))[clock // 24 % 3] if pausing else (0, 0)
        valid, ready = chance.random() >= idle, chance.random() >= stall
        inputs = {ports.reset: 0, ports.valid_in: -valid, ports.ready_out: -ready}
        simulator.step(inputs | (beats[taken] if valid else {}))
        if pausing:
            firsts = (word[0] for word in circuit.registers.values())
            clocks[-1].loading.update(b for b in firsts if not _holds(circuit, b, simulator.values))
        taken += valid & simulator.values[ports.ready_in]
        given += ready & simulator.values[ports.valid_out]
    raise UndecidedError("it stops taking beats")


def _holds(circuit: Circuit, register: Bit, values: list[int]) -> bool:
    """Whether the multiplexers before a register choose its own output."""
    gates, node = circuit.gates, circuit.next[register] >> 1
    while node != register >> 1:
        kind, *operands = gates.nodes[node]
        if kind == MUX:
            node = operands[2 - (values[operands[0]] & 1)] >> 1
        elif kind == AND and (select := gates.selects.get(node)) in operands and values[select] & 1:
            node = operands[operands[0] == select] >> 1
        else:
            return False
    return True


def _slots(twin: list[_Clock], actual: list[_Clock], steady: dict[Bit, Bit]) -> list[Bit]:
    """The flags in order. A skid buffer's spare one is never set in the twin."""
    flags = [
        flag
        for flag in (bit ^ actual[0].has(bit) for bit in steady)
        if any(clock.has(flag) for clock in actual)
        and not any(clock.has(flag) for clock in actual if clock.taken == clock.given)
    ]
    stages = [flag for flag in flags if twin[-1].has(flag)]
    stages.sort(key=lambda flag: next(at for at, clock in enumerate(twin) if clock.has(flag)))
    # A large core has copies of the spare flag, which the clauses tie together.
    traces = {tuple(c.has(flag) for c in actual): flag for flag in flags if flag not in stages}
    spares = list(traces.values())[:_MOST_SPARES]
    for places in product(reversed(range(len(stages))), repeat=len(spares)):
        full = list(stages)
        for place, spare in sorted(zip(places, spares, strict=True), reverse=True):
            full.insert(place, spare)
        if all(_conserves(full, *clocks) for clocks in pairwise(actual)):
            return full
    raise UndecidedError("no registers were found that count the beats inside it")


def _conserves(full: list[Bit], now: _Clock, then: _Clock) -> bool:
    changes = (then.has(flag) - now.has(flag) for flag in reversed(full))
    moves = list(accumulate(changes, initial=then.given - now.given))
    return set(moves) <= {0, 1} and moves[-1] == then.taken - now.taken
