"""What is kept about a design beside its network: what was found, and how good it is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fbhw.banks.covariance import Covariance
from fbhw.budget.accuracy import (
    USEFUL,
    USELESS,
    Approximation,
    BitTrueError,
    reconstruction_error,
    variances,
)
from fbhw.budget.design import Design
from fbhw.lifting.scheme import Butterfly, Double, Gain, Step
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.normalise import normalised
from fbhw.network.words import MAX_GUARD_BITS, WordFormat

MORE_GUARD_BITS = (2, 4, 8)

Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, kw_only=True)
class DesignRecord:
    """Plain data, enough to write a design's report.

    `errors` are measured at the network's own guard bits, and then with more. `expansion_bits` is
    log₂|det| a sample: what lossless coding of the outputs would waste. `steps` are as built.
    A network that was trimmed for a total error may give each output its own `fraction_bits`, in
    place of guard bits. The three fields before that are None in a record of version 1.
    """

    source: str
    description: str
    structure: str
    multipliers: Mapping[str, Fraction]
    real_multipliers: Mapping[str, float]
    mse: float
    relative_mse: float
    coding_gain_db: float | None
    dc_leakage: float | None
    tap_adjustment: float
    reconstruction_error: float | None
    expansion_bits: float | None
    errors: tuple[BitTrueError, ...]
    exact: Rows
    achieved: Rows
    past_beats: int
    steps: tuple[Step, ...]
    designed_impulse_error: float | None = None
    ranked_alone: bool | None = None
    warnings: tuple[str, ...] | None = None
    fraction_bits: tuple[int, ...] | None = None

    def filters(self, covariance: Covariance) -> Approximation:
        exact, achieved = np.array(self.exact), np.array(self.achieved)
        return Approximation(exact, achieved, self.past_beats, covariance)


def record_of(
    design: Design,
    network: ShiftAddNetwork,
    more_guard_bits: Sequence[int] = (),
    fraction_bits: tuple[int, ...] | None = None,
) -> DesignRecord:
    words, covariance = network.words, design.options.covariance
    guards = (words.guard_bits + more for more in (0, *more_guard_bits))
    approximation = Approximation(design.exact, design.achieved, design.past_beats, covariance)
    steps = normalised(design.scheme, words).steps if design.scheme else ()
    errors = approximation.bit_true_errors(network, [g for g in guards if g <= MAX_GUARD_BITS])
    variance = float(variances(design.exact, covariance).mean())
    noise = steps_noise = errors[0].rounding / variance
    if network.output_stage and noise > USELESS:
        steps_noise = approximation.bit_true_errors(network.unstaged, [words.guard_bits])[
            0
        ].rounding
        steps_noise /= variance
    return DesignRecord(
        source=design.source.name,
        description=design.source.description,
        structure=design.structure,
        multipliers=design.multipliers,
        real_multipliers=design.real_multipliers,
        mse=design.mse,
        relative_mse=design.relative_mse,
        coding_gain_db=design.coding_gain_db,
        dc_leakage=design.dc_leakage,
        tap_adjustment=design.source.bank.adjustment if design.source.bank else 0.0,
        reconstruction_error=reconstruction_error(network, covariance),
        expansion_bits=expansion_bits(steps, network, fraction_bits) if design.scheme else None,
        errors=errors,
        exact=tuple(map(tuple, design.exact.tolist())),
        achieved=tuple(map(tuple, design.achieved.tolist())),
        past_beats=design.past_beats,
        steps=steps,
        designed_impulse_error=design.source.impulse_error,
        ranked_alone=design.ranked_alone,
        warnings=design.warnings + _rounding_warnings(noise, steps_noise, words),
        fraction_bits=fraction_bits,
    )


def _rounding_warnings(noise: float, steps_noise: float, words: WordFormat) -> tuple[str, ...]:
    """`steps_noise` is the share of the outputs' variance before any output stage."""
    if noise <= USELESS:
        return ()
    if steps_noise < noise / 2:
        return (
            f"the output stage rounds or saturates away {noise:.1%} of the outputs' variance; "
            "raise --output-bits, or change --output-shift",
        )
    needed = words.guard_bits + math.ceil(math.log(noise / USEFUL, 4))
    return (
        f"rounding is too coarse to be of use: it adds {noise:.1%} of the outputs' variance; "
        f"--guard-bits {min(needed, MAX_GUARD_BITS)} brings that to about {USEFUL:.1%}",
    )


def expansion_bits(
    steps: Sequence[Step], network: ShiftAddNetwork, fraction_bits: Sequence[int] | None
) -> float:
    doublings = sum(isinstance(step, Butterfly | Double) for step in steps)
    gains = (1 + Fraction(step.terms[0].multiplier) for step in steps if isinstance(step, Gain))
    growth = sum(map(math.log2, (*gains, *map(abs, network.applied_scale or ()))))
    growth += sum(fraction_bits or ())
    dropped = network.output_stage.shift if network.output_stage else 0
    return (doublings + growth) / network.channels + network.words.guard_bits - dropped
