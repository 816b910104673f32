"""What the parts of a JPEG core share: their stream, and the way that they read a RAM."""

from amaranth.hdl import Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from fbhw.network.jpeg.standard import TABLE_BITS
from rtl_gen.cores.memory import Ram, registered

FLAGS = {"valid": 1, "last": 1, "tag": TABLE_BITS}


def tagged(shape: Shape | int) -> wiring.Signature:
    """A word a tick. `tag` is its block's `tid`."""
    return wiring.Signature({"data0": Out(shape)} | {n: Out(bits) for n, bits in FLAGS.items()})


def read(m: Module, enable: Value, ram: Ram, address: Value, name: str) -> Signal:
    """The word at `address`, two ticks later, in a register that can be a block RAM's own."""
    m.d.comb += [ram.read_enable.eq(enable), ram.read_address.eq(address)]
    with m.If(enable):
        return registered(m, ram.read_data, name)


def write(m: Module, enable: Value, ram: Ram, address: Value, data: Value) -> None:
    m.d.comb += [ram.write_enable.eq(enable), ram.write_address.eq(address)]
    m.d.comb += ram.write_data.eq(data)


def later(m: Module, enable: Value, ticks: int, **values: Value) -> dict[str, Value]:
    """Each value so many ticks later. A reset clears only `valid`."""
    with m.If(enable):
        for age in range(1, ticks + 1):
            for name, value in values.items():
                values[name] = registered(m, value, f"{name}_z{age}", reset=name == "valid")
    return values
