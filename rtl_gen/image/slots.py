"""Logic that moves in lockstep: every register and RAM steps once in each enabled clock, a *slot*.

Inside a 2-D core there are no handshakes. Every delay is a fixed number of slots and lines, so
nothing can deadlock or overflow, and a stall is one enable.
"""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib.memory import Memory

from rtl_gen.arithmetic import bits, choose, resized
from rtl_gen.stages import Stages

# From a RAM's address to the register behind it.
RAM_SLOTS = 2
_LONGEST_SHIFT_REGISTER = 8


@dataclass(frozen=True)
class _Ram:
    name: str
    depth: int
    address: Value
    write: Value | None
    data_in: Value
    data_out: Signal


class Slots(Stages):
    """A part of a core, whose names share a prefix. None for `enable` is every clock."""

    def __init__(self, prefix: str = "", enable: Value | None = None) -> None:
        super().__init__(prefix)
        self._enable = enable
        self._loads: list[tuple[Signal, Value, Value | None]] = []
        self._rams: list[_Ram] = []
        self._parts: list[Slots] = []

    @property
    def register_bits(self) -> int:
        own = [register for _, register, _ in self._carried] + [load[0] for load in self._loads]
        return sum(map(len, own)) + sum(part.register_bits for part in self._parts)

    @property
    def ram_bits(self) -> int:
        own = sum(ram.depth * len(ram.data_in) for ram in self._rams)
        return own + sum(part.ram_bits for part in self._parts)

    def part(self, name: str, when: Value | None = None) -> Slots:
        """A part that steps with this one, or only `when` it is told to."""
        enable = self._enable if when is None else self.wire(self._in_slot(when), f"{name}_enable")
        self._parts.append(Slots(f"{self._prefix}{name}_", enable))
        return self._parts[-1]

    def later(self, name: str, shape: ShapeLike = 1) -> Signal:
        """A wire to `drive` once its value is known."""
        return Signal(shape, name=self._name(name))

    def drive(self, wire: Signal, value: Value) -> None:
        self._wires.append((wire, value))

    def state(self, name: str, shape: ShapeLike = 1, init: int | None = 0) -> Signal:
        """A register to `load`. It has no reset if `init` is None."""
        return Signal(shape, name=self._name(name), init=init, reset_less=init is None)

    def load(self, register: Signal, value: Value, when: Value | None = None) -> Signal:
        self._loads.append((register, resized(value, register.shape()), when))
        return register

    def flag(self, value: Value, name: str, when: Value | None = None) -> Signal:
        """The bit of the slot before, and 0 after a reset."""
        return self.load(self.state(name), value, when)

    def held(self, value: Value, name: str, when: Value | None = None) -> Signal:
        """The word of the slot before."""
        return self.load(self.state(name, value.shape(), None), value, when)

    def count(self, counter: Signal, restart: Value, when: Value | None = None) -> None:
        self.load(counter, choose(restart, None, incremented(counter)), when)

    def exchanged(
        self, value: Value, name: str, address: Value, depth: int, write: Value | None = None
    ) -> Signal:
        """Store a word, and give the one that it replaces `RAM_SLOTS` later.

        One port that reads before it writes is what every FPGA's block RAM has, and on the ECP5
        it is the faster port. Its slow output feeds only a register, which can be the RAM's own.
        """
        depth = max(depth, 2)
        data_out = Signal(value.shape(), name=self._name(f"{name}_read"))
        address = bits(address, 0, (depth - 1).bit_length())
        self._rams.append(_Ram(self._name(f"{name}_ram"), depth, address, write, value, data_out))
        return self.held(data_out, name)

    def delayed(self, value: Value, name: str, slots: int) -> Value:
        if slots <= _LONGEST_SHIFT_REGISTER:
            return self.word(value, name)(slots)
        depth = slots - RAM_SLOTS
        address = self.state(f"{name}_address", range(depth))
        self.count(address, equal(address, depth - 1))
        return self.exchanged(value, name, address, depth)

    def add_to(self, m: Module) -> None:
        self.add_wires(m)
        carried = [(register, value, None) for _, register, value in self._carried]
        for register, value, when in carried + self._loads:
            if self._enable is not None or when is not None:
                value = Mux(self._in_slot(when), value.as_unsigned(), register.as_unsigned())
            m.d.sync += register.eq(value)
        for ram in self._rams:
            memory = Memory(shape=len(ram.data_in), depth=ram.depth, init=[])
            m.submodules[ram.name] = memory
            reader, writer = memory.read_port(), memory.write_port()
            m.d.comb += [reader.addr.eq(ram.address), reader.en.eq(self._in_slot(None))]
            m.d.comb += [writer.addr.eq(ram.address), writer.en.eq(self._in_slot(ram.write))]
            m.d.comb += [writer.data.eq(ram.data_in), ram.data_out.eq(reader.data)]
        for part in self._parts:
            part.add_to(m)

    def _in_slot(self, condition: Value | None) -> Value:
        if self._enable is None:
            return Const(1) if condition is None else condition
        return self._enable if condition is None else self._enable & condition


class Paced(Slots):
    """A large part. Its enable reaches every register and RAM, so it is a register of its own.

    That register is in `clocked`, which steps in every clock. `coming` is its next value.
    """

    def __init__(self, clocked: Slots, name: str, coming: Value) -> None:
        self.enable = clocked.flag(coming, f"{name}_slot")
        super().__init__(clocked._name(f"{name}_"), self.enable)
        self._clocked, self._own_name, self._coming = clocked, name, coming
        clocked._parts.append(self)

    def gated(self, name: str, gate: Signal, value: Value) -> Paced:
        """Load `gate` with `value`, and give a part that steps in the slots in which it is set."""
        self.load(gate, value)
        coming = self._coming & Mux(self.enable, value, gate)
        return Paced(self._clocked, f"{self._own_name}_{name}", coming)


def incremented(counter: Value) -> Value:
    return (counter + 1)[: len(counter)]


def equal(word: Value, other: Value | int) -> Value:
    """Amaranth strips an operand's leading zeros, to a linter's dismay. A one above keeps them."""
    other = bits(Value.cast(other), 0, len(word))
    return Cat(word, Const(1, 1)) == Cat(other, Const(1, 1))
