"""The shift-invariant family."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.covariance import AR1, DEFAULT_RHO
from fbhw.banks.origin import BankOrigin
from fbhw.banks.stopband import stopband_energy
from fbhw.design.autodiff import Variable
from fbhw.design.blocks import sound
from fbhw.design.lattice import Lattice
from fbhw.design.optimiser import Problem, optimise
from fbhw.design.qmf.tree import tree_errors
from fbhw.design.request import check_form, is_between
from fbhw.design.shifts import measures
from fbhw.design.shifts.exact import PairedTaps
from fbhw.design.shifts.loss import ShiftLoss
from fbhw.design.shifts.structures import (
    LinearPhasePair,
    LinearPhaseTriple,
    MirrorImage,
    Structure,
    SymmetricSteps,
)
from fbhw.errors import InputError, require_whole

Form = Literal["linear-phase", "paraunitary", "exact"]

MAX_INVARIANT_TAPS = 128
# The lengths that each form and number of channels can have, and that of the paper's example.
_LENGTHS = {
    ("linear-phase", 2): ([4, *range(6, MAX_INVARIANT_TAPS + 1)], 9),
    ("paraunitary", 2): (range(4, MAX_INVARIANT_TAPS + 1, 2), 14),
    ("exact", 2): (range(6, MAX_INVARIANT_TAPS + 1, 4), 14),
    ("linear-phase", 3): (range(20, MAX_INVARIANT_TAPS + 1, 12), 56),
    ("paraunitary", 3): (range(14, MAX_INVARIANT_TAPS + 1, 6), 20),
}
_COARSE_POINTS, _FINE_POINTS = 128, 1024
_BARRIER_HEIGHTS = 0.1, 0.01, 0.001


def shift_invariant(
    form: Form,
    length: int | None = None,
    *,
    channels: int = 2,
    levels: int | None = None,
    delay_weight: float | None = None,
    energy_weight: float | None = None,
    tolerance: float | None = None,
    rho: float = DEFAULT_RHO,
    starts: int = 24,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    """Design a bank whose subbands change little when its input is shifted.

    `length` is the lowpass's. Three `channels` have mirror-image responses. The `exact` form has
    an exactly invariant lowpass, and reconstructs to within `tolerance`, by default 0.001. The
    weights are what a unit of `group_delay_spread` and of `edge_variations` is worth in dB of
    coding gain, all in a tree of so many `levels`. These three are by default 1, 0.5 and 1; for an
    odd length, whose group delays are hard to move, they are 20, 3.2 and 3.
    """
    length = _checked_length(form, channels, length)
    levels = _checked_levels(levels, channels, length)
    tolerance = _checked_tolerance(tolerance, form)
    if delay_weight is None:
        delay_weight = 20.0 if length % 2 else 1.0
    if energy_weight is None:
        energy_weight = 3.2 if length % 2 else 0.5
    for name, weight in ("delay", delay_weight), ("energy", energy_weight):
        if not is_between(weight, 0, 1e6):
            raise InputError(f"the {name} weight is {weight}; give a number from 0 to 1e6")
    loss = ShiftLoss(levels, delay_weight, energy_weight, AR1(rho).rho, _FINE_POINTS)
    parameters: dict[str, Any] = {
        "form": form,
        "channels": channels,
        "length": length,
        "levels": levels,
        "delay_weight": delay_weight,
        "energy_weight": energy_weight,
        "tolerance": tolerance,
        "rho": rho,
        "starts": starts,
        "seed": seed,
    }
    origin = BankOrigin("shift-invariant", parameters, direct=form == "exact")
    if tolerance is None:
        problem = _perfect_problem(_structure(form, channels, length), loss, origin)
    else:
        problem = _exact_problem(PairedTaps(length // 4, tolerance), loss, origin)
    return optimise(problem, starts=starts, seed=seed, jobs=jobs)


def _perfect_problem(structure: Structure, loss: ShiftLoss, origin: BankOrigin) -> Problem:
    def finish(point: FloatArray) -> FilterBank:
        built = replace(origin, cascade=structure.cascade(point))
        return _described(sound(FilterBank.from_origin(built)), built)

    # Group delays leap as a zero crosses the unit circle, which walls a search in; they come last.
    stages = replace(loss, delay_weight=0), replace(loss, points=_COARSE_POINTS), loss
    return Problem(structure.start, [partial(_loss, structure, each) for each in stages], finish)


def _exact_problem(structure: PairedTaps, loss: ShiftLoss, origin: BankOrigin) -> Problem:
    def finish(point: FloatArray) -> FilterBank:
        analysis, synthesis = structure.kernels(Variable(point))
        return _described(FilterBank("bank", analysis.value, synthesis.value), origin)

    if loss.levels == 1:
        loss = replace(loss, delay_weight=0)  # the spread is 0 by construction
    losses = [partial(_bounded_loss, structure, loss, height) for height in _BARRIER_HEIGHTS]
    return Problem(structure.start, losses, finish)


def _loss(structure: Structure, loss: ShiftLoss, point: Variable) -> Variable:
    return loss(*structure.kernels(point))


def _bounded_loss(
    structure: PairedTaps, loss: ShiftLoss, height: float, point: Variable
) -> Variable:
    return loss(*structure.kernels(point)) + structure.barrier(point) * height


def _structure(form: Form, channels: int, length: int) -> Structure:
    orthogonal = form == "paraunitary"
    if channels == 3 and orthogonal:
        ranks = tuple(1 + block % 2 for block in range((length - 8) // 6))
        return MirrorImage(Lattice(3, ranks, (1, 1), orthogonal=True, linear_phase=False))
    if channels == 3:
        return MirrorImage(LinearPhaseTriple((length - 8) // 12))
    if orthogonal:
        return Lattice(2, (1,) * (length // 2 - 1), (1, 1), orthogonal=True, linear_phase=False)
    return SymmetricSteps(length // 2) if length % 2 else LinearPhasePair(length // 2 - 1)


def _described(bank: FilterBank, origin: BankOrigin) -> FilterBank:
    levels, rho = origin.parameters["levels"], origin.parameters["rho"]
    impulse, step = measures.edge_variations(bank, levels)
    figures = {
        "coding_gain_db": measures.tree_coding_gain(bank, levels, rho),
        "stopband_energy": stopband_energy(bank),
        "group_delay_spread": measures.group_delay_spread(bank, levels),
        "impulse_variation": impulse,
        "step_variation": step,
    }
    if origin.direct:
        figures["reconstruction_error"] = tree_errors(bank, 1)[0].reconstruction
    name = f"shift-invariant{bank.channels}x{origin.parameters['length']}"
    return replace(bank, name=name, origin=replace(origin, figures=figures))


def _checked_length(form: Form, channels: int, length: int | None) -> int:
    check_form(form, get_args(Form))
    require_whole(channels, "channels")
    if (form, channels) not in _LENGTHS:
        possible = " or ".join(str(count) for each, count in _LENGTHS if each == form)
        raise InputError(f"the {form} form can't have {channels} channels; use {possible}")
    lengths, published = _LENGTHS[form, channels]
    if length is None:
        return published
    require_whole(length, "length")
    if length not in lengths:
        below, above = [n for n in lengths if n < length], [n for n in lengths if n > length]
        raise InputError(
            f"the {form} form with {channels} channels has {', '.join(map(str, lengths[:3]))}, …, "
            f"{lengths[-1]} taps, not {length}; "
            f"use --length {' or '.join(map(str, below[-1:] + above[:1]))}"
        )
    return length


def _checked_levels(levels: int | None, channels: int, length: int) -> int:
    if levels is None:
        return 3 if length % 2 else 1
    measures.require_few_phases(levels, channels)
    if levels == 1 and length % 2:
        raise InputError(
            "over one level, every symmetric lowpass of odd length has a group-delay spread of "
            f"1/2; use --levels 2 or more, or --length {length + 1}"
        )
    return levels


def _checked_tolerance(tolerance: float | None, form: Form) -> float | None:
    if form != "exact" and tolerance is not None:
        raise InputError(f"the {form} form reconstructs perfectly; drop --tolerance")
    if tolerance is not None and not is_between(tolerance, 1e-8, 0.1):
        raise InputError(
            f"the tolerance is {tolerance}, and a lowpass that is exactly shift-invariant can't "
            "reconstruct perfectly unless it is Haar's; give 1e-8 to 0.1"
        )
    return 1e-3 if tolerance is None and form == "exact" else tolerance
