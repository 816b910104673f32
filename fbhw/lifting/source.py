"""A transform to be built, with every structure known for it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Literal

from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.limits import MAX_CHANNELS, MAX_TAP_SIZE, MAX_TAPS, real_array, require_moderate
from fbhw.errors import InputError, suggestion
from fbhw.lifting.conventions import Conventions, EdgeRule
from fbhw.lifting.equations import Equations
from fbhw.lifting.scheme import Lift, LiftingScheme

MAX_MULTIPLIER = 1e15
# The options, besides the layout, that say how a file of taps is written.
TAP_OPTIONS = ("radix", "tap_bits", "first_value", "sets", "pick", "reverse_taps")


@dataclass(frozen=True)
class Written:
    """A block whose inverse is its own formula, which undoes the forward one only up to gains."""

    forward: Equations
    inverse: Equations
    conventions: Conventions


@dataclass(frozen=True)
class FirMatrix:
    """y = analysis(z)·beat, to be built tap by tap. `synthesis` undoes it, perhaps only nearly.

    If it is `written`, those equations are built instead. `edges` is its usual rule, if not "hold".
    """

    analysis: LaurentMatrix
    synthesis: LaurentMatrix | None = None
    written: Written | None = None
    edges: EdgeRule | None = None

    @classmethod
    def of(cls, written: Written) -> "FirMatrix":
        return cls(LaurentMatrix.constant(written.forward.matrix), written=written)

    def __post_init__(self) -> None:
        terms, *shape = self.analysis.coefficients.shape
        if terms > MAX_TAPS or max(shape) > MAX_CHANNELS:
            raise InputError(
                f"the FIR matrix is {shape[0]}×{shape[1]} with {terms:,} taps, past the limit of "
                f"{MAX_CHANNELS:,} channels or {MAX_TAPS:,} taps; use a smaller one"
            )
        taps = real_array(self.analysis.coefficients.ravel(), "the FIR matrix")
        if not taps.any():
            raise InputError("the filters are all zeros; give them taps")
        require_moderate(taps, "the FIR matrix")


@dataclass(frozen=True)
class SourceNames:
    """How a command line names a source: a name, or each file's last name, and how to open it."""

    names: tuple[str, ...]
    orthonormal: bool = False
    direct: bool = False
    layout: Literal["rows", "columns", "matrix", "series"] | None = None
    input_bits: int | None = None  # the source's usual width, which the command leaves out
    interpolate: int | None = None
    decimate: int | None = None
    radix: Literal[2, 8, 10, 16, "csd"] | None = field(default=None, repr=False)
    tap_bits: int | None = field(default=None, repr=False)
    first_value: Literal["count", "tap"] | None = field(default=None, repr=False)
    sets: int | None = field(default=None, repr=False)
    pick: str | None = field(default=None, repr=False)
    reverse_taps: bool = field(default=False, repr=False)
    # Where the files could be read in two ways.
    warnings: tuple[str, ...] | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Source:
    """A transform with its lifting `schemes`, which all compute it, or else a `direct` form.

    `family` says which published designs compare with it, such as `dct8`. With
    `published_descent`, the descent is just as printed, on the first scheme. `input_bits` is the
    width that it is usually built for, if that isn't 8. `released_bank` reads a direct form's taps
    as release 1.0 did, which took decimals as printed and moved taps to make them reconstruct.
    """

    name: str
    description: str = ""
    schemes: tuple[LiftingScheme, ...] = ()
    direct: FirMatrix | None = None
    bank: FilterBank | None = None
    orthonormal: bool = False
    family: str | None = None
    named: SourceNames | None = None
    published_descent: bool = False
    input_bits: int | None = None
    released_bank: Callable[[], FilterBank] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if bool(self.schemes) == bool(self.direct):
            raise InputError(f"source {self.name!r} needs either lifting schemes or a direct form")
        for scheme in self.schemes:
            _require_usable(scheme)

    @property
    def conventions(self) -> Conventions | None:
        if self.direct:
            return self.direct.written.conventions if self.direct.written else None
        return self.schemes[0].conventions

    @property
    def has_own_rounding(self) -> bool:
        """Whether it says which bits it drops, so that no other structure gives the same words."""
        steps = (step for scheme in self.schemes for step in scheme.steps)
        is_written = bool(self.direct and self.direct.written)
        return is_written or any(isinstance(step, Lift) and step.rounding for step in steps)

    @property
    def impulse_error(self) -> float | None:
        """The largest error in the round trip of a unit impulse; None without a synthesis."""
        if not self.direct:
            return 0.0
        return self.bank.reconstruction_error if self.bank and self.direct.synthesis else None

    def scheme(self, name: str | None = None) -> LiftingScheme:
        """The structure of that name, or the first."""
        names = [scheme.name for scheme in self.schemes]
        if name is not None and name not in names:
            raise InputError(
                f"{self.name} has no structure {name!r}; {suggestion(name, names)}"
                f"its structures are {', '.join(names) or 'none: it is a direct form'}"
            )
        return self.schemes[0 if name is None else names.index(name)]


def _require_usable(scheme: LiftingScheme) -> None:
    """Not in `LiftingScheme` itself, since factoring makes wild candidates and discards them."""
    if scheme.channels > MAX_CHANNELS:
        raise InputError(
            f"scheme {scheme.name!r} has {scheme.channels:,} channels, past the limit of "
            f"{MAX_CHANNELS:,}; give one scale a channel"
        )
    for name, value in scheme.multipliers.items():
        if not isinstance(value, Real) or not abs(float(value)) < MAX_MULTIPLIER:
            raise InputError(
                f"multiplier {name!r} of scheme {scheme.name!r} is {value!r}; "
                f"give a number smaller in size than {MAX_MULTIPLIER:.0e}"
            )
    for output, factor in enumerate(scheme.scale):
        if (
            not isinstance(factor, Real)
            or not MAX_TAP_SIZE**-2 < abs(float(factor)) < MAX_TAP_SIZE**2
        ):
            raise InputError(
                f"scale {output} of scheme {scheme.name!r} is {factor!r}; "
                "give a number of ordinary size, other than 0"
            )
