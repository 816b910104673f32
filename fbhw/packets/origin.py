"""An origin that moves with the signal.

A search that starts from it sees the same numbers whatever the circular shift, so it breaks ties
and rounds in the same way. Without it, shifts would agree only where no two choices cost the same.
"""

import numpy as np

from fbhw.packets.stage import PerAxis, Values


def own_origin(samples: Values, axes: PerAxis) -> PerAxis:
    """Where the greatest of the signal's rotations along `axes` starts.

    Each place is ranked by the box of samples that starts there, and the box doubles until one
    place leads. Places that still tie are whole periods apart, so any of them will do.
    """
    first = tuple(slice(None) if axis in axes else slice(1) for axis in range(samples.ndim))
    ranks = samples
    for axis, length in enumerate(samples.shape):
        span = 1
        while span < length and np.count_nonzero(ranks[first] == ranks[first].max()) > 1:
            kinds, ranks = np.unique(ranks, return_inverse=True)
            ranks = ranks.reshape(samples.shape)
            ranks = ranks * len(kinds) + np.roll(ranks, -span, axis)
            span *= 2
    place = np.unravel_index(ranks[first].argmax(), ranks[first].shape)
    return tuple(int(place[axis]) for axis in axes)
