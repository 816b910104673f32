"""Linear forms that enclose a node at every place, with their own arithmetic's error bounded."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.network.proof.frames import Reads, TooLargeError

MAX_FORM_WEIGHTS = 1 << 25
# One operation on doubles is off by at most half of this, relatively.
_ULP = Fraction(1, 1 << 52)
_LARGEST = 1 << 900


@dataclass(frozen=True)
class Form:
    """centre + Σ weight·ε, give or take `slack`, where each unknown has an ε in [−1, 1] a beat.

    Places that compute alike are of one kind. `weights` is indexed by kind, beat and unknown, and
    a place's `origin` is the first of those beats, counted from its own. The last kind is zero.
    `radii` are at least Σ|weight|, and `size` is at least every |centre| + radius.
    """

    kinds: IntArray
    origins: IntArray
    weights: FloatArray
    centres: FloatArray
    radii: FloatArray
    size: Fraction
    slack: Fraction

    @classmethod
    def unknown(cls, index: int, low: Fraction, high: Fraction, places: int) -> Form:
        """A value of its own at each beat, anywhere from `low` to `high`."""
        centre = float((low + high) / 2)
        radius = math.nextafter(max(high - Fraction(centre), Fraction(centre) - low), math.inf)
        weights = np.zeros((2, 1, index + 1))
        weights[0, 0, index] = radius
        everywhere = np.zeros(places, np.int64)
        return cls._measured(everywhere, everywhere, weights, np.array([centre, 0]), Fraction(0))

    @classmethod
    def _measured(
        cls,
        kinds: IntArray,
        origins: IntArray,
        weights: FloatArray,
        centres: FloatArray,
        slack: Fraction,
    ) -> Form:
        # A sum of n sizes, in any order, falls short by less than n ulps.
        allowance = float(1 + (sum(weights.shape[1:]) + 2) * _ULP)
        radii = np.abs(weights).sum(axis=1).sum(axis=1) * allowance
        size = Fraction(math.nextafter((np.abs(centres) + radii).max(), math.inf))
        return cls(kinds, origins, weights, centres, radii, size, slack)

    def delayed(self, reads: Reads) -> Form:
        kinds = np.where(reads.places < 0, len(self.weights) - 1, self.kinds[reads.places])
        return replace(self, kinds=kinds, origins=self.origins[reads.places] + reads.later)

    def one_of_each_kind(self, places: IntArray) -> IntArray:
        return places[np.unique(self.kinds[places], return_index=True)[1]]

    def ends(self, places: IntArray) -> tuple[Fraction, Fraction]:
        """Bounds on the value at these places."""
        kinds = self.kinds[places]
        centres, radii = self.centres[kinds], self.radii[kinds]
        doubt = self.slack + self.size * _ULP
        return Fraction((centres - radii).min()) - doubt, Fraction((centres + radii).max()) + doubt


def combined(first: Form, first_factor: Fraction, second: Form, second_factor: Fraction) -> Form:
    """The weighted sum of two forms."""
    size = abs(first_factor) * (first.size + 1) + abs(second_factor) * (second.size + 1)
    if size > _LARGEST:
        raise TooLargeError
    origins = np.minimum(first.origins, second.origins)
    lags = second.origins - first.origins
    keys = ((lags - lags.min()) * len(first.weights) + first.kinds) * len(second.weights)
    _, examples, kinds = np.unique(keys + second.kinds, return_index=True, return_inverse=True)

    parts = [
        (form, float(factor), form.kinds[examples], (form.origins - origins)[examples])
        for form, factor in ((first, first_factor), (second, second_factor))
    ]
    beats = max(starts.max() + form.weights.shape[1] for form, _, _, starts in parts)
    shape = len(examples) + 1, beats, max(first.weights.shape[2], second.weights.shape[2])
    if math.prod(shape) > MAX_FORM_WEIGHTS:
        raise TooLargeError
    weights, centres = np.zeros(shape), np.zeros(shape[0])
    for form, factor, sources, starts in parts:
        centres[:-1] += factor * form.centres[sources]
        _, length, unknowns = form.weights.shape
        # Kinds are sorted by lag, so those with one start lie together.
        for start, row, count in zip(
            *np.unique(starts, return_index=True, return_counts=True), strict=True
        ):
            block = form.weights[sources[row : row + count]]
            block *= factor
            weights[row : row + count, start : start + length, :unknowns] += block

    # Each weight met three roundings: of its factor, of the product and of the sum.
    slack = abs(first_factor) * first.slack + abs(second_factor) * second.slack + 2 * _ULP * size
    used = np.flatnonzero(weights.any(axis=(0, 2))).max(initial=0) + 1
    return Form._measured(kinds, origins, weights[:, :used], centres, slack)
