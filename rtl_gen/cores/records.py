"""Several words, side by side in one word of a RAM."""

from collections.abc import Sequence
from itertools import accumulate

from amaranth.hdl import Cat, Module, Shape, Value

from rtl_gen.cores.arithmetic import resized
from rtl_gen.cores.memory import Ram


def stored_in(m: Module, ram: Ram, fields: Sequence[tuple[Value, Shape]]) -> list[Value]:
    """Offer each value to the RAM in its shape, and give the same fields of what it reads."""
    m.d.comb += ram.write_data.eq(Cat(resized(value, shape) for value, shape in fields))
    shapes = [shape for _, shape in fields]
    starts = accumulate((shape.width for shape in shapes), initial=0)
    return [resized(ram.read_data, shape, n) for shape, n in zip(shapes, starts, strict=False)]
