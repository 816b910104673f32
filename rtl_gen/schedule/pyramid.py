"""When each level of a 1-D wavelet has the one datapath: a recursive pyramid schedule.

Level k has one *slot* in 2^k, where a stream of coefficients has the tag k. The deepest level has
those of the tag 0 instead, which leaves the slots of its own number idle. Times are in ticks, and
slot s fetches its beat in tick s. Everything repeats after a *group* of 2^levels ticks.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from fbhw.bundle.core_settings import Clock
from fbhw.network.graph import Graph
from rtl_gen.schedule.schedule import BIT, Place, Schedule
from rtl_gen.schedule.turns import lagging_schedule

# From a slot to the datapath's input: a tick in a RAM, and one in a register.
FETCH_TICKS = 2


def pyramid_schedule(graph: Graph, pace: int | Clock, flags: tuple[str, ...]) -> Schedule:
    """A beat in every tick, with `last`, `odd` and these `flags`.

    Its history is outside, since each level has its own. A word of it is the input of its place's
    name, and the output of that name with `_next` is what it shall be in that level's next slot.
    """
    schedule = lagging_schedule(graph, pace, dict.fromkeys(flags, BIT))
    del schedule.inputs["valid"], schedule.outputs["valid"]
    for place, register in list(schedule.registers.items()):
        if place.age or place.word == "valid":
            del schedule.registers[place]
        if place.age:
            if not isinstance(source := register.source, Place):
                source = place._replace(word=f"{place.word}_next")
                schedule.wires[source] = register.source
                schedule.spans[source.word] = schedule.spans[place.word]
            schedule.inputs[place.name], schedule.outputs[f"{place.name}_next"] = place, source
    return replace(schedule, resets=set())


@dataclass(frozen=True)
class Slots:
    """For a datapath that gives a result `ticks` after its slot, and `lag` beats late."""

    levels: int
    ticks: int
    lag: int

    @property
    def group(self) -> int:
        return 1 << self.levels

    def tag(self, slot: int) -> int:
        place = slot % self.group
        return (place & -place).bit_length()

    def parity(self, slot: int) -> int:
        """It differs from one slot of a level to the next."""
        return slot >> self.tag(slot) & 1 if self.tag(slot) else 0

    def by_tag(self, by_level: Mapping[int, int]) -> list[int]:
        """The idle slots get the deepest level's entry too."""
        return [by_level[tag or self.levels] for tag in range(self.levels + 1)]

    def result(self, level: int, first: int, beat: int = 0) -> int:
        """The slot that gives a beat's result, if the level takes its beat 0 in the `first`."""
        return first + (beat + self.lag << level)

    def analysis(self) -> dict[int, int]:
        """Each level's slot for its beat 0. It is the last that has two low words ready in time,
        so that no more than two ever wait."""
        firsts = {self.levels: 0}
        for level in range(self.levels - 1, 0, -1):
            latest = firsts[level + 1] - 1 - self.ticks - self.result(level, 0, beat=1)
            firsts[level] = latest - (latest - (1 << level - 1)) % (1 << level)
        return firsts

    def synthesis(self, writing_ticks: int) -> dict[int, int]:
        """The same for the inverse, whose deepest level starts as the first group ends."""
        firsts = {self.levels: self.group}
        for level in range(self.levels - 1, 0, -1):
            earliest = self.result(level + 1, firsts[level + 1]) + writing_ticks + 1
            firsts[level] = earliest + ((1 << level - 1) - earliest) % (1 << level)
        return firsts
