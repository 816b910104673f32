"""A scheme under construction, in which gains and permutations cost nothing until the end."""

from __future__ import annotations

import copy
from collections.abc import Collection, Sequence

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.lifting.factor.terms import Shear, snapped, steps_of
from fbhw.lifting.scheme import Butterfly, Delay, LiftingScheme, Permute, Step

_SAME_GAIN = 1e-9


class Ladder:
    """Takes the factors of a matrix in signal order, and gives the scheme for their product.

    The methods speak of the true signals. Each is held in some wire, less a gain that is passed
    on through later steps to the output scale. With `retime`, delays are passed on too, into the
    taps of later steps, and are dropped at the outputs; the scheme then holds only lifts.

    >>> ladder = Ladder(2)
    >>> ladder.gain(0, 4)
    >>> ladder.shear(1, 0, 0.125)
    >>> scheme = ladder.scheme("example")
    >>> scheme.steps[0].terms[0].multiplier, scheme.scale
    (Fraction(1, 2), (4.0, 1.0))
    """

    def __init__(self, channels: int, *, retime: bool = False) -> None:
        self.channels = channels
        self.retime = retime
        self.wires = list(range(channels))
        self.gains = [1.0] * channels
        self.lags = [0] * channels
        self.rotations = False
        self._items: list[Shear | Step] = []

    def copy(self) -> Ladder:
        twin = copy.copy(self)
        twin.wires, twin.gains, twin.lags = list(self.wires), list(self.gains), list(self.lags)
        twin._items = list(self._items)
        return twin

    def shear(self, target: int, source: int, weight: float, delay: int = 0) -> None:
        """`target += weight · z^−delay · source`."""
        weight = float(weight) * self.gains[source] / self.gains[target]
        self._lift(target, source, weight, int(delay) + self.lags[source] - self.lags[target])

    def rotate(self, first: int, second: int, angle: float) -> None:
        """Three lifts. The scheme then has `free_forms`, and no two lifts are merged."""
        self.shear(first, second, np.tan(angle / 2))
        self.shear(second, first, -np.sin(angle))
        self.shear(first, second, np.tan(angle / 2))
        self.rotations = True

    def gain(self, channel: int, factor: float) -> None:
        self.gains[channel] *= float(factor)

    def grow(self, channel: int, factor: float) -> None:
        """Multiply a channel's wire by `factor`, 1 or more, which it then no longer owes."""
        self._lift(channel, channel, factor - 1)
        self.gains[channel] /= factor

    def delay(self, channel: int, beats: int = 1) -> None:
        if self.retime:
            self.lags[channel] += int(beats)
        elif beats:
            self._items.append(Delay(self.wires[channel], int(beats)))

    def move(self, targets: Sequence[int], sources: Sequence[int]) -> None:
        """Each target takes what its source held."""

        def moved(values: list) -> list:
            taken = dict(zip(targets, sources, strict=True))
            return [values[taken.get(channel, channel)] for channel in range(self.channels)]

        self.wires, self.gains, self.lags = moved(self.wires), moved(self.gains), moved(self.lags)

    def take_gains(self, channels: Sequence[int]) -> FloatArray:
        """The gains that these channels owe, which the caller's next matrix must include."""
        owed = np.array([self.gains[channel] for channel in channels])
        for channel in channels:
            self.gains[channel] = 1.0
        return owed

    def butterfly(self, first: int, second: int) -> None:
        """Sum and difference: a Butterfly step if the two gains allow it, else two lifts."""
        ratio = self.gains[second] / self.gains[first]
        if abs(abs(ratio) - 1) > 1e-12 or self.lags[first] != self.lags[second]:
            self.lifted_butterfly(first, second)
            return
        self._items.append(Butterfly(self.wires[first], self.wires[second]))
        self.gains[second] = self.gains[first]
        if ratio < 0:
            self.move((first, second), (second, first))

    def lifted_butterfly(self, first: int, second: int, *, halve_sum: bool = False) -> None:
        """Sum and difference by two lifts, which hold one of them halved.

        If the gains differ, the smaller one takes the factor of two, which evens them out.
        """
        kept, other = first, second
        if abs(self.gains[second]) > abs(self.gains[first]) * (1 + 1e-9):
            kept, other = second, first
        sign = -1 if halve_sum else 1
        self.shear(kept, other, sign)
        self.gain(other, 2)
        self.shear(other, kept, -sign)
        total, difference = (other, kept) if halve_sum else (kept, other)
        if difference != first:
            self.gain(difference, -1)
        self.move((first, second), (total, difference))

    def lifted_butterfly_into(self, first: int, second: int, wire: int) -> None:
        """The same, in the form that leaves the sum in that one of their two wires."""
        trial = self.copy()
        trial.lifted_butterfly(first, second)
        self.lifted_butterfly(first, second, halve_sum=trial.wires[first] != wire)

    def match_gains(self, first: int, second: int, spare: int | None = None) -> None:
        """Grow one of two wires, not `spare`, until a butterfly's lifts are by powers of two."""
        octaves = float(np.log2(abs(self.gains[first] / self.gains[second])))
        excess = {first: octaves % 1, second: -octaves % 1}
        if min(excess.values()) > _SAME_GAIN:
            channel = min(excess.keys() - {spare}, key=lambda channel: (excess[channel], channel))
            self.grow(channel, 2 ** excess[channel])
        ratio = self.gains[first] / self.gains[second]
        self.gains[second] *= abs(ratio) / 2 ** round(float(np.log2(abs(ratio))))

    def equalise(self, channels: Sequence[int]) -> None:
        """Give these channels gains of one size, by four lifts for each that is out of line."""
        common = float(np.exp(np.mean([np.log(abs(self.gains[place])) for place in channels])))
        for _ in channels:
            order = sorted(channels, key=lambda channel: abs(self.gains[channel]))
            high, low = order[-1], order[0]
            factor = min(abs(self.gains[high]) / common, common / abs(self.gains[low]))
            if factor < 1 + 1e-10:
                break
            # diag(factor, 1/factor) has one free weight; a power of two balances the others.
            free = 2.0 ** np.floor(np.log2(np.sqrt(factor - 1)))
            inner = (1 / factor - 1) / free
            self._lift(low, high, -free * factor)
            self._lift(high, low, inner)
            self._lift(low, high, free)
            self._lift(high, low, -inner * factor)
            self.gains[high] /= factor
            self.gains[low] *= factor
        for channel in channels:
            self.gains[channel] = float(np.copysign(common, self.gains[channel]))

    def scheme(
        self,
        name: str,
        *,
        unit: bool = False,
        shared: Collection[int] = (),
        greek: bool = False,
    ) -> LiftingScheme:
        """The scheme so far.

        `unit` turns the gains into lifts, up to a common factor. Weights that read a channel in
        `shared` keep their identity (see `steps_of`). `greek` names multipliers after their steps.
        """
        done = self.copy()
        if unit:
            done.equalise(range(self.channels))
        if done.retime and done.wires == [1, 0]:
            done._exchange_wires()
        wires = {self.wires[channel] for channel in shared}
        steps, multipliers = steps_of(
            done._items, shared=wires, merge=not self.rotations, greek=greek
        )
        if done.wires != sorted(done.wires):
            steps = (*steps, Permute(tuple(done.wires)))
        scale = tuple(snapped(gain) if abs(gain) > 1e-2 else gain for gain in done.gains)
        return LiftingScheme(
            name=name, steps=steps, multipliers=multipliers, scale=scale, free_forms=self.rotations
        )

    def _lift(self, target: int, source: int, weight: float, delay: int = 0) -> None:
        self._items.append(Shear(self.wires[target], self.wires[source], float(weight), delay))

    def _exchange_wires(self) -> None:
        """A quarter turn puts each of two signals back in its own wire."""
        self._lift(0, 1, 1)
        self._lift(1, 0, -1)
        self._lift(0, 1, 1)
        self.wires = [0, 1]
        self.gains[0] *= -1
