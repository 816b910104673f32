"""How the parts of a serial core keep time.

A *line* is a row or a column of a block. Its N words come in N ticks in a row, and its flags hold
through all of them. `phase` counts ticks modulo N, and at each port every line starts at one phase.
"""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


def word_stream(shape: Shape, tag_bits: int) -> wiring.Signature:
    members = {"data0": Out(shape), "valid": Out(1), "last": Out(1)}
    return wiring.Signature(members | ({"tag": Out(tag_bits)} if tag_bits else {}))


def marks_of(port: Any) -> dict[str, Signal]:
    """The flags that belong to a block."""
    return {name: getattr(port, name) for name in ("last", "tag") if name in port.signature.members}


def timing_ports(size: int) -> dict[str, wiring.Member]:
    return {"enable": In(1), "phase": In(range(size))}


def following(count: Value, size: int) -> Value:
    """The next value modulo `size`."""
    return Mux(count == size - 1, 0, count + 1) if size & (size - 1) else count + 1


class Timing:
    """Makes a part's registers that follow the phase."""

    def __init__(self, m: Module, enable: Value, phase: Value, size: int) -> None:
        self._m, self._enable, self._phase, self._size = m, enable, phase, size
        self._flags: dict[frozenset[int], Signal] = {}

    def during(self, times: Iterable[int], name: str) -> Signal:
        """A register that is set at these times, modulo N. Equal ones are one."""
        phases = frozenset(time % self._size for time in times)
        if phases not in self._flags:
            listed = sorted(phases)
            note = {"comment": f"set at phase {', '.join(map(str, listed))}"} if listed[1:] else {}
            self._flags[phases] = flag = Signal(name=name, init=0 in phases, attrs=note)
            with self._m.If(self._enable):
                self._m.d.sync += flag.eq(
                    self._phase.matches(*((p - 1) % self._size for p in listed))
                )
        return self._flags[phases]

    def at(self, time: int) -> Signal:
        return self.during([time], f"phase{time % self._size}")

    def pass_flags(self, source: Any, sink: Any, start: int, ticks: int, prefix: str = "") -> None:
        """Delay the flags of lines that have this `start`. One register holds them for N ticks."""
        m, moves = self._m, self._enable & self.at(start + ticks - 1)
        for name, flag in {"valid": source.valid, **marks_of(source)}.items():
            for age in range(1, -(-ticks // self._size) + 1):
                later = Signal(len(flag), name=f"{prefix}{name}_z{age}", reset_less=name != "valid")
                with m.If(moves):
                    m.d.sync += later.eq(flag)
                flag = later
            m.d.comb += getattr(sink, name).eq(flag)
