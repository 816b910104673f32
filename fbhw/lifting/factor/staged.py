"""A designed cascade as lifts, stage by stage.

The wires hold the true signals in a basis of their own. Each stage changes that basis just enough
to act on whole wires, and one constant matrix at the end undoes all the changes.

To keep DC out of the other outputs, it is first cancelled from every wire but wire 0. Lifts then
read that wire only as a difference of two beats, so no value of a multiplier lets DC through.

To keep a ramp out too, it is cancelled from those wires by the first difference of wire 0, which
they then owe. Lifts of that difference only change what is owed, and lifts among those wires carry
no ramp. Only a lift into wire 0 needs the debt paid; it is paid just before and taken back just
after, with one multiplier for both.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.cascade import Block, Cascade, Mix, Step
from fbhw.lifting.factor.blocks import block_weights, haar_shears, projector_pivots, shear_all
from fbhw.lifting.factor.constant import Recipe, lift_matrix
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.scheme import LiftingScheme

_BEAM_WIDTH = 12
_FINALISTS = 3
_MOST_EXCHANGES = 16
# Outputs that lag alike suit coders, and need fewer registers.
_DRIFT_COST = 0.8
_ZERO = 1e-11
_SMALLEST_PIVOT = 1e-6


def staged_schemes(
    cascade: Cascade, channels: int, unit: bool, keep_dc: bool, keep_ramp: bool = False
) -> list[LiftingScheme]:
    """Unchecked schemes. With `keep_dc`, only the cascade's output 0 may respond to DC.

    With `keep_ramp` too, only it may respond to a ramp. That takes blocks, and 2ᵏ channels.
    """
    if keep_ramp and (channels.bit_count() > 1 or any(isinstance(s, Step) for s in cascade.stages)):
        return []
    schemes = []
    for name, start in _starts(channels, keep_dc):
        if keep_ramp and name != "haar-stages":  # only its ramp is in powers of two
            continue
        name, paths = ("ramp-stages", [_without_ramp(start)]) if keep_ramp else (name, [start])
        for stage in cascade.stages:
            if isinstance(stage, Mix):
                paths = [replace(path, owed=stage.matrix @ path.owed) for path in paths]
            elif isinstance(stage, Block):
                paths = _through_block(paths, stage, keep_dc)
            else:
                paths = [_through_step(path, stage, keep_dc) for path in paths]
        drift = paths[0].lags.var() + _ZERO if paths else 0
        for path in [path for path in paths if path.lags.var() <= drift][:_FINALISTS]:
            dc = np.eye(channels)[0] if keep_dc else None
            lift_matrix(path.ladder, path.owed, Recipe(fold=not keep_dc, unit=unit), dc=dc)
            schemes.append(path.ladder.scheme(name, unit=unit, shared=[0] * keep_dc))
    return schemes


@dataclass(frozen=True)
class _Path:
    """The true signals are `owed` times the ladder's, which have been delayed by `lags`.

    If there is a `ramp`, each of the ladder's first owes that much of a difference of wire 0:
    of its present and last beats, or of its next and present ones if `ahead`.
    """

    ladder: Ladder
    owed: FloatArray
    lags: IntArray
    score: float = 0.0
    ramp: FloatArray | None = None
    ahead: bool = False

    def pay(self, ladder: Ladder, amounts: FloatArray) -> None:
        for wire in np.flatnonzero(np.abs(amounts) > _ZERO).tolist():
            ladder.shear(wire, 0, amounts[wire], -self.ahead)
            ladder.shear(wire, 0, -amounts[wire], 1 - self.ahead)


def _without_ramp(start: _Path) -> _Path:
    channels = len(start.owed)
    ramp = np.linalg.solve(start.owed, np.arange(channels) / channels).round(12).astype(float)
    ramp[0] = 0
    path = _with_one_debt(replace(start, ramp=ramp))
    assert path.ramp is not None
    path.pay(path.ladder, -path.ramp)
    return path


def _with_one_debt(path: _Path) -> _Path:
    """In a basis where one wire alone owes a difference."""
    if path.ramp is None or np.count_nonzero(np.abs(path.ramp) > _ZERO) < 2:
        return path
    size, debtor = len(path.owed), int(np.abs(path.ramp).argmax())
    spread = np.outer(path.ramp / path.ramp[debtor], np.eye(size)[debtor])
    spread[debtor, debtor] = 0
    shear_all(ladder := path.ladder.copy(), -spread)
    owed, ramp = path.owed @ (np.eye(size) + spread), path.ramp * np.eye(size)[debtor]
    return replace(path, ladder=ladder, owed=owed, ramp=ramp)


def _starts(channels: int, keep_dc: bool) -> Iterator[tuple[str, _Path]]:
    """Each way to begin: by leaving DC in wire 0 alone, if it is to be kept there."""
    fronts: dict[str, list[tuple[int, int, float]]] = {"stages": []}
    if keep_dc:
        fronts["stages"] = [(other, 0, -1) for other in range(1, channels)]
        fronts["haar-stages"] = haar_shears(channels)
    for name, shears in fronts.items():
        ladder, owed = Ladder(channels, retime=channels == 2), np.eye(channels)
        for target, source, weight in shears:
            ladder.shear(target, source, weight)
            owed[:, source] -= weight * owed[:, target]
        yield name, _Path(ladder, owed, np.zeros(channels, int))


@dataclass(frozen=True)
class _Split:
    """A block as lifts into some wires and back out, after which `delayed` wires are delayed."""

    before: _Path
    gather: FloatArray
    scatter: FloatArray
    delayed: IntArray
    keep_dc: bool

    @property
    def from_dc(self) -> FloatArray:
        """The lifts that can't be left owing, because DC would pass through them."""
        return self.scatter * (np.arange(len(self.scatter)) == 0) * self.keep_dc

    def outcome(self) -> _Path:
        """Scored by the skew of the basis, the size of the weights, and the drift of the wires."""
        identity, lags = np.eye(len(self.delayed)), self.before.lags + self.delayed
        left_owing = (identity - self.gather) @ (identity + self.scatter - self.from_dc)
        owed = self.before.owed @ left_owing
        skew = -np.linalg.slogdet(owed / np.linalg.norm(owed, axis=0))[1]
        size = np.log1p((self.gather + self.scatter) ** 2).sum()
        drift = _DRIFT_COST * np.abs(lags - lags.mean()).sum()
        return _Path(self.before.ladder, owed, lags, self.before.score + skew + size + drift)

    def lifted(self) -> _Path:
        if self.before.ramp is not None:
            return self._lifted_without_ramp(self.before.ramp)
        ladder = self.before.ladder.copy()
        shear_all(ladder, self.gather)
        shear_all(ladder, -self.scatter)
        shear_all(ladder, self.from_dc, delay=1 if self.delayed[0] else -1)
        for channel in np.flatnonzero(self.delayed).tolist():
            ladder.delay(channel)
        return replace(self.outcome(), ladder=ladder)

    def _lifted_without_ramp(self, ramp: FloatArray) -> _Path:
        before, ladder = self.before, self.before.ladder.copy()
        is_first = np.arange(len(ramp)) == 0
        into_first, among_others = self.gather * is_first[:, None], self.scatter - self.from_dc
        before.pay(ladder, ramp)
        shear_all(ladder, into_first)
        before.pay(ladder, -ramp)
        for weights in self.gather - into_first, -among_others:
            shear_all(ladder, weights)
            ramp = ramp + weights @ ramp
        for channel in np.flatnonzero(self.delayed).tolist():
            ladder.delay(channel)
        # What each wire now owes of the differences that end 1 beat ago, now, and 1 and 2 ahead.
        debts, wires = np.zeros((len(ramp), 4)), np.arange(len(ramp))
        earlier = int(self.delayed[0]) - self.delayed.astype(int)
        debts[wires, 1 + before.ahead + earlier] = ramp
        debts[wires, 2 - self.delayed[0] + earlier] += self.from_dc[:, 0] * (
            1 - 2 * self.delayed[0]
        )
        ahead = min(False, True, key=lambda ahead: _moved(debts, 1 + ahead).any(axis=1).sum())
        # Moving a debt by a beat takes a second difference.
        for (wire, place), weight in np.ndenumerate(_moved(debts, 1 + ahead)):
            for delay, sign in (0, 1), (1, -1), (1, -1), (2, 1):
                ladder.shear(wire, 0, sign * weight, delay - place)
        return replace(self.outcome(), ladder=ladder, ramp=debts.sum(axis=1), ahead=ahead)


def _moved(debts: FloatArray, place: int) -> FloatArray:
    """The second differences that leave each wire's whole debt at one place."""
    rest = debts - np.outer(debts.sum(axis=1), np.arange(debts.shape[1]) == place)
    weights = -rest.cumsum(axis=1)
    return np.where(np.abs(weights) > _ZERO, weights, 0)


def _through_block(paths: list[_Path], block: Block, keep_dc: bool) -> list[_Path]:
    splits = []
    for path in map(_with_one_debt, paths):
        seen = np.linalg.solve(path.owed, block.projector @ path.owed).astype(float)
        # Gathering the part that isn't delayed serves as well.
        for late, projector in (True, seen), (False, np.eye(len(seen)) - seen):
            for pivots in _pivot_sets(projector, path.lags if late else -path.lags, keep_dc):
                delayed = np.isin(range(len(seen)), pivots) == late
                splits.append(_Split(path, *block_weights(projector, pivots), delayed, keep_dc))
    splits.sort(key=lambda split: round(split.outcome().score, 9))
    return [split.lifted() for split in splits[:_BEAM_WIDTH]]


def _pivot_sets(projector: FloatArray, lags: IntArray, keep_dc: bool) -> Iterator[list[int]]:
    """The wires that give small weights, those that lag least, and sets one exchange from these."""
    forced = [0] * keep_dc
    if keep_dc and abs(projector[0, 0]) < _SMALLEST_PIVOT:
        return
    best = projector_pivots(projector, forced)
    others = [wire for wire in range(len(lags)) if wire not in forced]
    by_lag = forced + sorted(others, key=lambda wire: (lags[wire], -abs(projector[wire, wire])))
    sets = []
    for base in set(best), set(by_lag[: len(best)]):
        exchanges = product(sorted(base - set(forced)), sorted(set(others) - base))
        sets += [base, *(base ^ set(pair) for pair in islice(exchanges, _MOST_EXCHANGES))]
    for pivots in dict.fromkeys(tuple(sorted(each)) for each in sets):
        minor = projector[np.ix_(pivots, pivots)]
        if not pivots or np.linalg.norm(minor, -2) >= _SMALLEST_PIVOT:
            yield list(pivots)


def _through_step(path: _Path, step: Step, keep_dc: bool) -> _Path:
    """One term u·vᵀ of the weights at a time: u becomes a wire, and vᵀ lifts it.

    To keep DC, the step's value at DC is left owing, and the lifts read only differences.
    """
    ladder, owed, size = path.ladder.copy(), path.owed, len(path.owed)
    for term in _rank_one_terms(step.weights):
        seen = np.linalg.solve(owed, term @ owed)
        sizes = np.abs(seen).max(axis=1)
        if keep_dc and sizes[1:].max() > _ZERO * sizes[0]:
            sizes[0] = 0
        pivot, source = int(sizes.argmax()), int(np.abs(seen).max(axis=0).argmax())
        spread, lifts = np.zeros((2, size, size))
        spread[:, pivot], lifts[pivot] = seen[:, source] / seen[pivot, source], seen[pivot]
        spread[pivot, pivot] = lifts[pivot, pivot] = 0
        shear_all(ladder, -spread)
        shear_all(ladder, lifts, step.delay)
        owed = owed @ (np.eye(size) + spread)
        if keep_dc:
            shear_all(ladder, -lifts)
            owed = owed + term @ owed
    return replace(path, ladder=ladder, owed=owed)


def _rank_one_terms(weights: FloatArray) -> Iterator[FloatArray]:
    floor = _ZERO * np.abs(weights).max()
    while np.abs(weights).max() > floor:
        row, column = np.unravel_index(np.abs(weights).argmax(), weights.shape)
        yield (term := np.outer(weights[:, column], weights[row]) / weights[row, column])
        weights = weights - term
