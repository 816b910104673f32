"""How large a bank may be, and the checks on numbers that a caller gives as taps."""

import numpy as np
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.errors import InputError

MAX_CHANNELS = 1024
MAX_TAPS = 8192
# A filter's largest tap lies between this and its inverse, so that products of taps stay in range.
MAX_TAP_SIZE = 1e60
# A determinant holds the whole polyphase matrix at about as many points as a filter has taps.
MAX_DETERMINANT_ENTRIES = 1 << 24


def require_size(channels: int, length: int) -> None:
    """For analysis filters. The synthesis that undoes them may be far longer."""
    if channels > MAX_CHANNELS:
        raise InputError(
            f"a bank of {channels:,} channels is past the limit of {MAX_CHANNELS:,}; "
            "check that each row is a filter"
        )
    beats = min(-(-MAX_TAPS // channels), 1 + MAX_DETERMINANT_ENTRIES // channels**3)
    if length > (most := beats * channels):
        raise InputError(
            f"filters of {length:,} taps are past the limit of {most:,} for {channels} channels; "
            "use shorter ones"
        )


def real_array(values: ArrayLike, what: str) -> FloatArray:
    """A copy as finite floats. `what` names it in an error, as in `the matrix`."""
    try:
        given = np.asarray(values)
        is_complex = np.iscomplexobj(given) and given.imag.any()
        array = np.array(given.real, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} isn't a list of numbers, or of equal rows; give such") from None
    except OverflowError:
        raise InputError(f"{what} has an enormous value; scale it nearer to 1") from None
    if is_complex:
        raise InputError(f"{what} has complex values; give real numbers")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        fault = "NaN" if np.isnan(np.atleast_1d(array)[tuple(place)]) else "infinite"
        entry = " of row ".join(map(str, place[::-1]))
        raise InputError(f"entry {entry} of {what} is {fault}; give finite numbers")
    return array


def require_moderate(taps: FloatArray, what: str) -> None:
    peak = np.abs(taps).max(initial=0)
    if peak and not 1 / MAX_TAP_SIZE < peak < MAX_TAP_SIZE:
        raise InputError(f"{what} peaks at {peak:.1e}; scale it nearer to 1")


def filter_taps(values: ArrayLike, what: str) -> FloatArray:
    """One filter's taps, which aren't all zero."""
    taps = real_array(values, what)
    if taps.ndim != 1:
        raise InputError(f"{what} isn't a row of taps; give one row a filter")
    if not taps.any():
        raise InputError(f"{what} is {'all zeros' if len(taps) else 'empty'}; give it taps")
    require_moderate(taps, what)
    return taps
