"""RAM, and the delays that are made of it."""

from typing import Any

from amaranth.hdl import Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from rtl_gen.schedule.schedule import RAM_LATENCY

_LONGEST_SHIFT_REGISTER = 8


class Ram(wiring.Component):
    """One port, which reads before it writes."""

    def __init__(self, width: int, depth: int) -> None:
        self.width, self.depth = width, depth
        inputs = {"address": range(depth), "read": 1, "write": 1, "write_data": width}
        super().__init__({name: In(s) for name, s in inputs.items()} | {"read_data": Out(width)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.words = words = Memory(shape=self.width, depth=self.depth, init=[])
        reader, writer = words.read_port(), words.write_port()
        m.d.comb += [reader.addr.eq(self.address), reader.en.eq(self.read)]
        m.d.comb += [writer.addr.eq(self.address), writer.en.eq(self.write)]
        m.d.comb += [writer.data.eq(self.write_data), self.read_data.eq(reader.data)]
        return m


class LineBuffer(wiring.Component):
    """Stores `data` if told to `write`, and gives the `older` word there `RAM_LATENCY` ticks later.

    The RAM's slow output feeds only a register, which can be a block RAM's own.
    """

    def __init__(self, shape: Shape, depth: int) -> None:
        self._depth = max(depth, 2)
        inputs = {"enable": 1, "address": range(self._depth), "write": 1, "data": shape}
        super().__init__({name: In(s) for name, s in inputs.items()} | {"older": Out(shape)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(len(self.data), self._depth)
        m.d.comb += [ram.address.eq(self.address), ram.read.eq(self.enable)]
        m.d.comb += [ram.write.eq(self.enable & self.write), ram.write_data.eq(self.data)]
        with m.If(self.enable):
            word = registered(m, ram.read_data, "word")
        m.d.comb += self.older.eq(word)
        return m


def registered(m: Module, value: Value, name: str, *, reset: bool = False) -> Signal:
    register = Signal(value.shape(), name=name, reset_less=not reset)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, enable: Value, value: Value, name: str, ticks: int) -> Value:
    """Through registers, or a circular buffer if it would take many."""
    if ticks <= _LONGEST_SHIFT_REGISTER:
        with m.If(enable):
            for age in range(1, ticks + 1):
                value = registered(m, value, f"{name}_z{age}")
        return value
    depth = ticks - RAM_LATENCY
    m.submodules[name] = buffer = LineBuffer(value.shape(), depth)
    address = Signal(range(depth), name=f"{name}_address")
    with m.If(enable):
        m.d.sync += address.eq(Mux(address == depth - 1, 0, address + 1))
    m.d.comb += [buffer.enable.eq(enable), buffer.address.eq(address)]
    m.d.comb += [buffer.write.eq(1), buffer.data.eq(value)]
    return buffer.older
