"""A transform to be built, with every structure known for it."""

from dataclasses import dataclass

from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.errors import InputError, suggestion
from fbhw.lifting.scheme import LiftingScheme


@dataclass(frozen=True)
class FirMatrix:
    """y = analysis(z)·beat, to be built tap by tap. `synthesis` undoes it, perhaps only nearly."""

    analysis: LaurentMatrix
    synthesis: LaurentMatrix | None = None


@dataclass(frozen=True, kw_only=True)
class Source:
    """Lifting `schemes` that all compute the same transform, or else a `direct` form.

    The published descent uses the first scheme. `family` says which published designs compare with
    it, such as `dct8`. `arguments` name it on a command line.
    """

    name: str
    description: str = ""
    schemes: tuple[LiftingScheme, ...] = ()
    direct: FirMatrix | None = None
    bank: FilterBank | None = None
    orthonormal: bool = False
    family: str | None = None
    arguments: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if bool(self.schemes) == bool(self.direct):
            raise InputError(f"source {self.name!r} needs either lifting schemes or a direct form")

    def scheme(self, name: str | None) -> LiftingScheme:
        """The structure of that name, or the first."""
        names = [scheme.name for scheme in self.schemes]
        if name is not None and name not in names:
            raise InputError(
                f"{self.name} has no structure {name!r}; {suggestion(name, names)}"
                f"its structures are {', '.join(names) or 'none: it is a direct form'}"
            )
        return self.schemes[0 if name is None else names.index(name)]
