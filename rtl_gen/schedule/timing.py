"""The clock rate that a schedule should reach on an ECP5, and the register bits that it keeps."""

from typing import NamedTuple, cast

from fbhw.network.nodes import Adder
from rtl_gen.schedule.bits import low_zeros
from rtl_gen.schedule.delays import (
    CARRY_NS,
    MULTIPLEXER_NS,
    REGISTER_NS,
    adder_ns,
    compressed_operands,
    look_up_tables,
)
from rtl_gen.schedule.schedule import Operand, Place, Schedule, Selected, Shifted


class ClockLimit(NamedTuple):
    """`cause` names what is slowest, such as "2 adders before the 14-bit signal s3_n17"."""

    mhz: float
    cause: str


class _Path(NamedTuple):
    time: float = 0
    adders: int = 0
    multiplexers: int = 0


def clock_limit(schedule: Schedule) -> ClockLimit:
    """Of its slowest path of data, taking the inputs to come from registers."""
    paths: dict[Place, _Path] = {}
    adder, compressed = adder_ns(schedule.graph), compressed_operands(schedule.graph)

    def path(operand: Operand, dropped: int = 0) -> _Path:
        if isinstance(operand, Shifted):
            return path(operand.source, dropped - operand.bits)
        if isinstance(operand, Selected):
            time, adders, multiplexers = max(map(path, _leaves(operand)))
            tables = look_up_tables(_levels(operand))
            found = _Path(time + tables * MULTIPLEXER_NS, adders, multiplexers + 1)
        else:
            found = _Path() if operand == 0 else driven(operand)
        return _Path(max(found.time + dropped * CARRY_NS, 0), *found[1:]) if found.time else found

    def driven(place: Place) -> _Path:
        if place not in paths:
            if use := schedule.adders.get(place):
                node = cast(Adder, schedule.graph.nodes[use.node])
                ways = (node.left, path(use.left)), (node.right, path(use.right, node.rounded_bits))
                time, adders, multiplexers = max(
                    way._replace(time=way.time + MULTIPLEXER_NS)
                    if way.time and (use.node, operand) in compressed
                    else way
                    for operand, way in ways
                )
                paths[place] = _Path(time + adder, adders + 1, multiplexers)
            else:
                paths[place] = path(schedule.wires.get(place, 0))
        return paths[place]

    # Stage by stage, or a long line of taps overflows the stack.
    logic_places = sorted((*schedule.adders, *schedule.wires), key=lambda place: place.stage)
    ends = {place: driven(place) for place in logic_places}
    ends |= {place: path(register.source) for place, register in schedule.registers.items()}

    def slowness(place: Place) -> float:
        carries = schedule.spans[place.word].width if ends[place].adders else 0
        return REGISTER_NS + max(ends[place].time + carries * CARRY_NS, MULTIPLEXER_NS)

    end = max(ends, key=slowness)
    counts = {"adder": ends[end].adders, "multiplexer": ends[end].multiplexers}
    logic = " and ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in counts.items() if n)
    width = schedule.spans[end.word].width
    return ClockLimit(
        1000 / slowness(end), f"{logic or 'the wire'} before the {width}-bit signal {end.name}"
    )


def _leaves(operand: Operand) -> list[Operand]:
    if isinstance(operand, Selected):
        return [leaf for arm in operand for leaf in _leaves(arm)]
    return [operand]


def _levels(operand: Operand) -> int:
    return 1 + max(map(_levels, operand[1:])) if isinstance(operand, Selected) else 0


def register_bits(schedule: Schedule) -> int:
    return sum(kept_bits(schedule).values())


def kept_bits(schedule: Schedule) -> dict[Place, int]:
    """Of each register, without low bits that are always zero or never read."""
    lowest: dict[Place, int] = {}
    waiting: list[tuple[Operand, int]] = [(place, 0) for place in schedule.outputs.values()]
    for use in schedule.adders.values():
        rounded = cast(Adder, schedule.graph.nodes[use.node]).rounded_bits
        waiting += (use.left, 0), (use.right, max(rounded - 1, 0))
    while waiting:
        operand, bit = waiting.pop()
        if isinstance(operand, Shifted):
            waiting.append((operand.source, max(bit - operand.bits, 0)))
        elif isinstance(operand, Selected):
            waiting += (operand.flag, 0), (operand.if_set, bit), (operand.otherwise, bit)
        elif operand != 0 and bit < lowest.get(operand, bit + 1):
            lowest[operand] = bit
            register = schedule.registers.get(operand)
            waiting.append((register.source if register else schedule.wires.get(operand, 0), bit))
    graph, known = schedule.graph, low_zeros(schedule.graph)
    zeros = {f"n{number}": count for number, count in enumerate(known)}
    zeros |= {f"y{channel}": known[output] for channel, output in enumerate(graph.outputs)}
    unused = {p: max(lowest[p], zeros.get(p.word, 0)) for p in schedule.registers if p in lowest}
    return {p: max(schedule.spans[p.word].width - bits, 0) for p, bits in unused.items()}
