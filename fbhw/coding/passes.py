"""Set partitioning in hierarchical trees, one bit plane after another.

The sorting and refinement passes are those of Said and Pearlman, "A New, Fast, and Efficient Image
Codec Based on Set Partitioning in Hierarchical Trees". Here a coefficient near significant ones
leaves its set and is tested early, the likeliest first, since those bits buy the most. Bits go in
batches whose contexts depend only on earlier batches, so that NumPy can form them.

Encoder and decoder run this same code, and differ only in their range coder.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.coding.activity import GRADE_STARTS, Activity
from fbhw.coding.range_coder import CERTAIN, RangeCoder, RangeDecoder, RangeEncoder
from fbhw.coding.signs import Signs
from fbhw.coding.tally import Tally
from fbhw.coding.trees import Trees
from fbhw.progress import tracked

# The activity that a coefficient needs to be tested early, in each round.
_BEFORE_REFINING = (160, 128, 96, 80, 64, 54, 44, 36, 30, 24, 20, 16, 13, 10, 8, 5)
_AFTER_REFINING = (3, 2, 1)
_WHILE_SORTING = (30, 13, 5, 2)

# A batch grows with the coefficients found, so that a cut inside it wastes a small share.
_SMALLEST_BATCH, _LARGEST_BATCH, _FOUND_A_PLACE = 64, 1 << 15, 64
_PHASES = 4

# Where a magnitude lies in its interval on average: once it is found, and once it is refined.
_FIRST_OFFSET, _LATER_OFFSET = 0.39, 0.46

_GRADES = len(GRADE_STARTS)
# A coefficient is tested early, or in a set that has a find already, or in one that still owes one.
_EARLY, _SETTLED, _OWING = 0, 1, 2
_OCCASIONS = _OWING + _PHASES


def write_planes(
    values: FloatArray, trees: Trees, planes: int, lowest: IntArray, limit: int | None
) -> bytes:
    """Whole numbers of `planes` bits in `limit` bytes or fewer. Band b ends at `lowest[b]`."""
    coder = RangeEncoder(limit)
    _Passes(trees, lowest, coder, _Truth(values, trees)).run(planes)
    return coder.finish()


def read_planes(content: bytes, trees: Trees, planes: int, lowest: IntArray) -> FloatArray:
    """The best guess at each value from any start of what `write_planes` gave."""
    passes = _Passes(trees, lowest, RangeDecoder(content), None)
    passes.run(planes)
    return passes.estimates()


class _Truth:
    """The encoder's answers, for some coefficients and a plane."""

    def __init__(self, values: FloatArray, trees: Trees) -> None:
        self._values = values
        self._lengths = np.frexp(values)[1].astype(np.int8)
        self._longest_below = trees.largest_below(self._lengths)

    def is_significant(self, places: IntArray, plane: int) -> IntArray:
        return self._lengths[places] > plane

    def has_significant_descendant(self, places: IntArray, plane: int) -> IntArray:
        return self._longest_below[places] > plane

    def is_negative(self, places: IntArray, plane: int) -> IntArray:
        return self._values[places] < 0

    def has_bit(self, places: IntArray, plane: int) -> IntArray:
        return np.abs(self._values[places]).astype(np.int64) >> plane & 1 > 0


class _EndOfStream(Exception):
    pass


class _Passes:
    def __init__(
        self, trees: Trees, lowest: IntArray, coder: RangeCoder, truth: _Truth | None
    ) -> None:
        self._trees, self._truth = trees, truth
        self._lowest = lowest[trees.band]
        self._activity, self._signs = Activity(trees), Signs(trees, coder)
        likelihoods = CERTAIN * (6 * GRADE_STARTS + 3) // (10 * GRADE_STARTS + 900)
        self._significance = Tally(coder, np.tile(likelihoods, 2 * _OCCASIONS))
        self._sets = Tally(coder, np.full(2 * _GRADES * len(trees.generations), CERTAIN // 8))
        self._refinement = Tally(coder, np.full(2 * _GRADES, CERTAIN * 7 // 16))

        self._plane = self._found = 0
        self._magnitudes = np.zeros(trees.size, np.int64)
        self._last_plane = np.zeros(trees.size, np.int8)
        # A coefficient's set is all its descendants. It is split once one of them is significant.
        self._is_split, self._is_owing, self._is_untested = np.zeros((3, trees.size), bool)
        self._has_set = trees.largest_below(trees.is_coefficient)

    def run(self, planes: int) -> None:
        with suppress(_EndOfStream):
            for self._plane in tracked(range(planes)[::-1], "bit planes"):
                has_bits = self._trees.is_coefficient & (self._lowest <= self._plane)
                is_significant = self._signs.values != 0
                self._is_untested = has_bits & ~is_significant
                self._activity.next_plane()
                self._test_early(_BEFORE_REFINING)
                self._refine(np.flatnonzero(has_bits & is_significant))
                self._test_early(_AFTER_REFINING)
                self._sort()

    def estimates(self) -> FloatArray:
        places = np.flatnonzero(self._magnitudes)
        known, step = self._magnitudes[places], np.ldexp(1.0, self._last_plane[places])
        doubt = step - np.ldexp(1.0, self._lowest[places])
        values = np.zeros(self._trees.size)
        values[places] = known + doubt * np.where(known == step, _FIRST_OFFSET, _LATER_OFFSET)
        values *= self._signs.values
        return values

    def _test_early(self, rounds: Sequence[int]) -> None:
        for least in rounds:
            likely = np.flatnonzero(self._is_untested & (self._activity.values >= least))
            for batch in self._batches(likely):
                self._test(batch, np.array(_EARLY))

    def _sort(self) -> None:
        """From the roots down, test the members of every split set, and then their own sets."""
        parent = self._trees.parent
        for depth, generation in enumerate(self._trees.generations):
            members = generation[self._is_split[parent[generation]]] if depth else generation
            found = self._found
            for batch in self._batches(members[self._is_untested[members]]):
                owing = _OWING + self._trees.phase[batch].astype(int)
                self._test(batch, np.where(self._is_owing[parent[batch]], owing, _SETTLED))
            if self._found > found:
                self._test_early(_WHILE_SORTING)
            for batch in self._batches(members[self._has_set[members] & ~self._is_split[members]]):
                kind = 2 * depth + (self._magnitudes[batch] > 0)
                contexts = kind * _GRADES + self._activity.grades(batch) // 2
                splits = self._sets.code(
                    contexts, self._asking(_Truth.has_significant_descendant, batch)
                )
                _require_all(len(splits), batch)
                self._is_split[batch] = self._is_owing[batch] = splits
        self._is_owing[:] = False

    def _test(self, batch: IntArray, occasions: IntArray) -> None:
        """Code whether each has become significant, and if so its sign."""
        kind = 2 * occasions + (batch >= self._trees.levels[0].stop)
        contexts = kind * _GRADES + self._activity.grades(batch)
        bits = self._significance.code(contexts, self._asking(_Truth.is_significant, batch))
        _require_all(len(bits), batch)
        self._is_untested[batch] = False
        if not len(found := batch[bits]):
            return
        signed = self._signs.code(found, self._asking(_Truth.is_negative, found))
        self._magnitudes[found[:signed]] = 1 << self._plane
        self._last_plane[found] = self._plane
        _require_all(signed, found)
        self._found += signed
        self._activity.add(found)
        ancestors = self._trees.parent[found]
        self._is_owing[ancestors] = False
        while len(ancestors := ancestors[~self._is_split[ancestors]]):
            self._is_split[ancestors] = True
            ancestors = self._trees.parent[ancestors]

    def _refine(self, places: IntArray) -> None:
        for batch in self._batches(places):
            is_first = self._magnitudes[batch] >> self._plane == 2
            contexts = is_first * _GRADES + self._activity.grades(batch) // 3
            bits = self._refinement.code(contexts, self._asking(_Truth.has_bit, batch))
            self._magnitudes[batch[: len(bits)]] += bits.astype(np.int64) << self._plane
            self._last_plane[batch[: len(bits)]] = self._plane
            _require_all(len(bits), batch)

    def _batches(self, places: IntArray) -> Iterator[IntArray]:
        if not len(places):
            return
        phases = self._trees.phase[places]
        for phase in range(_PHASES):
            rest = places[phases == phase]
            while len(rest):
                size = min(_SMALLEST_BATCH + self._found // _FOUND_A_PLACE, _LARGEST_BATCH)
                yield rest[:size]
                rest = rest[size:]

    def _asking(
        self, question: Callable[..., IntArray], places: IntArray
    ) -> Callable[[], IntArray]:
        """A question that only an encoder's range coder will put."""
        return partial(question, self._truth, places, self._plane)


def _require_all(coded: int, batch: IntArray) -> None:
    if coded < len(batch):
        raise _EndOfStream
