"""Completing a given lowpass filter."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank, kernels_of, polyphase_of
from fbhw.banks.cascade import Block, Cascade, Mix
from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.banks.metrics import TOLERANCE, symmetry_of
from fbhw.banks.stopband import frequency_order
from fbhw.design.autodiff import Variable
from fbhw.design.blocks import designed_bank
from fbhw.design.completion import admissible
from fbhw.design.completion.peeling import BiorthogonalCompletion, Completion, LinearPhaseCompletion
from fbhw.design.completion.released import Released
from fbhw.design.lapped import WEIGHT
from fbhw.design.objective import trade_off
from fbhw.design.optimiser import Problem, optimise
from fbhw.design.request import (
    check_channels,
    check_form,
    check_length,
    check_search,
    check_weight,
    listed_ranks,
    ranks_of,
)
from fbhw.design.stages import VariableStage, analysis_of, both_sides_of, cascade_of
from fbhw.errors import InputError
from fbhw.lifting.factor.framing import denoised
from fbhw.lifting.factor.paraunitary import peel_blocks

Form = Literal["biorthogonal", "degree-one", "order-one", "linear-phase"]

STARTS = 16
# Each linear-phase block has a sign that no descent can change, and few parameters besides.
_LINEAR_PHASE_STARTS = 128
# In dB. Without it, oblique stages drift towards huge entries that cancel each other.
_SIZE_COST = 1e-4
# A lowpass this near to orthogonal was meant to be. Its exact partners may well be enormous.
_ROUNDED = 1e-3


def complete(
    lowpass: ArrayLike,
    channels: int,
    length: int | None = None,
    *,
    form: Form | None = None,
    ranks: Sequence[int] | None = None,
    nearest: bool = False,
    weight: float = WEIGHT,
    rho: float = DEFAULT_RHO,
    starts: int | None = None,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    """Design the best bank of `length` taps whose first filter is `lowpass`, to the last bit.

    Every `form` but the biorthogonal is paraunitary, with the lowpass's norm. The default is
    order-one if the lowpass is orthogonal or nearly so; `nearest` lets rounded taps move to be so.
    The default `length` is the least, or a beat more for a biorthogonal bank of over two channels.
    `ranks` are those of the blocks that come off the lowpass. The rest is as for `paraunitary`.

    >>> bank = complete([1, 2, 3, 2, 1], channels=3, starts=1)
    >>> bank.analysis[0].tolist(), bank.is_perfect
    ([1.0, 2.0, 3.0, 2.0, 1.0, 0.0, 0.0, 0.0, 0.0], True)
    """
    given = admissible.lowpass_taps(lowpass)
    check_channels(channels)
    check_length(channels, shortest := len(given) + -len(given) % channels)
    ranks = None if ranks is None else listed_ranks(ranks)
    taps = admissible.moved_to_lossless(given, channels) if nearest else given
    form = _checked_form(form, taps, channels)
    if length is None:
        length = shortest + channels * (form == "biorthogonal" and channels > 2)
    check_length(channels, length)
    if length < shortest:
        raise InputError(
            f"the lowpass has {len(taps)} taps, more than {length}; use --length {shortest} or more"
        )
    check_weight(weight, rho, orthogonal=form != "biorthogonal")
    if starts is None:
        starts = _LINEAR_PHASE_STARTS if form == "linear-phase" else STARTS
    check_search(starts, seed, jobs)
    parameters: dict[str, Any] = {
        "lowpass": given.tolist(),
        "channels": channels,
        "length": length,
        "form": form,
        "ranks": ranks,
        "nearest": bool(nearest),
        "weight": weight,
        "rho": rho,
        "starts": starts,
        "seed": seed,
    }

    norm = float(np.linalg.norm(taps))

    def finished(cascade: Cascade) -> FilterBank:
        bank = designed_bank("complete", parameters, arranged(cascade, norm), rho)
        return replace(_with_lowpass(bank, taps), adjustment=float(np.abs(taps - given).max()))

    if channels == 2 and form != "biorthogonal":
        if length > shortest:
            raise InputError(
                "a lowpass has only one paraunitary partner, as long as itself; drop --length, "
                "or use --form biorthogonal"
            )
        block_ranks(channels, length, form, ranks)  # checks them, though there is no choice
        return finished(_flipped(_padded(taps / norm, length)))
    structure = structure_of(taps, channels, length, form, ranks)
    problem = Problem(
        structure.start,
        [partial(completion_loss, structure, weight, rho)],
        lambda point: finished(_exact_cascade(structure, point)),
        structure.shake,
    )
    return optimise(problem, starts=starts, seed=seed, jobs=jobs)


def structure_of(
    taps: FloatArray, channels: int, length: int, form: Form, ranks: Sequence[int] | None
) -> Completion:
    held = len(taps) + -len(taps) % channels if form == "biorthogonal" else length
    beats = _padded(taps / np.linalg.norm(taps), held).reshape(-1, channels).T[::-1]
    chosen = block_ranks(channels, held, form, ranks)
    if form == "biorthogonal":
        return BiorthogonalCompletion(beats, chosen, (length - held) // channels)
    return (LinearPhaseCompletion if form == "linear-phase" else Completion)(beats, chosen)


def block_ranks(
    channels: int, length: int, form: Form, ranks: Sequence[int] | None
) -> tuple[int, ...]:
    blocks = length // channels - 1
    if ranks is not None and form in ("degree-one", "linear-phase"):
        raise InputError(f"the {form} form fixes its ranks; drop --ranks, or use --form order-one")
    if ranks is not None and len(ranks) != blocks:
        raise InputError(f"{blocks} blocks come off this lowpass; give one rank for each")
    return ranks_of(channels, length, blocks if form == "degree-one" else None, ranks)


def arranged(cascade: Cascade, norm: float) -> Cascade:
    """With the filters after the first in frequency order, and every filter of that `norm`."""
    kernels = kernels_of(cascade.polyphase())
    order = frequency_order(kernels)
    gains = np.diag(norm / np.linalg.norm(kernels, axis=1))[[0, *order[order != 0]]]
    *first, last = cascade.stages
    if isinstance(last, Mix):
        return Cascade((*first, Mix(gains @ last.matrix)))
    return Cascade((*cascade.stages, Mix(gains)))


def completion_loss(
    structure: Completion | Released, weight: float, rho: float, point: Variable
) -> Variable:
    stages = structure.stages(point)
    if isinstance(structure, BiorthogonalCompletion):
        sizes = sum((_obliqueness(stage) for stage in stages), Variable(0.0))
        return trade_off(*both_sides_of(stages), weight, rho) + sizes * (_SIZE_COST * weight)
    return trade_off(analysis_of(stages), None, weight, rho)


def _obliqueness(stage: VariableStage) -> Variable:
    """A square sum that is least for an orthogonal stage, whatever the gains of its rows."""
    squares = stage.matrix * stage.matrix
    if stage.kind is Mix:
        back = stage.dual().matrix
        return (squares.sum(1) * (back * back).sum(1)).sum()
    return squares.sum() * (stage.kind is Block)


def _checked_form(form: Form | None, taps: FloatArray, channels: int) -> Form:
    if form is None:
        orthogonal = admissible.lossless_defect(taps, channels) < _ROUNDED
        form = "order-one" if orthogonal else "biorthogonal"
    check_form(form, get_args(Form))
    admissible.require_coprime(taps, channels)
    if form != "biorthogonal":
        admissible.require_lossless(taps, channels)
    if form == "linear-phase" and (channels % 2 or len(taps) % 2 or symmetry_of(taps) == "none"):
        fault = f"has {channels} channels" if channels % 2 else "has no such lowpass"
        raise InputError(
            "linear-phase completion needs an even number of channels and a symmetric lowpass of "
            f"even length, and this {fault}; use --form order-one"
        )
    return form


def _padded(taps: FloatArray, length: int) -> FloatArray:
    before = (length - len(taps)) // 2
    return np.pad(taps, (before, length - len(taps) - before))


def _flipped(lowpass: FloatArray) -> Cascade:
    """The one paraunitary pair with this lowpass: the highpass is its alternating flip."""
    highpass = lowpass[::-1] * (-1.0) ** np.arange(len(lowpass))
    found = peel_blocks(polyphase_of(np.array([lowpass, highpass])))
    return Cascade((Mix(found.first), *map(Block, found.projectors())))


def _exact_cascade(structure: Completion, point: FloatArray) -> Cascade:
    cascade = cascade_of(structure.stages(Variable(point)))
    if isinstance(structure, BiorthogonalCompletion):
        return cascade
    released = Released(structure.channels, structure.ranks, regular=False)
    return released.fitted(cascade, structure.beats[::-1].T.ravel())


def _with_lowpass(bank: FilterBank, taps: FloatArray) -> FilterBank:
    """The cascade gives the lowpass to rounding error; this puts the given taps in its place."""
    analysis = denoised(bank.analysis)
    analysis = np.pad(analysis, ((0, 0), (0, max(len(taps) - analysis.shape[1], 0))))
    start = int(np.correlate(analysis[0], taps).argmax())
    placed = np.pad(taps, (start, analysis.shape[1] - len(taps) - start))
    error, analysis[0] = np.abs(analysis[0] - placed).max(), placed
    kept = replace(bank, analysis=analysis)
    if error > TOLERANCE * np.abs(taps).max() or kept.defect:
        raise InputError(
            "the lowpass is too ill-conditioned to complete in double precision; drop its "
            "smallest end taps, or try another --seed"
        )
    return kept
