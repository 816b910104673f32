"""Filters as a file gives them, and sorting them by their names into the two sides of a bank."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.limits import MAX_CHANNELS, MAX_TAPS, require_moderate
from fbhw.banks.origin import BankOrigin
from fbhw.errors import InputError
from fbhw.files.filter_names import role_of

_TRANSFER_FUNCTION_NAMES = (["b", "a"], ["num", "den"], ["numerator", "denominator"])


@dataclass(frozen=True, eq=False)
class RawTaps:
    """One or more filters, of any lengths and not yet aligned.

    They are convolution kernels, unless `is_matrix`: then `analysis` holds the rows of A in the
    block transform y = A·x. `is_aligned` marks a bank that fbhw wrote, to be taken as it is.
    """

    name: str
    analysis: tuple[FloatArray, ...]
    synthesis: tuple[FloatArray, ...] | None = None
    is_matrix: bool = False
    is_aligned: bool = False
    origin: BankOrigin | None = None


@dataclass(frozen=True, eq=False)
class Filter:
    """`place` tells a user where to find it: `bank.csv, line 3`."""

    taps: FloatArray
    place: str
    name: str = ""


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
        return Filter(numerator.taps / denominator[0], numerator.place)


def assembled(path: Path, filters: Sequence[Filter]) -> RawTaps:
    """Sort the filters by their names if all are known ones; otherwise keep the file's order."""
    if len(filters) > MAX_CHANNELS:
        raise InputError(
            f"{path} has {len(filters):,} filters and the limit is {MAX_CHANNELS:,}; "
            "check --layout, and that the file holds filters and not a signal"
        )
    if [each.name.lower() for each in filters] in _TRANSFER_FUNCTION_NAMES:
        filters = [fir_of(filters[0], filters[1].taps)]
    taps = [checked(each) for each in filters]
    roles = [role for each in filters if (role := role_of(each.name))]
    if len(roles) < len(filters) and any(r.is_synthesis and not r.is_by_custom for r in roles):
        unknown = next(each for each in filters if not role_of(each.name))
        raise InputError(
            f"{unknown.place}: the name {unknown.name!r} doesn't say if it is for analysis or "
            "synthesis; use h0, h1, … and f0, f1, …, or LoD, HiD, LoR and HiR"
        )
    if len(roles) < len(filters) or len(filters) == 1:
        return RawTaps(path.stem, tuple(taps))

    seen = set()
    for each, role in zip(filters, roles, strict=True):
        if role.band not in (None, 0.5) and (role.is_synthesis, role.band) in seen:
            raise InputError(f"{each.place}: {each.name!r} names a band twice; remove or rename it")
        seen.add((role.is_synthesis, role.band))
    by_band = sorted(range(len(taps)), key=lambda index: roles[index].band or 0)
    analysis = tuple(taps[index] for index in by_band if not roles[index].is_synthesis)
    synthesis = tuple(taps[index] for index in by_band if roles[index].is_synthesis)
    if not analysis and all(role.is_by_custom for role in roles):
        return RawTaps(path.stem, synthesis)
    if synthesis and len(synthesis) != len(analysis):
        raise InputError(
            f"{path} has {len(analysis)} analysis and {len(synthesis)} synthesis filters; "
            "give every analysis filter, and as many synthesis filters or none"
        )
    return RawTaps(path.stem, analysis, synthesis or None)
