"""From parsed arguments to the library's own settings."""

from argparse import Namespace
from typing import Any

import fbhw
from fbhw.errors import InputError
from fbhw.lifting.source import Source


def source_of(options: Namespace) -> Source:
    return fbhw.open_source(
        options.source,
        orthonormal=options.orthonormal,
        direct=options.direct,
        layout=options.layout,
    )


def words_of(options: Namespace) -> fbhw.WordFormat:
    return fbhw.WordFormat(
        input_bits=options.input_bits,
        signed=not options.unsigned,
        guard_bits=options.guard_bits,
        rounding=options.rounding,
    )


def search_settings(options: Namespace) -> dict[str, Any]:
    measured = options.covariance and fbhw.covariance_of(options.covariance)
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
    }
