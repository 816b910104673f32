"""A FIR filter that changes the sample rate, as the matrix of its phases."""

from dataclasses import replace

import numpy as np

from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.limits import MAX_CHANNELS
from fbhw.errors import InputError, require_whole
from fbhw.lifting.source import FirMatrix, Source


def resampler(source: Source, interpolate: int, decimate: int) -> Source:
    """A beat takes `decimate` samples and gives `interpolate`, as `scipy.signal.upfirdn` does.

    No product with an inserted zero is made, and no output that would be thrown away.
    """
    for flag, factor in (("interpolate", interpolate), ("decimate", decimate)):
        require_whole(factor, flag)
        if not 1 <= factor <= MAX_CHANNELS:
            raise InputError(f"--{flag} {factor} can't be built; use 1 to {MAX_CHANNELS:,}")
    if interpolate == decimate == 1:
        return source
    if not source.direct or source.direct.analysis.shape != (1, 1):
        raise InputError(
            f"--decimate and --interpolate are for one FIR filter, and {source.name} is a "
            "transform with rates of its own; drop them"
        )
    fir, period = source.direct.analysis, interpolate * decimate
    taps = fir.coefficients.ravel()
    first = fir.first_delay // period
    delays, outputs, inputs = np.ix_(
        range(first, fir.last_delay // period + 2), range(interpolate), range(decimate)
    )
    places = delays * period + outputs * decimate - inputs * interpolate - fir.first_delay
    phases = np.where((places >= 0) & (places < len(taps)), taps.take(places, mode="clip"), 0)
    if not phases.any():
        raise InputError(f"those rates use no tap of {source.name}; take out their common factor")
    changes = {"interpolating": interpolate, "decimating": decimate}
    text = " and ".join(f"{verb} by {factor}" for verb, factor in changes.items() if factor > 1)
    used = np.flatnonzero(phases.any(axis=(1, 2)))
    matrix = LaurentMatrix(phases[used[0] : used[-1] + 1], first + int(used[0]))
    return replace(
        source, description=f"{source.description}, {text}", direct=FirMatrix(matrix, edges="zero")
    )
