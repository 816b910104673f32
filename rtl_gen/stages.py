"""Wires and registers named by their pipeline stage.

They are collected before they are added to a module, so a core's size is known unelaborated.
"""

from collections.abc import Callable

from amaranth.hdl import Module, Signal, Value

# A word of each beat, as the logic of a given stage sees it.
Word = Callable[[int], Value]


class Stages:
    """Stage 0 is the logic on the inputs; each later stage starts with registers."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix = prefix
        self._wires: list[tuple[Signal, Value]] = []
        self._carried: list[tuple[int, Signal, Value]] = []

    def wire(self, value: Value, name: str, stage: int | None = None) -> Signal:
        wire = Signal(value.shape(), name=self._name(name, stage))
        self._wires.append((wire, value))
        return wire

    def carried(self, value: Value, name: str, stage: int, *, reset: bool = False) -> Signal:
        """A value of the stage before, moving into `stage` with its beat."""
        register = Signal(value.shape(), name=self._name(name, stage), reset_less=not reset)
        self._carried.append((stage, register, value))
        return register

    def word(self, value: Value, name: str, born: int = 0, *, reset: bool = False) -> Word:
        """A value of stage `born`, carried as far as any later stage asks for it."""
        copies = [value]

        def at(stage: int) -> Value:
            for later in range(born + len(copies), stage + 1):
                copies.append(self.carried(copies[-1], name, later, reset=reset))
            return copies[stage - born]

        return at

    def add_wires(self, m: Module) -> None:
        m.d.comb += [wire.eq(value) for wire, value in self._wires]

    def _name(self, name: str, stage: int | None = None) -> str:
        return self._prefix + (name if stage is None else f"s{stage}_{name}")
