"""Candidate schemes for block transforms, and for banks of more than two channels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.factor.constant import Recipe, has_orthogonal_rows, lift_matrix, row_parity
from fbhw.lifting.factor.euclid import size_reduction
from fbhw.lifting.factor.framing import denoised, offset_polyphase, tightest, tightest_phase
from fbhw.lifting.factor.ladder import Ladder
from fbhw.lifting.factor.linear_phase import lattice_of_taps, lattice_schemes
from fbhw.lifting.factor.pair import dyadic_lifts, two_lifts, unit_lifts
from fbhw.lifting.factor.paraunitary import (
    can_peel,
    lift_by_blocks,
    lift_compactly,
    peel_blocks,
)
from fbhw.lifting.factor.reduction import TOLERANCES, Search, reduce_rows
from fbhw.lifting.scheme import LiftingScheme

# Up to this many taps in the whole bank, the slower methods run beside a faster one.
_SMALL = 200


def block_schemes(matrix: FloatArray, unit: bool, keep_dc: bool = False) -> list[LiftingScheme]:
    """Unchecked schemes for y = matrix · x."""
    size, schemes = len(matrix), []
    if size == 2 and not keep_dc:
        rows = matrix.tolist()
        for form in [*two_lifts(rows), *(unit_lifts(rows) if unit else dyadic_lifts(rows))]:
            form.apply(ladder := Ladder(2))
            schemes.append(ladder.scheme("lifts", unit=unit))
    recipes = [Recipe("triangles", unit=unit), Recipe("rows", unit=unit)] if size > 2 else []
    if not recipes or has_orthogonal_rows(matrix):
        recipes.append(Recipe("rotations", unit=unit))
    folds = [True, False] if size > 2 and row_parity(matrix) is not None else [False]
    for fold in folds:
        for recipe in recipes:
            dc = np.ones(size) if keep_dc else None
            lift_matrix(ladder := Ladder(size), matrix, replace(recipe, fold=fold), dc=dc)
            method = recipe.method if ladder.rotations or recipe.method != "rotations" else "lifts"
            name = "dc-" * keep_dc + "folded-" * fold + method
            schemes.append(ladder.scheme(name, unit=unit))
    return schemes


def rounds(kernels: FloatArray, unit: bool) -> Iterator[list[LiftingScheme]]:
    """Lists of unchecked schemes. A later list is wanted only if no earlier one will do."""
    clean = denoised(kernels)
    matrix = tightest(clean)
    if matrix.order == 0:
        yield block_schemes(matrix.coefficients[0], unit)
    size, recipe = len(kernels), Recipe(unit=unit)
    first = lattice_schemes(lattice_of_taps(matrix), unit)
    if can_peel(matrix):
        cascade = peel_blocks(matrix)
        first.append(lift_compactly(cascade, recipe).scheme("cascade", unit=unit))
        first.append(lift_by_blocks(cascade, recipe).scheme("blocks", unit=unit))
    if first and kernels.size > _SMALL:
        yield first
        first = []
    # Moving the rows to delay 0 shortens the matrix, but may lengthen its columns.
    unmoved = offset_polyphase(clean, [tightest_phase(clean)] * size)
    for tolerance in TOLERANCES:
        narrow = Search(width=_width(kernels), tolerance=tolerance)
        first += _by_rows(matrix, narrow, recipe) + _by_columns(matrix, narrow, recipe)
        if unmoved.order != matrix.order or (unmoved.delayed(-unmoved.first_delay) - matrix).peak:
            first += _by_columns(unmoved, narrow, recipe)
        yield first + _by_size_reduction(matrix, unit, tolerance)
        first = []
        if tolerance == TOLERANCES[0]:
            wide = replace(narrow, width=4 * narrow.width)
            yield _by_rows(matrix, wide, recipe) + _by_columns(unmoved, wide, recipe)


def dc_safe_rounds(kernels: FloatArray) -> Iterator[list[LiftingScheme]]:
    """The same, for schemes that read only differences from the channel that carries DC."""
    matrix = tightest(denoised(kernels))
    if matrix.order == 0:
        yield block_schemes(matrix.coefficients[0], unit=False, keep_dc=True)
    size, first = len(kernels), []
    if can_peel(matrix):
        ladder = lift_by_blocks(peel_blocks(matrix), Recipe(), keep_dc=True)
        first = [ladder.scheme("dc-blocks", shared=[0])]
        if kernels.size > _SMALL:
            yield first
    for tolerance in TOLERANCES:
        search = Search(
            width=_width(kernels), tolerance=tolerance, differenced=lambda _, source: source == 0
        )
        for reduced in reduce_rows(matrix, search)[:2]:
            lift_matrix(ladder := Ladder(size), reduced.constant, Recipe(), dc=np.ones(size))
            first.append(reduced.follow(ladder).scheme("dc-differences", shared=[0]))
        yield first
        first = []


def _width(kernels: FloatArray) -> int:
    return int(np.clip(600 // kernels.size, 2, 12))


def _by_rows(matrix: LaurentMatrix, search: Search, recipe: Recipe) -> list[LiftingScheme]:
    schemes = []
    for reduced in reduce_rows(matrix, search)[:2]:
        lift_matrix(ladder := Ladder(matrix.shape[0]), reduced.constant, recipe)
        schemes.append(reduced.follow(ladder).scheme("row-reduction", unit=recipe.unit))
    return schemes


def _by_columns(matrix: LaurentMatrix, search: Search, recipe: Recipe) -> list[LiftingScheme]:
    schemes = []
    for reduced in reduce_rows(matrix.with_unit_rows().transposed(), search)[:2]:
        ladder = reduced.precede(Ladder(matrix.shape[0]))
        lift_matrix(ladder, matrix.row_norms()[:, None] * reduced.constant.T, recipe)
        schemes.append(ladder.scheme("column-reduction", unit=recipe.unit))
    return schemes


def _by_size_reduction(matrix: LaurentMatrix, unit: bool, tolerance: float) -> list[LiftingScheme]:
    ladder = Ladder(matrix.shape[0])
    if not size_reduction(matrix, ladder, tolerance=tolerance):
        return []
    return [ladder.scheme("euclid", unit=unit)]
