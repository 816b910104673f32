"""Showing that two combinational circuits are equal, by SAT sweeping.

From the inputs onwards, a gate of the core that simulates like a bit of the specification is proved
equal to it, and replaced. The gates behind it then coincide by their structure. Simulation only
suggests; no gate is replaced without a proof.
"""

import random
from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from contextlib import suppress

from rtl_gen.formal.gates import AND, FALSE, MUX, TRUE, XOR, Bit
from rtl_gen.formal.sat import LOCAL_EFFORT, Assignment, Sat, UndecidedError
from rtl_gen.formal.specification import Specification

_FIRST_PATTERNS, _MORE_PATTERNS, _MOST_PATTERNS = 1024, 64, 8192


class _DifferenceError(Exception):
    def __init__(self, inputs: Assignment) -> None:
        self.inputs = inputs


def difference(
    sat: Sat,
    specification: Specification,
    actual: Sequence[Bit],
    expected: Sequence[Bit],
    ends: Collection[Bit] = (),
) -> Assignment | None:
    """Inputs for which the bits differ, or None if there are none. `ends` are flags, seldom set."""
    if list(actual) == list(expected):
        return None
    try:
        _Sweep(sat, specification, actual, expected, ends).run()
    except _DifferenceError as found:
        return found.inputs
    return None


class _Sweep:
    def __init__(
        self,
        sat: Sat,
        specification: Specification,
        actual: Sequence[Bit],
        expected: Sequence[Bit],
        ends: Collection[Bit],
    ) -> None:
        self._sat, self._gates, self._ends = sat, sat.gates, ends
        self._actual, self._pairs = actual, list(zip(actual, expected, strict=True))
        self._sums = {bit >> 1 for bit in specification.sums}
        self._targets = sorted({*specification.sums, *specification.choices, *expected})
        self._specified = set(self._gates.cone(self._targets))
        self._chance, self._patterns = random.Random(0), 0
        self._inputs: dict[Bit, int] = defaultdict(int)
        self._values = [0] * (2 * len(self._gates.nodes))
        self._classes: dict[int, list[Bit]] = {}
        self._leaves: dict[Bit, set[int]] = {}
        self._nodes = self._gates.cone([*actual, *self._targets])
        self._simulate(_FIRST_PATTERNS, {})

    def run(self) -> None:
        """At first only the bits of sums get queries that reach back to the inputs.

        Those are slow at a saturation, whose gates simulate like others until a word overflows.
        """
        if not self._unmatched({XOR}):
            return
        for bit, expected in self._unmatched({XOR, AND, MUX}):
            if (inputs := self._sat.example(self._gates.differ(bit, expected))) is not None:
                raise _DifferenceError(inputs)

    def _unmatched(self, kinds_in_full: Container[int]) -> list[tuple[Bit, Bit]]:
        """The pairs that may still differ, once each gate has been replaced by its match."""
        gates, replaced = self._gates, {0: FALSE}
        for node in gates.cone(self._actual):
            kind, *operands = gates.nodes[node]
            if node in self._specified or not operands:
                replaced[node] = 2 * node
                continue
            bit = gates.build(kind, [replaced[bit >> 1] ^ bit & 1 for bit in operands])
            match = self._match if kind in kinds_in_full else self._match_nearby
            found = None if bit >> 1 in self._specified else match(2 * node, bit)
            replaced[node] = bit if found is None else found
        pairs = ((replaced[own >> 1] ^ own & 1, expected) for own, expected in self._pairs)
        return [pair for pair in pairs if not self._equal_nearby(*pair)]

    def _match_nearby(self, original: Bit, bit: Bit) -> Bit | None:
        """The specification's bit that equals this one, by the nearest sums alone."""
        for target in self._classes.get(self._values[original], ()):
            self._sat.seconds_left()
            leaves = self._sums_behind(bit)
            near = target >> 1 in leaves or not leaves.isdisjoint(self._sums_behind(target))
            if near and self._equal_nearby(bit, target):
                return target
        return None

    def _match(self, original: Bit, bit: Bit) -> Bit | None:
        """The specification's bit that equals this one."""
        if not (alike := self._classes.get(self._values[original])):
            return None
        if (target := self._match_nearby(original, bit)) is not None:
            return target
        if self._values[original] in (self._values[FALSE], self._values[TRUE]):
            return None  # too many bits are nearly constant to try them all in full
        if (inputs := self._sat.example(self._gates.differ(bit, alike[0]))) is None:
            return alike[0]
        if self._patterns >= _MOST_PATTERNS:
            raise UndecidedError("its arithmetic is too unlike the network's to be compared")
        self._simulate(_MORE_PATTERNS, inputs)
        return self._match(original, bit)

    def _equal_nearby(self, bit: Bit, target: Bit) -> bool:
        """Whether they are equal whatever the nearest sums behind them hold."""
        if (differ := self._gates.differ(bit, target)) == FALSE:
            return True
        free = (self._sums_behind(bit) | self._sums_behind(target)) - {bit >> 1, target >> 1}
        with suppress(UndecidedError):
            return self._sat.never(differ, free, LOCAL_EFFORT)
        return False

    def _sums_behind(self, bit: Bit) -> set[int]:
        if bit not in self._leaves:
            behind = self._gates.cone(self._gates.nodes[bit >> 1][1:], self._sums)
            self._leaves[bit] = self._sums.intersection(behind)
        return self._leaves[bit]

    def _simulate(self, count: int, near: Assignment) -> None:
        """Add patterns. All have the `ends` that are given, and half of them the other bits too."""

        def variable(bit: Bit) -> int:
            new = self._chance.getrandbits(count)
            if bit in self._ends:  # frames of every order of length
                for part in range(1, 8):
                    new &= self._chance.getrandbits(count) | (1 << part * count // 8) - 1
            if bit in near:
                kept = (1 << (count if bit in self._ends else count // 2)) - 1
                new = new & ~kept | kept * near[bit]
            self._inputs[bit] = self._inputs[bit] << count | new
            return self._inputs[bit]

        self._patterns += count
        self._gates.evaluate(self._nodes, self._values, variable, (1 << self._patterns) - 1)
        for own, expected in self._pairs:
            if wrong := self._values[own] ^ self._values[expected]:
                place = wrong.bit_length() - 1
                raise _DifferenceError({b: bool(v >> place & 1) for b, v in self._inputs.items()})
        self._classes = defaultdict(list)
        for target in self._targets:
            for bit in (target, target ^ 1):
                self._classes[self._values[bit]].append(bit)
