"""Turning whatever a user names (a transform, a wavelet, a file, a bank) into a `Source`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import filter_lengths
from fbhw.banks.named import bank_names, named_bank
from fbhw.banks.taps import as_bank
from fbhw.bundle.command import FILE_NAME
from fbhw.errors import InputError, NotReversibleError, suggestion
from fbhw.files.remarks import noted_warnings, warn
from fbhw.files.steps.reader import is_steps_file, read_steps
from fbhw.files.taps.options import FirstValue, Layout, Pick, TapOptions, flag_of
from fbhw.files.taps.reader import aligned_bank, in_q_format, read_bank, read_taps
from fbhw.files.taps.summary import announced
from fbhw.files.text.words import Radix
from fbhw.lifting.block_sources import BLOCK_TRANSFORMS, block_source
from fbhw.lifting.polyphase import resampler
from fbhw.lifting.response import transfer_matrix
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import TAP_OPTIONS, FirMatrix, Source, SourceNames
from fbhw.standards.sources import STANDARD_NAMES, standard_source

if TYPE_CHECKING:
    import pywt

Name: TypeAlias = "str | os.PathLike[str]"
SourceLike: TypeAlias = (
    "Source | Name | Sequence[Name] | LiftingScheme | FilterBank | LaurentMatrix | pywt.Wavelet"
)

_SHIPPED = Path(__file__).parent / "design" / "shipped"
_SEPARATE_FILTERS = ", or give --pick N if the file holds separate filters"


def source_names() -> list[str]:
    """Every name that `open_source` takes."""
    return [*BLOCK_TRANSFORMS, *STANDARD_NAMES, *design_names(), *bank_names()]


def design_names() -> list[str]:
    """The designs that ship with fbhw. Each has the command that makes it in its `origin`."""
    return sorted(path.stem for path in _SHIPPED.glob("*.json"))


def open_source(
    given: SourceLike,
    *,
    orthonormal: bool = False,
    direct: bool = False,
    layout: Layout | None = None,
    interpolate: int = 1,
    decimate: int = 1,
    radix: Radix | None = None,
    tap_bits: int | None = None,
    first_value: FirstValue | None = None,
    sets: int | None = None,
    pick: Pick | None = None,
    reverse_taps: bool = False,
) -> Source:
    """The lifting schemes of a name, a file or several, a bank, a scheme or a `pywt.Wavelet`.

    `orthonormal` asks for structures with no scale factors. `direct` asks for a direct form,
    which any filters have but which isn't reversible; a lone filter, a matrix that isn't square, a
    `LaurentMatrix` and a bank that was designed to reconstruct only nearly always get one.
    `interpolate` and `decimate` make a lone filter change the sample rate, in polyphase form.

    The other keywords say how a file is written, where it doesn't: its `layout`, the `radix` and
    `tap_bits` of its words, whether its `first_value` is a count, how many `sets` it holds end to
    end, which filters to `pick` by name or number, and whether to `reverse_taps`.

    >>> [scheme.name for scheme in open_source("bindct").schemes]
    ['bindct']
    """
    if direct and orthonormal:
        raise InputError("a direct form has no orthonormal structure; drop one of the two options")
    options = TapOptions(
        layout=layout,
        radix=radix,
        tap_bits=tap_bits,
        first_value=first_value,
        sets=sets,
        pick=pick,
        reverse_taps=reverse_taps,
    )
    if not names_files(given):
        _refuse_tap_options(options, "this source")
    if isinstance(given, Source) and not (direct or orthonormal):
        resampled = resampler(given, interpolate, decimate)
        return given if resampled is given else replace(resampled, named=None)
    names = _names(given)
    with noted_warnings() as warnings:
        if names and not names_files(given):
            source = _built_in(str(names[0]), bool(orthonormal), bool(direct))
        else:
            found = _named(names, orthonormal, direct, options) if names else given
            source = _as_source(found, orthonormal, direct, _SEPARATE_FILTERS * (len(names) == 1))
    for path in map(Path, names):
        warnings = [text.replace(str(path), path.name) for text in warnings]
    source = resampler(source, interpolate, decimate)
    up, down = (int(factor) if factor > 1 else None for factor in (interpolate, decimate))
    reading = bool(orthonormal), bool(direct), layout, source.input_bits, up, down
    named = SourceNames(tuple(map(_argument, names)), *reading, warnings=tuple(warnings) or None)
    named = replace(named, **{name: getattr(options, name) for name in TAP_OPTIONS})
    return replace(source, named=named if names else None)


def names_files(given: object) -> bool:
    """Whether it is the name of a file or several, rather than of a built-in source."""
    names = _names(given)
    is_built_in = (
        len(names) == 1 and isinstance(names[0], str) and names[0].lower() in source_names()
    )
    return bool(names) and not is_built_in


def _refuse_tap_options(options: TapOptions, source: str) -> None:
    for name in TAP_OPTIONS:
        if getattr(options, name):
            raise InputError(
                f"{flag_of(name)} is for a file of taps, and {source} isn't one; drop it"
            )


def usual_input_bits(given: SourceLike) -> int | None:
    """The width that a standard or a file of steps names. This reads no other kind of file."""
    if len(names := _names(given)) != 1:
        return given.input_bits if isinstance(given, Source) else None
    if isinstance(name := names[0], str) and name.lower() in source_names():
        return standard_source(name.lower()).input_bits if name.lower() in STANDARD_NAMES else None
    is_steps = Path(name).is_file() and is_steps_file(Path(name))
    return read_steps(Path(name)).input_bits if is_steps else None


def open_bank(given: SourceLike, *, layout: Layout | None = None, **reading: Any) -> FilterBank:
    """The real filters of any source, whether or not they reconstruct.

    The keywords are those of `open_source` that say how a file is written.
    """
    options = TapOptions(layout=layout, **reading)
    if not names_files(given):
        _refuse_tap_options(options, "this source")
    found = _named(names, False, False, options) if (names := _names(given)) else given
    return found if isinstance(found, FilterBank) else bank_of(open_source(found, direct=True))


@lru_cache(maxsize=256)
def _built_in(name: str, orthonormal: bool, direct: bool) -> Source:
    """Factoring may take seconds, and unlike a file, what a name stands for can't change."""
    return _as_source(_named([name], orthonormal, direct, TapOptions()), orthonormal, direct)


def _as_source(found: object, orthonormal: bool, direct: bool, remedy: str = "") -> Source:
    if hasattr(found, "filter_bank"):
        if direct:
            source = _direct_source(as_bank(found, keep_dyadic=True))
            return replace(source, released_bank=partial(as_bank, found))
        found = as_bank(found)
    if isinstance(found, LaurentMatrix):
        return Source(name="fir", description="FIR matrix", direct=FirMatrix(found))
    if isinstance(found, LiftingScheme):
        found = Source(name=found.name, description="lifting scheme", schemes=(found,))
    if isinstance(found, Source):
        is_own = found.direct and not orthonormal
        if is_own or not (direct or (orthonormal and found.conventions)):
            return found
        found = bank_of(found)
    if not isinstance(found, FilterBank):
        raise InputError(
            f"a {type(found).__name__} isn't a source; give a name, a path, a pywt.Wavelet or a "
            "FilterBank, such as FilterBank.from_matrix(A)"
        )
    if direct or (found.origin and found.origin.direct and not orthonormal):
        return _direct_source(found)
    if not found.is_perfect:
        raise NotReversibleError(
            f"{found.name} {found.defect}; add --direct for a direct form, which isn't reversible"
            + remedy
        )
    from fbhw.lifting.factor.choose import factor

    return Source(
        name=found.name,
        description=describe(found),
        schemes=tuple(factor(found, orthonormal=orthonormal)),
        bank=found,
        orthonormal=orthonormal,
    )


def _direct_source(bank: FilterBank, remark: str = "") -> Source:
    form = FirMatrix(bank.polyphase(), bank.synthesis_polyphase())
    return Source(name=bank.name, description=describe(bank) + remark, direct=form, bank=bank)


def bank_of(source: Source) -> FilterBank:
    """The real filters of a source."""
    if source.bank:
        return source.bank
    matrix = source.direct.analysis if source.direct else transfer_matrix(source.schemes[0])
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{source.name} is {matrix.shape[0]}×{matrix.shape[1]}, and a bank has as many outputs "
            "as inputs; it can only be shown, swept or built"
        )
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


def _named(
    names: list[Name], orthonormal: bool, direct: bool, options: TapOptions
) -> Source | FilterBank:
    if len(names) == 1 and isinstance(name := names[0], str):
        if name.lower() in BLOCK_TRANSFORMS:
            return block_source(name.lower(), orthonormal)
        if name.lower() in STANDARD_NAMES:
            return standard_source(name.lower())
        if name.lower() in design_names():
            return replace(read_bank(_SHIPPED / f"{name.lower()}.json"), name=name.lower())
        if name.lower() in bank_names():
            return named_bank(name)
        looks_like_file = os.sep in name or Path(name).suffix[1:].isalpha()
        if not looks_like_file and not os.path.lexists(name):
            raise InputError(
                f"{name!r} is neither a source nor a file; {suggestion(name, source_names())}"
                "`fbhw list` shows the names"
            )
    return _read([Path(name) for name in names], direct, options)


def _read(paths: list[Path], direct: bool, options: TapOptions) -> Source | FilterBank:
    if (paths[0] / FILE_NAME).is_file():
        raise InputError(f"{paths[0]} is a bundle; name the source that its README.md gives")
    if len(paths) == 1 and is_steps_file(paths[0]):
        _refuse_tap_options(options, str(paths[0]))
        return read_steps(paths[0])
    found = announced(read_taps(paths, **vars(options)), options)
    rows, columns = len(found.analysis), len(found.analysis[0])
    is_bank = rows > 1 and (rows == columns or not found.is_matrix)
    if is_bank and not direct:
        return aligned_bank(found)
    as_printed = partial(aligned_bank, found)
    found, remark = in_q_format(found)
    if is_bank:
        source = _direct_source(aligned_bank(found, keep_dyadic=True), remark)
        is_meant = found.is_matrix or found.is_aligned or len(paths) > 1 or options.pick
        if not is_meant and source.bank and source.bank.synthesis is None:
            warn(
                f"the {rows} filters of {paths[0]} don't reconstruct, and were read as a bank that "
                f"keeps one output of each in {rows}; give --pick N if they are separate filters"
            )
        return replace(source, released_bank=as_printed)
    if found.is_matrix:
        description, matrix = f"{rows}×{columns} matrix", LaurentMatrix.constant(found.analysis)
    else:
        (kernel,) = found.analysis
        description, matrix = f"{columns}-tap FIR filter", LaurentMatrix(kernel[:, None, None])
    return Source(name=found.name, description=description + remark, direct=FirMatrix(matrix))
