"""Which level each part of the core is working on. It all follows from a count of ticks."""

from collections.abc import Sequence

from amaranth.hdl import Const, Module, Mux, Signal, Value

from rtl_gen.schedule.pyramid import Slots

# Addresses are registers, so they are worked out so many ticks before their slot.
_LEAD = 2


class Timetable:
    """Counters and shift registers in the module `m`. Its first `tick` has the time `start`."""

    def __init__(self, m: Module, tick: Value, slots: Slots, start: int, bits: int) -> None:
        self.m, self.tick, self.slots, self.start = m, tick, slots, start
        bits = max(bits, slots.levels)
        self.count = count = Signal(bits, name="count", init=(start + _LEAD + 1) % 2**bits)
        tag: Value = Const(0)
        parity: Value = Const(0)
        for level in range(slots.levels, 0, -1):
            tag = Mux(count[level - 1], level, tag)
            parity = Mux(count[level - 1], count[level], parity) if level < slots.levels else parity
        self._lines = {"tag": [tag], "parity": [parity]}
        with m.If(tick):
            m.d.sync += count.eq(count + 1)

    def tag(self, age: int) -> Value:
        """Of the slot so many ticks ago."""
        return self._recalled("tag", self.slots.levels.bit_length(), age)

    def parity(self, age: int) -> Value:
        return self._recalled("parity", 1, age)

    def is_first_level(self, age: int) -> Value:
        """Every other slot is the first level's."""
        return self.count[0] if (age + _LEAD + 1) % 2 == 0 else ~self.count[0]

    def looked_up(self, name: str, table: Sequence[int], age: int) -> Signal:
        """The entry for that slot's tag."""
        entry = Signal(max(*table, 1).bit_length(), name=name)
        tag = self.tag(age)
        chosen: Value = Const(table[0])
        for number, value in enumerate(table):
            chosen = chosen if value == table[0] else Mux(tag == number, value, chosen)
        self.m.d.comb += entry.eq(chosen)
        return entry

    def _recalled(self, name: str, width: int, age: int) -> Value:
        line = self._lines[name]
        while (older := len(line) - _LEAD - 1) <= age:
            suffix = f"_z{older}" if older > 0 else f"_ahead{-older}" * (older < 0)
            init = getattr(self.slots, name)(self.start - older)
            line.append(register := Signal(width, name=f"slot_{name}{suffix}", init=init))
            with self.m.If(self.tick):
                self.m.d.sync += register.eq(line[-2])
        return line[age + _LEAD + 1]
