"""Wires and registers named by their pipeline stage.

They are collected before they are added to a module, so a core's size is known unelaborated.
"""

from collections.abc import Callable

from amaranth.hdl import Module, Signal, Value

from fbhw.errors import InputError

# Wires and pipeline registers in one pass of a core. So many take minutes and gigabytes to write.
MAX_SIGNALS = 100_000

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
        self._require_room()
        return wire

    def carried(self, value: Value, name: str, stage: int, *, reset: bool = False) -> Signal:
        """A value of the stage before, moving into `stage` with its beat."""
        register = Signal(value.shape(), name=self._name(name, stage), reset_less=not reset)
        self._carried.append((stage, register, value))
        self._require_room()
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

    def _require_room(self) -> None:
        if len(self._wires) + len(self._carried) > MAX_SIGNALS:
            raise InputError(
                f"this core would have over {MAX_SIGNALS:,} wires and registers; use more "
                "--adders-per-stage, fewer --adders or shorter filters"
            )

    def _name(self, name: str, stage: int | None = None) -> str:
        return self._prefix + (name if stage is None else f"s{stage}_{name}")
