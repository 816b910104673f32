"""The cost and the noise of a choice of cuts, kept up to date as a few of them change."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import Any

import numpy as np

from fbhw.network.truncation.cuts import UNCUT, Cut, lowest_of_leaves, operand_cuts
from fbhw.network.truncation.noise import NoiseModel, mean_error
from fbhw.network.truncation.sums import NO_BITS, Sums

# Each beat of delay takes a register and a multiplexer for every bit.
_STAGES_A_BEAT = 2


class Ledger:
    """`cuts` are as asked for, `taken` as they take effect, and `lowest` is each word's last bit.

    `cost` counts bits of adders and of registers, for words made in `stages` and outputs that
    leave at `latency`. It ranks choices; the estimate of a whole core has the last word.
    """

    def __init__(
        self,
        sums: Sums,
        model: NoiseModel,
        input_fraction_bits: Sequence[int],
        stages: Sequence[int],
        latency: int,
    ) -> None:
        self._sums, self._model = sums, model
        words, reads = len(sums.words), len(sums.reads)
        self.owners = [-1] * reads
        for word, own in enumerate(sums.words):
            for number in own.reads:
                self.owners[number] = word
        self._lifetimes = [self._lifetime(word, stages, latency) for word in range(words)]
        self._bias_gains = list(model.bias_gains)
        self.cuts, self.taken = [UNCUT] * reads, [UNCUT] * reads
        self.lowest = lowest_of_leaves(sums, input_fraction_bits)
        self._adder_bits, self._register_bits = [0] * words, [0] * words
        self._variances, self._means = [0.0] * words, [0.0] * reads
        self._journal: list[tuple[list[Any], int, Any]] = []
        self.cost, self.noise = 0, 0.0
        self._variance, self._bias = 0.0, np.zeros(len(sums.outputs))
        self.change(enumerate(self.cuts))

    def reset(self, cuts: Sequence[Cut]) -> None:
        """Take all of these, and add the noise up afresh, free of what earlier changes left."""
        self.change(enumerate(cuts))
        self._variance = sum(self._variances)
        self._bias = np.array(self._means) @ self._model.bias_gains
        self.noise = self._variance + float(self._bias @ self._bias)

    def change(self, changes: Iterable[tuple[int, Cut]]) -> None:
        """Give these reads these cuts."""
        self._before = self.cost, self.noise, self._variance, self._bias
        (journal := self._journal).clear()
        sums, cuts, taken, lowest = self._sums, self.cuts, self.taken, self.lowest
        owners, reads, readers = self.owners, sums.reads, self._model.readers
        waiting: list[int] = []
        touched: set[int] = set()
        for number, cut in changes:
            journal.append((cuts, number, cuts[number]))
            cuts[number] = cut
            touched.add(number)
            heappush(waiting, owners[number])
        done = -1
        while waiting:
            if (word := heappop(waiting)) == done or word < 0:
                continue
            done, own = word, sums.words[word]
            last, *pair = operand_cuts(sums, word, cuts, lowest)
            for number, cut in zip(own.reads, pair, strict=True):
                if cut != taken[number]:
                    journal.append((taken, number, taken[number]))
                    taken[number] = cut
                    touched.add(number)
            self._charge(self._adder_bits, word, self._chain(word, last))
            if last != lowest[word]:
                journal.append((lowest, word, lowest[word]))
                lowest[word] = last
                touched.update(readers[word])
                for number in readers[word]:
                    heappush(waiting, owners[number])

        for number in touched:
            last = lowest[reads[number][0]]
            if owners[number] < 0:
                journal.append((taken, number, taken[number]))
                taken[number] = Cut(max(cuts[number][0], last))
            if (mean := mean_error(taken[number], last)) != self._means[number]:
                self._bias = self._bias + (mean - self._means[number]) * self._bias_gains[number]
                journal.append((self._means, number, self._means[number]))
                self._means[number] = mean
        for word in {reads[number][0] for number in touched}:
            variance = self._model.variance(word, lowest[word], taken)
            self._variance += variance - self._variances[word]
            journal.append((self._variances, word, self._variances[word]))
            self._variances[word] = variance
            self._charge(self._register_bits, word, self._registers(word))
        self.noise = self._variance + float(self._bias.dot(self._bias))

    def undo(self) -> None:
        """Take back the last change."""
        for values, place, value in reversed(self._journal):
            values[place] = value
        self.cost, self.noise, self._variance, self._bias = self._before

    def _charge(self, account: list[int], word: int, bits: int) -> None:
        if bits != account[word]:
            self._journal.append((account, word, account[word]))
            self.cost += bits - account[word]
            account[word] = bits

    def _chain(self, word: int, last: int) -> int:
        """A carry chain starts where both operands have bits, or where what is subtracted has."""
        _, top, (first, second), sign = self._sums.words[word]
        left, right, reads = self.taken[first], self.taken[second], self._sums.reads
        start = right[0] + reads[second][1]
        if left[1] or right[1]:
            start = last - 1
        elif sign > 0:
            start = max(start, left[0] + reads[first][1])
        bits = max(top - start, 0)
        return bits + bits % 2

    def _registers(self, word: int) -> int:
        top, taken, bits, needed = self._sums.words[word][1], self.taken, 0, NO_BITS
        for number, stages in self._lifetimes[word]:
            position, nearest = taken[number]
            if position - nearest < needed:
                needed = position - nearest
            if needed < top:
                bits += stages * (top - needed)
        return bits

    def _lifetime(self, word: int, stages: Sequence[int], latency: int) -> list[tuple[int, int]]:
        """Its reads, the latest first, each with the stages since the read before it."""

        def stage(number: int) -> int:
            owner, beats = self.owners[number], sum(map(abs, self._sums.reads[number].delays))
            own = latency if owner < 0 else stages[owner]
            return max(own, stages[word]) + _STAGES_A_BEAT * beats

        readers = sorted(self._model.readers[word], key=stage, reverse=True)
        times = [*map(stage, readers), stages[word]]
        return [(number, times[n] - times[n + 1]) for n, number in enumerate(readers)]
