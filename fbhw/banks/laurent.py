"""Matrices of Laurent polynomials."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fbhw.arrays import FloatArray
from fbhw.banks.limits import real_array
from fbhw.errors import InputError


@dataclass(frozen=True, eq=False)
class LaurentMatrix:
    """A matrix of FIR filters: P(z) = Σₖ coefficients[k] · z^−(first_delay + k).

    `coefficients` has the shape (terms, rows, columns).
    """

    coefficients: FloatArray
    first_delay: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.coefficients, np.ndarray):
            object.__setattr__(self, "coefficients", real_array(self.coefficients, "the matrix"))
        if self.coefficients.ndim != 3:
            raise InputError(
                f"the coefficients have shape {self.coefficients.shape}; give one matrix for "
                "each delay, so that the shape is (terms, rows, columns)"
            )

    @classmethod
    def from_rows(cls, rows: FloatArray, channels: int, last_delay: int) -> LaurentMatrix:
        """From one row of weights an output, oldest input sample first.

        The first `channels` columns weigh the block that is `last_delay` beats old.
        """
        blocks = rows.reshape(len(rows), -1, channels).transpose(1, 0, 2)[::-1]
        return cls(blocks.copy(), last_delay - len(blocks) + 1)

    @classmethod
    def constant(cls, matrix: ArrayLike) -> LaurentMatrix:
        return cls(np.array(matrix, dtype=float)[None])

    @classmethod
    def identity(cls, size: int) -> LaurentMatrix:
        return cls.constant(np.eye(size))

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.coefficients.shape[1], self.coefficients.shape[2]

    @property
    def order(self) -> int:
        """The greatest delay less the least, zero terms at either end included."""
        return len(self.coefficients) - 1

    @property
    def last_delay(self) -> int:
        return self.first_delay + self.order

    @property
    def peak(self) -> float:
        """The size of the largest coefficient."""
        return float(np.abs(self.coefficients).max())

    def __matmul__(self, other: LaurentMatrix) -> LaurentMatrix:
        product = np.zeros((self.order + other.order + 1, self.shape[0], other.shape[1]))
        for delay, term in enumerate(self.coefficients):
            product[delay : delay + other.order + 1] += term @ other.coefficients
        return LaurentMatrix(product, self.first_delay + other.first_delay)

    def __add__(self, other: LaurentMatrix) -> LaurentMatrix:
        first = min(self.first_delay, other.first_delay)
        last = max(self.last_delay, other.last_delay)
        return LaurentMatrix(self.between(first, last) + other.between(first, last), first)

    def __sub__(self, other: LaurentMatrix) -> LaurentMatrix:
        return self + other * -1.0

    def __mul__(self, factor: float) -> LaurentMatrix:
        return LaurentMatrix(self.coefficients * factor, self.first_delay)

    def __call__(self, z: ArrayLike) -> NDArray[np.complex128]:
        """P(z), of shape (*z.shape, rows, columns)."""
        delays = np.arange(self.first_delay, self.last_delay + 1)
        powers = np.asarray(z, dtype=complex)[..., None] ** -delays
        return np.tensordot(powers, self.coefficients, 1)

    def between(self, first: int, last: int) -> FloatArray:
        """The coefficients of delays `first` to `last`, cut or filled with zeros."""
        terms = np.zeros((last - first + 1, *self.shape))
        start, stop = max(first, self.first_delay), min(last, self.last_delay) + 1
        if start < stop:
            kept = self.coefficients[start - self.first_delay : stop - self.first_delay]
            terms[start - first : stop - first] = kept
        return terms

    def delayed(self, beats: int) -> LaurentMatrix:
        """z^−beats · P(z)."""
        return LaurentMatrix(self.coefficients, self.first_delay + beats)

    def transposed(self) -> LaurentMatrix:
        return LaurentMatrix(self.coefficients.transpose(0, 2, 1), self.first_delay)

    def paraconjugate(self) -> LaurentMatrix:
        """Pᵀ(1/z), which is the inverse of a paraunitary matrix."""
        return LaurentMatrix(self.transposed().coefficients[::-1], -self.last_delay)

    def row_norms(self) -> FloatArray:
        return np.sqrt((self.coefficients**2).sum(axis=(0, 2)))

    def with_unit_rows(self) -> LaurentMatrix:
        """Each row with unit energy. A row of zeros stays as it is."""
        norms = self.row_norms()[:, None]
        return LaurentMatrix(self.coefficients / np.where(norms, norms, 1), self.first_delay)

    def paraunitarity_error(self) -> float:
        """The largest entry of P·P̃ − I once the rows have unit norm."""
        unit = self.with_unit_rows()
        return (unit @ unit.paraconjugate() - LaurentMatrix.identity(self.shape[0])).peak

    def trimmed(self, tolerance: float = 0.0) -> LaurentMatrix:
        """Without the terms at either end that are at most `tolerance` times the peak."""
        sizes = np.abs(self.coefficients).max(axis=(1, 2))
        kept = np.flatnonzero(sizes > tolerance * sizes.max())
        if not len(kept):
            return LaurentMatrix(np.zeros((1, *self.shape)))
        terms = self.coefficients[kept[0] : kept[-1] + 1]
        return LaurentMatrix(terms, self.first_delay + int(kept[0]))

    def determinant(self) -> LaurentMatrix:
        """det P(z) as a 1×1 matrix, interpolated from its values on the unit circle."""
        size = self.shape[0]
        values = np.linalg.det(np.fft.fft(self.coefficients, size * self.order + 1, axis=0))
        return LaurentMatrix(np.fft.ifft(values).real[:, None, None], size * self.first_delay)

    def leading_monomial(self) -> tuple[float, int, float]:
        """(c, K, residual) for the largest term c·z^−K of the determinant.

        The residual is the next largest term over |c|. It is zero if there is an FIR inverse.
        """
        determinant = self.determinant()
        terms = determinant.coefficients.ravel()
        place = int(np.abs(terms).argmax())
        rest = np.abs(np.delete(terms, place)).max(initial=0.0)
        residual = rest / abs(terms[place]) if terms[place] else np.inf
        return float(terms[place]), determinant.first_delay + place, float(residual)

    def is_singular(self) -> bool:
        """Whether the rows are dependent at every z, whatever their gains."""
        if not self.row_norms().all():
            return True
        points = self.shape[0] * self.order + 1
        values = np.fft.fft(self.with_unit_rows().coefficients, points, axis=0)
        return all(np.linalg.svd(value, compute_uv=False)[-1] < 1e-12 for value in values)

    def inverse(self) -> LaurentMatrix:
        """The adjugate over the determinant's largest term: the inverse if that is its only one."""
        size = self.shape[0]
        gain, delay, _ = self.leading_monomial()
        if size == 2:  # written out, so that zeros and symmetry survive exactly
            adjugate = self.coefficients[:, ::-1, ::-1].transpose(0, 2, 1) * [[1, -1], [-1, 1]]
        else:
            # Through the SVD, which gives the adjugate where the matrix is singular too.
            values = np.fft.fft(self.coefficients, (size - 1) * self.order + 1, axis=0)
            left, singular, right = np.linalg.svd(values)
            others = np.where(np.eye(size, dtype=bool), 1.0, singular[:, None, :]).prod(axis=2)
            others = others * np.linalg.det(left @ right)[:, None]
            adjoint = (left * others.conj()[:, None, :] @ right).conj().transpose(0, 2, 1)
            adjugate = np.fft.ifft(adjoint, axis=0).real
        return LaurentMatrix(adjugate / gain, (size - 1) * self.first_delay - delay)
