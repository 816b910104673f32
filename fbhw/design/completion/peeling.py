"""Every bank with a given lowpass, as a function of free parameters.

The lowpass's polyphase vector is a₀ + a₁·z⁻¹ + … + a_L·z⁻ᴸ. A block I − Π + z⁻¹·Π whose projector
keeps a_L and drops a₀ comes off it and leaves order L − 1 (Theorem 6.1); the rest of Π is free.
After L blocks a constant vector is left, and the other rows of its matrix are free too.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.cascade import Block, Mix, Step
from fbhw.design.autodiff import Variable, joined, orthonormal, unit
from fbhw.design.blocks import projector
from fbhw.design.stages import VariableStage, analysis_of

# Beside a filter of unit norm, a shorter vector is rounding error.
_EMPTY = 1e-13
# The sine of an angle between two vectors below which a projector can't part them.
_PARALLEL = 1e-6


@dataclass(frozen=True, eq=False)
class Completion:
    """`beats` holds a₀ … a_L as columns, with unit norm in all; each block has one of the `ranks`.

    A point is a list of M×M matrices, of which each stage reads as many entries as it needs.
    """

    beats: FloatArray
    ranks: tuple[int, ...]

    @property
    def channels(self) -> int:
        return len(self.beats)

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        return self._tuned(self._drawn(generator))

    def shake(self, generator: np.random.Generator, point: FloatArray) -> FloatArray:
        """With about two of its matrices drawn afresh."""
        fresh = self._drawn(generator)
        chosen = generator.random((len(fresh), 1, 1)) < 2 / len(fresh)
        return self._tuned(np.where(chosen, fresh, point.reshape(fresh.shape)))

    def stages(self, point: Variable) -> list[VariableStage]:
        matrices = point.reshape(-1, self.channels, self.channels)
        return [*self._blocks(matrices), VariableStage(Mix, self._constant(matrices[0]))]

    def _drawn(self, generator: np.random.Generator) -> FloatArray:
        return generator.standard_normal((1 + len(self.ranks), self.channels, self.channels))

    def _tuned(self, matrices: FloatArray) -> FloatArray:
        """The point with these blocks whose constant matrix parts the frequencies best.

        A search seldom moves a filter to another band. The correlation of neighbouring taps is a
        filter's mean of cos ω, so the eigenvectors of that form put each in its own from the start.
        """
        unmixed = VariableStage(Mix, Variable(np.eye(self.channels)))
        kernels = analysis_of([*self._blocks(Variable(matrices)), unmixed]).value
        form = kernels[:, 1:] @ kernels[:, :-1].T
        return np.append(self._from_low_to_high(form + form.T), matrices[1:])

    def _from_low_to_high(self, form: FloatArray) -> FloatArray:
        return _falling_eigenvectors(form)

    def _blocks(self, matrices: Variable) -> list[VariableStage]:
        rest, stages = Variable(self.beats), []
        for index, rank in enumerate(self.ranks, 1):
            kept = self._projector(rest[:, :1], rest[:, -1:], matrices[index], rank)
            rest = _without_block(rest, kept)
            stages.append(VariableStage(Block, kept.T))
        return stages

    @cached_property
    def _at_dc(self) -> FloatArray:
        """What is left in the end, since every block is the identity at DC."""
        return self.beats.sum(axis=1, keepdims=True)

    def _projector(self, first: Variable, last: Variable, free: Variable, rank: int) -> Variable:
        # Rounding leaves the two ends not quite orthogonal, so the longer one keeps its line.
        first_leads = _size(first) > _size(last)
        longer, shorter = (first, last) if first_leads else (last, first)
        ends = [_unless_empty(longer, free[:, -1:]), _unless_empty(shorter, free[:, -2:-1])]
        basis = orthonormal(joined([*ends, free[:, : rank - 1]], 1))
        kept = basis[:, [int(first_leads), *range(2, rank + 1)]]
        return kept @ kept.T

    def _constant(self, free: Variable) -> Variable:
        return _basis_from(Variable(self._at_dc), free).T


class LinearPhaseCompletion(Completion):
    """Section 6.4. In even and odd halves, Π = ½·[I Tᵀ; T I], and T turns a_L's halves alike."""

    def _projector(self, first: Variable, last: Variable, free: Variable, rank: int) -> Variable:
        even, odd = self._halves
        if _size(last) <= _EMPTY:
            last = free[:, -1:]
        kept = even @ _basis_from(even.T @ last, np.eye(rank) + self._tilt)
        kept = kept + odd @ _basis_from(odd.T @ last, free[:rank, :rank])
        return kept @ kept.T * 0.5

    def _constant(self, free: Variable) -> Variable:
        (even, odd), half = self._halves, self.channels // 2
        evens = even @ _basis_from(Variable(even.T @ self._at_dc), free[:half, :half])
        odds = odd @ orthonormal(free[half:, half:])
        return joined([evens, odds], 1).T[np.arange(2 * half).reshape(2, half).T.ravel()]

    def _from_low_to_high(self, form: FloatArray) -> FloatArray:
        evens, odds = (_falling_eigenvectors(half.T @ form @ half) for half in self._halves)
        return np.block([[evens, 0 * odds], [0 * evens, odds]])

    @cached_property
    def _halves(self) -> tuple[FloatArray, FloatArray]:
        """Orthonormal columns that are even, and as many that are odd."""
        first = np.eye(self.channels, self.channels // 2) / np.sqrt(2)
        return first + first[::-1], first - first[::-1]

    @cached_property
    def _tilt(self) -> FloatArray:
        """Keeps fixed columns out of the way of any a_L that a tidy filter could have."""
        return np.random.default_rng(0).uniform(-0.3, 0.3, (self.channels // 2,) * 2)


@dataclass(frozen=True, eq=False)
class BiorthogonalCompletion(Completion):
    """Section 3.3.7: oblique blocks, then Θ(z) and the lifts Aₖ(z), which add `extra` beats.

    Only the lowpass passes DC. Two matrices of a point belong to each block.
    """

    extra: int = 0

    def stages(self, point: Variable) -> list[VariableStage]:
        pairs = self._pairs(point.reshape(-1, self.channels, self.channels))
        return [*super().stages(point), *self._lengthening(pairs[len(self.ranks) :])]

    def _drawn(self, generator: np.random.Generator) -> FloatArray:
        count = 1 + 2 * (len(self.ranks) + self.extra)
        matrices = generator.standard_normal((count, self.channels, self.channels))
        matrices[2::2] = 0  # no slant, and no lifts
        return matrices

    def _pairs(self, matrices: Variable) -> list[tuple[Variable, Variable]]:
        return [(matrices[index], matrices[index + 1]) for index in range(1, len(matrices), 2)]

    def _blocks(self, matrices: Variable) -> list[VariableStage]:
        rest, stages = Variable(self.beats), []
        for rank, (free, slant) in zip(self.ranks, self._pairs(matrices), strict=False):
            rest, peeled = self._peeled(rest, free, slant, rank)
            stages += peeled
        return stages

    def _constant(self, free: Variable) -> Variable:
        others = free[:, 1:] - free[:, 1:].sum(0) / self.channels
        return joined([self._at_dc, others * (others * others).sum(0) ** -0.5], 1).T

    def _peeled(
        self, rest: Variable, free: Variable, slant: Variable, rank: int
    ) -> tuple[Variable, list[VariableStage]]:
        first = unit(_unless_empty(rest[:, :1], free[:, -1:]))
        last = unit(_unless_empty(rest[:, -1:], free[:, -2:-1]))
        if _size(_across(first, last)) < _PARALLEL:
            return _divided(rest)
        more = orthonormal(joined([first, last, free[:, : rank - 1]], 1))[:, 2:]
        onto = joined([last, more + first @ slant[-1:, 1:rank]], 1)
        along = _across(joined([last, more], 1) + slant[:rank].T, first)
        kept = projector(onto, along)
        return _without_block(rest, kept), [VariableStage(Block, kept.T)]

    def _lengthening(self, pairs: list[tuple[Variable, Variable]]) -> list[VariableStage]:
        """Blocks that delay the lowpass and the others by half of `extra`, then the lifts."""
        lowpass, others = np.eye(self.channels)[:, :1], np.eye(self.channels)[:, 1:]
        stages = []
        for index, (free, slant) in enumerate(pairs):
            late = Variable(lowpass @ lowpass.T * (index % 2))
            if rank := (self.channels - 1 + index % 2) // 2:
                onto = orthonormal(free[1:, :rank])
                late = late + others @ projector(onto, onto + slant[1:, 1 : rank + 1]) @ others.T
            stages.append(VariableStage(Block, late))
        # Aₖ(1) = 0, so the lift without a delay is minus the sum of the others.
        delays = [index - self.extra // 2 for index in range(self.extra + 1)]
        lifts = [others @ slant[1:, :1] @ lowpass.T for _, slant in pairs]
        for lift, delay in zip(lifts, filter(None, delays), strict=True):
            stages += [VariableStage(Step, lift, delay), VariableStage(Step, -lift)]
        return stages


def _without_block(rest: Variable, kept: Variable) -> Variable:
    earlier = rest[:, :-1]
    return earlier + kept @ (rest[:, 1:] - earlier)


def _divided(rest: Variable) -> tuple[Variable, list[VariableStage]]:
    """Where a₀ and a_L are parallel, a step of Euclid's algorithm cancels a_L instead."""
    last, order = rest[:, -1:], rest.value.shape[1] - 1
    sizes = [_size(_across(rest[:, [order - lag]], unit(last))) for lag in range(1, order + 1)]
    lag = 1 + int(np.argmax(np.array(sizes) >= _PARALLEL * max(sizes)))
    across = _across(rest[:, [order - lag]], unit(last))
    lift = across @ last.T / (across * across).sum()
    quotient, gap = lift.T @ rest[:, : order - lag + 1], np.zeros((len(rest), lag))
    rest = rest + joined([quotient, gap], 1) - joined([gap, quotient], 1)
    return rest[:, :-1], [VariableStage(Step, lift, lag), VariableStage(Step, -lift)]


def _falling_eigenvectors(form: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.eigh(form)[1][:, ::-1], dtype=float)


def _basis_from(column: Variable, free: Variable | FloatArray) -> Variable:
    """A square orthogonal matrix whose first column has the direction given."""
    return orthonormal(joined([column, free[:, 1:]], 1))


def _across(columns: Variable, direction: Variable) -> Variable:
    return columns - direction @ (direction.T @ columns)


def _unless_empty(end: Variable, free: Variable) -> Variable:
    """An end that is zero, as in a padded filter, asks nothing of the projector."""
    return end if _size(end) > _EMPTY else free


def _size(node: Variable) -> float:
    return float(np.linalg.norm(node.value))
