"""What the schedules of a lapped bank's two passes share: its delays at a frame's edges."""

from fbhw.network.nodes import Delay
from rtl_gen.schedule.delays import look_up_tables
from rtl_gen.schedule.edges import Choice, Reading, levels_of, reading_of
from rtl_gen.schedule.schedule import (
    Operand,
    Selected,
)
from rtl_gen.schedule.scheduler import Scheduler, multiplexers


class LappedScheduler(Scheduler):
    """A delay is a word of its own, made once by the multiplexers for a frame's edges."""

    lags: list[int]

    def neighbour(self, source: int, stage: int, lag: int, offset: int) -> Operand:
        """The node in the beat that comes `offset` after the reader's."""
        raise NotImplementedError

    def joined(self, stage: int, lag: int, offset: int) -> Operand:
        """Whether that beat follows another of the same frame."""
        raise NotImplementedError

    def reading(self, node: Delay) -> Reading:
        return reading_of(self.graph, node.beats, 0, in_samples=False)

    def tables(self, node: Delay) -> float:
        return look_up_tables(levels_of(self.reading(node)))

    def delayed(self, number: int, node: Delay, stage: int, lag: int) -> Operand:
        here = self.schedule.stages[number], self.lags[number]

        def read(offset: int) -> Operand:
            return self.neighbour(node.source, *here, offset)

        def select(choice: Choice, if_last: Operand, otherwise: Operand) -> Operand:
            return Selected(self.joined(*here, choice.offset + 1), otherwise, if_last)

        if self.word(number) not in self.schedule.spans:
            place = self.define(self.word(number), self.graph.ranges[number], here[0])
            self.schedule.wires[place] = multiplexers(self.reading(node), read, select)
        return self.stored(number, stage, lag)
