"""What is kept about a design beside its network: how it was made, and how good it is."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from fbhw.banks.covariance import AR1
from fbhw.budget.accuracy import BitTrueError, measure, reconstruction_error
from fbhw.budget.design import Design
from fbhw.budget.options import SearchOptions
from fbhw.lifting.scheme import Butterfly, Double, Step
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
    """

    command: str
    source: str
    description: str
    structure: str
    search: str
    objective: str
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


def record_of(
    design: Design,
    network: ShiftAddNetwork,
    extra_arguments: Sequence[str] = (),
    more_guard_bits: Sequence[int] = (),
) -> DesignRecord:
    words, scheme = network.words, design.scheme
    guards = (words.guard_bits + more for more in more_guard_bits)
    wider = (design.network(replace(words, guard_bits=g)) for g in guards if g <= MAX_GUARD_BITS)
    expansion = None
    if scheme:
        doublings = sum(isinstance(step, Butterfly | Double) for step in scheme.steps)
        expansion = doublings / scheme.channels + words.guard_bits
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
        input_model=str(design.options.covariance),
        multipliers=design.multipliers,
        real_multipliers=design.real_multipliers,
        mse=design.mse,
        relative_mse=design.relative_mse,
        limits=design.options.limits_text,
        coding_gain_db=design.coding_gain_db,
        dc_leakage=design.dc_leakage,
        tap_adjustment=design.source.bank.adjustment if design.source.bank else 0.0,
        reconstruction_error=reconstruction_error(design, network),
        expansion_bits=expansion,
        errors=tuple(measure(design, each) for each in (network, *wider)),
        exact=tuple(map(tuple, design.exact.tolist())),
        achieved=tuple(map(tuple, design.achieved.tolist())),
        past_beats=design.past_beats,
        steps=normalised(scheme, words).steps if scheme else (),
    )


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
    for name, fraction in options.fixed.items():
        arguments += ["--fix", f"{name}={fraction}"]
    if not isinstance(covariance, AR1):
        arguments += ["--covariance", covariance.name]
    elif covariance != AR1():
        arguments += [f"--rho={covariance.rho}"]
    return arguments + ["--unsigned"] * (not words.signed)
