"""Several multiples of one signal, from one adder graph.

A multiple that is one adder from those already made is made at once. Otherwise the search adds the
value that brings most of them within one adder, as in Hcub (Voronenko and Püschel, "Multiplierless
multiple constant multiplication"). One that is further away is split into a value within reach and
a cheaper rest. Restarts break ties at random, and values that turn out needless are dropped.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.constants import known_adders, minimum_graph
from fbhw.budget.matrix.sums import Sum, Sums, Term
from fbhw.network.builder import odd_part

# The values within reach grow as the square of those made. So long filters go in batches, each of
# which may build on the earliest values of the first.
_BATCH, _HANDED_ON = 48, 24
_PARTNERS_TRIED = 500
# The values that each restart may look at, on average. Wide constants get fewer restarts.
_WORK_A_RESTART = 150_000
_FAR = 99


def multiple_sums(constants: Sequence[int], restarts: int) -> Iterator[Sums]:
    """Graphs with one input, and an output for each constant. None may be zero."""
    targets = sorted({odd_part(constant)[0] for constant in constants} - {1})
    work = 0
    for restart in range(restarts):
        recipes: dict[int, tuple[Term, ...]] = {}
        for start in range(0, len(targets), _BATCH):
            given, batch = [1, *recipes][:_HANDED_ON], targets[start : start + _BATCH]
            search = _Search(given, [value for value in batch if value not in recipes], restart)
            values = search.needed_values() if restarts > 1 else search.values
            for value, terms in _recipes(given, values, search.bound, min(constants) < 0).items():
                recipes.setdefault(value, terms)
            work += search.work
        yield (sums := _sums(constants, recipes))
        is_least = sums.adders <= max(len(targets), _fewest_alone(targets))
        if is_least or work > restarts * _WORK_A_RESTART:
            return


def _fewest_alone(targets: list[int]) -> int:
    """Adders that the dearest target needs, as far as the table proves it."""
    return min(int(known_adders(np.array([1, *targets])).max()), 3)


class _Search:
    """Values are odd and positive. `_reach` holds those that are one adder from the `_made`."""

    def __init__(self, given: list[int], targets: list[int], seed: int) -> None:
        self.bound, self.work = 2 << max(given + targets).bit_length(), 0
        self._given, self._targets, self._seed = given, targets, seed
        self._chance = np.random.default_rng(seed)
        self._made: list[int] = []
        self._reach = np.array([1])
        self._one_adder = np.setdiff1d(self._combined(self._reach, self._reach), [0, 1])
        self._open = set(targets)
        # These are one adder from values that are made or open.
        self._waiting: set[int] = set()
        self._make(given)
        while left := sorted(self._open | self._waiting):
            if near := np.array(left)[_among(np.array(left), self._reach)].tolist():
                self._make(near)
            elif helper := self._best_helper():
                self._make([helper])
            else:
                self._split()

    @property
    def values(self) -> list[int]:
        return self._made[len(self._given) :]

    def needed_values(self) -> list[int]:
        values = self.values
        for spare in [value for value in values[::-1] if value not in self._targets]:
            others = [value for value in values if value != spare]
            if sum(map(len, _layers(self._given, others, self.bound))) == len(others):
                values = others
        return values

    def _combined(self, first: IntArray, second: IntArray) -> IntArray:
        values = _combined(first, second, self.bound)
        self.work += values.size + 2000
        return values

    def _make(self, values: list[int]) -> None:
        values = [value for value in dict.fromkeys(values) if value not in self._made]
        self._made += values
        self._open.difference_update(values)
        self._waiting.difference_update(values)
        self.bound = max([self.bound, *values])
        fresh = self._combined(np.array(values, dtype=np.int64), np.array(self._made))
        self._reach = _distinct(np.concatenate([self._reach, fresh[fresh > 0]]))

    def _factors(self, targets: IntArray) -> IntArray:
        """The values of which each target is a multiple by one adder, padded with zeros."""
        quotients, remainders = np.divmod(targets[:, None], self._one_adder)
        return np.where(remainders, 0, quotients)

    def _best_helper(self) -> int | None:
        """The value within reach that brings most open targets within reach."""
        targets = np.array(sorted(self._open))
        helpers = self._combined(targets, np.array(self._made)).reshape(len(targets), -1)
        helpers = np.sort(np.hstack([helpers, self._factors(targets)]), axis=1)
        helpers = helpers[np.diff(helpers, axis=1, prepend=0) > 0]
        values, votes = np.unique(helpers[_among(helpers, self._reach)], return_counts=True)
        if not len(values):
            return None
        # Small values make narrow adders, and are the likeliest to help again.
        noise = self._chance.random(len(values)) * (0, 0.5, 1.5)[self._seed and 1 + self._seed % 2]
        return int(values[(votes - np.log2(values) / 64 + noise).argmax()])

    def _split(self) -> None:
        """Leave one target waiting for a partner and a rest that are nearer than it is."""
        targets = np.array(sorted(self._open))
        noise = 2 * self._chance.random(len(targets)) * (self._seed > 0)
        target = targets[[(known_adders(targets) + noise).argmin()]]
        self._open.remove(int(target[0]))
        free = np.array(sorted({*self._made, *self._open}))
        tried = self._chance.permutation(self._reach)[:_PARTNERS_TRIED]
        partners = np.concatenate([[1], free, tried])
        rests = self._combined(target, partners)[0]
        factors = np.unique(self._factors(target))
        rests[0] = np.pad(factors, (0, rests.shape[1] - len(factors)))

        alone, costs = known_adders(target)[0], known_adders(rests)
        costs[costs >= alone] = _FAR  # so that splitting comes to an end
        costs[_among(rests, self._reach)] = 1
        costs[_among(rests, free)] = 0
        costs[(rests == 0) | np.isin(rests, [*target, *self._waiting])] = _FAR
        costs[1 + len(free) :] += 1
        if costs.min() >= alone:
            self._make([adder.value for adder in minimum_graph(int(target[0]))])
            return
        rows, columns = np.nonzero(costs == costs.min())
        sizes = np.log2(rests[rows, columns]) + np.log2(partners[rows])
        best = (sizes + 8 * self._chance.random(len(rows)) * (self._seed > 0)).argmin()
        self._waiting.add(int(target[0]))
        self._open |= {int(partners[rows[best]]), int(rests[rows[best], columns[best]])}
        self._open.difference_update(self._made)


def _combined(first: IntArray, second: IntArray, bound: int) -> IntArray:
    """For each pair, the odd values up to `bound` that one adder makes of it, padded with zeros.

    If w is among those of u and v, then u is among those of w and v.
    """
    shifts = np.arange(1, bound.bit_length() + 1)
    one, other = first[:, None, None], second[None, :, None]
    parts = []
    for shifted, plain in ((one, other), (other, one)):
        moved = np.where(shifted <= 2 * bound >> shifts, shifted << shifts, 4 * bound)
        parts += [moved + plain, np.abs(moved - plain)]
    parts += [even // np.maximum(even & -even, 1) for even in (one + other, np.abs(one - other))]
    values = np.concatenate(parts, axis=2)
    values[values > bound] = 0
    return values


def _distinct(values: IntArray) -> IntArray:
    values = np.sort(values)
    return values[np.diff(values, prepend=0) > 0]


def _among(values: IntArray, ordered: IntArray) -> np.ndarray:
    return ordered.take(np.searchsorted(ordered, values), mode="clip") == values


def _layers(given: list[int], values: list[int], bound: int) -> Iterator[list[int]]:
    """The values that can be made at each depth in turn, until no more can."""
    made = newest = np.array(given)
    left = np.array(sorted(values), dtype=np.int64)
    while len(left) and len(newest):
        is_near = _among(left, np.sort(_combined(newest, made, bound), axis=None))
        newest, left = left[is_near], left[~is_near]
        made = np.concatenate([made, newest])
        yield newest.tolist()


def _recipes(
    given: list[int], values: list[int], bound: int, is_signed: bool
) -> dict[int, tuple[Term, ...]]:
    """Each value's two terms, at the least depth. Their signals are values too."""

    def drawbacks(terms: tuple[Term, ...]) -> tuple[int, ...]:
        # A shift to the right is put off until the output, and so widens the words between.
        # A subtraction can give either sign, which may save a negation.
        (first, shift, sign), (second, _, other) = terms
        return shift < 0, is_signed and sign == other, first + second

    made, recipes = np.array(sorted(given)), {}
    for layer in _layers(given, values, bound):
        for value, others in zip(layer, _combined(np.array(layer), made, bound), strict=True):
            rows, columns = np.nonzero(_among(others, made))
            pairs = zip(made[rows].tolist(), others[rows, columns].tolist(), strict=True)
            recipes[value] = min((w for pair in pairs for w in _ways(value, *pair)), key=drawbacks)
        made = np.union1d(made, layer)
    return recipes


def _ways(value: int, first: int, second: int) -> Iterator[tuple[Term, ...]]:
    for sign, other in product((1, -1), repeat=2):
        for plain, shifted in ((first, second), (second, first)):
            if (rest := other * (value - sign * plain)) > 0 and odd_part(rest)[0] == shifted:
                yield (plain, 0, sign), (shifted, odd_part(rest)[1], other)
        if (even := sign * first + other * second) > 0 and odd_part(even)[0] == value:
            yield (first, -odd_part(even)[1], sign), (second, -odd_part(even)[1], other)


def _sums(constants: Sequence[int], recipes: dict[int, tuple[Term, ...]]) -> Sums:
    signals = {value: signal for signal, value in enumerate([1, *recipes])}
    shared = (
        Sum(terms, f"the multiplier block's factor {value}").renumbered(signals.__getitem__)
        for value, terms in recipes.items()
    )
    outputs = (
        Sum(((signals[odd], shift, 1 if constant > 0 else -1),), "a sum of products")
        for constant, (odd, shift) in zip(constants, map(odd_part, constants), strict=True)
    )
    return Sums(1, tuple(shared), tuple(outputs))
