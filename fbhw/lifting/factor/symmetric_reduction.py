"""Any linear-phase bank as steps that keep every signal symmetric or antisymmetric.

Mirrored inputs are first folded into sums and differences. Each filter is then a mirror image of
itself about its centre, so a step that cancels its first taps cancels its last ones too. A lift
does that where one filter is longer than the others, or two have the same symmetry. An even and
an odd filter of one length need a stage of the lattice: a gain, and a delay between butterflies.

Times here are in half beats from a signal's centre.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.metrics import symmetry_of, twice_centre
from fbhw.banks.newton import solve_near
from fbhw.lifting.factor.constant import Recipe, lift_matrix
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.scheme import LiftingScheme

_BEAM_WORK = 72
_FINALISTS = 3
# Each step magnifies the error of those before it, so a tap has cancelled if it is within this
# factor of the largest that has been cleared so far.
_NOISE_GROWTH = 300
_HOPELESS = 1e-4
_NUDGE, _MOST_REFITTED = 1e-7, 200
_STAGE_COST = 2.5


class _Lift(NamedTuple):
    """`target += weight · Σ sign · source`, over the `taps` (time, sign) about its centre."""

    target: int
    source: int
    weight: float
    taps: tuple[tuple[int, int], ...]


class _Stage(NamedTuple):
    """Butterfly, delay, butterfly; then `second` is divided by `weight`."""

    first: int
    second: int
    weight: float


_Step = _Lift | _Stage


@dataclass(frozen=True)
class _Reduced:
    """`rows[filter, wire, time]`, with time 0 in the middle, and the steps taken off so far.

    `noise` is the largest share of a row's norm that has been cleared as rounding error.
    """

    rows: FloatArray
    signs: IntArray
    reaches: tuple[int, ...]
    noise: float
    steps: tuple[_Step, ...] = ()
    score: float = 0.0

    @property
    def ends(self) -> FloatArray:
        middle = self.rows.shape[2] // 2
        return self.rows[np.arange(len(self.rows)), :, middle + np.array(self.reaches)]


def symmetric_schemes(kernels: FloatArray, keep_dc: bool, noise: float) -> list[LiftingScheme]:
    """Unchecked schemes; none unless the filters' centres are multiples of M/2 samples apart.

    With `keep_dc`, no other signal takes DC from the first, and no gain changes that one. `noise`
    is the error in the taps, as a share of a filter's norm.
    """
    channels, norms = len(kernels), np.linalg.norm(kernels, axis=1)
    centres = np.array([twice_centre(taps) for taps in kernels])
    if len(set(centres % channels)) > 1:
        return []
    signs = np.array([1 if symmetry_of(taps) == "symmetric" else -1 for taps in kernels])
    # Samples mirror within a beat if they can, and otherwise about its first sample.
    within = channels % 2 == 1 or centres[0] % 2 == 1
    rows = _folded(kernels / norms[:, None], centres, within)
    reaches = tuple(_trimmed(row, len(row[0]) // 2, noise)[0] for row in rows)
    schemes = []
    for reduced in _finished(_Reduced(rows, signs, reaches, noise), keep_dc):
        if ladder := _lifted(_refitted(rows, reduced), within, keep_dc):
            for channel, norm in enumerate(norms):
                ladder.gain(channel, norm)
            schemes.append(ladder.scheme("symmetric-reduction", shared=range(channels)))
    return schemes


def _pairs(channels: int, within: bool) -> list[tuple[int, int]]:
    """The inputs that mirror each other. Their sum goes to the first's wire."""
    last = channels - within
    return [(first, last - first) for first in range(1 - within, (last + 1) // 2)]


def _wire_centres(channels: int, within: bool) -> IntArray:
    return -(np.arange(channels) == 0).astype(int) * (not within)


def _folded(kernels: FloatArray, centres: IntArray, within: bool) -> FloatArray:
    channels, length = kernels.shape
    middle = 2 * length // channels + 4
    rows = np.zeros((channels, channels, 2 * middle + 1))
    mirror = channels - within  # twice the place of a beat's centre
    for row, taps, centre in zip(rows, kernels, centres, strict=True):
        # Twice each tap's place, if the filter is centred on beat 0 or half a beat after it.
        late = (centre - mirror) % 2
        beats, wires = np.divmod(
            (centre + mirror + channels * late) // 2 - np.arange(length), channels
        )
        row[wires, middle + 2 * beats - late + _wire_centres(channels, within)[wires]] = taps
    for first, second in _pairs(channels, within):
        one, other = rows[:, first].copy(), rows[:, second].copy()
        rows[:, first], rows[:, second] = (one + other) / 2, (one - other) / 2
    return rows


def _trimmed(row: FloatArray, most: int, noise: float) -> tuple[int, float]:
    """Clear what lies beyond `most`, and the noise before that. Gives the reach and the noise."""
    middle = row.shape[1] // 2
    sizes = np.abs(row[:, middle:]).max(axis=0) / np.linalg.norm(row)
    reach = int(np.flatnonzero(sizes[: most + 1] > _NOISE_GROWTH * noise).max(initial=0))
    row[:, : middle - reach] = row[:, middle + reach + 1 :] = 0
    return reach, float(sizes[reach + 1 :].max(initial=noise))


def _finished(start: _Reduced, keep_dc: bool) -> list[_Reduced]:
    """A beam search, in which states with the same total reach compete."""
    waiting, width = {sum(start.reaches): [start]}, max(_BEAM_WORK // len(start.rows), 2)
    while waiting and (total := max(waiting)):
        states = {round(state.score, 7): state for state in waiting.pop(total)}
        for score in sorted(states)[:width]:
            for shorter in _moves(states[score], keep_dc):
                waiting.setdefault(sum(shorter.reaches), []).append(shorter)
    finished = {round(state.score, 7): state for state in waiting.get(0, [])}
    return [finished[score] for score in sorted(finished)[:_FINALISTS]]


def _moves(state: _Reduced, keep_dc: bool) -> Iterator[_Reduced]:
    reaches, signs, ends = state.reaches, state.signs, state.ends
    for target, reach in enumerate(reaches):
        sources = [
            source
            for source, own in enumerate(reaches)
            if source != target and own <= reach
            # A filter that is this short has no room for a zero at DC.
            if not (keep_dc and source == 0 and signs[0] == signs[target] and reach - own < 2)
        ]
        rivals = [s for s in sources if reaches[s] == reach and signs[s] != signs[target]]
        lifts_only = [source for source in sources if source not in rivals]
        slack = _NOISE_GROWTH * state.noise * float(np.linalg.norm(state.rows[target]))
        for allowed in [lifts_only, sources][: 1 + bool(rivals)] if reach else ():
            if weights := _combination(ends[target], ends, allowed, slack):
                shorter = _after(
                    state, _cancelling(state, target, weights, rivals, keep_dc), target
                )
                if shorter.noise < _HOPELESS:
                    yield shorter
                break


def _combination(
    wanted: FloatArray, ends: FloatArray, allowed: list[int], slack: float
) -> dict[int, float] | None:
    """Weights on few of the `allowed` ends that add up to `wanted`, by matching pursuit."""
    chosen: list[int] = []
    rest = wanted
    weights: np.ndarray = np.zeros(0)
    units = ends / np.linalg.norm(ends, axis=1, keepdims=True).clip(min=1e-300)
    while np.linalg.norm(rest) > min(slack, np.linalg.norm(wanted) / 100):
        left = [source for source in allowed if source not in chosen]
        best = max(left, key=lambda source: abs(units[source] @ rest), default=None)
        if best is None:
            return None
        chosen.append(best)
        weights = np.linalg.lstsq(ends[chosen].T, wanted)[0]
        rest = wanted - weights @ ends[chosen]
    pairs = zip(chosen, weights.tolist(), strict=True)
    return {s: w for s, w in pairs if abs(w) * np.linalg.norm(ends[s]) > slack}


def _cancelling(
    state: _Reduced, target: int, weights: dict[int, float], rivals: list[int], keep_dc: bool
) -> list[_Step]:
    """Lifts into the target, and into one of its `rivals`, with which it then makes a stage."""
    norms = np.linalg.norm(state.rows, axis=(1, 2))
    opposed = [source for source in weights if source in rivals]
    partner = max(
        opposed, key=lambda s: (keep_dc and s == 0, abs(weights[s]) * norms[s]), default=None
    )
    steps: list[_Step] = []
    for source, weight in weights.items():
        if source not in opposed:
            sign = int(state.signs[source] * state.signs[target])
            gap = state.reaches[target] - state.reaches[source]
            steps.append(_Lift(target, source, weight, _taps(gap, sign, keep_dc and source == 0)))
        elif partner is not None and source != partner:
            steps.append(_Lift(partner, source, -weight / weights[partner], ((0, 1),)))
    return steps if partner is None else [*steps, _Stage(target, partner, weights[partner])]


def _after(state: _Reduced, steps: list[_Step], target: int) -> _Reduced:
    rows, reaches = _without(state.rows, steps), list(state.reaches)
    norms, score, noise = np.linalg.norm(state.rows, axis=(1, 2)), state.score, state.noise
    for step in steps:
        size = abs(step.weight) * norms[step[1]] / norms[step[0]]
        if isinstance(step, _Stage):
            score += _STAGE_COST + abs(np.log(size))
        else:
            score += len(step.taps) + np.log1p(size**2)
    for row in steps[-1][:2] if isinstance(steps[-1], _Stage) else [target]:
        reaches[row], cleared = _trimmed(rows[row], state.reaches[target] - 1, state.noise)
        noise = max(noise, cleared)
    return _Reduced(rows, state.signs, tuple(reaches), noise, (*state.steps, *steps), score)


def _without(rows: FloatArray, steps: Iterable[_Step]) -> FloatArray:
    rows = rows.copy()
    for step in steps:
        if isinstance(step, _Lift):
            for time, sign in step.taps:
                rows[step.target] -= sign * step.weight * np.roll(rows[step.source], time, 1)
        else:
            own, other = rows[step.first], step.weight * rows[step.second]
            early, late = np.roll(own + other, -1, 1), np.roll(own - other, 1, 1)
            rows[step.first], rows[step.second] = (early + late) / 2, (early - late) / 2
    return rows


def _refitted(rows: FloatArray, reduced: _Reduced) -> _Reduced:
    """With the weights that leave least of these rows, but for a constant matrix."""
    middle = rows.shape[2] // 2

    def steps_at(point: FloatArray) -> tuple[_Step, ...]:
        pairs = zip(reduced.steps, point.tolist(), strict=True)
        return tuple(step._replace(weight=step.weight * (1 + change)) for step, change in pairs)

    def residual(point: FloatArray) -> FloatArray:
        rest = _without(rows, steps_at(point))
        sizes = np.linalg.norm(rest[:, :, middle], axis=1)
        return (rest[:, :, middle + 1 :] / sizes[:, None, None]).ravel()

    def jacobian(point: FloatArray) -> FloatArray:
        nudges = _NUDGE * np.eye(len(point))
        slopes = [residual(point + nudge) - residual(point - nudge) for nudge in nudges]
        return np.transpose(slopes) / (2 * _NUDGE)

    rounds = 8 * (0 < len(reduced.steps) <= _MOST_REFITTED)
    point, _ = solve_near(
        np.zeros(len(reduced.steps)), residual, jacobian, goal=1e-13, rounds=rounds
    )
    return replace(reduced, rows=_without(rows, steps_at(point)), steps=steps_at(point))


def _taps(gap: int, sign: int, without_dc: bool) -> tuple[tuple[int, int], ...]:
    if not gap:
        return ((0, 1),)
    inner = ((gap % 2, -1), (-(gap % 2), -1)) if without_dc and sign > 0 else ()
    return (gap, 1), (-gap, sign), *inner


def _lifted(reduced: _Reduced, within: bool, keep_dc: bool) -> Ladder | None:
    channels, constant = len(reduced.rows), reduced.ends
    ladder, pairs = Ladder(channels, retime=True), _pairs(channels, within)
    for first, second in pairs:
        ladder.lifted_butterfly(first, second)
    odd = np.isin(range(channels), [second for _, second in pairs])
    dc = np.where(np.isin(range(channels), [first for first, _ in pairs]), 2.0, 1.0)
    wire_centres, centres = _wire_centres(channels, within), np.zeros(channels, int)
    places = np.zeros(channels, int)
    for is_odd, centre in sorted(set(zip(odd, wire_centres, strict=True))):
        wires = np.flatnonzero((odd == is_odd) & (wire_centres == centre))
        owners = np.flatnonzero(np.isin(np.abs(constant).argmax(axis=1), wires))
        block = constant[np.ix_(owners, wires)]
        if len(owners) != len(wires) or not np.linalg.cond(block) < 1e9:
            return None
        carried = dc[wires] if keep_dc and owners[0] == 0 else None
        lift_matrix(ladder, block, Recipe(fold=False), wires.tolist(), carried)
        places[owners], centres[owners] = wires, centre
    ladder.move(range(channels), places.tolist())
    for step in reversed(reduced.steps):
        if isinstance(step, _Stage):
            _append_stage(ladder, step, centres, keep_dc)
            continue
        for time, sign in step.taps:
            delay = (centres[step.source] - centres[step.target] - time) // 2
            ladder.shear(step.target, step.source, sign * step.weight, delay)
    return ladder


def _append_stage(ladder: Ladder, stage: _Stage, centres: IntArray, keep_dc: bool) -> None:
    first, second, wire = stage.first, stage.second, ladder.wires[stage.first]
    ladder.delay(second, (centres[second] - centres[first]) // 2)
    ladder.match_gains(first, second, spare=0 if keep_dc else None)
    # The wire that lags less takes the delay, which keeps the outputs in step.
    ladder.lifted_butterfly_into(
        first, second, ladder.wires[max(first, second, key=ladder.lags.__getitem__)]
    )
    ladder.delay(second)
    ladder.lifted_butterfly_into(first, second, wire)
    ladder.gain(first, 1 / 2)
    ladder.gain(second, 1 / 2 / stage.weight)
    centres[[first, second]] = centres[first] - 1
