"""Budgets for filters that lifting can't build: FIR matrices, and banks that nearly reconstruct."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.dyadic import are_dyadic
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import TOLERANCE, dc_leakage, symmetrised, symmetry_of, twice_centre
from fbhw.banks.smoothness import vanishing_moments
from fbhw.budget.accuracy import ideal_coding_gain
from fbhw.budget.cost import Sharing
from fbhw.budget.design import Candidate, Design, best_scales
from fbhw.budget.keeping import require_properties
from fbhw.budget.matrix.forms import Form, best_form, least_depth, plain_form
from fbhw.budget.matrix.search import QUICK, THOROUGH
from fbhw.budget.options import SearchOptions
from fbhw.budget.tap_digits import quantisations, restore_moments
from fbhw.errors import InputError
from fbhw.lifting.source import FirMatrix, Source
from fbhw.network.inverse import coefficient_ranges
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.words import WordFormat
from fbhw.progress import tracked

# Sharing is worked out afresh for each design, so long filters are tried in steps of this ratio.
_GROWTH = 1.03
_SEARCHED_EVERY = 6
_NEARLY_EXACT = 1e-20
# The relative squared error of the synthesis taps where the analysis is exact: 16 bits' worth.
_FINE_ENOUGH = 2.0**-32
# Sharing can make a finer design cheaper, so one is priced by the dearest of those well before it.
_DIPS = 3
DIRECT_SHARING = Sharing(ratio=1.1, spare=2)


def direct_candidates(source: Source, options: SearchOptions) -> Iterator[Candidate]:
    """Ever finer taps, up to the source's own if those are dyadic. Rounding adders are counted."""
    request = _Request(source, options)
    exact = request.exact_taps()
    price = 0
    # Taps that no form can make within the depth are the slowest to search.
    most = math.inf if options.max_depth is None else options.max_depth
    shallow = (taps for taps in request.refinements(QUICK) if least_depth(taps.matrix) <= most)
    for taps, price in _priced(shallow):
        if exact and (price >= exact.size()[0] or taps.design.relative_mse < _NEARLY_EXACT):
            yield exact.candidate(min(price, exact.size()[0]))
            if options.max_depth is None or exact.size()[1] <= options.max_depth:
                return
            exact = None
        yield taps.candidate(price)
    if exact:
        yield exact.candidate(min(price, exact.size()[0]))


def _priced(refinements: Iterator["_Taps"]) -> Iterator[tuple["_Taps", int]]:
    """With prices that never fall. Only a few are searched, and the rest priced between those."""
    prices, before = [0] * _DIPS, 0
    while run := list(islice(refinements, _SEARCHED_EVERY if before else 1)):
        after = run[-1].size()[0]
        for place, taps in enumerate(run, 1):
            prices.append(max(before + (after - before) * place // len(run), prices[-1]))
            yield taps, prices[-_DIPS]
        before = after


def exact_design(source: Source, options: SearchOptions) -> Design | None:
    """A direct form's own taps, if they are dyadic and within the options' limits."""
    exact = _Request(source, options).exact_taps() if source.direct else None
    if not exact or (options.max_depth is not None and exact.size()[1] > options.max_depth):
        return None
    return replace(exact.design, budget=exact.size()[0])


def released_series(source: Source, options: SearchOptions) -> Iterator[Candidate]:
    """What release 1.0 offered: plain forms, of the taps as it read them."""
    if source.released_bank:
        bank = source.released_bank()
        form = FirMatrix(bank.polyphase(), bank.synthesis_polyphase())
        source = replace(source, direct=form, bank=bank)
    prices = [0] * _DIPS
    for taps in _Request(source, options).refinements(None):
        prices.append(max(taps.size()[0], prices[-1]))
        yield taps.candidate(prices[-_DIPS])


def named_taps(rows: FloatArray) -> dict[str, float]:
    """Those that aren't zero, by their place in each output's convolution kernel."""
    return {f"h{row}[{k}]": float(tap) for (row, k), tap in np.ndenumerate(rows[:, ::-1]) if tap}


class _Request:
    def __init__(self, source: Source, options: SearchOptions) -> None:
        assert source.direct is not None
        if options.fixed or options.structure or options.objective != "mse":
            raise InputError(
                "a direct form has one structure and is searched for MSE; drop --fix, --structure "
                "and --objective"
            )
        options = replace(options, edges=options.edges or source.direct.edges)
        self.source, self.options, self.real = source, options, source.direct
        self.rows, bank = _rows(self.real.analysis), source.bank
        is_regular = bank is not None and bank.origin is not None and dc_leakage(bank) < TOLERANCE
        if options.keep:
            require_properties(self.rows, source.name, options)
        self._moments = int(options.no_dc_leakage or is_regular)
        if "regularity" in options.keep:
            self._moments = min(vanishing_moments(self.rows) or 1, 2)
        self._symmetric = bool(options.keep) and all(symmetry_of(r) != "none" for r in self.rows)

    def exact_taps(self) -> "_Taps | None":
        if not are_dyadic(self.rows) or not np.array_equal(self._kept(self.rows), self.rows):
            return None
        return _Taps(self, self.real.analysis, THOROUGH)

    def refinements(self, effort: int | None) -> Iterator["_Taps"]:
        real, due = self.real.analysis, 0.0
        for digits, rows, last in tracked(quantisations(self._target), "digits"):
            if digits >= due or last:
                due = digits * _GROWTH
                taps = LaurentMatrix.from_rows(self._kept(rows), real.shape[1], real.last_delay)
                yield _Taps(self, taps, effort)

    @cached_property
    def _target(self) -> FloatArray:
        """Symmetric to the last bit if need be, so that mirrored taps get the same digits."""
        return np.array(list(map(symmetrised, self.rows))) if self._symmetric else self.rows

    def _kept(self, rows: FloatArray) -> FloatArray:
        rows = rows.copy()
        for row, taps in zip(rows[1:], self._target[1:], strict=True):
            restore_moments(row, self._moments, twice_centre(taps) if self._symmetric else None)
        return rows


@dataclass(eq=False)
class _Taps:
    """Dyadic taps, whose adders are searched when first needed. With no `effort`, never."""

    request: _Request
    matrix: LaurentMatrix
    effort: int | None

    def size(self) -> tuple[int, int]:
        return self._form.sample.adders, self._form.sample.depth

    def candidate(self, price: int) -> Candidate:
        return Candidate(
            price, self.design.mse, self.size, lambda n: replace(self.design, budget=n)
        )

    @cached_property
    def design(self) -> Design:
        exact, achieved, options = self.request.rows, _rows(self.matrix), self.request.options
        is_fitted = options.fit_scale and not np.array_equal(achieved, exact)
        scale = best_scales(achieved, exact, options) if is_fitted else np.ones(len(exact))
        real, found = named_taps(exact), named_taps(achieved)
        return Design(
            source=self.request.source,
            options=options,
            budget=0,
            structure="direct",
            multipliers={name: Fraction(found.get(name, 0)) for name in real},
            real_multipliers=real,
            exact=exact,
            achieved=scale[:, None] * achieved,
            past_beats=self.matrix.last_delay,
            coding_gain_db=ideal_coding_gain(self.matrix, options.covariance),
            scheme=None,
            _lower=self._lowering(scale),
        )

    @cached_property
    def _form(self) -> Form:
        if not self.effort:
            return plain_form(self.matrix)
        return best_form(self.matrix, self.request.options.max_depth, self.effort)

    def _lowering(self, scale: FloatArray) -> Callable[[WordFormat], ShiftAddNetwork]:
        is_transposed = self.request.options.transpose_inverse
        inverse = cache(self._transpose if is_transposed else lambda: self._synthesis(scale))

        def lower(words: WordFormat) -> ShiftAddNetwork:
            nearest, guard = words.rounding == "nearest", words.guard_bits
            forward = self._form.graph([words.input_range] * self.matrix.shape[1], guard, nearest)
            back, ranges = inverse(), coefficient_ranges(forward)
            return ShiftAddNetwork(
                name=self.request.source.name,
                forward_graph=forward,
                synthesis_graph=back.graph(ranges, -guard, nearest) if back else None,
                scale=tuple(float(factor) / 2**guard for factor in scale),
                words=words,
                inverse_is_transpose=is_transposed,
            )

        return lower

    def _transpose(self) -> Form:
        depth = self.request.options.max_depth
        return best_form(self.matrix.paraconjugate(), depth, self.effort or QUICK)

    def _synthesis(self, scale: FloatArray) -> Form | None:
        """The coarsest synthesis with taps as good as these, advanced to undo their delay."""
        analysis, synthesis = self.request.real.analysis, self.request.real.synthesis
        if synthesis is None:
            return None
        product = synthesis @ analysis
        lag = product.first_delay + int(np.trace(product.coefficients, 0, 1, 2).argmax())
        real = LaurentMatrix(synthesis.coefficients * scale, synthesis.first_delay - lag)
        # Large integer taps have a synthesis far below the finest digit, so that is scaled up.
        unit = min(2.0 ** (math.frexp(real.peak)[1] + 8), 1.0) if self.effort else 1.0
        exact = _rows(real) / unit
        wanted = max(_tap_error(_rows(self.matrix), self.request.rows), _FINE_ENOUGH)
        rows = next(
            q for _, q, end in quantisations(exact) if end or _tap_error(q, exact) <= wanted
        )
        taps = LaurentMatrix.from_rows(rows * unit, real.shape[1], real.last_delay)
        return best_form(taps, effort=QUICK) if self.effort else plain_form(taps)


def _tap_error(rows: FloatArray, exact: FloatArray) -> float:
    return float(((rows - exact) ** 2).sum() / (exact**2).sum())


def _rows(matrix: LaurentMatrix) -> FloatArray:
    """One row of weights an output, oldest sample first."""
    return np.hstack(list(matrix.coefficients[::-1]))
