"""RAM, and the delays that are made of it."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from rtl_gen.schedule.schedule import RAM_LATENCY

# A line buffer delays its data by this much more than its addresses take to come round.
LINE_DELAY = RAM_LATENCY - 1
_LONGEST_SHIFT_REGISTER = 8
# A small RAM is made of banks of so many words. A few registers are cheaper than one more bank.
_BANK_WORDS = 16
# A block RAM gives wider words than these only by joining its two ports, if it needs few words.
_PORT_BITS, _JOINED_PORT_WORDS = 18, 512


class Ram(wiring.Component):
    """A simple dual-port RAM, for which a macro can stand in. `read_data` comes a clock after its
    address, and holds while `read_enable` is low. A read of an address in the clock of its write
    may give anything.

    `in_block` asks synthesis for block RAM, where it would choose look-up tables.
    """

    def __init__(self, width: int, depth: int, *, in_block: bool = False) -> None:
        self.width, self.depth, self._in_block = width, depth, in_block
        super().__init__(
            {"write_enable": In(1), "write_address": In(range(depth)), "write_data": In(width)}
            | {"read_enable": In(1), "read_address": In(range(depth)), "read_data": Out(width)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Without the attribute, synthesis adds logic to define what a collision would read.
        attrs: dict[str, Any] = {"no_rw_check": 1}
        attrs |= {"ram_style": "block"} if self._in_block else {}
        words = Memory(shape=self.width, depth=self.depth, init=[], attrs=attrs)
        m.submodules.words = words
        reader, writer = words.read_port(), words.write_port()
        m.d.comb += [writer.en.eq(self.write_enable), writer.addr.eq(self.write_address)]
        m.d.comb += [reader.en.eq(self.read_enable), reader.addr.eq(self.read_address)]
        m.d.comb += [writer.data.eq(self.write_data), self.read_data.eq(reader.data)]
        return m


class LineBuffer(wiring.Component):
    """Gives the `older` word at `address` two ticks later. With `write`, the `data` of the next
    tick replaces it, and that tick must have another address.

    The RAM's slow output feeds only a register, which can be a block RAM's own. A `sliced` buffer
    has several RAMs where one would need joined ports, whose registers `fbhw synth` can't use.
    """

    def __init__(self, shape: Shape, depth: int, *, sliced: bool = False) -> None:
        self._depth = max(depth, 2)
        is_sliced = sliced and 2 * _BANK_WORDS < depth <= _JOINED_PORT_WORDS
        self._slices = -(-shape.width // _PORT_BITS) if is_sliced else 1
        inputs = {"enable": 1, "address": range(self._depth), "write": 1, "data": shape}
        super().__init__({name: In(s) for name, s in inputs.items()} | {"older": Out(shape)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.enable):
            last_address = registered(m, self.address, "last_address")
            writing = registered(m, self.write, "writing", reset=True)
        words, count = [], self._slices
        for number in range(count):
            data = self.data[
                len(self.data) * number // count : len(self.data) * (number + 1) // count
            ]
            m.submodules["ram" + str(number) * (count > 1)] = ram = Ram(len(data), self._depth)
            m.d.comb += [ram.read_enable.eq(self.enable), ram.read_address.eq(self.address)]
            m.d.comb += [ram.write_enable.eq(self.enable & writing), ram.write_data.eq(data)]
            m.d.comb += ram.write_address.eq(last_address)
            words.append(ram.read_data)
        with m.If(self.enable):
            word = registered(m, Cat(words), "word")
        m.d.comb += self.older.eq(word)
        return m


def registered(m: Module, value: Value, name: str, *, reset: bool = False) -> Signal:
    register = Signal(value.shape(), name=name, reset_less=not reset)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, enable: Value, value: Value, name: str, ticks: int) -> Value:
    """Through registers or a circular buffer, which misses the first tick after a reset."""
    if ticks <= _LONGEST_SHIFT_REGISTER:
        with m.If(enable):
            for age in range(1, ticks + 1):
                value = registered(m, value, f"{name}_z{age}")
        return value
    depth = ticks - LINE_DELAY
    if depth > _BANK_WORDS and depth % _BANK_WORDS <= _BANK_WORDS // 4:
        value = delayed(m, enable, value, name, depth % _BANK_WORDS)
        depth -= depth % _BANK_WORDS
    m.submodules[name] = buffer = LineBuffer(value.shape(), depth)
    address = Signal(range(depth), name=f"{name}_address")
    with m.If(enable):
        m.d.sync += address.eq(Mux(address == depth - 1, 0, address + 1))
    m.d.comb += [buffer.enable.eq(enable), buffer.address.eq(address)]
    m.d.comb += [buffer.write.eq(1), buffer.data.eq(value)]
    return buffer.older
