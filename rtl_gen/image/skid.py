"""A two-word buffer, so that no path leads from one side's ready to the other's."""

from dataclasses import dataclass

from amaranth.hdl import Value

from rtl_gen.arithmetic import choose
from rtl_gen.image.slots import Slots


@dataclass(frozen=True)
class Beats:
    valid: Value
    payload: Value


class Skid:
    """`room` is a register. A word offered while it is set comes `out` a clock later."""

    def __init__(self, slots: Slots) -> None:
        self._slots = slots
        self.room = slots.state("room", init=1)

    def out(self, offered: Beats, ready: Value) -> Beats:
        slots, room = self._slots, self.room
        valid, payload = slots.state("valid"), slots.state("payload", len(offered.payload))
        free, any_word = ~valid | ready, ~room | offered.valid
        spare = slots.held(offered.payload, "spare", when=room)
        slots.load(room, free | ~any_word)
        slots.load(valid, any_word, when=free)
        # It loads only real words, so no unknown value ever leaves the core.
        slots.load(payload, choose(room, offered.payload, spare), when=free & any_word)
        return Beats(valid, payload)
