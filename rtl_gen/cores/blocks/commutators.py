# amaranth: UnusedElaboratable=no
"""A transposition whose size is a power of two, with log₂ N multiplexers a lane in place of N."""

from functools import partial
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.budget.area import Area
from rtl_gen.cores.arithmetic import resized
from rtl_gen.cores.links import beats, flags, in_series, put_words, words_of
from rtl_gen.cores.memory import Ram, registered
from rtl_gen.schedule.stalls import fanout_limit
from rtl_gen.schedule.timing import ClockLimit

_SHORTEST_RAM = 4
_LONGEST_CHAIN = 3
_CONTROL_CELLS = 6  # for the counter and the flags of a commutator, roughly


class _BeatPart(wiring.Component):
    def __init__(self, shape: Shape, size: int) -> None:
        self._shape, self._size, rows = shape, size, beats([shape] * size)
        super().__init__({"enable": In(1), "i": In(rows), "o": Out(rows)})


class Commutators(_BeatPart):
    """From a block's rows to its columns. Each commutator exchanges one bit of a word's lane with
    that bit of its beat, as in a pipelined FFT. A block drains whether or not another comes.

    With `in_ram`, the longer queues are RAMs. With `ahead`, the words wait a tick at the entry
    while `valid` goes on, so that whatever steers a whole beat is a register.
    """

    def __init__(
        self, shape: Shape, size: int, *, in_ram: bool = False, ahead: bool = True
    ) -> None:
        super().__init__(shape, size)
        distances = [size >> step for step in range(1, size.bit_length())]
        parts: list[tuple[str, Any]] = [
            (f"swap{n}", Commutator(shape, size, n, in_ram and n >= _SHORTEST_RAM, ahead))
            for n in distances
        ]
        cut = ahead and len(distances) > _LONGEST_CHAIN
        if cut:
            parts.insert(len(parts) // 2, ("halfway", BeatRegister(shape, size)))
        self._parts = dict([*parts, ("result", BeatRegister(shape, size))])
        self._ahead, self.latency = ahead, size + ahead + cut
        chained = len(distances) - cut * (len(distances) // 2)
        # Otherwise `valid` goes through every commutator, and then makes a queue's enable.
        tables = chained if ahead else chained + 2
        self.clock_limit = ClockLimit(
            fanout_limit(shape.width * size, tables).mhz, "the transposition"
        )
        # The head of a queue in RAM is its only register.
        queued = sum(1 if in_ram and n >= _SHORTEST_RAM else n for n in distances)
        beats_held, bits = queued + 1 + ahead + cut, shape.width * size
        control = _CONTROL_CELLS * len(distances) + size
        self.area = Area(bits * len(distances) + control, bits * beats_held + control)

    def elaborate(self, platform: Any) -> Module:
        m, first = Module(), next(iter(self._parts.values())).i
        later = partial(_for_the_words, m, self.enable, self._ahead)
        words = enumerate(words_of(self.i))
        put_words(m, first, [later(word, f"entry{lane}", reset=False) for lane, word in words])
        m.d.comb += [first.valid.eq(self.i.valid), first.last.eq(self.i.last)]
        out = in_series(m, self.enable, None, self._parts)
        put_words(m, self.o, words_of(out))
        valid, last = later(out.valid, "valid"), later(out.last, "last")
        m.d.comb += [self.o.valid.eq(valid), self.o.last.eq(last)]
        return m


def _for_the_words(
    m: Module, enable: Value, ahead: bool, value: Value, name: str, *, reset: bool = True
) -> Value:
    """A tick later, where the control runs ahead of the words."""
    if not ahead:
        return value
    with m.If(enable):
        return registered(m, value, name, reset=reset)


class BeatRegister(_BeatPart):
    """A beat, a tick later."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.enable):
            m.d.sync += [self.o.valid.eq(self.i.valid), self.o.last.eq(self.i.last)]
            words = [registered(m, w, f"word{lane}") for lane, w in enumerate(words_of(self.i))]
        put_words(m, self.o, words)
        return m


class Commutator(_BeatPart):
    """In each group of beats, the first half's upper lanes change places with the second half's
    lower ones. The first half waits in a queue for the second, which then drains from it."""

    def __init__(self, shape: Shape, size: int, distance: int, in_ram: bool, ahead: bool) -> None:
        self._distance, self._in_ram, self._ahead = distance, in_ram, ahead
        super().__init__(shape, size)

    def elaborate(self, platform: Any) -> Module:
        m, distance, width = Module(), self._distance, self._shape.width
        beat = Signal(range(2 * distance))
        draining = Signal(distance)
        second_half, group_ends, group_last = flags("second_half", "group_ends", "group_last")
        m.d.comb += [second_half.eq(beat[-1]), group_ends.eq(self.i.valid & beat.all())]
        m.d.comb += self.o.valid.eq((self.i.valid & second_half) | draining[0])
        m.d.comb += self.o.last.eq(group_last & draining[0] & ~draining[1:2].any())
        with m.If(self.enable & self.i.valid):
            m.d.sync += beat.eq(beat + 1)
        with m.If(self.enable & group_ends):
            m.d.sync += group_last.eq(self.i.last)
        with m.If(self.enable):
            m.d.sync += draining.eq(group_ends.replicate(distance) | (draining >> 1))

        kind = RamQueue if self._in_ram else RegisterQueue
        m.submodules.queue = queue = kind(width * self._size, distance, self._ahead)
        swaps = _for_the_words(m, self.enable, self._ahead, second_half, "swaps")
        heads = [resized(queue.head, self._shape, lane * width) for lane in range(self._size)]
        queued, leaving = words_of(self.i), list(heads)
        for low in (lane for lane in range(self._size) if not lane & distance):
            high, given = low + distance, queued[low]
            queued[low] = Mux(swaps, heads[high], given)
            leaving[high] = Mux(swaps, given, heads[high])
        m.d.comb += [queue.enable.eq(self.enable), queue.data.eq(Cat(queued))]
        m.d.comb += [queue.push.eq(self.i.valid), queue.pop.eq(self.o.valid)]
        put_words(m, self.o, leaving)
        return m


class _Queue(wiring.Component):
    """Holds up to `depth` words. Each can be popped from `head` that many ticks after its push.

    With `ahead`, `push` and `pop` come a tick before their words.
    """

    def __init__(self, width: int, depth: int, ahead: bool) -> None:
        self._depth, self._ahead = depth, ahead
        controls = {name: In(1) for name in ("enable", "push", "pop")}
        super().__init__(controls | {"data": In(width), "head": Out(width)})


class RegisterQueue(_Queue):
    """Words move one place a tick, until they come to rest behind the head."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        full = Signal(self._depth)
        word: Value = self.data
        for place, arrives in enumerate([self.push, *full[:-1]]):
            free = self.pop | ~full[place:].all()
            with m.If(self.enable & free):
                m.d.sync += full[place].eq(arrives)
            loads = _for_the_words(m, self.enable, self._ahead, free, f"loads{place}")
            with m.If(self.enable & loads):
                word = registered(m, word, f"place{place}")
        m.d.comb += self.head.eq(word)
        return m


class RamQueue(_Queue):
    """The head is the RAM's own output, so the RAM is never full. Its depth is a power of two."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(len(self.data), self._depth)
        has_head, reads = flags("has_head", "reads")
        oldest, vacant = (Signal(range(self._depth), name=name) for name in ("oldest", "vacant"))
        m.d.comb += reads.eq((oldest != vacant) & (self.pop | ~has_head))
        with m.If(self.enable & self.push):
            m.d.sync += vacant.eq(vacant + 1)
        with m.If(self.enable & reads):
            m.d.sync += oldest.eq(oldest + 1)
        with m.If(self.enable):
            m.d.sync += has_head.eq(reads | (has_head & ~self.pop))

        later = partial(_for_the_words, m, self.enable, self._ahead)
        writing, reading = later(self.push, "writing"), later(reads, "reading")
        to, source = later(vacant, "write_at"), later(oldest, "read_at")
        m.d.comb += [ram.write_enable.eq(self.enable & writing), ram.write_address.eq(to)]
        m.d.comb += [ram.read_enable.eq(self.enable & reading), ram.read_address.eq(source)]
        m.d.comb += [ram.write_data.eq(self.data), self.head.eq(ram.read_data)]
        return m
