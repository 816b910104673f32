"""The logic and flip-flops of a folded schedule, counted as in `rtl_gen.schedule.area`."""

from collections import defaultdict

from fbhw.budget.area import Area, total
from rtl_gen.schedule.folding.operators import (
    Extend,
    FoldedSchedule,
    Load,
    Operator,
    Select,
    Store,
    Sum,
)
from rtl_gen.schedule.folding.words import flag_words

# Yosys makes a sum of digits as short as these from look-up tables, and not from a carry chain.
_SHORT_ADDER_TABLES = {1: 2.0, 2: 4.5}
# It flattens a one-bit adder with the logic before it, into wider tables.
_FLATTENING_TABLES = 3
_HANDSHAKE_LOGIC = 6


def folded_area(folded: FoldedSchedule) -> Area:
    """With a register for a beat that waits for its period, and one for a result."""
    schedule, operators = folded.schedule, folded.operators
    ports = *schedule.inputs.values(), *schedule.outputs.values()
    waiting = Area(_HANDSHAKE_LOGIC, sum(schedule.spans[place.word].width for place in ports))
    logic = round(sum(_logic(folded, operator) for operator in operators))
    return total([Area(logic, folded.register_bits), _control(folded), waiting])


def _logic(folded: FoldedSchedule, operator: Operator) -> float:
    width = folded.digit_bits
    match operation := operator.operation:
        case Load():
            return folded.word_bits(operator) + min(operator.window.low, 0)
        case Sum():
            rounds = operator.operands.get(2) is not None
            tables = _SHORT_ADDER_TABLES.get(width, width + 2 + width % 2) + rounds
            return tables + _FLATTENING_TABLES * (width == 1 and _follows_logic(folded, operator))
        case Select():  # Synthesis makes it fast, of wide tables.
            inputs = len(operator.taps) + len(set(operation.flags))
            return width * min(2 ** max(inputs - 4, 0), 2 * inputs)
        case Extend():
            lanes = folded.lanes_of_extension(operator, operation.kept)
            return sum(lane != (0, folded.period) for lane in lanes)
    return 0


def _follows_logic(folded: FoldedSchedule, operator: Operator) -> bool:
    direct = (tap for tap in operator.taps if folded.age(tap, operator.clock) < folded.digit_bits)
    return any(isinstance(tap.source.operation, Sum | Select | Extend) for tap in direct)


def _control(folded: FoldedSchedule) -> Area:
    """The ring of phases, what is decoded from it, and the flags with their delays."""
    period, schedule = folded.period, folded.schedule
    flags = flag_words(schedule)
    restarts, windows, shifts = set(), set(), set()
    clocks: dict[object, set[int]] = defaultdict(set)
    for operator in folded.operators:
        clock = operator.clock
        match operation := operator.operation:
            case Sum():
                restarts.add(clock % period)
            case Select():
                for flag in operation.flags:
                    clocks[flag].add(clock)
            case Store():
                clocks[operation.stages].add(clock)
                shifts.add((operation.stages, clock, folded.digits(operator)))
                windows.add((clock, folded.digits(operator)))
            case Extend():
                lanes = folded.lanes_of_extension(operator, operation.kept)
                windows.update((clock, count) for lane in lanes for count in lane)
    decoded = {
        frozenset((first % period, (first + count) % period))
        for first, count in windows
        if 1 < count < period - 1
    }
    results = sum(
        schedule.spans[p.word].width for p in schedule.outputs.values() if p.word in flags
    )
    bits = sum(schedule.spans[p.word].width for p in schedule.registers if p.word in flags)
    bits += results * -(-folded.end // period)
    bits += sum(len({*range(0, max(used), period), *used}) for used in clocks.values())
    steps = {clock % period for used in clocks.values() for clock in used} - restarts
    copies = 1 + max(folded.enable_copies().values(), default=0)
    shared = len(decoded) + copies
    logic = len(restarts) + len(steps) + len(shifts) + 3 * len(schedule.waiting) + 4
    return Area(shared + logic, shared + period + bits)
