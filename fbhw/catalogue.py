"""Turning whatever a user names (a transform, a wavelet, a file, a bank) into a `Source`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import filter_lengths
from fbhw.banks.named import bank_names, named_bank
from fbhw.banks.taps import as_bank
from fbhw.bundle.command import FILE_NAME
from fbhw.errors import InputError, NotReversibleError, suggestion
from fbhw.files import taps
from fbhw.files.layout import Layout
from fbhw.lifting.block_sources import BLOCK_TRANSFORMS, block_source
from fbhw.lifting.response import transfer_matrix
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import FirMatrix, Source, SourceNames

if TYPE_CHECKING:
    import pywt

Name: TypeAlias = "str | os.PathLike[str]"
SourceLike: TypeAlias = (
    "Source | Name | Sequence[Name] | LiftingScheme | FilterBank | LaurentMatrix | pywt.Wavelet"
)

_SHIPPED = Path(__file__).parent / "design" / "shipped"


def source_names() -> list[str]:
    """Every name that `open_source` takes."""
    return [*BLOCK_TRANSFORMS, *design_names(), *bank_names()]


def design_names() -> list[str]:
    """The designs that ship with fbhw. Each has the command that makes it in its `origin`."""
    return sorted(path.stem for path in _SHIPPED.glob("*.json"))


def open_source(
    given: SourceLike,
    *,
    orthonormal: bool = False,
    direct: bool = False,
    layout: Layout | None = None,
) -> Source:
    """The lifting schemes of a name, a file or several, a bank, a scheme or a `pywt.Wavelet`.

    `orthonormal` asks for structures with no scale factors. `direct` asks for a direct form,
    which any filters have but which isn't reversible; a lone filter, a `LaurentMatrix` and a
    bank that was designed to reconstruct only nearly always get one. `layout` settles whether a
    file holds a filter a row or a column.

    >>> [scheme.name for scheme in open_source("bindct").schemes]
    ['bindct']
    """
    if direct and orthonormal:
        raise InputError("a direct form has no orthonormal structure; drop one of the two options")
    if isinstance(given, Source) and not (direct or orthonormal):
        return given
    names = _names(given)
    source = _as_source(_named(names, orthonormal, layout) if names else given, orthonormal, direct)
    named = SourceNames(tuple(map(_argument, names)), bool(orthonormal), bool(direct), layout)
    return replace(source, named=named if names else None)


def open_bank(given: SourceLike, *, layout: Layout | None = None) -> FilterBank:
    """The real filters of any source, whether or not they reconstruct."""
    found = _named(names, False, layout) if (names := _names(given)) else given
    return found if isinstance(found, FilterBank) else bank_of(open_source(found, direct=True))


def _as_source(found: object, orthonormal: bool, direct: bool) -> Source:
    if hasattr(found, "filter_bank"):
        found = as_bank(found)
    if isinstance(found, LaurentMatrix):
        return Source(name="fir", description="FIR matrix", direct=FirMatrix(found))
    if isinstance(found, LiftingScheme):
        found = Source(name=found.name, description="lifting scheme", schemes=(found,))
    if isinstance(found, Source):
        if not direct or found.direct:
            return found
        found = bank_of(found)
    if not isinstance(found, FilterBank):
        raise InputError(
            f"a {type(found).__name__} isn't a source; give a name, a path, a pywt.Wavelet or a "
            "FilterBank, such as FilterBank.from_matrix(A)"
        )
    description = describe(found)
    if direct or (found.origin and found.origin.direct and not orthonormal):
        form = FirMatrix(found.polyphase(), found.synthesis_polyphase())
        return Source(name=found.name, description=description, direct=form, bank=found)
    if not found.is_perfect:
        raise NotReversibleError(
            f"{found.name} {found.defect}; add --direct for a direct form, which isn't reversible"
        )
    from fbhw.lifting.factor.choose import factor

    return Source(
        name=found.name,
        description=description,
        schemes=tuple(factor(found, orthonormal=orthonormal)),
        bank=found,
        orthonormal=orthonormal,
    )


def bank_of(source: Source) -> FilterBank:
    """The real filters of a source."""
    if source.bank:
        return source.bank
    matrix = source.direct.analysis if source.direct else transfer_matrix(source.schemes[0])
    if matrix.shape[0] == 1:
        raise InputError(
            f"{source.name} is one filter, not a bank; name a file for each filter, as in "
            "low.coe,high.coe"
        )
    return FilterBank.from_polyphase(matrix, source.name)


def describe(bank: FilterBank) -> str:
    if bank.is_block:
        return f"{bank.channels}-point block transform"
    return f"{bank.channels}-channel filter bank, up to {max(filter_lengths(bank))} taps"


def _names(given: object) -> list[Name]:
    names: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    return names if all(isinstance(name, str | os.PathLike) for name in names) else []


def _argument(name: Name) -> str:
    """A file goes by its last name, so that a build is the same in any folder."""
    last = Path(name).name
    is_mistakable = last.startswith("-") or (last != name and last.lower() in source_names())
    return f"./{last}" if is_mistakable else last


def _named(names: list[Name], orthonormal: bool, layout: Layout | None) -> Source | FilterBank:
    if len(names) == 1 and isinstance(name := names[0], str):
        if name.lower() in BLOCK_TRANSFORMS:
            return block_source(name.lower(), orthonormal)
        if name.lower() in design_names():
            return replace(taps.read_bank(_SHIPPED / f"{name.lower()}.json"), name=name.lower())
        if name.lower() in bank_names():
            return named_bank(name)
        looks_like_file = os.sep in name or Path(name).suffix[1:].isalpha()
        if not looks_like_file and not os.path.lexists(name):
            raise InputError(
                f"{name!r} is neither a source nor a file; {suggestion(name, source_names())}"
                "`fbhw list` shows the names"
            )
    return _read([Path(name) for name in names], layout)


def _read(paths: list[Path], layout: Layout | None) -> Source | FilterBank:
    if (paths[0] / FILE_NAME).is_file():
        raise InputError(f"{paths[0]} is a bundle; name the source that its README.md gives")
    found = taps.read_taps(paths, layout=layout)
    if len(found.analysis) > 1:
        return taps.aligned_bank(found)
    (kernel,) = found.analysis
    return Source(
        name=found.name,
        description=f"{len(kernel)}-tap FIR filter",
        direct=FirMatrix(LaurentMatrix(kernel[:, None, None])),
    )
