"""Which schemes a search runs on, and the requests that none of them could meet."""

from dataclasses import dataclass, replace
from math import isclose, log2

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.options import SearchOptions
from fbhw.errors import InputError
from fbhw.lifting.response import response, window_of
from fbhw.lifting.retime import without_pure_delays
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import Source

# A search holds a trial for each multiplier, so its memory grows as their square.
MAX_MULTIPLIERS = 8192
# It also holds the covariance of all the samples that the steps read.
MAX_LIFTED_TAPS = 8192


@dataclass(frozen=True, eq=False)
class Problem:
    """A scheme with the user's constants put in, and the real response that it should match."""

    scheme: LiftingScheme
    target: FloatArray


def problems_of(source: Source, options: SearchOptions) -> list[Problem]:
    """None for a direct form."""
    if source.direct:
        return []
    if source.orthonormal and options.fit_scale:
        raise InputError(
            "--fit-scale would bring back the scales that --orthonormal removes; drop one"
        )
    if options.no_dc_leakage:
        source = _with_dc_free_structures(source)
    if options.structure is not None:
        schemes = [source.scheme(options.structure)]
    else:
        having = [s for s in source.schemes if set(options.fixed) <= set(s.multipliers)]
        # The descent takes one structure, and fixed multipliers belong to one.
        only_first = options.fixed or options.search != "best"
        schemes = (having or list(source.schemes))[: 1 if only_first else None]
    retimed = list(map(without_pure_delays, schemes))
    for scheme in retimed:
        _require_searchable(scheme, source.name)
    return [Problem(scheme.with_fixed(options.fixed), response(scheme)) for scheme in retimed]


def _require_searchable(scheme: LiftingScheme, name: str) -> None:
    if len(scheme.multipliers) > MAX_MULTIPLIERS:
        raise InputError(
            f"{name} has {len(scheme.multipliers):,} multipliers, and a search takes up to "
            f"{MAX_MULTIPLIERS:,}; use a smaller transform"
        )
    window = window_of(scheme.steps, scheme.channels)
    if window.length > MAX_LIFTED_TAPS:
        raise InputError(
            f"the steps of {name} span {window.length:,} samples, and a search takes up to "
            f"{MAX_LIFTED_TAPS:,}; use shorter filters"
        )


def _with_dc_free_structures(source: Source) -> Source:
    first = source.schemes[0]
    gains = np.abs(response(first).sum(axis=1))
    if gains[1:].max(initial=0) > 1e-7 * gains[0]:
        raise InputError(
            f"{source.name} itself leaks DC, with a gain of {gains[1:].max():.2g} into output "
            f"{gains[1:].argmax() + 1}; drop --no-dc-leakage"
        )
    lowpass = gains[0] / abs(first.scale[0])
    if source.orthonormal and not isclose(lowpass, 2 ** round(log2(lowpass)), rel_tol=1e-7):
        raise InputError(
            f"without leakage, dyadic lifts can only give DC a gain that is a power of two, and "
            f"{source.name} needs {lowpass:.4g}; drop --orthonormal or --no-dc-leakage"
        )
    if source.bank is None or source.orthonormal:
        return source
    from fbhw.lifting.factor.choose import factor_without_dc_leakage

    schemes = {s.name: s for s in (*source.schemes, *factor_without_dc_leakage(source.bank))}
    return replace(source, schemes=tuple(schemes.values()))
