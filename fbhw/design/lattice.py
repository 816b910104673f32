"""Banks W_L(z) ⋯ W_1(z)·E₀ that reconstruct, and are regular and symmetric, for any parameters.

Each W is I − Π + z⁻¹·Π for a projector Π. Equation numbers are those of Y.-J. Chen, "Wavelets and
Multirate Filter Banks" (MIT, 2004). Here E₀ = F·B, where B is a fixed orthogonal matrix whose first
two rows are a constant and a ramp. The wavelets then have

- one vanishing moment if F = diag(1, A), by Theorems 4.1 and 5.1;
- two if Σ Π·e₀ is also τ times the ramp's column of F below its first entry, with
  τ² = (M² − 1) / 12M², by (4.7) and (5.11).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import prod
from operator import itemgetter

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.design.autodiff import Variable, inverse, joined, orthonormal, recorded, sin, unit
from fbhw.design.blocks import after_blocks, projector
from fbhw.design.polygon import sides_summing_to

_START_NOISE = 0.25
_SHAKE_NOISE = (0.3, 0.8)


@dataclass(frozen=True)
class Lattice:
    """One block for each of the `ranks`. `regularity` is the analysis's and the synthesis's."""

    channels: int
    ranks: tuple[int, ...]
    regularity: tuple[int, int]
    orthogonal: bool
    linear_phase: bool

    def start(self, generator: np.random.Generator, number: int) -> FloatArray:
        """Near the DCT, with random blocks in pairs whose product is a plain delay.

        The pairs are neighbours and nested by turns. Filters then begin in their own bands, which
        they seldom reach from a wholly random point.
        """
        count, side = len(self.ranks), self.channels // (2 if self.linear_phase else 1)
        pairs = [(block, min(block + 1, count - 1)) for block in range(0, count, 2)]
        if number % 2:
            pairs = [(block, count - 1 - block) for block in range((count + 1) // 2)]
        blocks = {}
        for one, other in pairs:
            turn = orthonormal(Variable(generator.standard_normal((side, side)))).value
            blocks[other] = -turn if self.linear_phase else turn[:, -self.ranks[other] :]
            blocks[one] = turn if self.linear_phase else turn[:, : self.ranks[one]]
        heads = [np.eye(shape[0]) for shape in self._shapes[: -count - 1]]
        pieces = [*heads, *(blocks[block] for block in range(count)), np.zeros(1)]
        return self._blurred(generator, pieces, _START_NOISE)

    def shake(self, generator: np.random.Generator, point: FloatArray) -> FloatArray:
        """A point far enough away to lie in another valley, but with most filters in place."""
        *pieces, spare = (piece.value for piece in self._pieces(Variable(point)))
        pieces = [piece / np.linalg.norm(piece, axis=-2, keepdims=True) for piece in pieces]
        return self._blurred(generator, [*pieces, spare], generator.uniform(*_SHAKE_NOISE))

    def _blurred(
        self, generator: np.random.Generator, pieces: list[FloatArray], noise: float
    ) -> FloatArray:
        """The point of these matrices, with noise of that length on each column."""
        blurred = []
        for piece, shape in zip(pieces, self._shapes, strict=True):
            offsets = generator.standard_normal(shape[-2:]) * noise / np.sqrt(max(shape[-2:]) or 1)
            blurred.append(np.broadcast_to(piece + offsets, shape).ravel())
        return np.concatenate(blurred)

    def kernels(self, point: Variable) -> tuple[Variable, Variable | None]:
        """The analysis filters, and unless they are the same the synthesis filters reversed."""
        first, projectors = self._matrices(point)
        analysis = after_blocks(first[:, ::-1], projectors)
        if self.orthogonal:
            return analysis, None
        first, projectors = _dual(first, projectors)
        return analysis, after_blocks(first[:, ::-1], projectors)

    def cascade(self, point: FloatArray) -> Cascade:
        first, projectors = self._matrices(Variable(point))
        return Cascade((Mix(first.value), *(Block(each.value) for each in projectors)))

    @cached_property
    def _shapes(self) -> list[tuple[int, ...]]:
        """The matrices that a point holds: those of F, one for each block, and a spare number."""
        half, free = self.channels // 2, 1 - min(self.regularity)
        if self.linear_phase:
            even = half - 1 + max(free, 0)
            return [(even, even), *[(half, half)] * (1 + len(self.ranks)), (1,)]
        size, sides = self.channels - 1 + max(free, 0), () if self.orthogonal else (2,)
        return [(size, size), *((*sides, self.channels, rank) for rank in self.ranks), (1,)]

    def _matrices(self, point: Variable) -> tuple[Variable, list[Variable]]:
        *pieces, spare = self._pieces(point)
        if self.linear_phase:
            mixer, projectors = self._symmetric(pieces[0], pieces[1], pieces[2:])
        else:
            mixer, projectors = self._general(pieces[0], pieces[1:], spare)
        first = mixer @ self._basis
        return _dual(first, projectors) if self.regularity == (2, 1) else (first, projectors)

    def _pieces(self, point: Variable) -> Iterator[Variable]:
        start = 0
        for shape in self._shapes:
            yield point[start : (start := start + prod(shape))].reshape(*shape)

    def _general(
        self, free: Variable, blocks: list[Variable], spare: Variable
    ) -> tuple[Variable, list[Variable]]:
        two_regular = max(self.regularity) == 2
        if not self.orthogonal:
            projectors = [projector(pair[0], pair[1]) for pair in blocks]
            if two_regular:
                free = self._with_ramp(free, [each[1:, :1] for each in projectors])
            return self._bordered(free), projectors
        free = orthonormal(free)
        if two_regular:
            # The reflections (2Π − I)·e₀ are unit vectors, whose sum is known but for entry 0.
            reach = np.sqrt(len(blocks) ** 2 - 4 * self._tau**2)
            height = sin(spare) if len(blocks) > 1 else unit(spare)
            total = joined([height.reshape(1, 1) * reach, free[:, :1] * (2 * self._tau)])
            images = sides_summing_to(total, [block[:, :1] for block in blocks])
            blocks = [_reflecting(*pair) for pair in zip(images, blocks, strict=True)]
        return self._bordered(free), [projector(block) for block in blocks]

    def _symmetric(
        self, even: Variable, odd: Variable, mixers: list[Variable]
    ) -> tuple[Variable, list[Variable]]:
        """Even filters and odd ones alternate, and Π = ½·[I V⁻¹; V I] between them: (5.22)."""
        two_regular = max(self.regularity) == 2
        if self.orthogonal:
            even, odd = orthonormal(even), orthonormal(odd)
            if two_regular:
                hints = [mixer[:, :1] for mixer in mixers]
                columns = sides_summing_to(odd[:, :1] * (2 * self._tau), hints)
                mixers = [joined([c, m[:, 1:]], 1) for c, m in zip(columns, mixers, strict=True)]
            mixers = [orthonormal(mixer) for mixer in mixers]
        elif two_regular:
            odd = self._with_ramp(odd, [mixer[:, :1] * 0.5 for mixer in mixers])
        identity, zero = np.eye(self.channels // 2), np.zeros(odd.value.shape)
        backs = [mixer.T if self.orthogonal else inverse(mixer) for mixer in mixers]
        return _interleaved(self._bordered(even), Variable(zero), Variable(zero), odd), [
            _interleaved(Variable(identity), back, mixer, Variable(identity)) * 0.5
            for mixer, back in zip(mixers, backs, strict=True)
        ]

    def _with_ramp(self, matrix: Variable, shares: list[Variable]) -> Variable:
        return joined([sum(shares[1:], shares[0]) / self._tau, matrix[:, 1:]], 1)

    def _bordered(self, matrix: Variable) -> Variable:
        """diag(1, matrix) for a regular bank."""
        if not min(self.regularity):
            return matrix
        bordered = np.eye(len(matrix) + 1)
        bordered[1:, 1:] = matrix.value
        return recorded(bordered, (matrix, lambda gradient: gradient[1:, 1:]))

    @cached_property
    def _tau(self) -> float:
        return float(np.sqrt((self.channels**2 - 1) / 12) / self.channels)

    @cached_property
    def _basis(self) -> FloatArray:
        """The DCT, with its second row straightened into a rising ramp."""
        times = np.arange(self.channels) + 0.5
        columns = np.cos(np.outer(times, np.arange(self.channels)) * np.pi / self.channels)
        columns[:, 1] = times
        return orthonormal(Variable(columns)).value.T


def _dual(first: Variable, projectors: list[Variable]) -> tuple[Variable, list[Variable]]:
    """The bank whose analysis is this one's synthesis, reversed in time."""
    return inverse(first).T, [each.T for each in projectors]


def _reflecting(image: Variable, block: Variable) -> Variable:
    """Columns like the block's, whose projector Π has (2Π − I)·e₀ = image."""
    origin = np.eye(len(image), 1)
    kept, lost, rest = unit(image + origin), unit(image - origin), block[:, 1:]
    return joined([kept, rest - lost @ (lost.T @ rest)], 1)


def _interleaved(*corners: Variable) -> Variable:
    """The matrix [a b; c d] with the rows of its halves taken in turn, and the columns too."""
    matrix = np.empty((2 * len(corners[0]),) * 2)
    places = [np.s_[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    for corner, place in zip(corners, places, strict=True):
        matrix[place] = corner.value
    pairs = zip(corners, places, strict=True)
    return recorded(matrix, *((corner, itemgetter(place)) for corner, place in pairs))
