"""What cuts add to the outputs, if each dropped bit is a fair coin that is tossed once a beat.

Reads of one word drop the same bits, so their errors are correlated, and may cancel.
"""

from collections.abc import Sequence

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.network.truncation.cuts import Cut
from fbhw.network.truncation.sums import Sums

_NEGLIGIBLE = 1e-9


class NoiseModel:
    """The sum over the outputs of (weight · error)², as a variance a word and a bias a read.

    `readers` has each word's reads. An error of 1 in a read adds its `power` to that sum, and a
    steady one adds its row of `bias_gains` to the weighted outputs.
    """

    def __init__(self, sums: Sums, weights: Sequence[float]) -> None:
        self.readers: list[list[int]] = [[] for _ in sums.words]
        for number, read in enumerate(sums.reads):
            self.readers[read.word].append(number)
        self.power = [0.0] * len(sums.reads)
        self.bias_gains = np.zeros((len(sums.reads), len(weights)))
        self._overlaps: list[list[tuple[int, int, float]]] = [[] for _ in sums.words]

        # Each read's impulse response at the outputs. They are circular, and too long to wrap.
        beats = sum(sums.graph.reach) + 1
        responses: dict[int, FloatArray] = {}

        def reach(number: int, response: FloatArray) -> None:
            _, shift, delays, *_ = sums.reads[number]
            moved = np.roll(response, sum(delays), axis=1) if delays else response
            responses[number] = np.ldexp(moved, shift)

        for place, number in enumerate(sums.outputs):
            impulse = np.zeros((len(weights), beats))
            impulse[place, 0] = weights[place]
            reach(number, impulse)
        for word, (_, _, reads, sign) in reversed(list(enumerate(sums.words))):
            readers = self.readers[word]
            own = np.array([responses.pop(n) for n in readers]).reshape(-1, len(weights), beats)
            self._weigh(word, own)
            for number, factor in zip(reads, (1, sign), strict=False):
                reach(number, factor * own.sum(axis=0))

    def variance(self, word: int, lowest: int, cuts: Sequence[Cut]) -> float:
        """From the reads of a word whose lowest bit is at `lowest`, given the cuts in effect."""
        total, least = 0.0, None
        for first, second, overlap in self._overlaps[word]:
            one, other = cuts[first], cuts[second]
            if one[0] > lowest < other[0]:
                if one > other:
                    one, other = other, one
                least, step = least or 4.0**lowest, 4.0 ** one[0]
                # Rounding to nearest turns the sign of the highest dropped bit.
                opposed = one[1] != (other[1] and other[0] == one[0])
                total += overlap * ((step - least) / 12 - opposed * step / 8)
        return total

    def _weigh(self, word: int, responses: FloatArray) -> None:
        readers = self.readers[word]
        self.bias_gains[readers] = responses.sum(axis=2)
        flat = responses.reshape(len(readers), responses.shape[1] * responses.shape[2])
        products = flat @ flat.T
        powers = products.diagonal()
        matters = np.abs(products) > _NEGLIGIBLE * np.sqrt(np.outer(powers, powers))
        for row, column in np.argwhere(np.triu(matters)).tolist():
            overlap = float(products[row, column]) * (1 if row == column else 2)
            self._overlaps[word].append((readers[row], readers[column], overlap))
        for number, power in zip(readers, powers.tolist(), strict=True):
            self.power[number] = power


def mean_error(cut: Cut, lowest: int) -> float:
    """Of a cut in effect. Ties go upwards, so even rounding to nearest has one."""
    if cut[0] <= lowest:
        return 0.0
    return 2.0 ** (lowest - 1) - (0.0 if cut[1] else 2.0 ** (cut[0] - 1))
