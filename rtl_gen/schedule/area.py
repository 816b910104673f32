"""The logic and flip-flops that a schedule comes to, without running synthesis.

Each bit is followed as synthesis would follow it. A bit that is constant, that nothing reads, or
that equals another costs nothing, and an adder begins where both its operands have bits. Logic is
in four-input look-up tables, and a carry chain takes them in pairs, as on an ECP5.
"""

from collections.abc import Hashable, Iterator
from graphlib import TopologicalSorter
from typing import NamedTuple, cast

from fbhw.budget.area import Area, Estimate, Estimator
from fbhw.bundle.core_settings import CoreSettings
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Range
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.schedule import AdderUse, Operand, Place, Schedule, Selected, Shifted

_ZERO, _ONE = 0, 1
# The stall, and the ready that follows from it.
_HANDSHAKE_LOGIC = 2


class _Word(NamedTuple):
    """Bits by number, the lowest first. `fill` repeats above them without end."""

    bits: tuple[int, ...]
    fill: int = _ZERO

    def part(self, start: int, width: int) -> tuple[int, ...]:
        low = ((_ZERO,) * -start + self.bits[max(start, 0) :])[:width]
        return low + (self.fill,) * (width - len(low))


def estimator(core: CoreSettings) -> Estimator:
    """For the 1-D cores that these settings make of graphs."""

    def estimate(graph: Graph) -> Estimate:
        schedule = beat_schedule(graph, core.pace)
        return Estimate(area_of(schedule), schedule.stages, schedule.latency)

    return estimate


def area_of(schedule: Schedule) -> Area:
    netlist = _Netlist(schedule)
    live = netlist.feeding(
        [bit for p in schedule.outputs.values() for bit in netlist.words[p].bits]
    )
    chains = (sum(bit in live for bit in chain) for chain in netlist.chains)
    logic = sum(length + length % 2 for length in chains) + len(live & netlist.tables)
    gates = {register.gate for register in schedule.registers.values()} - {None}
    control = len(gates) + 2 * len(schedule.waiting) + _HANDSHAKE_LOGIC * bool(schedule.latency)
    return Area(logic + control, len(live & netlist.flip_flops))


class _Netlist:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._numbers: dict[Hashable, int] = {}
        self._reads: list[tuple[int, ...]] = [(), ()]
        self.words: dict[Place, _Word] = {}
        self.chains: set[tuple[int, ...]] = set()
        self.tables: set[int] = set()
        self.flip_flops: set[int] = set()
        sources: dict[Place, list[Operand]] = {place: [] for place in schedule.inputs.values()}
        sources |= {place: [use.left, use.right] for place, use in schedule.adders.items()}
        sources |= {place: [wire] for place, wire in schedule.wires.items()}
        sources |= {place: [register.source] for place, register in schedule.registers.items()}
        before = {place: [*_places(*operands)] for place, operands in sources.items()}
        for place in TopologicalSorter(before).static_order():
            span = schedule.spans[place.word]
            bits = self._driven(place, span)
            self.words[place] = _Word(bits, bits[-1] if span.signed else _ZERO)

    def feeding(self, wanted: list[int]) -> set[int]:
        found = set()
        while wanted:
            if (bit := wanted.pop()) not in found:
                found.add(bit)
                wanted += self._reads[bit]
        return found

    def _driven(self, place: Place, span: Range) -> tuple[int, ...]:
        schedule = self._schedule
        if place in schedule.adders:
            return self._sum(schedule.adders[place], span.width)
        if place in schedule.wires:
            return self._word(schedule.wires[place]).part(0, span.width)
        if place not in schedule.registers:
            return tuple(self._bit((place, position)) for position in range(span.width))
        register = schedule.registers[place]
        kind = "register", register.gate, place.word in schedule.resets
        loaded = self._word(register.source).part(0, span.width)
        bits = tuple(bit and self._bit(kind, bit) for bit in loaded)
        self.flip_flops.update(bit for bit in bits if bit)
        return bits

    def _sum(self, use: AdderUse, width: int) -> tuple[int, ...]:
        node = cast(Adder, self._schedule.graph.nodes[use.node])
        adds, rounds = isinstance(node, Add), bool(node.rounded_bits)
        left = (_ONE if adds else _ZERO,) * rounds + self._word(use.left).part(0, width)
        right = self._word(use.right).part(node.rounded_bits - rounds, width + rounds)
        passed: list[int] = []
        chain: list[int] = []
        for one, other in zip(left, right, strict=True):
            if not chain and (not other or (adds and not one)):
                passed.append(one or other)
            else:
                chain.append(self._bit(adds, one, other, *chain[-1:]))
        self.chains.add(tuple(chain))
        return (*passed, *chain)[rounds:]

    def _word(self, operand: Operand) -> _Word:
        if isinstance(operand, Shifted):
            word = self._word(operand.source)
            return _Word(word.part(-operand.bits, max(len(word.bits) + operand.bits, 0)), word.fill)
        if isinstance(operand, Selected):
            flag, *arms = map(self._word, operand)
            width = max(len(arm.bits) for arm in arms) + 1
            pairs = zip(*(arm.part(0, width) for arm in arms), strict=True)
            *bits, fill = (self._selected(flag.part(0, 1)[0], *pair) for pair in pairs)
            return _Word(tuple(bits), fill)
        return _Word(()) if operand == 0 else self.words[operand]

    def _selected(self, flag: int, if_set: int, otherwise: int) -> int:
        if if_set == otherwise:
            return if_set
        self.tables.add(bit := self._bit("multiplexer", flag, if_set, otherwise))
        return bit

    def _bit(self, kind: Hashable, *reads: int) -> int:
        """The same number for the same function of the same bits."""
        if (kind, reads) not in self._numbers:
            self._numbers[kind, reads] = len(self._reads)
            self._reads.append(reads)
        return self._numbers[kind, reads]


def _places(*operands: Operand) -> Iterator[Place]:
    for operand in operands:
        if isinstance(operand, Place):
            yield operand
        elif isinstance(operand, Shifted):
            yield from _places(operand.source)
        elif isinstance(operand, Selected):
            yield from _places(*operand)
