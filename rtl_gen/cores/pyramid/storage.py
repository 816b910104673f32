"""The three things that wait in RAM: each level's history, its low band, and the high bands."""

from collections.abc import Mapping
from itertools import groupby

from amaranth.hdl import Cat, Module, Shape, Signal, Value

from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.memory import Ram
from rtl_gen.cores.pyramid.timetable import Timetable
from rtl_gen.cores.records import stored_in
from rtl_gen.schedule.pyramid import FETCH_TICKS

# A word's `data` and flags.
Word = Mapping[str, Value]


def add_history(table: Timetable, path: Datapath) -> None:
    """A word of RAM for each level, read a tick before its slot. No level has two in a row."""
    m, places = table.m, [place for place in path.schedule.inputs.values() if place.age]
    for stage, alike in groupby(sorted(places, key=lambda p: p.stage), lambda p: p.stage):
        names = [place.name for place in alike]
        ports = [getattr(path.i, name) for name in names]
        ram = _added_ram(table, f"s{stage}_history", len(Cat(ports)), table.slots.levels + 1)
        m.d.comb += [ram.write_enable.eq(table.tick), ram.read_enable.eq(table.tick)]
        m.d.comb += ram.write_address.eq(table.tag(FETCH_TICKS + stage))
        m.d.comb += ram.read_address.eq(table.tag(FETCH_TICKS + stage - 1))
        newer = [getattr(path.o, f"{name}_next") for name in names]
        older = stored_in(m, ram, [(n, port.shape()) for n, port in zip(newer, ports, strict=True)])
        m.d.comb += [port.eq(word) for port, word in zip(ports, older, strict=True)]


def through_low_bands(
    table: Timetable,
    word: Word,
    shape: Shape,
    evens: Mapping[int, int],
    *,
    written: int,
    read: int,
    inverse: bool,
) -> Word:
    """A beat of low words lies between each level and the next, which takes or gives it in two
    ticks. The upper level takes or gives a word a slot, the first of them in its slot of `evens`.

    The first word is `written` and `read` so many ticks after the slots, and comes a tick later.
    """
    m, levels = table.m, table.slots.levels
    ram = _added_ram(table, "low_bands", shape.width + len(word) - 1, 2 * (levels - 1))
    ports = (
        (ram.write_address, ram.write_enable, written),
        (ram.read_address, ram.read_enable, read),
    )
    upper, lower = ports[::-1] if inverse else ports

    def connect(name: str, port: tuple[Value, Value, int]) -> list[Signal]:
        shapes = {"odd": 1, "beat": (levels - 2).bit_length() or 1, "used": 1}
        odd, beat, used = (Signal(bits, name=f"{name}_{n}") for n, bits in shapes.items())
        m.d.comb += [port[0].eq(Cat(odd, beat)), port[1].eq(table.tick & used)]
        return [odd, beat, used]

    (odd, beat, used), age = connect("upper", upper), upper[2] - 1
    parities = {level: table.slots.parity(slot) for level, slot in evens.items()} | {levels: 0}
    even = table.looked_up("even_parity", table.slots.by_tag(parities), age)
    tag, parity = table.tag(age), table.parity(age)
    with m.If(table.tick):
        m.d.sync += [odd.eq(parity ^ even), used.eq((tag != 0) & (tag != levels))]
        m.d.sync += beat.eq(tag - 1)

    (odd, beat, used), age = connect("lower", lower), lower[2] - 1
    beats = {level: max(level - 2, 0) for level in range(1, levels + 1)}
    tag, above = table.tag(age), table.looked_up("beat_above", table.slots.by_tag(beats), age)
    with m.If(table.tick):
        m.d.sync += odd.eq(table.is_first_level(age))
        with m.If(~table.is_first_level(age)):
            m.d.sync += [beat.eq(above), used.eq(tag != levels)]
    return _through(m, ram, word, shape)


def high_band_depth(waits: Mapping[int, int]) -> int:
    return 1 << max(waits.values()).bit_length()


def through_high_bands(
    table: Timetable, word: Word, shape: Shape, waits: Mapping[int, int], age: int, *, inverse: bool
) -> Word:
    """A circular buffer in the stream's order, in which each level's words `wait` so many ticks.

    The datapath's side of it is `age` ticks behind the slots. A word comes a tick after its read.
    """
    m, depth = table.m, high_band_depth(waits)
    ram = _added_ram(table, "high_bands", shape.width + len(word) - 1, depth)
    ports = ram.write_address, ram.read_address
    by_slot, in_order = ports[::-1] if inverse else ports
    steps = [(1 + (-wait if inverse else wait)) % depth for wait in table.slots.by_tag(waits)]
    step = table.looked_up("high_offset", steps, age - 1)
    address = Signal(range(depth), name="high_address", init=(table.count.init + 1) % depth)
    with m.If(table.tick):
        m.d.sync += address.eq(table.count + step)
    m.d.comb += [by_slot.eq(address), in_order.eq(table.count)]
    m.d.comb += [ram.write_enable.eq(table.tick), ram.read_enable.eq(table.tick)]
    return _through(m, ram, word, shape)


def _added_ram(table: Timetable, name: str, width: int, depth: int) -> Ram:
    table.m.submodules[name] = ram = Ram(width, depth)
    return ram


def _through(m: Module, ram: Ram, word: Word, shape: Shape) -> Word:
    fields = [(value, shape if name == "data" else Shape(1)) for name, value in word.items()]
    return dict(zip(word, stored_in(m, ram, fields), strict=True))
