# amaranth: UnusedElaboratable=no
"""The two RAMs of a serial core. Each has two pages: one is written while the other is read."""

from typing import Any

from amaranth.hdl import Cat, Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.links import flags
from rtl_gen.cores.memory import Ram, registered
from rtl_gen.cores.serial.lines import Timing, following, marks_of, timing_ports, word_stream
from rtl_gen.schedule.schedule import RAM_LATENCY

# A transposition of more bits would take over 100 look-up tables as distributed RAM.
_MOST_DISTRIBUTED_BITS = 1024
# Wider block RAMs of an ECP5 are read without their output registers, which takes 5.6 ns.
_WIDEST_BLOCK_RAM = 18


class InputBuffer(wiring.Component):
    """Takes words with any gaps, and gives each line once it is whole, from the phase `start` on.

    A line has the marks of its last word. Words in an unbroken run leave after `latency` ticks, or
    up to N − 1 sooner.
    """

    start = 1

    def __init__(self, shape: Shape, size: int, tag_bits: int = 0) -> None:
        self._size, self.latency, stream = size, 2 * size, word_stream(shape, tag_bits)
        super().__init__(timing_ports(size) | {"i": In(stream), "o": Out(stream)})

    def elaborate(self, platform: Any) -> Module:
        m, size = Module(), self._size
        timing = Timing(m, self.enable, self.phase, size)
        m.submodules.ram = ram = Ram(len(self.i.data0), 2 * size)
        word = Signal(range(size))
        write_page, read_page, complete = flags("write_page", "read_page", "complete")
        waiting, reading = flags("waiting", "reading")
        first_phase, last_phase = timing.at(0), timing.at(-1)

        m.d.comb += complete.eq(self.i.valid & (word == size - 1))
        with m.If(self.enable & self.i.valid):
            m.d.sync += word.eq(following(word, size))
        with m.If(self.enable & complete):
            m.d.sync += write_page.eq(~write_page)
            marks = {n: registered(m, mark, f"line_{n}") for n, mark in marks_of(self.i).items()}
        with m.If(self.enable):
            m.d.sync += [waiting.eq((waiting | complete) & ~last_phase), self.o.valid.eq(reading)]
        with m.If(self.enable & last_phase):
            m.d.sync += [reading.eq(waiting | complete), read_page.eq(read_page ^ reading)]
        with m.If(self.enable & first_phase):
            m.d.sync += [port.eq(marks[name]) for name, port in marks_of(self.o).items()]

        m.d.comb += [
            ram.write_enable.eq(self.enable & self.i.valid),
            ram.write_address.eq(Cat(write_page, word)),
            ram.write_data.eq(self.i.data0),
            ram.read_enable.eq(self.enable & reading),
            ram.read_address.eq(Cat(read_page, self.phase)),
            self.o.data0.eq(ram.read_data),
        ]
        return m


class TranspositionBuffer(wiring.Component):
    """From a block's rows to its columns, which start at the two phases of `starts`.

    Reading begins while the last row is written, and goes on whether or not another block comes.
    That row gives the marks: `last` for the last column, and `tag` for all.
    """

    def __init__(self, shape: Shape, size: int, starts: tuple[int, int], tag_bits: int = 0) -> None:
        self._size, stream = size, word_stream(shape, tag_bits)
        self._write_start, self._read_start = starts[0] % size, (starts[1] - RAM_LATENCY) % size
        wait = (self._read_start - 1 - self._write_start) % size + 1
        self.latency = size * (size - 1) + wait + RAM_LATENCY
        super().__init__(timing_ports(size) | {"i": In(stream), "o": Out(stream)})

    def elaborate(self, platform: Any) -> Module:
        m, size = Module(), self._size
        timing = Timing(m, self.enable, self.phase, size)
        # Each side's words are addressed by the phase, so the other counts lines from its start.
        row = Signal(range(size), init=self._read_start)
        column = Signal(range(size), init=self._write_start)
        write_page = Signal()
        read_page = Signal(init=1)
        last_row, last_column, block_last = flags("last_row", "last_column", "block_last")
        read = word_stream(Shape(0), len(marks_of(self.i).get("tag", ()))).create(path=("read",))
        row_ends, column_ends = timing.at(self._write_start - 1), timing.at(self._read_start - 1)

        m.d.comb += last_row.eq(self.i.valid & (row == (self._read_start - 1) % size))
        m.d.comb += last_column.eq(column == (self._write_start - 1) % size)
        with m.If(self.enable & row_ends & self.i.valid):
            m.d.sync += [row.eq(following(row, size)), write_page.eq(write_page ^ last_row)]
        with m.If(self.enable & column_ends & read.valid):
            m.d.sync += column.eq(following(column, size))
        with m.If(self.enable & column_ends):
            m.d.sync += read.valid.eq(last_row | (read.valid & ~last_column))
        with m.If(self.enable & column_ends & last_row):
            m.d.sync += [read_page.eq(write_page), block_last.eq(self.i.last)]
            if "tag" in marks_of(read):
                m.d.sync += read.tag.eq(self.i.tag)
        m.d.comb += read.last.eq(block_last & last_column)
        timing.pass_flags(read, self.o, self._read_start, RAM_LATENCY)

        self._store(m, Cat(write_page, self.phase, row), Cat(read_page, column, self.phase))
        return m

    def _store(self, m: Module, write_address: Value, read_address: Value) -> None:
        width, depth = len(self.i.data0), 2 * self._size << len(self.phase)
        in_block = width * depth > _MOST_DISTRIBUTED_BITS
        step, read = _WIDEST_BLOCK_RAM if in_block else width, []
        for low in range(0, width, step):
            written = self.i.data0[low : low + step]
            ram = Ram(len(written), depth, in_block=in_block)
            m.submodules[f"ram{low // step}" if width > step else "ram"] = ram
            m.d.comb += [
                ram.write_enable.eq(self.enable & self.i.valid),
                ram.write_address.eq(write_address),
                ram.write_data.eq(written),
                ram.read_enable.eq(self.enable),
                ram.read_address.eq(read_address),
            ]
            read.append(ram.read_data)
        # This register shares the RAM's enable, so it can be a block RAM's own.
        with m.If(self.enable):
            word = registered(m, Cat(read), "word")
        m.d.comb += self.o.data0.eq(word)
