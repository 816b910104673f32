"""A block transform as equations, for standards whose forward and inverse are written out apart."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fbhw.arrays import FloatArray


@dataclass(frozen=True)
class Quotient:
    """(the sum of `parts` + `offset`) >> `bits`."""

    parts: Parts
    offset: int
    bits: int


# Whole weights, each on a name or on a quotient.
Parts = tuple[tuple[int, "str | Quotient"], ...]


@dataclass(frozen=True)
class Equations:
    """Each of the `lines` gives a name to a sum of `inputs` and of earlier names."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    lines: tuple[tuple[str, Parts], ...]

    @classmethod
    def of_matrix(cls, rows: list[list[int]], given: str, result: str) -> Equations:
        inputs, outputs = (tuple(f"{x}{n}" for n in range(len(rows))) for x in (given, result))
        sums = (tuple(pair for pair in zip(row, inputs, strict=True) if pair[0]) for row in rows)
        return cls(inputs, outputs, tuple(zip(outputs, sums, strict=True)))

    @property
    def is_exact(self) -> bool:
        """Whether no bit is dropped, so that any adders which make `matrix` give the same words."""
        return all(isinstance(operand, str) for _, parts in self.lines for _, operand in parts)

    @property
    def matrix(self) -> FloatArray:
        """What they would compute if no bit were dropped."""
        unit = np.eye(len(self.inputs), dtype=int).astype(object)
        rows = dict(zip(self.inputs, unit, strict=True))

        def row(parts: Parts) -> np.ndarray:
            total = 0 * unit[0]
            for weight, part in parts:
                if isinstance(part, str):
                    total = total + weight * rows[part]
                else:
                    total = total + Fraction(weight, 1 << part.bits) * row(part.parts)
            return total

        for name, parts in self.lines:
            rows[name] = row(parts)
        return np.array([rows[name] for name in self.outputs], float)
