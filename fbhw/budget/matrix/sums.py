"""A constant matrix as nested sums of shifted signals: the form in which searches combine them.

A sum may have any number of terms, and a sign costs nothing yet. So transposing one only turns
its edges round, and the order of each sum's adders is left until its terms' depths are known.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fbhw.arrays import IntArray
from fbhw.budget.digits import minimal_form

Term = tuple[int, int, int]  # signal, shift, sign


class Sum(NamedTuple):
    """Its terms' total, as it was `delay` beats ago."""

    terms: tuple[Term, ...]
    note: str = ""
    delay: int = 0

    def renumbered(self, number: Callable[[int], int]) -> "Sum":
        return self._replace(terms=tuple((number(s), shift, sign) for s, shift, sign in self.terms))


@dataclass(frozen=True)
class Sums:
    """Signals are the inputs, and then the `shared` sums. No sum reads an output."""

    inputs: int
    shared: tuple[Sum, ...]
    outputs: tuple[Sum, ...]

    @classmethod
    def of_digits(cls, matrix: IntArray, note: str) -> "Sums":
        """With nothing shared."""
        rows = (
            tuple(term_of(n, digit) for n, tap in enumerate(row) for digit in minimal_form(tap))
            for row in matrix.tolist()
        )
        return cls(matrix.shape[1], (), tuple(Sum(terms, note) for terms in rows))

    @cached_property
    def adders(self) -> int:
        return sum(max(len(each.terms) - 1, 0) for each in (*self.shared, *self.outputs))

    @cached_property
    def depth(self) -> int:
        """With each sum's shallowest terms added first."""
        depths = [0] * self.inputs
        for each in (*self.shared, *self.outputs):
            load = sum(1 << depths[signal] for signal, _, _ in each.terms)
            depths.append(max(load - 1, 0).bit_length())
        return max(depths[-len(self.outputs) :])

    def then(self, other: "Sums") -> "Sums":
        """With its outputs as the other's inputs."""
        first = self.inputs + len(self.shared)
        shared, outputs = (
            tuple(each.renumbered(first.__add__) for each in part)
            for part in (other.shared, other.outputs)
        )
        return Sums(self.inputs, self.shared + self.outputs + shared, outputs)

    def transposed(self) -> "Sums":
        """The transposed matrix. Adders less inputs plus outputs stay as they were."""
        count = self.inputs + len(self.shared)
        last = count + len(self.outputs) - 1
        readers: list[list[Term]] = [[] for _ in range(count)]
        for place, each in enumerate((*self.shared, *self.outputs), self.inputs):
            reader = place - count if place >= count else last - place
            for signal, shift, sign in each.terms:
                readers[signal].append((reader, shift, sign))
        notes = [self.outputs[0].note] * self.inputs + [each.note for each in self.shared]
        sums = [Sum(tuple(terms), note) for terms, note in zip(readers, notes, strict=True)]
        shared, outputs = sums[self.inputs :][::-1], sums[: self.inputs]
        return Sums(len(self.outputs), tuple(shared), tuple(outputs)).flattened()

    def flattened(self) -> "Sums":
        """Without unread sums, and with each that is read once merged into its reader."""
        reads = Counter(signal for each in self.outputs for signal, _, _ in each.terms)
        for signal, each in reversed(list(enumerate(self.shared, self.inputs))):
            if reads[signal]:
                is_alias = len(each.terms) == 1 and not each.delay
                for source, _, _ in each.terms:
                    reads[source] += reads[signal] if is_alias else 1
        stand_ins = [Sum(((n, 0, 1),)) for n in range(self.inputs)]
        kept: list[Sum] = []

        def expanded(each: Sum) -> Sum:
            terms = [
                (source, shift + more, sign * other)
                for signal, shift, sign in each.terms
                for source, more, other in stand_ins[signal].terms
            ]
            adding = stand_ins[each.terms[0][0]] if len(each.terms) == 1 else each
            return Sum(tuple(terms), adding.note, each.delay)

        for signal, each in enumerate(self.shared, self.inputs):
            whole = expanded(each) if reads[signal] else Sum(())
            if whole.terms and (whole.delay or min(reads[signal], len(whole.terms)) > 1):
                stand_ins.append(Sum(((self.inputs + len(kept), 0, 1),)))
                kept.append(whole)
            else:
                stand_ins.append(whole)
        return Sums(self.inputs, tuple(kept), tuple(map(expanded, self.outputs)))


def side_by_side(blocks: Sequence[Sums]) -> Sums:
    """The block-diagonal matrix."""
    inputs, first_input = sum(block.inputs for block in blocks), 0
    shared: list[Sum] = []
    outputs: list[Sum] = []
    for block in blocks:
        first_sum = inputs + len(shared)
        numbers = [
            *range(first_input, first_input + block.inputs),
            *range(first_sum, first_sum + len(block.shared)),
        ]
        shared += [each.renumbered(numbers.__getitem__) for each in block.shared]
        outputs += [each.renumbered(numbers.__getitem__) for each in block.outputs]
        first_input += block.inputs
    return Sums(inputs, tuple(shared), tuple(outputs))


def in_turn(stages: Iterable[Sums]) -> Sums:
    first, *others = stages
    for stage in others:
        first = first.then(stage)
    return first.flattened()


def term_of(signal: int, digit: int) -> Term:
    """For a signed power of two."""
    return signal, abs(digit).bit_length() - 1, 1 if digit > 0 else -1
