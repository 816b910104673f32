"""Which schemes a search runs on, and the requests that none of them could meet."""

from dataclasses import dataclass, replace

from fbhw.arrays import FloatArray
from fbhw.budget.corrections import Corrected, Correction
from fbhw.budget.keeping import stricter_structures, structures_of
from fbhw.budget.options import ROTATIONS, SearchOptions
from fbhw.errors import InputError
from fbhw.lifting.factor.check import keeps_dc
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
    """A scheme with the user's constants put in, and the real response that it should match.

    `options` are those `asked` for, but that they rule out DC leakage only if each trial must be
    checked for it. The last two are those of a `Corrected` scheme.
    """

    source: Source
    scheme: LiftingScheme
    target: FloatArray
    asked: SearchOptions
    options: SearchOptions
    correction: Correction | None
    ramp_power: float

    @property
    def as_published(self) -> bool:
        return _is_published(self.source, self.options)


def problems_of(source: Source, options: SearchOptions) -> list[Problem]:
    """None for a direct form."""
    if source.direct:
        return []
    if options.transpose_inverse:
        raise InputError(
            f"{source.name} is lifted, and has an exact inverse; add --direct, or drop "
            "--transpose-inverse"
        )
    if source.orthonormal and options.fit_scale:
        raise InputError(
            "--fit-scale would bring back the scales that --orthonormal removes; drop one"
        )
    if not options.lifts:
        options = replace(options, structure=None)
    elif options.structure == ROTATIONS and all(s.name != ROTATIONS for s in source.schemes):
        raise InputError("plain rotations have no exact inverse; add --irreversible")
    structures = structures_of(source, options)
    if options.structure is not None:
        if options.structure not in (each.scheme.name for each in structures):
            structures += stricter_structures(source, options)
        chosen = replace(source, schemes=tuple(each.scheme for each in structures))
        if options.structure in {s.name for s in source.schemes} - {s.name for s in chosen.schemes}:
            raise InputError(
                f"structure {options.structure!r} can't be built{options.limits_text}; use "
                f"{' or '.join(scheme.name for scheme in chosen.schemes)}, or drop --structure"
            )
        structures = [structures[chosen.schemes.index(chosen.scheme(options.structure))]]
    elif options.fixed or _is_published(source, options):
        # Fixed multipliers belong to one structure, and the published descent takes one.
        having = [s for s in structures if set(options.fixed) <= set(s.scheme.multipliers)]
        structures = (having or structures)[:1]
    return [_problem(source, structure, options) for structure in structures]


def borrowed_problems(source: Source, options: SearchOptions) -> list[Problem]:
    """On the structures that keep more than was asked, unless the request names its own."""
    if source.direct or options.structure or options.fixed or _is_published(source, options):
        return []
    return [_problem(source, each, options) for each in stricter_structures(source, options)]


def _is_published(source: Source, options: SearchOptions) -> bool:
    return source.published_descent and options.search != "best"


def _problem(source: Source, structure: Corrected, options: SearchOptions) -> Problem:
    scheme, correction = without_pure_delays(structure.scheme), structure.correction
    _require_searchable(scheme, source.name)
    checked = options.no_dc_leakage and not structure.stops_leakage
    if options.keep and options.keeps_dc:
        checked = not (structure.stops_leakage or keeps_dc(scheme))
    own = replace(options, no_dc_leakage=checked)
    searched, target = scheme.with_fixed(options.fixed), response(scheme)
    return Problem(source, searched, target, options, own, correction, structure.ramp_power)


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
