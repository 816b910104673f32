"""How a stall reaches a pipeline's registers in time. Delays are an ECP5's, in nanoseconds."""

import math

from rtl_gen.schedule.delays import MULTIPLEXER_NS
from rtl_gen.schedule.schedule import Schedule
from rtl_gen.schedule.timing import ClockLimit, kept_bits

BITS_PER_ENABLE = 400
_FROM_REGISTER_NS = 0.65
# The registers fill a patch of the chip, which is as wide as the root of their number.
_SPREAD_NS = 0.085


def enable_groups(schedule: Schedule) -> list[int]:
    """For each stage, which copy of the enable it takes. Neighbours share one while it is light."""
    return [copy for copy, stages in enumerate(_groups(schedule)) for _ in stages]


def _groups(schedule: Schedule) -> list[list[int]]:
    """For each copy, the register bits of each of its stages."""
    bits = [0] * (1 + max((place.stage for place in schedule.registers), default=0))
    for place, count in kept_bits(schedule).items():
        bits[place.stage] += count
    groups: list[list[int]] = [[]]
    for count in bits:
        if any(groups[-1]) and sum(groups[-1]) + count > BITS_PER_ENABLE:
            groups.append([])
        groups[-1].append(count)
    return groups


def stall_limit(schedule: Schedule, *, from_ports: bool, more_bits: int = 0) -> ClockLimit:
    """Of an enable that is one net, made of the output's ready and valid, or else of the copies."""
    loads = [sum(group) for group in _groups(schedule)]
    bits = more_bits + (sum(loads) if from_ports else max(loads))
    return fanout_limit(bits, from_ports + bool(schedule.waiting))


def fanout_limit(bits: int, tables: int) -> ClockLimit:
    """Of a register that enables so many bits, through so many look-up tables."""
    time = _FROM_REGISTER_NS + tables * MULTIPLEXER_NS + _SPREAD_NS * math.sqrt(bits)
    return ClockLimit(1000 / time, f"the enable of {bits:,} register bits")
