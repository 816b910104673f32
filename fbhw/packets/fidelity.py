"""How far one signal is from another."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fbhw.errors import InputError
from fbhw.packets.plan import real_samples


@dataclass(frozen=True)
class Distance:
    """The root mean square, mean and largest size of the error.

    `snr_db` is the reference's variance over the mean squared error; None if either is zero.
    """

    rmse: float
    mae: float
    largest: float
    snr_db: float | None

    def __str__(self) -> str:
        if not self.largest:
            return "none"
        ratio = "" if self.snr_db is None else f", SNR {self.snr_db:.2f} dB"
        return f"RMS {self.rmse:.4g}, largest {self.largest:.4g}{ratio}"


def distance(samples: ArrayLike, reference: ArrayLike) -> Distance:
    """The error of `samples` against a reference of the same shape.

    >>> print(distance([1, 5], [1, 3]))
    RMS 1.414, largest 2, SNR -3.01 dB
    """
    given, wanted = (real_samples(values).astype(float) for values in (samples, reference))
    if given.shape != wanted.shape:
        raise InputError(
            f"the reference has shape {wanted.shape} and the samples {given.shape}; "
            "give two of one shape"
        )
    sizes = np.abs(given - wanted)
    rmse, spread = math.sqrt(np.mean(sizes**2)), float(wanted.std())
    ratio = 20 * (math.log10(spread) - math.log10(rmse)) if rmse and spread else None
    return Distance(rmse, float(sizes.mean()), float(sizes.max()), ratio)
