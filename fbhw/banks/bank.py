"""A maximally decimated FIR filter bank with real taps.

With M channels, analysis kernels hᵢ and synthesis kernels fᵢ:

    yᵢ[n] = Σₖ hᵢ[k] · x[M·n + M − 1 − k]        x̂[m] = Σᵢ Σₙ fᵢ[m − M·n] · yᵢ[n]

so the first tap weighs the newest sample of beat n, which is x[M·n], …, x[M·n + M − 1].
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.limits import real_array, require_moderate, require_size
from fbhw.banks.origin import BankOrigin
from fbhw.errors import InputError, require_type

if TYPE_CHECKING:
    import pywt

# PyWavelets' tables reconstruct to about 1e-11; anything worse was rounded or is approximate.
PERFECT = 1e-10

# A determinant further than this from a monomial was never meant to be one.
NEARLY_PERFECT = 0.05

_TAPS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class FilterBank:
    """A bank of FIR filters with real taps, one for each channel.

    `analysis` and `synthesis` are read-only convolution kernels, one a row, lowpass first.
    Rows are filled with zeros at the end to a whole number of beats; the synthesis may be longer
    than the analysis. `adjustment` is the furthest that a tap was moved from the one given.
    `origin` says how a designed bank was made.

    >>> haar = FilterBank.from_matrix([[1, 1], [1, -1]])
    >>> haar.is_perfect, haar.synthesis.tolist()
    (True, [[0.5, 0.5], [0.5, -0.5]])
    """

    name: str
    analysis: FloatArray
    synthesis: FloatArray | None = None
    adjustment: float = 0.0
    origin: BankOrigin | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "analysis", _kernels(self.analysis, "analysis"))
        if self.synthesis is not None:
            object.__setattr__(self, "synthesis", _kernels(self.synthesis, "synthesis"))
            if len(self.synthesis) != self.channels:
                raise InputError(
                    f"there are {self.channels} analysis filters but {len(self.synthesis)} "
                    "synthesis filters; give one of each a channel"
                )

    @classmethod
    def from_analysis(cls, analysis: ArrayLike, name: str = "bank") -> FilterBank:
        """From aligned kernels, taken as they are. The synthesis is derived if there is one."""
        bank = cls(name, _kernels(analysis, "analysis"))
        derived = cls(name, bank.analysis, synthesis_of(bank.polyphase()))
        return derived if derived.is_perfect else bank

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, name: str = "matrix") -> FilterBank:
        """The block transform y = A·x."""
        rows = _table(matrix, "matrix")
        if rows.shape[0] != rows.shape[1]:
            raise InputError(
                f"the matrix is {rows.shape[0]}×{rows.shape[1]}; a block transform must be square"
            )
        return cls.from_analysis(rows[:, ::-1], name)

    @classmethod
    def from_polyphase(cls, polyphase: LaurentMatrix, name: str = "bank") -> FilterBank:
        """The bank with y = P(z)·beat, delayed or advanced so that P starts at delay 0."""
        require_type(polyphase, LaurentMatrix, "the polyphase matrix")
        rows, columns = polyphase.shape
        if rows != columns:
            raise InputError(f"the polyphase matrix is {rows}×{columns}; it must be square")
        return cls.from_analysis(kernels_of(polyphase), name)

    @classmethod
    def from_origin(cls, origin: BankOrigin, name: str = "bank") -> FilterBank:
        """The bank that the origin's cascade computes, with its exact inverse."""
        if origin.cascade is None:
            raise InputError(f"the origin of {name} has no cascade; give the bank's taps")
        analysis = kernels_of(origin.cascade.polyphase().trimmed(1e-15))
        synthesis = _synthesis_kernels(origin.cascade.inverse().trimmed(1e-15))
        return cls(name, analysis, synthesis, origin=origin)

    @classmethod
    def from_wavelet(cls, wavelet: pywt.Wavelet) -> FilterBank:
        """PyWavelets' four filters, unchanged."""
        if not hasattr(wavelet, "filter_bank"):
            raise InputError(
                f"a {type(wavelet).__name__} has no filters; use a discrete pywt.Wavelet"
            )
        filters = np.array(wavelet.filter_bank, dtype=float)
        return cls(wavelet.name or "wavelet", filters[:2], filters[2:])

    @property
    def channels(self) -> int:
        """The number of filters on each side, and of samples in a beat."""
        return len(self.analysis)

    @property
    def is_block(self) -> bool:
        """Whether each beat is transformed alone, by the matrix `polyphase().coefficients[0]`."""
        return self.analysis.shape[1] == self.channels

    def polyphase(self) -> LaurentMatrix:
        """P(z) with y = P(z)·beat: the Type-I polyphase matrix with its columns reversed."""
        return polyphase_of(self.analysis)

    def synthesis_polyphase(self) -> LaurentMatrix | None:
        """R(z) with beat of x̂ = R(z)·y."""
        if self.synthesis is None:
            return None
        blocks = self.synthesis.reshape(self.channels, -1, self.channels)
        return LaurentMatrix(blocks.transpose(1, 2, 0))

    @cached_property
    def reconstruction_error(self) -> float:
        """The largest error in the round trip of a unit impulse, at the best common delay.

        It is infinite without a synthesis.
        """
        if self.synthesis is None:
            return float("inf")
        responses = round_trip(self.analysis, self.synthesis)
        responses[:, responses.sum(axis=0).argmax()] -= 1
        return float(np.abs(responses).max())

    @property
    def is_perfect(self) -> bool:
        """Whether the synthesis undoes the analysis, to rounding error."""
        if self.synthesis is None:
            return False
        # An ill-conditioned bank magnifies the rounding of its own taps.
        condition = np.abs(self.analysis).sum(axis=1) @ np.abs(self.synthesis).sum(axis=1)
        return bool(self.reconstruction_error <= np.clip(1e-14 * condition, PERFECT, 1e-6))

    @cached_property
    def defect(self) -> str | None:
        """Why the bank doesn't reconstruct perfectly, to follow its name; None if it does."""
        if self.is_perfect:
            return None
        polyphase = self.polyphase()
        if polyphase.is_singular():
            return "is singular (its filters are linearly dependent, so the determinant is 0)"
        residual = polyphase.with_unit_rows().leading_monomial()[2]
        if residual > NEARLY_PERFECT:
            return f"has no FIR inverse (its determinant is no monomial: residual {residual:.1e})"
        if residual <= PERFECT and self.synthesis is None:
            return "has no synthesis filters that reconstruct to working precision"
        if residual <= PERFECT:
            error = self.reconstruction_error
            return f"has synthesis filters that don't invert its analysis (residual {error:.1e})"
        if self.synthesis is not None:
            residual = self.reconstruction_error
        return f"is too far from perfect reconstruction (residual {residual:.1e})"


def polyphase_of(kernels: FloatArray) -> LaurentMatrix:
    """The polyphase matrix of analysis kernels, one a row, in a bank of that many channels."""
    channels = len(kernels)
    blocks = _whole_beats(kernels).reshape(channels, -1, channels)
    return LaurentMatrix(blocks.transpose(1, 0, 2)[:, :, ::-1])


def kernels_of(polyphase: LaurentMatrix) -> FloatArray:
    """The analysis kernels of a polyphase matrix, from its first delay on."""
    return polyphase.coefficients[:, :, ::-1].transpose(1, 0, 2).reshape(polyphase.shape[0], -1)


def synthesis_of(polyphase: LaurentMatrix) -> FloatArray | None:
    """Kernels that invert the analysis if FIR ones can, else nearly; None if none come near."""
    if polyphase.is_singular():
        return None
    channels = polyphase.shape[0]
    norms, unit = polyphase.row_norms(), polyphase.with_unit_rows()
    if polyphase.order == 0:
        return np.linalg.inv(polyphase.coefficients[0]).T
    if unit.paraunitarity_error() < 1e-13:
        inverse = unit.paraconjugate()
    elif unit.leading_monomial()[2] > NEARLY_PERFECT:
        return None
    elif channels == 2:
        inverse = unit.inverse()
    else:
        inverse = unit.inverse().trimmed(1e-13)
    return _synthesis_kernels(inverse) / norms[:, None]


def _synthesis_kernels(inverse: LaurentMatrix) -> FloatArray:
    return inverse.coefficients.transpose(2, 0, 1).reshape(inverse.shape[1], -1)


def round_trip(analysis: FloatArray, synthesis: FloatArray) -> FloatArray:
    """The response of analysis then synthesis to an impulse, one row for each phase of it."""
    channels, length = analysis.shape
    responses = np.zeros((channels, length + synthesis.shape[1] - 1))
    for first in range(0, length, _TAPS_AT_ONCE):
        products = analysis.T[first : first + _TAPS_AT_ONCE] @ synthesis
        for tap, response in enumerate(products, first):
            responses[tap % channels, tap : tap + len(response)] += response
    return responses


def _table(values: ArrayLike, what: str) -> FloatArray:
    table = real_array(values, f"the {what}")
    if table.ndim != 2 or len(table) < 2 or not table.size:
        raise InputError(f"the {what} has shape {table.shape}; give two or more rows of taps")
    if what != "synthesis":
        require_size(*table.shape)
    for row, taps in enumerate(table):
        require_moderate(taps, f"row {row} of the {what}")
    return table


def _kernels(values: ArrayLike, what: str) -> FloatArray:
    kernels = _whole_beats(_table(values, what))
    kernels.setflags(write=False)
    return kernels


def _whole_beats(kernels: FloatArray) -> FloatArray:
    return np.pad(kernels, ((0, 0), (0, -kernels.shape[1] % len(kernels))))
