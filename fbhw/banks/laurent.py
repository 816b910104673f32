"""Matrices of Laurent polynomials."""

from __future__ import annotations

from dataclasses import dataclass

from fbhw.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class LaurentMatrix:
    """P(z) = Σₖ coefficients[k] · z^−(first_delay + k), of shape (terms, rows, columns)."""

    coefficients: FloatArray
    first_delay: int = 0

    @classmethod
    def from_rows(cls, rows: FloatArray, channels: int, last_delay: int) -> LaurentMatrix:
        """From one row of weights an output, oldest input sample first.

        The first `channels` columns weigh the block that is `last_delay` beats old.
        """
        blocks = rows.reshape(len(rows), -1, channels).transpose(1, 0, 2)[::-1]
        return cls(blocks.copy(), last_delay - len(blocks) + 1)
