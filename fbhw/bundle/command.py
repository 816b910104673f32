"""The command line that a spec stands for."""

import shlex
from collections.abc import Iterator
from dataclasses import replace

from fbhw.banks.covariance import AR1
from fbhw.budget.options import SearchOptions
from fbhw.bundle.core_settings import CoreSettings
from fbhw.bundle.spec import ImageSettings, Spec
from fbhw.errors import InputError
from fbhw.lifting.source import TAP_OPTIONS
from fbhw.network.output_stage import OutputFormat
from fbhw.network.words import WordFormat

FILE_NAME = "network.json"


def command_of(spec: Spec) -> str:
    """A command line can't name an object of Python's, only the network that was made from it."""
    if spec.source is None:
        return f"fbhw build {FILE_NAME}"
    reading = "orthonormal", "direct", "layout", "interpolate", "decimate", *TAP_OPTIONS
    source = [*spec.source.names, *_changed(spec.source, None, *reading)]
    words = [*source, *design_arguments(spec), *_core(spec.core), *image_arguments(spec.image)]
    return shlex.join(["fbhw", "build", *words])


def design_arguments(spec: Spec) -> Iterator[str]:
    """Those that decide the network."""
    search, covariance = spec.search, spec.search.covariance
    yield from _changed(spec, None, "adders", "mse", "inverse_mse")
    yield from _changed(spec, Spec(), "levels")
    yield from _changed(spec.goal, None, "bit_true_mse", "snr") if spec.goal else ()
    names = "search", "objective", "structure", "max_depth", "fit_scale", "no_dc_leakage"
    yield from _changed(search, SearchOptions(), *names, "irreversible", "unit_scale", "edges")
    yield from _changed(search, SearchOptions(), "transpose_inverse")
    usual_bits = spec.source.input_bits if spec.source else None
    yield from _changed(spec.words, WordFormat(input_bits=usual_bits or 8), "input_bits")
    is_stated = spec.words.guard_bits or (spec.source and spec.image and spec.image.jpeg)
    if spec.goal.fixed_guard_bits if spec.goal else is_stated:
        yield from _changed(spec.words, None, "guard_bits")
    yield from _changed(spec.words, WordFormat(), "rounding")
    for name in search.keep:
        yield from ("--keep", name)
    for multiplier, fraction in search.fixed.items():
        yield from ("--fix", f"{multiplier}={fraction}")
    if not isinstance(covariance, AR1):
        yield from ("--covariance", covariance.name, *_changed(covariance, None, "signal_layout"))
    elif covariance != AR1():
        yield f"--rho={covariance.rho}"
    yield from ["--unsigned"] * (not spec.words.signed)
    output = spec.output or OutputFormat()
    if output.shift and spec.goal and not spec.goal.fixed_guard_bits:
        output = replace(output, shift=output.shift - spec.words.guard_bits)
    for part, value in vars(output).items():
        yield from [f"--output-{part}", str(value)] * (value is not None)


def image_arguments(image: ImageSettings | None) -> Iterator[str]:
    if image is None:
        return
    usual = ImageSettings()
    yield from ("--dims", "2", *_changed(image, usual, "serial", "levels", "vertical_levels"))
    yield from ["--size", "x".join(map(str, image.size))] * (image.size != usual.size)
    yield from _changed(image, usual, "order", "pixels_per_clock", "jpeg", "raster", "scale_bits")
    yield from _changed(image, usual, "scale_multiplier")
    yield from ["--quant-table", "tables/quantisation.csv"] * bool(image.quantisation)


def require_unchanged(arguments: list[str], finished: object) -> None:
    if arguments:
        raise InputError(
            f"{finished} is a finished network, so {arguments[0].partition('=')[0]} can't change "
            "it; build from its source instead"
        )


def _core(core: CoreSettings) -> Iterator[str]:
    usual = CoreSettings()
    yield from _changed(core, usual, "name")
    yield from ["--combinational"] * (core.pace is None)
    yield from _changed(core, None, *core.stated)
    yield from _changed(core, usual, "interface", "register_ready", "realign", "hdl")
    yield from _changed(core, usual, "clocks_per_beat", "serial", "interleave")


def _changed(settings: object, usual: object, *names: str) -> Iterator[str]:
    """The flag of each field that isn't as `usual`, or without that, of each that is set."""
    for name in names:
        value = getattr(settings, name)
        if value != getattr(usual, name) if usual else value is not None and value is not False:
            yield "--" + name.replace("_", "-")
            if value is not True:
                yield repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
