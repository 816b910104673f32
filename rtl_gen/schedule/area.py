"""The logic and flip-flops that a schedule comes to, without running synthesis.

Each bit is followed as synthesis would follow it. A bit that is constant, that nothing reads, or
that equals another costs nothing, and an adder begins where both its operands have bits. Logic is
in four-input look-up tables, and a carry chain takes them in pairs, as on an ECP5.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from graphlib import TopologicalSorter
from typing import NamedTuple, cast

from fbhw.budget.area import Area, Estimate, Estimator, total
from fbhw.bundle.core_settings import CoreSettings
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Adder, Range
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.schedule import Operand, Place, Schedule, Selected, Shifted
from rtl_gen.schedule.stalls import stall_limit
from rtl_gen.schedule.timing import clock_limit

_ZERO, _ONE = 0, 1
# The stall, and the ready that follows from it.
_HANDSHAKE_LOGIC = 2
# Fitted to Yosys: a bit of a full adder, and each choice after the second of a multiplexer that an
# adder waits for, which is made wide to be fast.
_CARRY_SAVE_TABLES, _URGENT_CHOICE_TABLES = 2.8, 3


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
        area = area_of(schedule)
        if _has_skid_buffer(schedule, core):
            words = (place.word for port, place in schedule.outputs.items() if port != "valid")
            area = total([area, skid_area(sum(schedule.spans[word].width for word in words))])
        return Estimate(area, schedule.stages, schedule.latency)

    return estimate


def _has_skid_buffer(schedule: Schedule, core: CoreSettings) -> bool:
    if core.register_ready or not core.by_time or core.interface != "axis":
        return core.register_ready
    wanted = min(core.clock_mhz, clock_limit(schedule).mhz)
    return stall_limit(schedule, from_ports=True).mhz < wanted


def skid_area(bits: int) -> Area:
    """Two words, a multiplexer between them, and a flag for each."""
    return Area(bits + _HANDSHAKE_LOGIC, 2 * bits + 2)


def area_of(schedule: Schedule) -> Area:
    netlist = _Netlist(schedule)
    outputs = [bit for place in schedule.outputs.values() for bit in netlist.words[place].bits]
    live, merged = netlist.feeding(outputs), _merged_adders(schedule)
    added = places_in(*(operand for use in schedule.adders.values() for operand in use[1:]))
    urgent = {bit for place in added for bit in netlist.words[place].bits}
    logic = 0.0
    for bit in live.intersection(netlist.multiplexers):
        more = max(netlist.multiplexers[bit] - 2, 0)
        logic += 1 + more * (_URGENT_CHOICE_TABLES if bit in urgent else 1)
    for chain, place in netlist.chains.items():
        length = len(live.intersection(chain))
        logic += length * _CARRY_SAVE_TABLES if place in merged else length + length % 2
    gates = {register.gate for register in schedule.registers.values()} - {None}
    control = len(gates) + 2 * len(schedule.waiting) + _HANDSHAKE_LOGIC * bool(schedule.latency)
    return Area(round(logic) + control, len(live & netlist.flip_flops))


def _merged_adders(schedule: Schedule) -> set[Place]:
    """Those that only one adder reads, unshifted, and that are as wide as it or can't wrap.

    Yosys makes the two into one sum of three words, with a row of full adders before its chain.
    """

    def width(operand: Operand) -> int:
        if isinstance(operand, Shifted):
            return width(operand.source) + operand.bits
        return schedule.spans[operand.word].width if isinstance(operand, Place) else 0

    reads = Counter(places_in(*(o for operands in sources_of(schedule).values() for o in operands)))
    reads.update(schedule.outputs.values())
    exact = {
        place: use
        for place, use in schedule.adders.items()
        if not cast(Adder, schedule.graph.nodes[use.node]).rounded_bits
    }
    merged = set()
    for place, use in exact.items():
        alone = [o for o in use[1:] if isinstance(o, Place) and o in exact and reads[o] == 1]
        as_wide = [o for o in alone if width(o) >= width(place)]
        merged.update(as_wide or [o for o in alone if width(o) > max(map(width, exact[o][1:]))])
    return merged


def sources_of(schedule: Schedule) -> dict[Place, list[Operand]]:
    sources: dict[Place, list[Operand]] = {place: [] for place in schedule.inputs.values()}
    sources |= {place: [use.left, use.right] for place, use in schedule.adders.items()}
    sources |= {place: [wire] for place, wire in schedule.wires.items()}
    return sources | {place: [register.source] for place, register in schedule.registers.items()}


class _Netlist:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._numbers: dict[Hashable, int] = {}
        self._reads: list[tuple[int, ...]] = [(), ()]
        self.words: dict[Place, _Word] = {}
        self.chains: dict[tuple[int, ...], Place] = {}
        self.multiplexers: dict[int, int] = {}  # each one's choices
        self.flip_flops: set[int] = set()
        before = {
            place: [*places_in(*operands)] for place, operands in sources_of(schedule).items()
        }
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
            return self._sum(place, span.width)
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

    def _sum(self, place: Place, width: int) -> tuple[int, ...]:
        use = self._schedule.adders[place]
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
        self.chains[tuple(chain)] = place
        return (*passed, *chain)[rounds:]

    def _word(self, operand: Operand) -> _Word:
        if isinstance(operand, Shifted):
            word = self._word(operand.source)
            return _Word(word.part(-operand.bits, max(len(word.bits) + operand.bits, 0)), word.fill)
        if isinstance(operand, Selected):
            flags, arms = (list(map(self._word, parts)) for parts in _tree(operand))
            selects = tuple(flag.part(0, 1)[0] for flag in flags)
            width = max(len(arm.bits) for arm in arms) + 1
            columns = zip(*(arm.part(0, width) for arm in arms), strict=True)
            *bits, fill = (self._selected(selects, column) for column in columns)
            return _Word(tuple(bits), fill)
        return _Word(()) if operand == 0 else self.words[operand]

    def _selected(self, selects: tuple[int, ...], choices: tuple[int, ...]) -> int:
        """The selects are decoded once for a whole word, and a choice of zero comes free."""
        if len(set(choices)) == 1:
            return choices[0]
        bit = self._bit("multiplexer", *selects, *choices)
        self.multiplexers[bit] = len(set(choices) - {_ZERO})
        return bit

    def _bit(self, kind: Hashable, *reads: int) -> int:
        """The same number for the same function of the same bits."""
        if (kind, reads) not in self._numbers:
            self._numbers[kind, reads] = len(self._reads)
            self._reads.append(reads)
        return self._numbers[kind, reads]


def places_in(*operands: Operand) -> Iterator[Place]:
    for operand in operands:
        if isinstance(operand, Place):
            yield operand
        elif isinstance(operand, Shifted):
            yield from places_in(operand.source)
        elif isinstance(operand, Selected):
            yield from places_in(*operand)


def _tree(operand: Operand) -> tuple[list[Operand], list[Operand]]:
    """The flags of nested multiplexers, and what they choose from."""
    if not isinstance(operand, Selected):
        return [], [operand]
    (flags, arms), (more_flags, more_arms) = _tree(operand.if_set), _tree(operand.otherwise)
    return [operand.flag, *flags, *more_flags], arms + more_arms
