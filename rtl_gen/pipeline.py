"""Pipeline stages with one shared stall, in which a beat can see its neighbours.

A stage whose logic reads the next beat *waits*: it keeps its beat until that one arrives behind
it, or until it is the last of its frame. So state moves only with data, and a frame's end needs no
flush.
"""

from collections.abc import Callable, Sequence
from functools import cache

from amaranth.hdl import Module, Mux, Signal, Value

from rtl_gen.stages import Stages, Word

# A word at a stage and an offset: of the beat so many places later or, if negative, earlier.
Window = Callable[[int, int], Value]

# In waiting stages. Amaranth writes an expression out again at each use, and by recursion.
_LONGEST_EXPRESSION = 16


class Pipeline(Stages):
    def __init__(self) -> None:
        super().__init__()
        self._history: list[tuple[int, Signal, Value]] = []
        self._waiting: set[int] = set()

    @property
    def register_bits(self) -> int:
        return sum(len(register) for _, register, _ in self._carried + self._history)

    @property
    def delay_registers(self) -> list[Signal]:
        """The words kept from earlier beats."""
        return [register for _, register, _ in self._history if register.reset_less]

    def window(self, word: Word, name: str, init: int | None = None) -> Window:
        """Earlier beats come from history registers, which hold `init` after a reset if given."""

        @cache
        def near(stage: int, offset: int) -> Value:
            if offset >= 0:
                self._waiting.update(range(stage - offset + 1, stage + 1))
                return word(stage - offset)
            newer, label = near(stage, offset + 1), f"s{stage}_{name}_z{-offset}"
            register = Signal(newer.shape(), name=label, init=init, reset_less=init is None)
            self._history.append((stage, register, newer))
            return register

        return near

    def add_stages(
        self, m: Module, valid: Value, lasts: Sequence[Value], ready: Value
    ) -> tuple[Value, Value]:
        """Add the registers. `lasts` is each stage's flag. Gives input ready and output valid."""
        final = len(lasts) - 1
        full = [valid, *(Signal(name=f"s{stage}_valid") for stage in range(1, final + 1))]
        advance = Signal(name="advance")
        m.d.comb += advance.eq(ready | ~full[final])

        leaving = [valid]
        for stage in range(1, final + 1):
            if stage in self._waiting:
                leaving.append(full[stage] & (leaving[-1] | lasts[stage]))
                filled = leaving[-2] | (full[stage] & ~lasts[stage])
                if stage % _LONGEST_EXPRESSION == 0:
                    named = Signal(name=f"s{stage}_leaving")
                    m.d.comb += named.eq(leaving[-1])
                    leaving[-1] = named
            else:
                leaving.append(full[stage])
                filled = leaving[-2]
            m.d.sync += full[stage].eq(Mux(advance, filled, full[stage]))

        @cache
        def moves(stage: int) -> Signal:
            moving = Signal(name=f"s{stage}_moves")
            m.d.comb += moving.eq(advance & leaving[stage])
            return moving

        for stage, register, value in self._carried:
            # The last stage loads only real beats, so no unknown value ever leaves the core.
            load = moves(stage - 1) if stage in self._waiting or stage == final else advance
            m.d.sync += register.eq(Mux(load, value.as_unsigned(), register.as_unsigned()))
        for stage, register, value in self._history:
            m.d.sync += register.eq(Mux(moves(stage), value.as_unsigned(), register.as_unsigned()))
        return advance, full[final]
