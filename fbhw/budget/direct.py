"""Budgets for filters that lifting can't build: FIR matrices, and banks that nearly reconstruct."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import TOLERANCE, dc_leakage, symmetrised, symmetry_of, twice_centre
from fbhw.banks.smoothness import vanishing_moments
from fbhw.budget.accuracy import ideal_coding_gain
from fbhw.budget.cost import Sharing
from fbhw.budget.design import Candidate, Design, best_scales
from fbhw.budget.digits import MAX_FRACTION_BITS
from fbhw.budget.keeping import require_properties
from fbhw.budget.options import SearchOptions
from fbhw.budget.subexpressions import SharedSums
from fbhw.errors import InputError
from fbhw.lifting.source import FirMatrix, Source
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Range
from fbhw.network.words import WordFormat
from fbhw.progress import tracked

# Sharing is worked out afresh for each design, so long filters are tried in steps of this ratio.
_GROWTH = 1.03
# The relative squared error of the synthesis taps where the analysis is exact: 16 bits' worth.
_FINE_ENOUGH = 2.0**-32
# Sharing can make a finer design cheaper, so one is priced by the dearest of those well before it.
_DIPS = 3
DIRECT_SHARING = Sharing(ratio=1.1, spare=2)


def direct_candidates(source: Source, options: SearchOptions) -> Iterator[Candidate]:
    """Ever finer taps. Rounding adders are counted."""
    form = source.direct
    assert form is not None
    if options.fixed or options.structure or options.objective != "mse":
        raise InputError(
            "a direct form has one structure and is searched for MSE; drop --fix, --structure "
            "and --objective"
        )
    bank = source.bank
    designed_regular = bank is not None and bank.origin is not None and dc_leakage(bank) < TOLERANCE
    rows = _rows(form.analysis)
    if options.keep:
        require_properties(rows, source.name, options)
    moments = int(options.no_dc_leakage or designed_regular)
    if "regularity" in options.keep:
        moments = min(vanishing_moments(rows) or 1, 2)
    symmetric = bool(options.keep) and all(symmetry_of(taps) != "none" for taps in rows)
    counts = [0] * _DIPS
    for taps, sums, adders in _refinements(form.analysis, moments, symmetric):
        design = _design(source, form, taps, sums, adders, options)
        counts.append(max(adders, counts[-1]))
        yield Candidate(
            counts[-_DIPS],
            design.mse,
            partial(lambda found: (found.budget, found.depth), design),
            partial(lambda found, _: found, design),
        )


def _design(
    source: Source,
    form: FirMatrix,
    taps: LaurentMatrix,
    sums: SharedSums,
    adders: int,
    options: SearchOptions,
) -> Design:
    exact, achieved = _rows(form.analysis), _rows(taps)
    scale = best_scales(achieved, exact, options) if options.fit_scale else np.ones(len(exact))

    @cache
    def synthesis() -> SharedSums | None:
        return _synthesis(form, scale, _tap_error(achieved, exact))

    def lower(words: WordFormat) -> ShiftAddNetwork:
        nearest, guard = words.rounding == "nearest", words.guard_bits
        forward = sums.graph([words.input_range] * taps.shape[1], guard, nearest)
        back = synthesis()
        return ShiftAddNetwork(
            name=source.name,
            forward_graph=forward,
            synthesis_graph=back.graph(coefficient_ranges(forward), -guard, nearest)
            if back
            else None,
            scale=tuple(float(factor) / 2**guard for factor in scale),
            words=words,
        )

    real = named_taps(exact)
    found = named_taps(achieved)
    return Design(
        source=source,
        options=options,
        budget=adders,
        structure="direct",
        multipliers={name: Fraction(found.get(name, 0)) for name in real},
        real_multipliers=real,
        exact=exact,
        achieved=scale[:, None] * achieved,
        past_beats=taps.last_delay,
        coding_gain_db=ideal_coding_gain(taps, options.covariance),
        scheme=None,
        _lower=lower,
    )


def named_taps(rows: FloatArray) -> dict[str, float]:
    """Those that aren't zero, by their place in each output's convolution kernel."""
    return {f"h{row}[{k}]": float(tap) for (row, k), tap in np.ndenumerate(rows[:, ::-1]) if tap}


def _synthesis(form: FirMatrix, scale: FloatArray, tap_error: float) -> SharedSums | None:
    """The coarsest synthesis with taps as good as the analysis's, advanced to undo its delay."""
    if form.synthesis is None:
        return None
    product = form.synthesis @ form.analysis
    lag = product.first_delay + int(np.trace(product.coefficients, 0, 1, 2).argmax())
    real = LaurentMatrix(form.synthesis.coefficients * scale, form.synthesis.first_delay - lag)
    exact, wanted = _rows(real), max(tap_error, _FINE_ENOUGH)
    rows = next(q for _, q, last in _quantisations(exact) if last or _tap_error(q, exact) <= wanted)
    return SharedSums(LaurentMatrix.from_rows(rows, real.shape[1], real.last_delay))


def _tap_error(rows: FloatArray, exact: FloatArray) -> float:
    return float(((rows - exact) ** 2).sum() / (exact**2).sum())


def _refinements(
    real: LaurentMatrix, moments: int, symmetric: bool
) -> Iterator[tuple[LaurentMatrix, SharedSums, int]]:
    channels, due, exact = real.shape[1], 0.0, _rows(real)
    if symmetric:  # to the last bit, so that mirrored taps get the same digits
        exact = np.array([symmetrised(taps) for taps in exact])
    for digits, rows, last in tracked(_quantisations(exact), "digits"):
        if digits < due and not last:
            continue
        due = digits * _GROWTH
        for row, taps in zip(rows[1:], exact[1:], strict=True):
            _restore_moments(row, moments, twice_centre(taps) if symmetric else None)
        taps = LaurentMatrix.from_rows(rows, channels, real.last_delay)
        sums = SharedSums(taps)
        adders = sums.graph([Range(0, 1)] * channels, 0, nearest=True).adders
        yield taps, sums, adders


def _restore_moments(row: FloatArray, moments: int, twice_its_centre: int | None) -> None:
    """Change two or three large taps, in mirrored pairs if there is a centre, by dyadic amounts."""
    largest = int(np.abs(row).argmax())
    if twice_its_centre is None:
        places, pair = [largest], (largest - 1, largest) if largest else (0, 1)
    else:
        places = [largest, twice_its_centre - largest] if row[largest] else [0]
        pair = (twice_its_centre - 1) // 2, (twice_its_centre + 2) // 2
    if moments:
        np.subtract.at(row, places, row.sum() / len(places))
    if moments > 1:
        row[list(pair)] += np.array([1, -1]) * (np.arange(len(row)) @ row) / (pair[1] - pair[0])


def _quantisations(real: FloatArray) -> Iterator[tuple[int, FloatArray, bool]]:
    """From one tap a row, add the digit that lowers the taps' error most for each adder.

    Taps of one size move together, which keeps the symmetries that sharing feeds on. Gives the
    digits so far, the taps, and whether they are the last.
    """
    sizes, kinds = np.unique(np.abs(real).round(14), return_inverse=True)
    kinds, signs = kinds.reshape(real.shape), np.sign(real)
    counts, values = np.bincount(kinds.ravel()), np.zeros(len(sizes))
    for row_kinds in kinds:
        if largest := sizes[row_kinds.max()]:
            values[row_kinds.max()] = _nearest_power(np.array(largest))

    for digits in range(1, MAX_FRACTION_BITS * len(sizes)):
        steps = _nearest_power(sizes - values)
        steps[np.abs(steps) < 2.0**-MAX_FRACTION_BITS] = 0
        # A size's first digit costs an adder for each of its taps, and later ones are shared.
        gains = steps * (2 * (sizes - values) - steps) * np.where(values, counts, 1)
        yield digits, signs * values[kinds], not steps.any()
        if not steps.any():
            return
        values[gains.argmax()] += steps[gains.argmax()]


def _nearest_power(values: FloatArray) -> FloatArray:
    fraction, exponent = np.frexp(values)
    return np.sign(values) * np.ldexp(1.0, exponent - (np.abs(fraction) < 0.75))


def _rows(matrix: LaurentMatrix) -> FloatArray:
    """One row of weights an output, oldest sample first."""
    return np.hstack(list(matrix.coefficients[::-1]))
