"""The three things that wait in RAM: each level's history, its low band, and the high bands."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from amaranth.hdl import Cat, Shape, Signal, Value

from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.pyramid.timetable import Timetable
from rtl_gen.cores.records import Access, through_ram
from rtl_gen.schedule.pyramid import FETCH_TICKS

# A word's `data` and flags.
Word = Mapping[str, Value]


def add_history(table: Timetable, path: Datapath) -> None:
    """A word of RAM for each level, read a tick before its slot. No level has two in a row."""
    by_stage = defaultdict(list)
    for name, place in path.schedule.inputs.items():
        if place.age:
            by_stage[place.stage].append(name)
    for stage, names in sorted(by_stage.items()):
        write, read = (Access(table.tick, table.tag(FETCH_TICKS + stage - n)) for n in (0, 1))
        fields = [(getattr(path.o, f"{n}_next"), getattr(path.i, n).shape()) for n in names]
        depth = table.slots.levels + 1
        older = through_ram(table.m, f"s{stage}_history", fields, depth, write, read)
        table.m.d.comb += [getattr(path.i, n).eq(w) for n, w in zip(names, older, strict=True)]


def through_low_bands(
    table: Timetable,
    word: Word,
    shape: Shape,
    evens: Mapping[int, int],
    *,
    upper_age: int,
    lower_age: int,
    inverse: bool,
) -> Word:
    """A beat of low words lies between each level and the one below it.

    The upper level takes or gives a word a slot, an even one in its slot of `evens`. The lower
    gives or takes both in two ticks. Each side's first access is so many ticks after its slot.
    """
    m, slots = table.m, table.slots

    def registers(side: str) -> list[Signal]:
        widths = {"odd": 1, "beat": (slots.levels - 2).bit_length() or 1, "used": 1}
        return [Signal(width, name=f"{side}_{name}") for name, width in widths.items()]

    (odd, beat, used), age = registers("upper"), upper_age - 1
    upper = Access(table.tick & used, Cat(odd, beat))
    parities = {level: slots.parity(slot) for level, slot in evens.items()}
    even = table.looked_up("even_parity", slots.by_tag(parities), age)
    tag, parity = table.tag(age), table.parity(age)
    with m.If(table.tick):
        m.d.sync += [odd.eq(parity ^ even), used.eq((tag != 0) & (tag != slots.levels))]
        m.d.sync += beat.eq(tag - 1)

    (odd, beat, used), age = registers("lower"), lower_age - 1
    lower = Access(table.tick & used, Cat(odd, beat))
    beats = {level: max(level - 2, 0) for level in evens}
    tag, above = table.tag(age), table.looked_up("beat_above", slots.by_tag(beats), age)
    with m.If(table.tick):
        m.d.sync += odd.eq(table.is_first_level(age))
        with m.If(~table.is_first_level(age)):
            m.d.sync += [beat.eq(above), used.eq(tag != slots.levels)]

    write, read = (lower, upper) if inverse else (upper, lower)
    fed = through_ram(m, "low_bands", _fields(word, shape), 2 * (slots.levels - 1), write, read)
    return dict(zip(word, fed, strict=True))


class HighBands(NamedTuple):
    """A circular buffer in the stream's order, in which each level's words wait so many ticks."""

    waits: Mapping[int, int]
    shape: Shape
    sliced: bool

    @property
    def address_bits(self) -> int:
        return max(self.waits.values()).bit_length()

    def through(self, table: Timetable, word: Word, age: int, *, inverse: bool) -> Word:
        """The datapath's side of it is `age` ticks behind the slots."""
        m, depth, waits = table.m, 1 << self.address_bits, table.slots.by_tag(self.waits)
        offsets = [(1 + (-wait if inverse else wait)) % depth for wait in waits]
        offset = table.looked_up("high_offset", offsets, age - 1)
        address = Signal(range(depth), name="high_address", init=(table.count.init + 1) % depth)
        with m.If(table.tick):
            m.d.sync += address.eq(table.count + offset)
        by_slot, in_order = Access(table.tick, address), Access(table.tick, table.count)
        write, read = (in_order, by_slot) if inverse else (by_slot, in_order)
        fields = _fields(word, self.shape)
        waited = through_ram(m, "high_bands", fields, depth, write, read, sliced=self.sliced)
        return dict(zip(word, waited, strict=True))


def _fields(word: Word, shape: Shape) -> list[tuple[Value, Shape]]:
    return [(value, shape if name == "data" else Shape(1)) for name, value in word.items()]
