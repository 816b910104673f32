"""Candidate schemes for a two-channel bank: lifts only, each output on its own sample."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.factor.constant import Recipe, lift_matrix
from fbhw.lifting.factor.euclid import size_reduction
from fbhw.lifting.factor.framing import centred_offsets, denoised, offset_polyphase, tightest
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.lattice import dc_safe_ladder, lattice_of, scaled_ladders, unit_ladders
from fbhw.lifting.factor.pair import dyadic_lifts, owing, two_lifts, unit_lifts
from fbhw.lifting.factor.paraunitary import can_peel
from fbhw.lifting.factor.reduction import TOLERANCES, Reduced, Search, reduce_rows
from fbhw.lifting.factor.symmetric import Peeled, peel_symmetric
from fbhw.lifting.factor.terms import is_short_dyadic
from fbhw.lifting.scheme import LiftingScheme

_BEAM = 16

# Beyond this many taps, Euclid's algorithm has nothing to offer that the lattice hasn't.
_SHORT = 12


def rounds(kernels: FloatArray, unit: bool) -> Iterator[list[LiftingScheme]]:
    """Lists of unchecked schemes. A later list is wanted only if no earlier one will do."""
    clean = denoised(kernels)
    peeled = peel_symmetric(clean)
    if peeled is not None and peeled.is_whole_sample:
        ladder = Ladder(2, retime=True)
        for channel, gain in enumerate(peeled.core[:, 0]):
            ladder.gain(channel, gain)
        yield [peeled.finish(ladder).scheme("symmetric", unit=unit, greek=True)]
    first = []
    if peeled is not None and peeled.steps and not peeled.is_whole_sample:
        for ladder in _euclid_ladders(_centred(peeled.core), unit, Search(width=4, centred=True)):
            first.append(peeled.finish(ladder).scheme("antisymmetric", unit=unit))
    first += _dyadic_schemes(peeled or Peeled(clean, []), unit)
    if can_peel(tightest(kernels)):
        lattice = lattice_of(kernels)
        for ladder in chain(scaled_ladders(lattice), unit_ladders(lattice)):
            first.append(ladder.scheme("lattice", unit=unit))
        if np.count_nonzero(clean[0]) > _SHORT:
            yield first
    matrix = _centred(clean)
    for tolerance in TOLERANCES:
        for centred in True, False:
            search = Search(width=_BEAM, tolerance=tolerance, centred=centred)
            ladders = _euclid_ladders(matrix, unit, search)
            yield first + [ladder.scheme("euclid", unit=unit) for ladder in ladders]
            first = []
        if size_reduction(matrix, ladder := Ladder(2, retime=True), tolerance=tolerance):
            yield [ladder.scheme("euclid", unit=unit)]


def dc_safe_rounds(kernels: FloatArray) -> Iterator[list[LiftingScheme]]:
    """The same, for schemes in which channel 1 reads only differences after its first step."""
    clean = denoised(kernels)
    matrix, first = _centred(clean), []
    if can_peel(tightest(kernels)):
        first = [dc_safe_ladder(kernels).scheme("dc-blocks", shared=[0])]
        if np.count_nonzero(clean[0]) > 2 * _SHORT:
            yield first
    for tolerance in TOLERANCES:
        for centred in True, False:
            for ladder in _dc_safe_ladders(matrix, tolerance, centred):
                # Summing the weights on one tap saves adders, but may undo a difference.
                first += [ladder.scheme("dc-differences", shared=shared) for shared in ([], [0])]
            yield first
            first = []


def _centred(kernels: FloatArray) -> LaurentMatrix:
    return offset_polyphase(kernels, centred_offsets(kernels))


def _euclid_ladders(matrix: LaurentMatrix, unit: bool, search: Search) -> Iterator[Ladder]:
    """By shortening the filters, and by shortening the responses to even and odd inputs."""
    for reduced in reduce_rows(matrix, search):
        for ladder in _with_constant(Ladder(2, retime=True), reduced.constant, unit):
            yield reduced.follow(ladder)
    yield from _from_input_side(matrix, unit, search)


def _from_input_side(matrix: LaurentMatrix, unit: bool, search: Search) -> Iterator[Ladder]:
    for reduced in reduce_rows(matrix.with_unit_rows().transposed(), search):
        start = reduced.precede(Ladder(2, retime=True))
        yield from _with_constant(start, matrix.row_norms()[:, None] * reduced.constant.T, unit)


def _with_constant(start: Ladder, constant: FloatArray, unit: bool) -> Iterator[Ladder]:
    owed = owing(constant.tolist(), start.gains)
    forms = [*two_lifts(owed), *(unit_lifts(owed) if unit else dyadic_lifts(owed))]
    for form in sorted(forms, key=lambda form: max(form.peak, 1))[:4]:
        form.apply(ladder := start.copy())
        yield ladder


def _dyadic_schemes(peeled: Peeled, unit: bool) -> Iterator[LiftingScheme]:
    """For rational taps, schemes whose constants are all dyadic, where plain division's aren't."""
    ratios = (peeled.core / np.abs(peeled.core).max(axis=1, keepdims=True)).ravel().tolist()
    if all(abs(Fraction(ratio).limit_denominator(10**5) - ratio) < 1e-14 for ratio in ratios):
        search = Search(width=3 * _BEAM, centred=True, dyadic=True)
        for ladder in _from_input_side(_centred(peeled.core), False, search):
            if all(map(is_short_dyadic, peeled.finish(ladder).scheme("").multipliers.values())):
                yield ladder.scheme("dyadic", unit=unit)


def _dc_safe_ladders(matrix: LaurentMatrix, tolerance: float, centred: bool) -> Iterator[Ladder]:
    def reductions(of: LaurentMatrix, rule: Callable[[int, int], bool]) -> list[Reduced]:
        search = Search(width=_BEAM // 2, tolerance=tolerance, centred=centred, differenced=rule)
        return reduce_rows(of, search)

    for reduced in reductions(matrix, lambda target, source: source == 0):
        ladder = Ladder(2, retime=True)
        lift_matrix(ladder, reduced.constant, Recipe(fold=False), dc=np.ones(2))
        yield reduced.follow(ladder)
    # From the input side, start with the even sample before, the one after, or their mean.
    for after, before in (0.0, 1.0), (1.0, 0.0), (0.5, 0.5):
        start = Ladder(2, retime=True)
        start.shear(1, 0, -before)
        start.shear(1, 0, -after, delay=-1)
        undo = LaurentMatrix(np.array([[[0, 0], [after, 0]], [[1, 0], [before, 1]]]), -1)
        rest = matrix.with_unit_rows() @ undo
        rest.coefficients[np.abs(rest.coefficients) < 1e-14] = 0
        for reduced in reductions(rest.transposed(), lambda target, source: target == 0):
            ladder = reduced.precede(start.copy())
            lift_matrix(
                ladder,
                matrix.row_norms()[:, None] * reduced.constant.T,
                Recipe(fold=False),
                dc=np.eye(2)[0],
            )
            yield ladder
