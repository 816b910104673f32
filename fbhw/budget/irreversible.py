"""What competes with lifting when no exact inverse is needed: plain rotations, and direct forms."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from fbhw.banks.bank import FilterBank
from fbhw.budget.cost import Sharing
from fbhw.budget.design import EXACT_MSE, Candidate, Design
from fbhw.budget.direct import DIRECT_SHARING, direct_candidates
from fbhw.budget.options import DIRECT, ROTATIONS, SearchOptions
from fbhw.budget.rotations.candidates import rotation_candidates
from fbhw.budget.rotations.transform import kind_of
from fbhw.errors import InputError
from fbhw.lifting.response import response, transfer_matrix
from fbhw.lifting.source import FirMatrix, Source

# Beyond this, a direct form is slow to search, and far dearer than lifting.
_MOST_DIRECT_TAPS = 256


def irreversible_paths(
    source: Source, options: SearchOptions
) -> Iterator[tuple[Sharing, Iterator[Candidate]]]:
    """For a source that has lifting schemes; none unless the options ask for them."""
    if not options.irreversible:
        return
    rows, wanted = response(source.schemes[0]), options.structure
    is_dct = kind_of(rows) is not None
    for option, is_given in {
        f"--search {options.search}": options.search != "best",
        "--fix": bool(options.fixed),
        f"--objective {options.objective}": options.objective != "mse",
        f"--structure {wanted}": wanted is not None and options.lifts,
    }.items():
        if is_given:
            raise InputError(f"{option} is for lifting alone; drop it, or drop --irreversible")
    if wanted == ROTATIONS and not is_dct:
        raise InputError(
            f"{source.name} has no structure of rotations, which is for DCTs whose size is a power "
            "of two; drop --structure"
        )
    if is_dct and wanted != DIRECT:
        yield Sharing(), map(_losing_ties, rotation_candidates(source, rows, options))
    # Of the banks that read beyond a block, only lifting has 2-D cores and mirrored edges.
    is_2d = (options.passes or 1) > 1
    needs_lifting = rows.shape[1] > len(rows) and (is_2d or options.edges == "mirror")
    if wanted == DIRECT and needs_lifting:
        raise InputError(
            f"a direct form of {source.name} has no 2-D core and can't mirror its edges; "
            "drop --structure"
        )
    may_win = not (is_dct or needs_lifting) and np.count_nonzero(rows) <= _MOST_DIRECT_TAPS
    if wanted == DIRECT or (wanted is None and may_win):
        yield DIRECT_SHARING, map(_losing_ties, _direct_candidates(source, options))


def _losing_ties(found: Candidate) -> Candidate:
    """An exact inverse is not given up for a difference that is only floating-point error."""
    return replace(found, loss=found.loss * (1 + 1e-9) + EXACT_MSE / 10)


def _direct_candidates(source: Source, options: SearchOptions) -> Iterator[Candidate]:
    def as_asked(found: Candidate, budget: int) -> Design:
        return replace(found.build(budget), source=source, options=options)

    with suppress(InputError):  # it may not keep what was asked for, and lifting may
        bank = source.bank or FilterBank.from_polyphase(
            transfer_matrix(source.schemes[0]), source.name
        )
        form = FirMatrix(bank.polyphase(), bank.synthesis_polyphase())
        twin = replace(source, schemes=(), direct=form, bank=bank)
        for found in direct_candidates(twin, replace(options, structure=None)):
            yield replace(found, build=partial(as_asked, found))
