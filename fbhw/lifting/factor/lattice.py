"""Two-channel orthogonal banks as lattices of small rotations, which keeps constants within 1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import kernels_of
from fbhw.lifting.factor.blocks import delay_block
from fbhw.lifting.factor.constant import Recipe, lift_matrix
from fbhw.lifting.factor.framing import centred_offsets, from_delay_zero, tightest
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.pair import LiftedPair, Matrix, owing, three_lifts, two_lifts, unit_lifts
from fbhw.lifting.factor.paraunitary import peel_blocks
from fbhw.lifting.factor.terms import WEIGHT_NOISE

_BEAM = 48


@dataclass(frozen=True)
class RotationLattice:
    """Orthogonal 2×2 stages. Before each, the channel that `delayed` names waits one beat."""

    stages: Sequence[Matrix]
    delayed: Sequence[int | None]
    norms: FloatArray

    def ladder(self, forms: Sequence[LiftedPair]) -> Ladder:
        ladder = Ladder(2, retime=True)
        for channel, form in zip(self.delayed, forms, strict=True):
            if channel is not None:
                ladder.delay(channel)
            form.apply(ladder)
        for channel, norm in enumerate(self.norms):
            ladder.gain(channel, norm)
        return ladder


def lattice_of(kernels: FloatArray) -> RotationLattice:
    """The lattice, with its channels exchanged wherever that makes a rotation smaller."""
    matrix = tightest(kernels)
    cascade = peel_blocks(matrix)
    bases = [np.array([[v[1], v[0]], [-v[0], v[1]]]) for v in cascade.directions]
    turns = [after.T @ before for before, after in pairwise([cascade.first, *bases, np.eye(2)])]
    waits, phase = divmod(centred_offsets(kernels_of(matrix))[0] + 1, 2)
    lanes = _strongest_path(turns, 1 - phase, waits)
    stages = [
        turn[np.ix_([after, 1 - after], [before, 1 - before])].tolist()
        for turn, (before, after) in zip(turns, pairwise(lanes), strict=True)
    ]
    delayed = [1 if lanes[0] else None, *(1 - lane for lane in lanes[1:-1])]
    return RotationLattice(stages, delayed, cascade.norms)


def scaled_ladders(lattice: RotationLattice) -> Iterator[Ladder]:
    """Two lifts a rotation: once with the fewest steps, once with the gains kept nearest to 1."""
    for balance in 0.01, 3.0:
        yield lattice.ladder(_choose_forms(lattice.stages, (1.0, 1.0), balance))


def unit_ladders(lattice: RotationLattice) -> Iterator[Ladder]:
    """Three lifts a rotation; and two, with a third at one large rotation to even the gains out."""
    forms: list[LiftedPair] = []
    for stage in lattice.stages:
        gains = forms[-1].gains if forms else (1.0, 1.0)
        side = forms[-1].lifts[-1][0] if forms else 1
        options = [form for form in _forms(owing(stage, gains)) if _imbalance(form) < 1e-9]
        forms.append(min(options, key=lambda form: (form.peak > 1, form.lifts[0][0] != side)))
    yield lattice.ladder(forms)

    by_angle = sorted(range(len(forms)), key=lambda place: -abs(lattice.stages[place][0][1]))
    for place in by_angle[:3]:
        before = _choose_forms(lattice.stages[:place], (1.0, 1.0), 1.0)
        after = _choose_forms(lattice.stages[place + 1 :], (1.0, 1.0), 1.0)
        drift = abs(after[-1].gains[0]) if after else 1.0
        drift *= float(np.sqrt(lattice.norms[0] / lattice.norms[1]))
        matrix = owing(lattice.stages[place], before[-1].gains if before else (1.0, 1.0))
        for middle in three_lifts(matrix, float(np.copysign(1 / drift, matrix[0][0]))):
            yield lattice.ladder([*before, middle, *_after_gains(after, middle.gains)])


def dc_safe_ladder(kernels: FloatArray) -> Ladder:
    """Haar's two lifts, then blocks that are the identity at DC whatever their multipliers."""
    matrix = from_delay_zero(kernels, centred_offsets(kernels)[0] % 2)
    cascade = peel_blocks(matrix)
    waits = centred_offsets(kernels_of(matrix))[0] // 2
    # The lowpass is centred if just so many blocks delay it; take those that lean on it most.
    leaning = np.argsort(-np.abs(cascade.directions[:, 0]), kind="stable")[:waits]
    ladder = Ladder(2, retime=True)
    lift_matrix(ladder, cascade.first, Recipe(fold=False), dc=np.ones(2))
    for index, direction in enumerate(cascade.directions):
        pivot = 0 if index in leaning else 1
        if abs(direction[pivot]) < 0.1:
            pivot = 1 - pivot
        delay_block(ladder, np.outer(direction, direction), [pivot], differences=True)
    for channel, norm in enumerate(cascade.norms):
        ladder.gain(channel, norm)
    return ladder


def _strongest_path(turns: Sequence[FloatArray], start: int, waits: int) -> list[int]:
    """The lanes by which input `start` reaches output 0 with most gain, `waits` times by lane 1."""
    paths = {(start, 0): (0.0, [start])}
    for turn in turns:
        longer: dict[tuple[int, int], tuple[float, list[int]]] = {}
        for (lane, count), (loss, lanes) in paths.items():
            for following in 0, 1:
                total = loss - np.log(max(abs(turn[following, lane]), 1e-6))
                key = following, count + following
                if key not in longer or total < longer[key][0]:
                    longer[key] = total, [*lanes, following]
        paths = longer
    return paths[0, min(waits, len(turns) - 1)][1]


def _forms(matrix: Matrix) -> list[LiftedPair]:
    return [*two_lifts(matrix), *unit_lifts(matrix)]


def _imbalance(form: LiftedPair) -> float:
    return abs(float(np.log2(abs(form.gains[0] / form.gains[1]))))


def _choose_forms(
    stages: Sequence[Matrix], gains: tuple[float, float], balance: float
) -> list[LiftedPair]:
    """A beam search for few weights, none above 1, in few steps, with gains near each other."""
    beam: list[tuple[float, int, list[LiftedPair]]] = [(0.0, -1, [])]
    for stage in stages:
        grown: dict[tuple[int, float], tuple[float, int, list[LiftedPair]]] = {}
        for cost, last_target, forms in beam:
            for form in _forms(owing(stage, forms[-1].gains if forms else gains)):
                total, target = cost + balance * _imbalance(form) ** 2, last_target
                for lifted, weight in form.lifts:
                    if abs(weight) > WEIGHT_NOISE:
                        total += 1 + 0.2 * (lifted != target) + 100 * (abs(weight) > 1 + 1e-12)
                        target = lifted
                key = target, round(abs(form.gains[0]), 2)
                if key not in grown or total < grown[key][0]:
                    grown[key] = total, target, [*forms, form]
        beam = sorted(grown.values(), key=lambda entry: entry[0])[:_BEAM]
    return beam[0][2]


def _after_gains(forms: Sequence[LiftedPair], gains: tuple[float, float]) -> Iterator[LiftedPair]:
    """The same stages when they start by owing `gains` instead of 1."""
    for form in forms:
        lifts = tuple((to, weight * gains[1 - to] / gains[to]) for to, weight in form.lifts)
        yield LiftedPair(lifts, (form.gains[0] * gains[0], form.gains[1] * gains[1]))
