"""Checking what a user asks for: each error names the condition that fails and a way out."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np

from fbhw.banks.covariance import AR1
from fbhw.design.lattice import Lattice
from fbhw.errors import InputError, require_whole

MAX_DESIGN_CHANNELS = 64
MAX_DESIGN_TAPS = 512
MAX_STARTS = 10_000
MAX_JOBS = 256


def require_between(value: int, name: str, least: int, most: int) -> None:
    require_whole(value, name)
    if isinstance(value, bool) or not least <= value <= most:
        raise InputError(f"{name} is {value}; give a whole number from {least} to {most:,}")


def is_between(value: object, least: float, most: float) -> bool:
    return isinstance(value, Real) and least <= float(value) <= most


def check_search(starts: int, seed: int, jobs: int) -> None:
    require_between(starts, "starts", 1, MAX_STARTS)
    require_between(seed, "seed", 0, 2**64)
    require_between(jobs, "jobs", 1, MAX_JOBS)


def check_channels(channels: int) -> None:
    require_between(channels, "channels", 2, MAX_DESIGN_CHANNELS)


def ranks_of(
    channels: int, length: int | None, degree: int | None, ranks: Sequence[int] | None
) -> tuple[int, ...]:
    """One rank a block, from whichever of the three was given; they must agree."""
    check_channels(channels)
    if degree is not None and ranks is not None:
        raise InputError("--degree and --ranks both set the blocks; give one of them")
    if length is not None:
        check_length(channels, length)
    if degree is not None:
        require_whole(degree, "degree")
        if not 0 <= degree <= (most := MAX_DESIGN_TAPS // channels - 1):
            raise InputError(f"the degree is {degree}; with {channels} channels give 0 to {most}")
        ranks = [1] * degree
    if ranks is None:
        if length is None:
            raise InputError(f"the bank has no size; give --length, such as {3 * channels}")
        return tuple((channels + block % 2) // 2 for block in range(length // channels - 1))
    ranks = listed_ranks(ranks)
    if not all(0 < rank < channels for rank in ranks):
        raise InputError(
            f"a block of rank 0 or {channels} and more mixes none of {channels} channels; "
            f"give ranks from 1 to {channels - 1}"
        )
    check_length(channels, implied := channels * (len(ranks) + 1))
    if length not in (None, implied):
        raise InputError(
            f"{len(ranks)} blocks give filters of {implied} taps, not {length}; "
            f"drop --length, or ask for {length // channels - 1} blocks"
        )
    return tuple(ranks)


def listed_ranks(ranks: object) -> list[int]:
    given = ranks.tolist() if isinstance(ranks, np.ndarray) else ranks
    if not isinstance(given, Sequence) or not all(isinstance(rank, Integral) for rank in given):
        raise InputError(f"the ranks are {ranks!r}; give a list of whole numbers, one a block")
    return list(map(int, given))


def check_form(form: object, forms: Sequence[str]) -> None:
    if form not in forms:
        raise InputError(f"there is no form {form!r}; use {', '.join(forms)}")


def check_possible(lattice: Lattice) -> None:
    """Raise the error for a combination that no bank has."""
    channels, blocks = lattice.channels, len(lattice.ranks)
    two_regular, least = max(lattice.regularity) == 2, 1
    if lattice.linear_phase:
        if channels % 2:
            raise InputError(
                f"the linear-phase lattice needs an even number of channels, not {channels}; "
                f"use {channels - 1} or {channels + 1}, or drop --linear-phase"
            )
        if set(lattice.ranks) - {channels // 2}:
            raise InputError(
                f"linear phase needs every block to have rank M/2 = {channels // 2}; "
                "give --length alone, or drop --linear-phase"
            )
        if lattice.orthogonal and channels == 2 and (blocks or two_regular):
            raise InputError(
                "the only paraunitary pair with linear phase is Haar's, with 2 taps; "
                "drop --linear-phase, use 4 channels, or design a biorthogonal bank"
            )
        least += lattice.orthogonal
    if two_regular and blocks < least:
        kind = "paraunitary bank with linear phase" if least == 2 else "bank"
        lower = "1" if lattice.orthogonal else "1,1"
        raise InputError(
            f"a two-regular {kind} needs at least {least + 1}M taps, and this has "
            f"{channels * (blocks + 1)}; use --length {channels * (least + 1)} or "
            f"--regularity {lower}" + ", or drop --linear-phase" * (blocks > 0)
        )


def check_weight(weight: float, rho: float, *, orthogonal: bool) -> None:
    """Raise the error for a weight, or an AR(1) correlation, that no design can use."""
    if not is_between(weight, 0, 1):
        raise InputError(
            f"the weight is {weight!r}; give a number from 0, for stopband energy alone, "
            "to 1, for coding gain alone"
        )
    if weight == 0 and not orthogonal:
        raise InputError(
            "only the coding gain keeps a biorthogonal bank's synthesis filters small; "
            "give a weight above 0, such as 0.1"
        )
    AR1(rho)


def check_length(channels: int, length: int) -> None:
    require_whole(length, "length")
    if length > MAX_DESIGN_TAPS:
        raise InputError(
            f"filters of {length:,} taps are past the limit; with {channels} channels the "
            f"longest have {MAX_DESIGN_TAPS // channels * channels}"
        )
    if length < channels or length % channels:
        below = max(length // channels, 0) * channels
        nearest = " or ".join(str(each) for each in (below, below + channels) if each)
        raise InputError(
            f"the length is {length}, and must be a multiple of the {channels} channels; "
            f"use {nearest}"
        )
