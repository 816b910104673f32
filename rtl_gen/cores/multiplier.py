"""A multiplier for one word a tick, which is one DSP block up to 18 by 18 bits."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Array, Const, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.network.nodes import Range
from fbhw.network.product import Product
from rtl_gen.cores.arithmetic import resized, saturated, shape_of
from rtl_gen.cores.memory import registered
from rtl_gen.schedule.delays import ADDER_NS, CARRY_NS, REGISTER_NS
from rtl_gen.schedule.timing import ClockLimit

_DSP_BITS = 18
# Into an ECP5's multiplier and its own output register; and what it takes more to leave without.
_DSP_NS, _UNREGISTERED_NS = 4.6, 1.6


class Multiplier(wiring.Component):
    """A tick each for the operands, their product, its rounding, and any saturation.

    `o.data0` is `i.data0` times `i.factor`, `latency` ticks later. The `flags` go along with it.
    They are names of single bits, or names with their widths.
    """

    def __init__(
        self, product: Product, flags: Sequence[str] | Mapping[str, int] = ("valid", "last")
    ) -> None:
        self.product = product
        self._flags = dict(flags) if isinstance(flags, Mapping) else dict.fromkeys(flags, 1)
        self.latency = 2 + (product.shift > 0) + product.saturates
        marks = {name: Out(width) for name, width in self._flags.items()}
        i = {"data0": Out(shape_of(product.given)), "factor": Out(signed(product.factor_bits))}
        o = {"data0": Out(shape_of(product.result))}
        i_port, o_port = wiring.Signature(i | marks), wiring.Signature(o | marks)
        super().__init__({"enable": In(1), "i": In(i_port), "o": Out(o_port)})

    @property
    def clock_limit(self) -> ClockLimit:
        """Wider operands take several DSP blocks, and an adder behind them."""
        widths = self.product.given.signed_width, self.product.factor_bits
        more = _UNREGISTERED_NS + ADDER_NS + sum(widths) * CARRY_NS
        time = REGISTER_NS + _DSP_NS + more * (max(widths) > _DSP_BITS)
        return ClockLimit(1000 / time, "the multiplier")

    def elaborate(self, platform: Any) -> Module:
        m, product = Module(), self.product
        shape = signed(product.rounded.signed_width)
        with m.If(self.enable):
            word, factor = (
                registered(m, self.i.data0, "word"),
                registered(m, self.i.factor, "factor"),
            )
            if product.shift > 0:
                note = f"the product without its low {product.shift - 1} bits; the next one rounds"
                halves = Signal(
                    signed(shape.width + 1), name="halves", reset_less=True, attrs={"comment": note}
                )
                m.d.sync += halves.eq((word * factor).shift_right(product.shift - 1))
                result = registered(m, resized(halves[1:] + halves[0], shape), "rounded")
            else:
                result = registered(m, word * factor, "product").shift_left(-product.shift)
            if product.saturates:
                result = registered(m, saturated(result, product.result), "limited")
            flags = {name: getattr(self.i, name) for name in self._flags}
            for age in range(1, self.latency + 1):
                for name, flag in flags.items():
                    flags[name] = registered(m, flag, f"{name}_z{age}", reset=name == "valid")
        m.d.comb += self.o.data0.eq(result)
        m.d.comb += [getattr(self.o, name).eq(flag) for name, flag in flags.items()]
        return m


def looked_up(address: Value, numbers: Sequence[int]) -> Value:
    """A ROM as bare logic, so that it needs no initial contents."""
    shape = shape_of(Range(min(numbers), max(numbers)))
    return Value.cast(Array(Const(number, shape) for number in numbers)[address])
