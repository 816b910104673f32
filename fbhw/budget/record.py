"""What is kept about a design beside its network: how it was made, and how good it is."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from fbhw.banks.covariance import AR1
from fbhw.budget.accuracy import (
    SIGNAL_LAGS,
    USEFUL,
    USELESS,
    Approximation,
    BitTrueError,
    reconstruction_error,
    variances,
)
from fbhw.budget.design import Design
from fbhw.budget.options import Objective, Search, SearchOptions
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
    `autocorrelation` is that of a measured input model, without which no error could be checked.
    The fields after it are None in a record of version 1.
    """

    command: str
    source: str
    description: str
    structure: str
    search: Search
    objective: Objective
    input_model: str
    multipliers: Mapping[str, Fraction]
    real_multipliers: Mapping[str, float]
    mse: float
    relative_mse: float
    limits: str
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
    autocorrelation: tuple[float, ...] | None = None
    designed_impulse_error: float | None = None
    ranked_alone: bool | None = None
    warnings: tuple[str, ...] | None = None


def record_of(
    design: Design,
    network: ShiftAddNetwork,
    extra_arguments: Sequence[str] = (),
    more_guard_bits: Sequence[int] = (),
) -> DesignRecord:
    words, covariance = network.words, design.options.covariance
    guards = (words.guard_bits + more for more in (0, *more_guard_bits))
    approximation = Approximation(design.exact, design.achieved, design.past_beats, covariance)
    steps = normalised(design.scheme, words).steps if design.scheme else ()
    errors = approximation.bit_true_errors(network, [g for g in guards if g <= MAX_GUARD_BITS])
    noise = errors[0].rounding / float(variances(design.exact, covariance).mean())
    lags = None
    if not isinstance(covariance, AR1):
        lags = tuple(covariance.correlation(max(SIGNAL_LAGS, design.exact.shape[1])).tolist())
    # A command line can't name an object of Python's, only the network that was made from it.
    arguments = ["network.json"]
    if design.source.arguments:
        arguments = [*_arguments(design, words), *extra_arguments]
    return DesignRecord(
        command=shlex.join(["fbhw", "build", *arguments]),
        source=design.source.name,
        description=design.source.description,
        structure=design.structure,
        search=design.options.search,
        objective=design.options.objective,
        input_model=str(covariance),
        multipliers=design.multipliers,
        real_multipliers=design.real_multipliers,
        mse=design.mse,
        relative_mse=design.relative_mse,
        limits=design.options.limits_text,
        coding_gain_db=design.coding_gain_db,
        dc_leakage=design.dc_leakage,
        tap_adjustment=design.source.bank.adjustment if design.source.bank else 0.0,
        reconstruction_error=reconstruction_error(network, covariance),
        expansion_bits=expansion_bits(steps, network) if design.scheme else None,
        errors=errors,
        exact=tuple(map(tuple, design.exact.tolist())),
        achieved=tuple(map(tuple, design.achieved.tolist())),
        past_beats=design.past_beats,
        steps=steps,
        autocorrelation=lags,
        designed_impulse_error=design.source.impulse_error,
        ranked_alone=design.ranked_alone,
        warnings=design.warnings + _rounding_warnings(noise, words),
    )


def _rounding_warnings(noise: float, words: WordFormat) -> tuple[str, ...]:
    if noise <= USELESS:
        return ()
    needed = words.guard_bits + math.ceil(math.log(noise / USEFUL, 4))
    return (
        f"rounding is too coarse to be of use: it adds {noise:.1%} of the outputs' variance; "
        f"--guard-bits {min(needed, MAX_GUARD_BITS)} brings that to about {USEFUL:.1%}",
    )


def expansion_bits(steps: Sequence[Step], network: ShiftAddNetwork) -> float:
    doublings = sum(isinstance(step, Butterfly | Double) for step in steps)
    gains = (1 + Fraction(step.terms[0].multiplier) for step in steps if isinstance(step, Gain))
    return (doublings + sum(map(math.log2, gains))) / network.channels + network.words.guard_bits


def _arguments(design: Design, words: WordFormat) -> list[str]:
    options, covariance = design.options, design.options.covariance
    arguments = [*design.source.arguments, "--adders", str(design.budget)]
    for settings, defaults, names in (
        (options, SearchOptions(), ("search", "objective", "structure", "max_depth")),
        (options, SearchOptions(), ("fit_scale", "no_dc_leakage")),
        (words, WordFormat(), ("input_bits", "guard_bits", "rounding")),
    ):
        for name in names:
            if (value := getattr(settings, name)) != getattr(defaults, name):
                arguments += ["--" + name.replace("_", "-")] + (
                    [] if value is True else [str(value)]
                )
    for name in options.keep:
        arguments += ["--keep", name]
    for name, fraction in options.fixed.items():
        arguments += ["--fix", f"{name}={fraction}"]
    if not isinstance(covariance, AR1):
        arguments += ["--covariance", covariance.name]
    elif covariance != AR1():
        arguments += [f"--rho={covariance.rho}"]
    return arguments + ["--unsigned"] * (not words.signed)
