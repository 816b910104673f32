"""From a user's prototype to the nearest one that reconstructs perfectly."""

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.banks.modulated import modulated_bank
from fbhw.banks.nearest import rounding_allowance
from fbhw.banks.stopband import stopband_attenuation_db
from fbhw.banks.window_lattice import WindowLattice
from fbhw.design.request import MAX_DESIGN_CHANNELS
from fbhw.errors import InputError

# As a share of the largest tap: below this, a move is the error of floating point.
_UNMOVED = 1e-13
# Halves that differ by more than this share were never meant to be mirror images.
_ASYMMETRIC = 0.02


def reconstructing(taps: FloatArray, channels: int, nearest: bool) -> tuple[FloatArray, float]:
    """The prototype of an orthonormal bank, and the furthest that a tap moved at the given gain.

    Unless `nearest`, taps move only as far as their rounding explains.
    """
    _require_symmetric(taps)
    padded = np.pad(taps, -len(taps) % (2 * channels) // 2)
    moved, distance = _nearest(padded, channels)
    if not nearest and distance > rounding_allowance(taps):
        raise InputError(
            f"the prototype doesn't reconstruct perfectly with {channels} channels; "
            + _remedy(padded, moved, distance, channels)
        )
    return moved, distance if distance > _UNMOVED * np.abs(taps).max() else 0.0


def _require_symmetric(taps: FloatArray) -> None:
    if len(taps) % 2:
        raise InputError(
            f"the prototype has {len(taps)} taps, and these banks need an even number; sample it "
            "halfway between its taps, or design one with --length"
        )
    differences = np.abs(taps - taps[::-1])
    if differences.max() > _ASYMMETRIC * np.abs(taps).max():
        worst = int(differences.argmax())
        raise InputError(
            f"the prototype isn't symmetric: tap {worst} is {taps[worst]:.4g} and tap "
            f"{len(taps) - 1 - worst} is {taps[-1 - worst]:.4g}; give a whole symmetric window, "
            "or design one with --length"
        )


def _nearest(taps: FloatArray, channels: int) -> tuple[FloatArray, float]:
    lattice, angles = WindowLattice.nearest_to(taps + taps[::-1], channels)
    moved = lattice.prototype(angles)
    gain = taps @ moved / channels
    return moved, float(np.abs(gain * moved - taps).max())


def _remedy(taps: FloatArray, moved: FloatArray, distance: float, channels: int) -> str:
    allowed = rounding_allowance(taps)
    for other in range(min(len(taps) // 2, MAX_DESIGN_CHANNELS), 1, -1):
        if len(taps) % (2 * other) == 0 and _is_near(taps, other, allowed):
            return f"it does with {other}, so use --channels {other}"
    before, after = (
        stopband_attenuation_db(modulated_bank(each, channels, "trial")) for each in (taps, moved)
    )
    return (
        f"add --nearest to move its taps by up to {distance:.1e}, which takes the stopband from "
        f"{before:.0f} to {after:.0f} dB, or design one with --length {len(taps)}"
    )


def _is_near(taps: FloatArray, channels: int, allowed: float) -> bool:
    """Whether moving each tap by `allowed` could explain the distortion. This needs no fit."""
    beats = taps.reshape(-1, channels)
    lags = range(0, len(beats), 2)
    sums = np.array([(beats[lag:] * beats[: len(beats) - lag]).sum(axis=0) for lag in lags])
    sums[0] -= sums[0].mean()
    return bool(np.abs(sums).max() <= allowed * np.abs(beats).sum(axis=0).max())
