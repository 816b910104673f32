"""Cosine-modulated banks, from a designed prototype or a given one."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.banks.limits import filter_taps
from fbhw.banks.metrics import coding_gain
from fbhw.banks.modulated import COSINE_MODULATED, modulated_bank
from fbhw.banks.origin import BankOrigin
from fbhw.banks.stopband import stopband_energy
from fbhw.banks.window_lattice import WindowLattice
from fbhw.design.modulated.given import reconstructing
from fbhw.design.modulated.search import PrototypeSearch
from fbhw.design.optimiser import Problem, optimise
from fbhw.design.request import MAX_DESIGN_TAPS, check_channels, check_search, check_weight
from fbhw.errors import InputError, require_whole

STARTS = 8


def cosine_modulated(
    channels: int,
    length: int | None = None,
    *,
    prototype: ArrayLike | None = None,
    nearest: bool = False,
    regularity: int = 0,
    weight: float = 0.0,
    rho: float = DEFAULT_RHO,
    starts: int = STARTS,
    seed: int = 0,
    jobs: int = 1,
) -> FilterBank:
    """Design an orthonormal bank whose filters are one lowpass prototype times cosines.

    `length` is a multiple of twice the channels. By default the design minimises stopband energy
    alone, and `regularity` 1 keeps DC out of every output but the first. The rest is as for
    `paraunitary`.

    Or give a symmetric `prototype` of any gain, such as an MDCT window. Rounded taps move to the
    nearest that reconstruct, by the bank's `adjustment`; `nearest` lets them move any distance.

    >>> half = [0.195, 0.556, 0.831, 0.981]
    >>> bank = cosine_modulated(4, prototype=half + half[::-1])
    >>> bank.is_perfect, 0 < bank.adjustment < 0.0005
    (True, True)
    """
    check_channels(channels)
    check_weight(weight, rho, orthogonal=True)
    check_search(starts, seed, jobs)
    if regularity not in (0, 1):
        raise InputError(
            f"a cosine-modulated design can't have regularity {regularity}; use 0 or 1"
        )
    if prototype is not None:
        if regularity or weight:
            option = "--regularity" if regularity else "--weight"
            raise InputError(f"the given prototype leaves nothing to design; drop {option}")
        return _from_prototype(channels, length, prototype, nearest, rho)
    if nearest:
        raise InputError("--nearest moves the taps of a prototype; give --prototype, or drop it")
    if length is None:
        raise InputError(
            f"the bank has no size; give --length, such as {4 * channels}, or --prototype"
        )
    _check_length(channels, length)
    parameters = {
        "channels": channels,
        "length": length,
        "regularity": int(regularity),
        "weight": weight,
        "rho": rho,
        "starts": starts,
        "seed": seed,
    }
    lattice = WindowLattice.centred(channels, length // (2 * channels))
    search = PrototypeSearch(lattice, regular=bool(regularity))

    def finish(point: FloatArray) -> FilterBank:
        return _bank(search.prototype(point), parameters)

    if not search.size:  # the one regular prototype of 2M taps is the sine window
        return finish(np.zeros(0))
    problem = Problem(search.start, [partial(search.loss, weight, rho)], finish, search.shake)
    return optimise(problem, starts=starts, seed=seed, jobs=jobs)


def _from_prototype(
    channels: int, length: int | None, prototype: ArrayLike, nearest: bool, rho: float
) -> FilterBank:
    taps = filter_taps(prototype, "the prototype")
    least = len(taps) + -len(taps) % (2 * channels)
    _check_length(channels, least)
    if length not in (None, least):
        raise InputError(
            f"this prototype gives filters of {least} taps, not {length}; drop --length"
        )
    moved, distance = reconstructing(taps, channels, nearest)
    parameters = {
        "channels": channels,
        "prototype": taps.tolist(),
        "nearest": bool(nearest),
        "rho": rho,
    }
    return replace(_bank(moved, parameters), adjustment=distance)


def _bank(prototype: FloatArray, parameters: dict[str, Any]) -> FilterBank:
    channels = parameters["channels"]
    bank = modulated_bank(prototype, channels, f"{COSINE_MODULATED}{channels}x{len(prototype)}")
    figures = {
        "coding_gain_db": coding_gain(bank, parameters["rho"]),
        "stopband_energy": stopband_energy(bank),
    }
    return replace(bank, origin=BankOrigin(COSINE_MODULATED, parameters, figures=figures))


def _check_length(channels: int, length: int) -> None:
    require_whole(length, "length")
    step = 2 * channels
    if length > MAX_DESIGN_TAPS:
        raise InputError(
            f"filters of {length:,} taps are past the limit; with {channels} channels the "
            f"longest cosine-modulated ones have {MAX_DESIGN_TAPS // step * step}"
        )
    if length < step or length % step:
        below = max(length // step, 0) * step
        near = (each for each in (below, below + step) if 0 < each <= MAX_DESIGN_TAPS)
        raise InputError(
            f"the length is {length}, and must be a multiple of twice the {channels} channels; "
            f"use {' or '.join(map(str, near))}"
        )
