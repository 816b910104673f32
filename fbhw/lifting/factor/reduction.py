"""Euclid's algorithm on whole rows: shorten one row at a time until each is a single term.

If the determinant is a monomial and some row spans more than one beat, then the rows' first
coefficients, or else their last ones, are linearly dependent. So some row can lose an end to a
combination of rows that are no longer than it, and that is one lift. Nothing ever grows longer.
There are many such moves, and a beam search picks those that keep the weights few and small.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.terms import Shear, is_short_dyadic

# To be tried in turn: no one threshold tells every small coefficient from every rounding error.
TOLERANCES = (1e-10, 1e-8, 1e-12, 1e-6, 1e-5)

_MOST_PARTIAL_MOVES = 2


@dataclass(frozen=True)
class Reduced:
    """The matrix is shears[0] ⋯ shears[-1] · diag(z^−delays) · constant."""

    shears: tuple[Shear, ...]
    delays: tuple[int, ...]
    constant: FloatArray

    def follow(self, ladder: Ladder) -> Ladder:
        """Append the rest to a ladder that computes `constant`, less the delay of each output."""
        for target, source, weight, delay in reversed(self.shears):
            ladder.shear(target, source, weight, delay + self.delays[source] - self.delays[target])
        return ladder

    def precede(self, ladder: Ladder) -> Ladder:
        """Append all of the transposed matrix that comes before `constant.T`."""
        for target, source, weight, delay in self.shears:
            ladder.shear(source, target, weight, delay)
        for channel, delay in enumerate(self.delays):
            ladder.delay(channel, delay - min(self.delays))
        return ladder


@dataclass(frozen=True, kw_only=True)
class Search:
    """`tolerance` is the share of its operands below which a difference counts as zero.

    `centred` steers every row towards delay 0. `differenced(target, source)` marks the lifts
    that may read only differences of neighbouring beats. With `dyadic`, a weight that isn't
    dyadic gives way to a power of two, which cancels nothing but may make the next weight dyadic.
    """

    width: int
    tolerance: float = 1e-10
    centred: bool = False
    dyadic: bool = False
    differenced: Callable[[int, int], bool] = lambda target, source: False


@dataclass(frozen=True)
class _State:
    terms: FloatArray
    shears: tuple[Shear, ...] = ()
    strain: float = 1.0  # the worst weight or loss of orthogonality so far
    partial_moves: int = 0

    def spans(self) -> tuple[IntArray, IntArray]:
        present = np.abs(self.terms).max(axis=2) > 0
        return present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)


def reduce_rows(matrix: LaurentMatrix, search: Search) -> list[Reduced]:
    """The best reductions found, none if rounding error hides every way on."""
    size = matrix.shape[0]
    volume = np.log(abs(matrix.leading_monomial()[0]))

    # States are told apart in single precision, whose range a row's gain could leave.
    gains = 2.0 ** np.frexp(matrix.row_norms())[1][:, None]

    def score(state: _State) -> float:
        first, last = state.spans()
        astray = np.maximum(first + matrix.first_delay, -last - matrix.first_delay).clip(min=0)
        to_come = np.count_nonzero(state.terms) * (size - 1) / size
        penalty = 8 * astray.sum() * search.centred
        return len(state.shears) + to_come + size * np.log2(state.strain) + penalty

    beam, finished = [_State(matrix.coefficients)], []
    while beam:
        grown: dict[bytes, tuple[float, _State]] = {}
        for state in beam:
            if np.array_equal(*state.spans()):
                finished.append(state)
                continue
            for moved in _moves(state, search, volume):
                key, value = (moved.terms / gains).astype(np.float32).tobytes(), score(moved)
                if key not in grown or value < grown[key][0]:
                    grown[key] = value, moved
        ranked = sorted(grown.values(), key=lambda entry: round(entry[0], 9))
        beam = [state for _, state in ranked[: search.width]]
    return [
        Reduced(
            state.shears,
            tuple((state.spans()[0] + matrix.first_delay).tolist()),
            state.terms.sum(axis=0),
        )
        for state in sorted(finished, key=score)[: search.width]
    ]


def _moves(state: _State, search: Search, volume: float) -> Iterator[_State]:
    norms = np.sqrt((state.terms**2).sum(axis=(0, 2)))
    for end, exact in _cancellations(state, search):
        target = exact[0].target
        partial = search.dyadic and not all(is_short_dyadic(shear.weight) for shear in exact)
        if partial and state.partial_moves == _MOST_PARTIAL_MOVES:
            continue
        for shears in _powers_of_two_near(exact[0]) if partial else [exact]:
            terms = _subtracted(state.terms, shears, search.tolerance)
            if not partial:
                terms[end, target] = 0
            if not (left := np.linalg.norm(terms[:, target])):
                continue
            taken = max(abs(shear.weight) * norms[shear.source] for shear in shears)
            # Rows of a given determinant are shortest when they are orthogonal.
            skew = (np.exp(np.log(norms).sum() - volume) * left / norms[target]) ** (2 / len(norms))
            strain = max(state.strain, taken / norms[target], min(skew, taken / left))
            yield _State(terms, (*state.shears, *shears), strain, state.partial_moves + partial)


def _cancellations(state: _State, search: Search) -> Iterator[tuple[int, list[Shear]]]:
    """Each end of a row that other rows can cancel, with the multiples of them that do it."""
    first, last = state.spans()
    lengths = last - first
    for end, inward in (first, 1), (last, -1):
        ends = state.terms[end, np.arange(len(end))]
        if np.linalg.svd(ends / np.abs(ends).max(axis=1)[:, None], compute_uv=False)[-1] > 1e-4:
            continue
        for target in np.flatnonzero(lengths).tolist():
            sources = [
                source
                for source, length in enumerate(lengths)
                if source != target
                and length + search.differenced(target, source) <= lengths[target]
            ]
            shears = []
            for place, weight in _combination(ends[target], ends[sources], search.tolerance):
                source = sources[place]
                shears.append(Shear(target, source, weight, int(end[target] - end[source])))
                if search.differenced(target, source):
                    shears.append(Shear(target, source, -weight, shears[-1].delay + inward))
            if shears:
                yield int(end[target]), shears


def _powers_of_two_near(shear: Shear) -> list[list[Shear]]:
    below = np.floor(np.log2(abs(shear.weight)))
    weights = [sign * 2.0 ** (below + step) for step in (-1, 0, 1, 2) for sign in (1, -1)]
    return [[shear._replace(weight=float(weight))] for weight in weights]


def _subtracted(terms: FloatArray, shears: list[Shear], tolerance: float) -> FloatArray:
    row = terms[:, shears[0].target].copy()
    operands = np.abs(row)
    for _, source, weight, delay in shears:
        # The shifted source lies within the target's span, so only zeros wrap around.
        part = weight * np.roll(terms[:, source], delay, axis=0)
        row -= part
        operands += np.abs(part)
    row[np.abs(row) <= tolerance * (operands + 1e-4 * operands.max())] = 0
    result = terms.copy()
    result[:, shears[0].target] = row
    return result


def _combination(
    wanted: FloatArray, vectors: FloatArray, tolerance: float
) -> list[tuple[int, float]]:
    """Few (index, weight) pairs that make `wanted` from the vectors; none if they can't."""
    lengths = np.linalg.norm(vectors, axis=1)
    unit, slack = vectors / lengths[:, None], 100 * tolerance * np.linalg.norm(wanted)
    across, rest = unit, wanted
    chosen: list[int] = []
    while rest @ rest > slack**2:
        sizes = np.linalg.norm(across, axis=1)
        if not (usable := sizes > 1e3 * tolerance).any():
            return []
        best = int(np.where(usable, np.abs(across @ rest) / sizes.clip(min=1e-300), -1).argmax())
        axis = across[best] / sizes[best]
        across, rest = across - np.outer(across @ axis, axis), rest - (rest @ axis) * axis
        chosen.append(best)
    if len(chosen) == 1:
        weights = unit[chosen] @ wanted
    else:
        weights = np.linalg.lstsq(unit[chosen].T, wanted)[0]
        # An early guess may have been made needless by later ones.
        if not (needed := np.abs(weights) > slack).all():
            chosen = np.array(chosen)[needed].tolist()
            weights = np.linalg.lstsq(unit[chosen].T, wanted)[0]
    return list(zip(chosen, (weights / lengths[chosen]).tolist(), strict=True))
