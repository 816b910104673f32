"""From parsed arguments to the library's own settings."""

import os
from argparse import Namespace
from typing import Any

import fbhw
from fbhw.catalogue import usual_input_bits
from fbhw.errors import InputError
from fbhw.lifting.source import TAP_OPTIONS, Source


def source_of(options: Namespace, *, direct: bool = False) -> Source:
    return fbhw.open_source(
        names_of(options),
        orthonormal=options.orthonormal and not direct,
        direct=options.direct or direct,
        interpolate=options.interpolate,
        decimate=options.decimate,
        **reading_of(options),
    )


def reading_of(options: Namespace) -> dict[str, Any]:
    """The options that were given to say how a file of taps is written."""
    values = {name: vars(options)[name] for name in ("layout", *TAP_OPTIONS)}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def names_of(options: Namespace) -> list[str]:
    return [name for text in options.source for name in files_in(text)]


def files_in(text: str) -> list[str]:
    """One name, or files joined by commas."""
    names = [text] if os.path.lexists(text) else text.split(",")
    if len(names) > 1 and not all(map(os.path.lexists, names)):
        raise InputError(
            f"{text} is neither a file nor files joined by commas; put spaces between sources"
        )
    return names


def words_of(options: Namespace) -> fbhw.WordFormat:
    return fbhw.WordFormat(
        input_bits=_input_bits(options),
        signed=not options.unsigned,
        guard_bits=options.guard_bits or 0,
        rounding=options.rounding,
    )


def _input_bits(options: Namespace) -> int:
    if options.input_bits is not None:
        return options.input_bits
    return usual_input_bits(names_of(options)) or fbhw.WordFormat().input_bits


def search_settings(options: Namespace) -> dict[str, Any]:
    if options.signal_layout and not options.covariance:
        raise InputError("--signal-layout is for the file of --covariance; add that, or drop it")
    layout = {"signal_layout": options.signal_layout} if options.signal_layout else {}
    measured = options.covariance and fbhw.covariance_of(options.covariance, **layout)
    fixed = {
        name.strip(): value for name, _, value in (text.partition("=") for text in options.fix)
    }
    if len(fixed) < len(options.fix):
        raise InputError("--fix names a multiplier twice; give each one value")
    return {
        "objective": options.objective,
        "covariance": measured or fbhw.AR1(options.rho),
        "structure": options.structure,
        "max_depth": options.max_depth,
        "fit_scale": options.fit_scale,
        "fixed": fixed,
        "no_dc_leakage": options.no_dc_leakage,
        "keep": options.keep,
        "irreversible": options.irreversible,
        "unit_scale": options.unit_scale,
        "edges": vars(options).get("edges"),
    }
