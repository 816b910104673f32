"""How far a wavelet tree of a two-channel bank is from giving its input back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fbhw.banks.bank import FilterBank, round_trip
from fbhw.banks.metrics import filters_of
from fbhw.design.request import require_between
from fbhw.errors import InputError

MAX_TREE_LEVELS = 10
MAX_TREE_POINTS = 1 << 24
_POINTS_A_TAP = 64


@dataclass(frozen=True)
class TreeErrors:
    """How far a wavelet tree of so many `levels` is from giving its input back.

    `reconstruction` is the peak of |T₀ − delay|, and `aliasing` that of the term in X(−z), which is
    the largest alias. They are ε and δ, equations (13a) and (13b) of Saramäki and Egiazarian.
    """

    levels: int
    reconstruction: float
    aliasing: float


def tree_errors(bank: FilterBank, levels: int) -> list[TreeErrors]:
    """The errors of trees of 1 to `levels` levels, for any bank of two channels.

    >>> from fbhw.banks.named import named_bank
    >>> [f"{errors.reconstruction:.1e}" for errors in tree_errors(named_bank("dmey"), 2)]
    ['5.8e-03', '8.9e-03']
    """
    synthesis = filters_of(bank, "synthesis")
    require_between(levels, "levels", 1, MAX_TREE_LEVELS)
    if bank.channels != 2:
        raise InputError(f"{bank.name} has {bank.channels} channels; a wavelet tree needs 2")
    delay = int(round_trip(bank.analysis, synthesis).sum(axis=0).argmax())
    points = _POINTS_A_TAP << max(bank.analysis.shape[1], synthesis.shape[1]).bit_length()
    if points << levels > 2 * MAX_TREE_POINTS:
        most = (2 * MAX_TREE_POINTS // points).bit_length() - 1
        raise InputError(f"{bank.name} is too long for {levels} levels; give at most {most}")
    # The tree's error, with its delay taken out. A tree of no levels has none.
    error: NDArray[np.complex128] = np.zeros(points // 2, dtype=complex)
    found = []
    for level in range(1, levels + 1):
        size = 2 * len(error)
        advance = np.exp(2j * np.pi * delay * np.arange(size) / size)
        forward, back = np.fft.fft(bank.analysis, size), np.fft.fft(synthesis, size) * advance / 2
        back[0] *= 1 + np.tile(error, 2)  # the lowpass branch runs through the lower tree, in z²
        error = (back * forward).sum(axis=0) - 1
        alias = (back * np.roll(forward, size // 2, axis=1)).sum(axis=0)
        found.append(TreeErrors(level, float(np.abs(error).max()), float(np.abs(alias).max())))
    return found
