"""A beat schedule's data, as words that read one another through shifts."""

from __future__ import annotations

from graphlib import TopologicalSorter
from typing import NamedTuple, cast

from fbhw.network.nodes import Adder, Range
from rtl_gen.schedule.area import places_in, sources_of
from rtl_gen.schedule.folding.operators import Load, Select, Store, Sum
from rtl_gen.schedule.schedule import Operand, Place, Schedule, Selected, Shifted


class Read(NamedTuple):
    """The word, without its bits below `floor`, times 2^shift."""

    place: Place
    shift: int
    floor: int

    @property
    def zeros(self) -> int:
        return self.floor + self.shift

    def shifted(self, bits: int) -> Read:
        return Read(self.place, self.shift + bits, max(self.floor, -self.shift - bits))


class Word(NamedTuple):
    """So many of its lowest bits are always `zeros`. An operand of None is zero."""

    span: Range
    operation: Load | Sum | Select | Store
    operands: tuple[Read | None, ...] = ()
    zeros: int = 0


def flag_words(schedule: Schedule) -> set[str]:
    """What travels with a beat, but isn't data."""
    ports = *schedule.inputs.items(), *schedule.outputs.items()
    return {place.word for port, place in ports if not port.startswith("data")}


class Words:
    """`words` has each after its operands. `outputs` are what the output registers would load."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.words: dict[Place, Word] = {}
        self._reads: dict[Place, Read | None] = {}
        flags, outputs = flag_words(schedule), schedule.outputs.values()
        before = {p: [*places_in(*operands)] for p, operands in sources_of(schedule).items()}
        for place in TopologicalSorter(before).static_order():
            if place.word not in flags:
                self._reads[place] = self._driver(place, is_output=place in outputs)
        self.outputs = [self._reads[place] for place in outputs if place.word not in flags]

    def _driver(self, place: Place, *, is_output: bool) -> Read | None:
        schedule = self.schedule
        if use := schedule.adders.get(place):
            node = cast(Adder, schedule.graph.nodes[use.node])
            operands = [self._read(operand, place) for operand in (use.left, use.right)]
            return self._added(place, Sum(use.node, node), operands)
        if place in schedule.wires:
            return self._read(schedule.wires[place], place)
        if register := schedule.registers.get(place):
            source = self._read(register.source, place._replace(word=f"{place.word}_in"), place)
            # A word is read only in a step in which its beat leaves, and must shift for that too.
            stages = () if register.gate is None else tuple(sorted({register.gate, place.stage}))
            return source if is_output else self._added(place, Store(stages), [source])
        port = next(port for port, given in schedule.inputs.items() if given == place)
        self.words[place] = Word(schedule.spans[place.word], Load(port))
        return Read(place, 0, 0)

    def _read(self, operand: Operand, place: Place, like: Place | None = None) -> Read | None:
        """A multiplexer in it becomes a word at `place`, which is as wide as that or `like`."""
        if isinstance(operand, Shifted):
            read = self._read(operand.source, place, like)
            return read and read.shifted(operand.bits)
        if not isinstance(operand, Selected):
            return None if operand == 0 else self._reads[operand]
        arms: list[Operand] = []

        def tree(choice: Operand) -> Select | int:
            if isinstance(choice, Selected):
                return Select(choice.flag, tree(choice.if_set), tree(choice.otherwise))
            arms.extend({choice}.difference(arms))
            return arms.index(choice)

        select = cast(Select, tree(operand))
        return self._added(place, select, [self._read(arm, place) for arm in arms], like)

    def _added(
        self,
        place: Place,
        operation: Sum | Select | Store,
        operands: list[Read | None],
        like: Place | None = None,
    ) -> Read | None:
        if not any(operands):
            return None
        span = self.schedule.spans[(like or place).word]
        rounds = isinstance(operation, Sum) and operation.node.rounded_bits
        zeros = 0 if rounds else min(span.width - 1, *(read.zeros for read in operands if read))
        self.words[place] = Word(span, operation, tuple(operands), zeros)
        return Read(place, 0, zeros)
