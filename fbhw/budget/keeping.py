"""The structures of a source that keep what a search was told to keep, or the reason for none."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import isclose, log2

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.metrics import symmetry_of
from fbhw.banks.smoothness import vanishing_moments
from fbhw.budget.corrections import Corrected, with_balanced_highpass, with_ramp_lifts
from fbhw.budget.options import Keep, SearchOptions
from fbhw.errors import InputError
from fbhw.lifting.factor.check import keeps_dc, keeps_ramp, keeps_symmetry
from fbhw.lifting.factor.choose import factor_without_dc_leakage
from fbhw.lifting.factor.keeping import symmetric_factors, two_regular_factors
from fbhw.lifting.factor.terms import is_short_dyadic
from fbhw.lifting.response import response, transfer_matrix
from fbhw.lifting.retime import without_pure_delays
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import Source

_MORE_TO_KEEP: list[tuple[Keep, ...]] = [
    ("linear-phase",),
    ("regularity",),
    ("linear-phase", "regularity"),
]


def structures_of(source: Source, options: SearchOptions) -> list[Corrected]:
    """Those that leak DC for some constants are among them only if nothing else will do."""
    rows, schemes = response(source.schemes[0]), list(source.schemes)
    require_properties(rows, source.name, options)
    if options.keeps_dc and source.orthonormal:
        _require_dyadic_gain(source, rows, options)
    symmetric = "linear-phase" in options.keep
    if symmetric:
        schemes = _symmetric(source, options)
    elif options.keeps_dc and source.bank and not source.orthonormal:
        added = factor_without_dc_leakage(source.bank)
        known = {scheme.name: scheme for scheme in schemes}
        schemes = list((known | {scheme.name: scheme for scheme in added}).values())
    if not options.keep or not options.keeps_dc:
        return list(map(Corrected, schemes))

    safe = list(filter(keeps_dc, schemes))
    if not safe and source.orthonormal and schemes[0].has_delays:
        raise InputError(
            f"no structure of {source.name} with unit scales is known that keeps DC out; drop "
            f"--orthonormal or {options.dc_option}"
        )
    if symmetric and not safe and schemes[0].name == "symmetric" and not source.orthonormal:
        return [with_balanced_highpass(schemes[0])]
    if "regularity" not in options.keep or (vanishing_moments(rows) or 0) < 2:
        return list(map(Corrected, safe or schemes))
    exact = list(filter(keeps_ramp, safe))
    if not exact and len(rows) > 2 and not source.orthonormal:
        exact = two_regular_factors(_bank(source), symmetric)
    if exact and len(rows) > 2:
        return list(map(Corrected, exact))
    return [
        Corrected(scheme) if scheme in exact else with_ramp_lifts(without_pure_delays(scheme))
        for scheme in safe or schemes
    ]


def stricter_structures(source: Source, options: SearchOptions) -> list[Corrected]:
    """Those that only a request to keep more would get. Some of them need the fewest adders."""
    own = [each.scheme for each in structures_of(source, options)]
    known, names, found = [scheme.steps for scheme in own], {scheme.name for scheme in own}, []
    for more in [] if source.orthonormal or not source.bank else _MORE_TO_KEEP:
        if set(more) <= set(options.keep):
            continue
        with suppress(InputError):
            for each in structures_of(source, replace(options, keep=(*options.keep, *more))):
                if each.scheme.steps not in known and (each.stops_leakage or not each.correction):
                    name = "kept-" * (each.scheme.name in names) + each.scheme.name
                    found.append(each._replace(scheme=replace(each.scheme, name=name)))
                    known.append(each.scheme.steps)
                    names.add(name)
    return found


def require_properties(rows: FloatArray, name: str, options: SearchOptions) -> None:
    """What is to be kept must be there in the real filters."""
    if "linear-phase" in options.keep:
        for output, taps in enumerate(rows):
            if symmetry_of(taps) == "none":
                raise InputError(
                    f"{name} has no linear phase to keep: filter {output} is neither symmetric "
                    "nor antisymmetric; drop --keep linear-phase"
                )
    gains = np.abs(rows.sum(axis=1))
    if "regularity" in options.keep and len(rows) == 1:
        raise InputError(
            f"{name} is one filter, and regularity is a bank's; drop --keep regularity"
        )
    if options.keeps_dc and gains[1:].max(initial=0) > 1e-7 * gains[0]:
        raise InputError(
            f"{name} itself leaks DC, with a gain of {gains[1:].max():.2g} into output "
            f"{gains[1:].argmax() + 1}; drop {options.dc_option}"
        )


def _require_dyadic_gain(source: Source, rows: FloatArray, options: SearchOptions) -> None:
    lowpass = abs(rows[0].sum() / source.schemes[0].scale[0])
    if not isclose(lowpass, 2 ** round(log2(lowpass)), rel_tol=1e-7):
        raise InputError(
            f"without leakage, lifting steps can only give DC a gain that is a power of two, and "
            f"{source.name} needs {lowpass:.4g}; drop --orthonormal or {options.dc_option}"
        )


def _symmetric(source: Source, options: SearchOptions) -> list[LiftingScheme]:
    def holds(scheme: LiftingScheme) -> bool:
        return keeps_symmetry(scheme) and (keeps_dc(scheme) or not options.keeps_dc)

    def with_holding(schemes: list[LiftingScheme]) -> list[LiftingScheme]:
        return schemes + [_exact(s) for s in source.schemes if not holds(s) and _is_dyadic(s)]

    if found := list(filter(holds, source.schemes)):
        return with_holding(found)
    leaky = list(filter(keeps_symmetry, source.schemes))
    if leaky and (source.orthonormal or leaky[0].name == "symmetric"):
        return [_exact(s) if _is_dyadic(s) else s for s in leaky]
    if not source.orthonormal:
        found = symmetric_factors(_bank(source), options.keeps_dc)
    if found := with_holding(found):
        return found
    both = " without leaking DC" * options.keeps_dc
    remedy = "drop --orthonormal" if source.orthonormal else "add --direct, which isn't reversible"
    raise InputError(
        f"no lifting structure of {source.name} is known that stays symmetric{both}; {remedy}, or "
        f"drop {options.dc_option if both else '--keep linear-phase'}"
    )


def _is_dyadic(scheme: LiftingScheme) -> bool:
    return all(map(is_short_dyadic, scheme.multipliers.values()))


def _exact(scheme: LiftingScheme) -> LiftingScheme:
    """With its own constants, it keeps everything."""
    values = {name: Fraction(round(v * 2**24), 2**24) for name, v in scheme.multipliers.items()}
    return replace(scheme.with_fixed(values), name=f"{scheme.name}-exact")


def _bank(source: Source) -> FilterBank:
    return source.bank or FilterBank.from_polyphase(transfer_matrix(source.schemes[0]), source.name)
