"""Several words, side by side in one word of a RAM."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Shape, Value

from rtl_gen.cores.arithmetic import resized
from rtl_gen.cores.memory import Ram
from rtl_gen.schedule.schedule import Schedule
from rtl_gen.schedule.timing import clock_limit

# An ECP5's block RAM gets its output register only with words of up to so many bits.
_FAST_RAM_BITS, _WIDE_RAM_MHZ = 18, 130


class Access(NamedTuple):
    enable: Value
    address: Value


def outruns_wide_ram(schedule: Schedule) -> bool:
    """Whether a wide block RAM would be slower than these adders."""
    return clock_limit(schedule).mhz > _WIDE_RAM_MHZ


def through_ram(
    m: Module,
    name: str,
    fields: Sequence[tuple[Value, Shape]],
    depth: int,
    write: Access,
    read: Access,
    *,
    sliced: bool = False,
) -> list[Value]:
    """Write each value in its shape, and give the same fields of the word that was read.

    A RAM that is `sliced` is made of several, which are narrow enough to be fast.
    """
    word, parts = Cat(resized(value, shape) for value, shape in fields), []
    most = _FAST_RAM_BITS if sliced else len(word) or 1
    for low in range(0, len(word), most):
        part = word[low : low + most]
        m.submodules[f"{name}_from{low}" if low else name] = ram = Ram(len(part), depth)
        m.d.comb += [ram.write_enable.eq(write.enable), ram.write_address.eq(write.address)]
        m.d.comb += [ram.read_enable.eq(read.enable), ram.read_address.eq(read.address)]
        m.d.comb += ram.write_data.eq(part)
        parts.append(ram.read_data)
    shapes = [shape for _, shape in fields]
    starts = accumulate((shape.width for shape in shapes), initial=0)
    return [resized(Cat(parts), shape, n) for shape, n in zip(shapes, starts, strict=False)]
