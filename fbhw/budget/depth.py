"""The depth of many trial designs at once, without building their networks."""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.budget.constants import constant_depth
from fbhw.budget.options import MAX_DEPTH
from fbhw.budget.trials import Trials
from fbhw.lifting.rotations import Rotation
from fbhw.lifting.scheme import Butterfly, Lift, Permute, Step


def channel_depths(
    pieces: Sequence[Rotation | Sequence[Step]],
    channels: int,
    places: Mapping[str, int],
    trials: Trials,
) -> IntArray:
    """By channel and trial. `places` has the trials' column of each multiplier; others are zero."""
    distinct, inverse = np.unique(trials.values, return_inverse=True)
    depths = np.array([constant_depth(value) for value in distinct], dtype=np.int64)
    # 2^depth, or 0 for a zero. A tree of adders then has the depth log2 of the sum, rounded up.
    weights = np.where(trials.values == 0, 0, 2.0 ** depths[inverse])
    ready = [np.ones(len(trials))] * channels
    rotation_numbers = count()

    def weight_of(multiplier: object) -> FloatArray | float:
        if isinstance(multiplier, str):
            return weights[:, places[multiplier]] if multiplier in places else 0.0
        return 2.0 ** constant_depth(multiplier) if multiplier else 0.0

    def lifted(target: FloatArray, product: FloatArray) -> FloatArray:
        return np.where(product > 0, _after_adder(target, _tree(product)), target)

    for piece in pieces:
        if isinstance(piece, Rotation):
            first, swapped, _ = trials.form_choices(piece, next(rotation_numbers))
            pair = np.array([ready[channel] for channel in piece.pair])
            target, source = np.where(first, pair[::-1], pair)
            for name in piece.names:
                target, source = source, lifted(target, source * weight_of(name))
            exchanged = first ^ swapped ^ (len(piece.names) % 2 == 1)
            pair = np.where(exchanged, [source, target], [target, source])
            ready[piece.pair[0]], ready[piece.pair[1]] = pair
            continue
        for step in piece:
            match step:
                case Lift(channel, terms):
                    products = (
                        _tree(sum(ready[tap.channel] for tap in term.taps))
                        * weight_of(term.multiplier)
                        for term in terms
                    )
                    ready[channel] = lifted(ready[channel], np.sum(list(products), axis=0))
                case Butterfly(one, other):
                    ready[one] = ready[other] = _after_adder(ready[one], ready[other])
                case Permute(order):
                    ready = [ready[source] for source in order]
    return np.log2(ready).astype(np.int64)


def _after_adder(one: FloatArray, other: FloatArray) -> FloatArray:
    """It stops just past any limit, where a double would go on to overflow."""
    return 2 * np.minimum(np.maximum(one, other), 2.0**MAX_DEPTH)


def _tree(weight: FloatArray | int) -> FloatArray:
    return 2.0 ** np.ceil(np.log2(np.maximum(weight, 1)))
