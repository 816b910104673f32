"""Filters as a file gives them, and sorting them by their names into the two sides of a bank."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.limits import MAX_CHANNELS, MAX_TAPS, require_moderate
from fbhw.banks.origin import BankOrigin
from fbhw.errors import InputError
from fbhw.files.text.filter_names import role_of

_TRANSFER_FUNCTION_NAMES = (["b", "a"], ["num", "den"], ["numerator", "denominator"])


RADIX_NAMES: dict[object, str] = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}
RADIX_NAMES["csd"] = "signed digits"


@dataclass(frozen=True)
class Notation:
    """How a file writes its taps. A binary file has no `radix`. If a word's `signed` is None, the
    file doesn't say, and it was taken as two's complement."""

    radix: int | str | None = 10
    bits: int | None = None
    signed: bool | None = None
    fraction_bits: int = 0
    is_float: bool = False


@dataclass(frozen=True, eq=False)
class Filter:
    """`place` tells a user where to find it: `bank.csv, line 3`."""

    taps: FloatArray
    place: str
    name: str = ""
    notation: Notation = Notation()


@dataclass(frozen=True, eq=False)
class RawTaps:
    """One or more filters, of any lengths and not yet aligned.

    They are convolution kernels, unless `is_matrix`: then `analysis` holds the rows of A in the
    block transform y = A·x. `is_aligned` marks a bank that fbhw wrote, to be taken as it is.
    `filters` are the analysis and then the synthesis filters, as the file has them, and `part` is
    the one array or sheet that they are all from.
    """

    name: str
    analysis: tuple[FloatArray, ...]
    synthesis: tuple[FloatArray, ...] | None = None
    is_matrix: bool = False
    is_aligned: bool = False
    origin: BankOrigin | None = None
    filters: tuple[Filter, ...] = ()
    part: str = ""
    files: str = ""
    format_name: str = ""

    def written_as(self, notation: Notation) -> "RawTaps":
        return replace(self, filters=tuple(replace(f, notation=notation) for f in self.filters))


def has_symmetry(values: ArrayLike, *signs: int) -> bool:
    """Whether taps are even or odd about their centre, apart from zeros at the ends."""
    taps = np.trim_zeros(as_taps(values, "the file"))
    tolerance = 1e-9 * np.abs(taps).max(initial=0)
    halves = taps / 2  # so that no sum overflows
    return any(
        (np.abs(halves - sign * halves[::-1]) <= tolerance).all() for sign in signs or (1, -1)
    )


def as_taps(values: ArrayLike, place: str) -> FloatArray:
    try:
        return np.array(values, dtype=np.float64)
    except OverflowError:
        raise InputError(f"{place} has an enormous value; check it") from None


def checked(candidate: Filter) -> FloatArray:
    taps, place = candidate.taps, candidate.place
    if not np.isfinite(taps).all():
        tap = int(np.argmin(np.isfinite(taps)))
        raise InputError(f"{place}: tap {tap} is NaN or infinite; put a number there")
    if not taps.any():
        raise InputError(f"{place}: the filter is empty or all zeros; give it taps or remove it")
    if len(taps) > MAX_TAPS:
        raise InputError(
            f"{place}: the filter has {len(taps):,} taps and the limit is {MAX_TAPS:,}; "
            "check that the file holds filters and not a signal"
        )
    require_moderate(taps, f"{place}: the filter")
    return taps


def iir_error(place: str, evidence: str) -> InputError:
    return InputError(f"{place} is an IIR filter ({evidence}); fbhw needs an FIR design")


def fir_of(numerator: Filter, denominator: FloatArray) -> Filter:
    """The filter b/a, if a is only a gain."""
    if denominator[1:].any():
        raise iir_error(numerator.place, "its denominator has more than one term")
    if not denominator[:1].any():
        raise InputError(f"{numerator.place}: the denominator is empty or zero; make it 1")
    with np.errstate(all="ignore"):
        return replace(numerator, taps=numerator.taps / denominator[0])


def in_order(path: Path, filters: Sequence[Filter]) -> RawTaps:
    """The filters as the analysis side of a bank, whatever their names."""
    if len(filters) > MAX_CHANNELS:
        raise InputError(
            f"{path} has {len(filters):,} filters and the limit is {MAX_CHANNELS:,}; "
            "check --layout, and that the file holds filters and not a signal"
        )
    return RawTaps(path.stem, tuple(map(checked, filters)), filters=tuple(filters))


def assembled(path: Path, filters: Sequence[Filter]) -> RawTaps:
    """Sort the filters by their names if all are known ones; otherwise keep the file's order."""
    if [each.name.lower() for each in filters] in _TRANSFER_FUNCTION_NAMES:
        filters = [fir_of(filters[0], filters[1].taps)]
    as_given = in_order(path, filters)
    roles = [role for each in filters if (role := role_of(each.name))]
    if len(roles) < len(filters) and any(r.is_synthesis and not r.is_by_custom for r in roles):
        unknown = next(each for each in filters if not role_of(each.name))
        raise InputError(
            f"{unknown.place}: the name {unknown.name!r} doesn't say if it is for analysis or "
            "synthesis; use h0, h1, … and f0, f1, …, or LoD, HiD, LoR and HiR"
        )
    if len(roles) < len(filters) or len(filters) == 1:
        return as_given

    seen = set()
    for each, role in zip(filters, roles, strict=True):
        if role.band not in (None, 0.5) and (role.is_synthesis, role.band) in seen:
            raise InputError(f"{each.place}: {each.name!r} names a band twice; remove or rename it")
        seen.add((role.is_synthesis, role.band))
    by_band = sorted(range(len(filters)), key=lambda index: roles[index].band or 0)
    analysis = [filters[index] for index in by_band if not roles[index].is_synthesis]
    synthesis = [filters[index] for index in by_band if roles[index].is_synthesis]
    if not analysis and all(role.is_by_custom for role in roles):
        return in_order(path, synthesis)
    if synthesis and len(synthesis) != len(analysis):
        raise InputError(
            f"{path} has {len(analysis)} analysis and {len(synthesis)} synthesis filters; "
            "give every analysis filter, and as many synthesis filters or none"
        )
    partners = tuple(each.taps for each in synthesis) or None
    return replace(in_order(path, analysis), synthesis=partners, filters=(*analysis, *synthesis))
