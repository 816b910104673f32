"""Adaptive probabilities: each bit is coded with the share of ones seen so far in its context."""

from collections.abc import Callable

import numpy as np

from fbhw.arrays import IntArray
from fbhw.coding.range_coder import CERTAIN, RangeCoder

# A context's first guess counts as so many bits seen.
_GUESS_WEIGHT = 2
# Beyond so many bits a context forgets a quarter of them, and so follows the image.
_MEMORY = 500


class Tally:
    """`guesses` has the probability with which each context starts."""

    def __init__(self, coder: RangeCoder, guesses: IntArray) -> None:
        self._coder, self._prior = coder, _GUESS_WEIGHT * guesses.astype(np.int64)
        self._counts = np.zeros((len(guesses), 2), np.int64)

    def code(self, contexts: IntArray, truth: Callable[[], IntArray]) -> IntArray:
        """The bits, or fewer where the stream ends. Only an encoder asks for the `truth`."""
        zeros, ones = self._counts.T
        probabilities = (ones * CERTAIN + self._prior) // (zeros + ones + _GUESS_WEIGHT)
        bits = self._coder.code(np.maximum(probabilities, 1)[contexts], truth)
        outcomes = 2 * contexts[: len(bits)] + bits
        self._counts += np.bincount(outcomes, minlength=self._counts.size).reshape(-1, 2)
        self._counts -= self._counts // 4 * (zeros + ones > _MEMORY)[:, None]
        return bits
