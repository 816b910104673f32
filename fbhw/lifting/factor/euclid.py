"""The monic Euclidean algorithm and size reduction, for any number of channels.

After sections 3.3.2 to 3.3.4 of Y.-J. Chen, "Wavelets and Multirate Filter Banks". Long division
is done a term at a time, each time with a small quotient that lengthens the other rows least.
"""

from itertools import permutations

import numpy as np

from fbhw.banks.laurent import LaurentMatrix
from fbhw.errors import InputError
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.terms import Shear

_Division = tuple[int, int, float, int]  # column, source column, quotient, delay
_GROWTH_PENALTY = 100.0


def monic_euclid(
    row: LaurentMatrix, *, tolerance: float = 1e-10
) -> tuple[list[Shear], LaurentMatrix]:
    """Lifts, in signal order, and a monic gcd g: the 1×M `row` is (g, 0, …, 0) after those lifts.

    >>> row = LaurentMatrix(np.array([[[2.0, 3.0]], [[2.0, 0.0]], [[0.0, -3.0]]]))
    >>> monic_euclid(row)[1].coefficients.ravel().round(12).tolist()  # of 2 + 2/z and 3 − 3/z²
    [1.0, 1.0]
    """
    if row.shape[0] != 1 or row.shape[1] < 2 or not row.peak:
        raise InputError("a gcd needs one row of two or more polynomials, not all of them zero")
    work = _Columns(row, tolerance)
    columns = list(range(row.shape[1]))
    holder = work.gather(0, columns)
    work.make_monic(0, holder, 0 if holder else 1, into_helper=holder != 0)
    return work.shears, work.entry(0, 0)


def size_reduction(
    matrix: LaurentMatrix, ladder: Ladder, *, monic: bool = False, tolerance: float = 1e-10
) -> bool:
    """Append a square matrix to the ladder; False if its determinant doesn't seem a monomial.

    Each row in turn is gathered into one column, which leaves a triangle with monomials on its
    diagonal. With `monic` their coefficients are all 1 but for the last.
    """
    work = _Columns(matrix, tolerance)
    rows, columns = list(range(matrix.shape[0])), list(range(matrix.shape[1]))
    pivots = []
    while rows:
        row = min(rows, key=lambda row: sum(work.length(row, column) for column in columns))
        if not any(work.length(row, column) for column in columns):
            return False
        column = work.gather(row, columns)
        if work.length(row, column) != 1:
            return False
        rows.remove(row)
        columns.remove(column)
        if monic and columns:
            work.make_monic(row, column, columns[0], into_helper=False)
        pivots.append((row, column))

    for shear in work.shears:
        ladder.shear(*shear)
    diagonal = [work.entry(row, column) for row, column in pivots]
    for index, (row, column) in reversed(list(enumerate(pivots))):
        gain, lag = float(diagonal[index].coefficients[0, 0, 0]), diagonal[index].first_delay
        for _, earlier in pivots[:index]:
            entry = work.entry(row, earlier)
            for delay, weight in enumerate(entry.coefficients.ravel(), entry.first_delay):
                ladder.shear(column, earlier, weight / gain, delay - lag)
        ladder.gain(column, gain)
    if ladder.retime:  # otherwise the delay of each output is simply left out
        for (_, column), entry in zip(pivots, diagonal, strict=True):
            ladder.delay(column, entry.first_delay)
    ladder.move([row for row, _ in pivots], [column for _, column in pivots])
    return True


class _Columns:
    """A matrix under column operations, each of which takes one lift off its input side."""

    def __init__(self, matrix: LaurentMatrix, tolerance: float) -> None:
        self.columns = [
            LaurentMatrix(matrix.coefficients[:, :, column, None], matrix.first_delay)
            for column in range(matrix.shape[1])
        ]
        self.tolerance = tolerance
        self.shears: list[Shear] = []

    def entry(self, row: int, column: int) -> LaurentMatrix:
        whole = self.columns[column]
        return LaurentMatrix(whole.coefficients[:, row, None], whole.first_delay).trimmed()

    def length(self, row: int, column: int) -> int:
        present = np.flatnonzero(self.columns[column].coefficients[:, row])
        return int(present[-1] - present[0] + 1) if len(present) else 0

    def subtract(self, column: int, source: int, weight: float, delay: int = 0) -> None:
        before, part = self.columns[column], self.columns[source].delayed(delay) * weight
        after = before - part
        operands = np.abs(before.between(after.first_delay, after.last_delay))
        operands += 1e-3 * operands.max()
        after.coefficients[np.abs(after.coefficients) <= self.tolerance * operands] = 0
        self.columns[column] = after.trimmed()
        self.shears.append(Shear(source, column, weight, delay))

    def gather(self, row: int, columns: list[int]) -> int:
        """Euclid's algorithm on the row's entries in these columns; the one left with the gcd."""
        while len(live := [column for column in columns if self.length(row, column)]) > 1:
            entries = {column: self.entry(row, column) for column in live}
            longest = max(entry.order for entry in entries.values())
            divisions = [
                self._division(entries, column, source, last)
                for column, source in permutations(live, 2)
                for last in (False, True)
                if entries[column].order == longest
            ]
            self.subtract(*min(divisions, key=self._harm))
        return live[0]

    @staticmethod
    def _division(
        entries: dict[int, LaurentMatrix], column: int, source: int, last: bool
    ) -> _Division:
        """The term of the quotient that cancels the dividend's first or last term."""
        dividend, divisor = entries[column], entries[source]
        quotient = dividend.coefficients[-last].item() / divisor.coefficients[-last].item()
        delay = dividend.first_delay - divisor.first_delay + last * (dividend.order - divisor.order)
        return column, source, quotient, delay

    def _harm(self, division: _Division) -> float:
        """A large quotient costs accuracy now; lengthening the other rows costs it later."""
        column, source, quotient, delay = division
        before, part = self.columns[column], self.columns[source].delayed(delay)
        growth = max(before.first_delay - part.first_delay, 0)
        growth += max(part.last_delay - before.last_delay, 0)
        return abs(quotient) * _GROWTH_PENALTY**growth

    def make_monic(self, row: int, holder: int, helper: int, *, into_helper: bool) -> None:
        """Scale the gcd with the help of a column that is zero in this row, or move it there."""
        lead = float(self.entry(row, holder).coefficients[0, 0, 0])
        if into_helper:
            self.subtract(helper, holder, -1 / lead)
            self.subtract(holder, helper, lead)
        elif abs(lead - 1) > self.tolerance:
            self.subtract(helper, holder, -1 / lead)
            self.subtract(holder, helper, lead - 1)
            self.subtract(helper, holder, 1.0)
