"""Keeping the designs that no cheaper or shallower one beats."""

import numpy as np

from fbhw.arrays import FloatArray, IntArray

_EQUAL = 1e-7


def undominated(
    loss: FloatArray, adders: IntArray, depth: IntArray, kinds: IntArray | int = 0, spare: int = 0
) -> IntArray:
    """The places of such designs, in order of kind, adders and depth. Kinds don't compete.

    Each may bring `spare` runners-up, for when the loss is only an estimate.
    """
    kinds, adders, depth = np.broadcast_arrays(kinds, adders, depth)
    usable = np.flatnonzero(np.isfinite(loss))
    if not len(usable):
        return usable
    loss, keys = loss[usable], (kinds[usable], adders[usable] + 1, depth[usable] + 1)
    best = np.full([key.max() + 1 for key in keys], np.inf)
    cells = np.ravel_multi_index(keys, best.shape)
    np.minimum.at(best.reshape(-1), cells, loss)
    best = np.minimum.accumulate(np.minimum.accumulate(best, axis=1), axis=2)
    rival = np.minimum(best.flat[cells - 1], best.flat[cells - best.shape[2]]) * (1 - _EQUAL)
    slack = 2 if spare else 1
    kept = np.flatnonzero((loss < slack * rival) & (loss <= slack * best.flat[cells]))
    kept = kept[np.lexsort((loss[kept], cells[kept]))]
    is_new = np.diff(loss[kept], prepend=-np.inf) > _EQUAL * np.abs(loss[kept])
    kept = kept[is_new | (np.diff(cells[kept], prepend=-1) > 0)]
    ranks = np.arange(len(kept)) - np.searchsorted(cells[kept], cells[kept])
    return usable[kept[ranks <= spare]]
