"""Banks from filters as people type them: unpadded, with any gains, and rounded."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import NEARLY_PERFECT, FilterBank, polyphase_of, round_trip, synthesis_of
from fbhw.banks.dyadic import are_dyadic
from fbhw.banks.limits import filter_taps, require_size
from fbhw.banks.nearest import nearest_perfect, rounding_steps
from fbhw.errors import InputError

if TYPE_CHECKING:
    import pywt

_ALIGNMENTS_TRIED = 700  # all of them up to five channels


def bank_from_taps(
    analysis: Iterable[ArrayLike], synthesis: Iterable[ArrayLike] | None = None, name: str = "bank"
) -> FilterBank:
    """A bank from convolution kernels of any lengths, lowpass first.

    Filters are shifted against each other if that is what perfect reconstruction needs, and taps
    that were rounded move to the nearest bank that has it; `adjustment` says how far. The analysis
    keeps its gains, and the synthesis is scaled to undo them. If no such bank is near, the taps
    stay as they are and `defect` says why.

    >>> bank = bank_from_taps([[-1, 2, 6, 2, -1], [-1, 2, -1]])
    >>> bank.is_perfect, bank.adjustment
    (True, 0.0)
    """
    return aligned_taps(analysis, synthesis, name, keep_dyadic=False)


def aligned_taps(
    analysis: Iterable[ArrayLike],
    synthesis: Iterable[ArrayLike] | None,
    name: str,
    *,
    keep_dyadic: bool,
) -> FilterBank:
    """As `bank_from_taps`. With `keep_dyadic`, taps that adders can make exactly never move."""
    rows = _filters(analysis, "analysis")
    partners = None if synthesis is None else _filters(synthesis, "synthesis")
    if partners is not None and len(partners) != len(rows):
        raise InputError(
            f"there are {len(rows)} analysis filters but {len(partners)} synthesis filters; "
            "give one of each a channel"
        )
    require_size(len(rows), max(map(len, rows)))
    shifts = _best_shifts(rows)
    given = _placed(rows, shifts)
    bank = FilterBank.from_analysis(given, name)
    may_move = not (keep_dyadic and are_dyadic(given)) and bank.reconstruction_error > 1e-14
    # Below this the determinant's other terms are the noise of computing it.
    if may_move and 1e-14 < _residual(given) <= NEARLY_PERFECT:
        typed = _placed([np.ones(len(row)) for row in rows], shifts)
        if (moved := nearest_perfect(given, rounding_steps(given), typed)) is not None:
            derived = FilterBank.from_analysis(moved).synthesis
            bank = FilterBank(name, moved, derived, float(np.abs(moved - given).max()))
    if partners is None:
        return bank if bank.is_perfect else FilterBank(name, given, _approximate_synthesis(given))
    if bank.synthesis is not None and all(map(_same_filter, partners, bank.synthesis)):
        return bank
    return FilterBank(name, given, _fitted_synthesis(given, partners))


def as_bank(source: FilterBank | pywt.Wavelet, *, keep_dyadic: bool = False) -> FilterBank:
    """A bank as it is, or a wavelet's bank, adjusted if the wavelet's taps were rounded."""
    if isinstance(source, FilterBank):
        return source
    bank = FilterBank.from_wavelet(source)
    if bank.is_perfect:
        return bank
    return aligned_taps(bank.analysis, bank.synthesis, bank.name, keep_dyadic=keep_dyadic)


def _filters(given: Iterable[ArrayLike], side: str) -> list[FloatArray]:
    if not isinstance(given, Iterable):
        raise InputError(f"the {side} is {given!r}; give a list of filters, each a list of taps")
    rows = [filter_taps(taps, f"{side} filter {index}") for index, taps in enumerate(given)]
    if len(rows) < 2:
        raise InputError(f"a bank needs two or more {side} filters, not {len(rows)}; add the rest")
    return rows


def _placed(rows: Sequence[FloatArray], shifts: Sequence[int]) -> FloatArray:
    starts = np.array(shifts) - min(shifts)
    length = max(start + len(row) for start, row in zip(starts, rows, strict=True))
    table = np.zeros((len(rows), length + -length % len(rows)))
    for line, start, row in zip(table, starts, rows, strict=True):
        line[start : start + len(row)] = row
    return table


def _residual(kernels: FloatArray) -> float:
    polyphase = polyphase_of(kernels / np.abs(kernels).max(axis=1, keepdims=True))
    return np.inf if polyphase.is_singular() else polyphase.leading_monomial()[2]


def _best_shifts(rows: Sequence[FloatArray]) -> Sequence[int]:
    """The first alignment that is about as near to perfect as any; as typed if none is near."""
    best: Sequence[int] = [0] * len(rows)
    if all(len(row) == len(rows[0]) <= len(rows) for row in rows):
        return best  # a matrix, or a table on its side, which shifts could make perfect by chance
    least = np.inf
    for shifts in dict.fromkeys(map(tuple, _alignments(rows))):
        if (residual := _residual(_placed(rows, shifts))) < min(least / 10, NEARLY_PERFECT):
            best, least = shifts, residual
        if least < 1e-9:
            break
    return best


def _alignments(rows: Sequence[FloatArray]) -> Iterator[Sequence[int]]:
    """Likely shifts first. Only shifts within a beat matter to reconstruction."""
    channels = len(rows)
    centred = np.array([-(np.flatnonzero(row)[[0, -1]].sum() // 2) for row in rows])

    def near_centre(shifts: ArrayLike) -> list[int]:
        away = np.asarray(shifts) - centred
        return (centred + (away - away[0] + channels // 2) % channels - channels // 2).tolist()

    if len({len(row) for row in rows}) == 1:
        yield [0] * channels
    yield near_centre([0] * channels)
    yield centred.tolist()
    yield near_centre([-len(row) for row in rows])
    moves = sorted(range(-(channels // 2), (channels + 1) // 2), key=abs)
    if channels ** (channels - 1) <= _ALIGNMENTS_TRIED:
        for offsets in itertools.product(moves, repeat=channels - 1):
            yield (centred + np.array([0, *offsets])).tolist()


def _likeness(first: FloatArray, second: FloatArray) -> FloatArray:
    """The size of the cosine between two filters, at each shift."""
    norms = np.linalg.norm(first) * np.linalg.norm(second)
    return np.abs(np.correlate(first, second, "full")) / norms


def _same_filter(given: FloatArray, derived: FloatArray) -> bool:
    """Up to gain, shift, rounding, and being written as a correlation."""
    return max(_likeness(taps, derived).max() for taps in (given, given[::-1])) > 1 - 1e-4


def _approximate_synthesis(analysis: FloatArray) -> FloatArray | None:
    """For a bank that is nearly perfect: its time reverse, unless the adjugate does far better."""
    if _residual(analysis) > NEARLY_PERFECT:
        return None
    mirrored = analysis[:, ::-1] / (analysis**2).sum(axis=1, keepdims=True)
    return _first_unless_beaten(analysis, mirrored, synthesis_of(polyphase_of(analysis)))


def _fitted_synthesis(analysis: FloatArray, rows: Sequence[FloatArray]) -> FloatArray:
    """The user's filters, shifted and scaled if the round trip needs it."""
    as_typed = _placed(rows, [0] * len(rows))
    guide = synthesis_of(polyphase_of(analysis))
    if guide is None:
        return as_typed
    shifts = [
        int(_likeness(near, row).argmax()) - len(row) for near, row in zip(guide, rows, strict=True)
    ]
    placed = _placed(rows, shifts)
    shares = np.array([round_trip(analysis, placed * only[:, None]) for only in np.eye(len(rows))])
    impulse = np.zeros(shares.shape[1:])
    impulse[:, np.abs(shares.sum(axis=1)).sum(axis=0).argmax()] = 1
    gains = np.linalg.lstsq(shares.reshape(len(rows), -1).T, impulse.ravel())[0]
    fitted = placed * gains[:, None]
    if FilterBank("fitted", analysis, fitted).reconstruction_error > NEARLY_PERFECT:
        return as_typed
    return _first_unless_beaten(analysis, as_typed, fitted)


def _first_unless_beaten(
    analysis: FloatArray, first: FloatArray, second: FloatArray | None
) -> FloatArray:
    errors = [FilterBank("trial", analysis, rows).reconstruction_error for rows in (first, second)]
    return second if second is not None and errors[1] < errors[0] / 2 else first
