"""Multiplying a scheme back, and comparing it with the bank that it claims to compute."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank, kernels_of
from fbhw.banks.metrics import symmetry_of
from fbhw.errors import InputError
from fbhw.lifting.ramp import ramp_responses
from fbhw.lifting.response import response, run_steps, transfer_matrix
from fbhw.lifting.scheme import LiftingScheme


@dataclass(frozen=True)
class Match:
    """Output i of the scheme is Σₖ analysis[i, k] · x[M·n + M − 1 + offsets[i] − k], nearly.

    `error` is the largest difference in a tap. `relative_error` measures each filter's against
    its largest tap. The offsets differ by whole beats, and are zero for a block transform.
    """

    error: float
    relative_error: float
    offsets: tuple[int, ...]

    @property
    def phase(self) -> int:
        """How many samples later than the bank's the scheme's beats begin."""
        return self.offsets[0] % len(self.offsets)


def tap_error(scheme: LiftingScheme, bank: FilterBank) -> float:
    """The largest error in a tap, given one input phase and a whole-beat delay an output."""
    return match(scheme, bank).error


def match(scheme: LiftingScheme, bank: FilterBank) -> Match:
    """The alignment under which the scheme's filters are nearest to the bank's."""
    channels = bank.channels
    if scheme.channels != channels:
        raise InputError(
            f"scheme {scheme.name!r} has {scheme.channels} channels and {bank.name} has "
            f"{channels}; compare it with the bank that it was made from"
        )
    transfer = transfer_matrix(scheme)
    kernels, start = kernels_of(transfer), channels * transfer.first_delay
    choices = [[0] * channels]
    if not bank.is_block:
        pairs = zip(bank.analysis, kernels, strict=True)
        margin = np.zeros(channels)
        likeness = np.array([np.correlate(np.r_[taps, margin], got, "full") for taps, got in pairs])
        offsets = np.arange(likeness.shape[1]) - (kernels.shape[1] - 1) - start
        choices = [
            offsets[phase::channels][likeness[:, phase::channels].argmax(axis=1)].tolist()
            for phase in range(channels)
        ]
    peaks = np.abs(bank.analysis).max(axis=1).clip(min=np.finfo(float).tiny)
    matches = []
    for choice in choices:
        rows = zip(bank.analysis, kernels, choice, strict=True)
        errors = np.array([_distance(taps, got, start + offset) for taps, got, offset in rows])
        matches.append(Match(float(errors.max()), float((errors / peaks).max()), tuple(choice)))
    return min(matches, key=lambda found: found.relative_error)


def dc_leaks(kernels: FloatArray) -> FloatArray:
    """The DC response of each filter after the first, as a share of its largest tap."""
    return np.abs(kernels[1:].sum(axis=1)) / np.abs(kernels[1:]).max(axis=1)


def keeps_dc(scheme: LiftingScheme) -> bool:
    """Whether outputs 1 and up have no DC response, whatever values the multipliers take.

    That response is a polynomial in the multipliers, so it is tested at a few arbitrary points.
    """
    points = np.random.default_rng(0).integers(64, 1024, (len(scheme.multipliers), 4, 1)) / 1024
    values = dict(zip(scheme.multipliers, points, strict=True))
    outputs = run_steps(scheme.steps, list(np.ones((scheme.channels, 1))), values)
    return all(np.abs(output).max() <= 1e-12 for output in outputs[1:])


def keeps_ramp(scheme: LiftingScheme) -> bool:
    """Whether outputs 1 and up ignore a ramp too, whatever values the multipliers take."""
    ramps = ramp_responses(_disturbed(scheme).steps, scheme.channels)
    return not any(ramp.level or ramp.slope for ramp in ramps[1:])


def keeps_symmetry(scheme: LiftingScheme) -> bool:
    """Whether every filter has linear phase, whatever values the multipliers take."""
    return all(symmetry_of(taps, 1e-11) != "none" for taps in response(_disturbed(scheme)))


def _disturbed(scheme: LiftingScheme) -> LiftingScheme:
    """With each multiplier moved to an arbitrary dyadic number nearby."""
    offsets = np.random.default_rng(0).integers(256, 4096, len(scheme.multipliers)).tolist()
    return scheme.with_fixed(
        {
            name: Fraction(round(value * 2**16) + offset, 2**16)
            for (name, value), offset in zip(scheme.multipliers.items(), offsets, strict=True)
        }
    )


def wanted_response(scheme: LiftingScheme, bank: FilterBank) -> FloatArray:
    """The bank's filters, laid out and aligned like `response(scheme)`."""
    start = bank.channels * transfer_matrix(scheme).first_delay
    wanted = np.zeros_like(response(scheme))
    for row, taps, offset in zip(wanted, bank.analysis, match(scheme, bank).offsets, strict=True):
        places = np.arange(len(row)) + start + offset
        inside = (places >= 0) & (places < len(taps))
        row[inside] = taps[places[inside]]
    return wanted[:, ::-1]


def _distance(taps: FloatArray, got: FloatArray, shift: int) -> float:
    """The largest difference when got[0] is laid on taps[shift]."""
    origin = max(0, -shift)
    difference = np.zeros(origin + max(len(taps), shift + len(got)))
    difference[origin : origin + len(taps)] = taps
    difference[origin + shift : origin + shift + len(got)] -= got
    return float(np.abs(difference).max())
