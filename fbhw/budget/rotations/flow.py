"""A DCT-IV as butterflies and rotations, and which of its rotations must share a gain.

It is the recursion of `fbhw.lifting.dct`. The two halves of a DCT-IV use the same rotators, one
half mirrored, so the gains that meet in its last butterflies agree whatever the constants are.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import atan2, pi
from typing import Any, Literal, NamedTuple

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.lifting.dct import halves, interleaved, merge, twiddle
from fbhw.lifting.flowgraph import HADAMARD, ROOT_TWO

Gain = Literal["common", "rows", "fixed"]
Place = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Slot:
    """A rotation to choose constants for, which the flow may use several times.

    Its `gain` is `common` to its `group` and free, or free in both `rows`, or `fixed` at `nominal`.
    """

    matrix: FloatArray
    gain: Gain
    group: Place
    nominal: float = 1.0

    @property
    def name(self) -> str:
        angle = Fraction(atan2(*np.abs(self.matrix[0, ::-1])) / pi).limit_denominator(1024)
        return f"rotation by {angle.numerator} pi/{angle.denominator}".replace(" 1 pi", " pi")


class Step(NamedTuple):
    """The rotation in a slot, or with no slot a butterfly, or with one channel a negation."""

    channels: tuple[int, ...]
    slot: int | None = None


@dataclass(frozen=True, eq=False)
class Flow:
    """Outputs with the same entry in `scales` have one free gain; with None, a known one."""

    steps: tuple[Step, ...]
    outputs: tuple[int, ...]
    slots: tuple[Slot, ...]
    scales: tuple[Place | None, ...]

    def run(self, inputs: Sequence[Any], act: Callable[..., Sequence[Any]]) -> list[Any]:
        """`act` takes a step's slot and its channels' values, and gives their new ones."""
        values = list(inputs)
        for channels, slot in self.steps:
            results = act(slot, *(values[channel] for channel in channels))
            for channel, result in zip(channels, results, strict=True):
                values[channel] = result
        return [values[channel] for channel in self.outputs]

    def rows(self, matrices: FloatArray) -> FloatArray:
        """The transform of each design, from the four entries of each of its slots."""

        def act(slot: int | None, x: FloatArray, y: FloatArray | None = None) -> list[FloatArray]:
            if y is None or slot is None:
                return [-x] if y is None else [x + y, x - y]
            a, b, c, d = matrices[:, slot].T[:, :, None]
            return [a * x + b * y, c * x + d * y]

        size = len(self.outputs)
        units = np.broadcast_to(np.eye(size)[:, None], (size, len(matrices), size))
        return np.stack(self.run(list(units), act), axis=1)

    def depths(self, of_slots: IntArray) -> IntArray:
        def act(slot: int | None, *depths: IntArray) -> Sequence[IntArray]:
            own = 1 if slot is None else of_slots[:, slot]
            return depths if len(depths) == 1 else [np.maximum(*depths) + own] * 2

        return np.max(
            self.run([np.zeros(len(of_slots), of_slots.dtype)] * len(self.outputs), act), axis=0
        )

    @property
    def butterflies(self) -> int:
        return sum(len(channels) == 2 and slot is None for channels, slot in self.steps)

    def uses(self, slot: int) -> int:
        return sum(step.slot == slot for step in self.steps)


def dctiv_flow(size: int, turn: int, power: int | None = None) -> Flow:
    """With free gains, or else with one gain, which √2 to the `power` makes a power of two."""
    recorder, folds = _Recorder(size), size.bit_length() - 2
    power = None if power is None else folds - (folds + power) % 2
    outputs = recorder.dctiv(list(range(size)), (), turn, power, mirrored=False)
    scales = tuple(recorder.scales[channel] for channel in outputs)
    return Flow(tuple(recorder.steps), tuple(outputs), tuple(recorder.slots.values()), scales)


def butterfly_flow(power: int) -> Flow:
    """A 2-point DCT-II with a gain that √2 to the `power` makes a power of two."""
    slots = () if power % 2 else (Slot(HADAMARD, "fixed", ()),)
    return Flow((Step((0, 1), 0 if slots else None),), (0, 1), slots, (None, None))


class _Recorder:
    """A `place` is the sizes of the DCT-IVs that a step lies in, the outermost first."""

    def __init__(self, size: int) -> None:
        self.steps: list[Step] = []
        self.slots: dict[object, Slot] = {}
        self.scales: list[Place | None] = [None] * size
        self._uneven: dict[int, Place] = {}

    def negate(self, channel: int) -> None:
        self.steps.append(Step((channel,)))

    def butterfly(self, first: int, second: int, gain: float | None = None) -> None:
        if first in self._uneven:
            place = self._uneven.pop(first)
            self._rotate(first, second, (place, "middle"), Slot(HADAMARD, "fixed", ()))
        else:
            self.steps.append(Step((first, second)))

    def dctiv(
        self, channels: list[int], place: Place, turn: int, power: int | None, mirrored: bool
    ) -> list[int]:
        size = len(channels)
        place, folds = (*place, size), size.bit_length() - 2
        upper, lower = halves(channels)
        if size == 2 and power is None:
            return self._scaled_rotation(channels[0], channels[1], place, mirrored)
        for index, pair in enumerate(zip(upper, lower, strict=True)):
            matrix = twiddle(index, size, turn)
            slot = Slot(matrix, "common", place)
            if power is not None:
                slot = Slot(matrix, "fixed", (), ROOT_TWO ** (power - folds))
            self._rotate(*pair, (place, index), slot)
        if size == 2:
            return channels
        for channel in channels if power is None else ():
            self.scales[channel] = place
        inner = None if power is None else folds - 1
        cosines = self._dct(upper, place, inner, mirrored)
        sines = self._dct(lower, place, inner, not mirrored)
        if power is not None:
            # These two have the gain of DC already, so their butterfly must not add to it.
            self._uneven[cosines[size // 4]] = place
        return merge(self, cosines, sines, turn, [None] * size)

    def _dct(
        self, channels: list[int], place: Place, power: int | None, mirrored: bool
    ) -> list[int]:
        """The outputs of its DCT-IVs get that `power` of √2."""
        sums, differences = halves(channels)
        for pair in zip(sums, differences, strict=True):
            self.butterfly(*pair)
        if len(channels) == 2:
            return channels
        power = None if power is None else power - 1
        odd = self.dctiv(differences, place, 0, power, mirrored)
        return interleaved(self._dct(sums, place, power, mirrored), odd)

    def _scaled_rotation(self, first: int, second: int, place: Place, mirrored: bool) -> list[int]:
        if mirrored:  # turned by a right angle, so that the rows change places
            self.negate(first)
            first, second = second, first
        self._rotate(first, second, place, Slot(twiddle(0, 2), "rows", place))
        self.scales[first], self.scales[second] = (*place, 0), (*place, 1)
        if mirrored:
            self.negate(first)
        return [second, first] if mirrored else [first, second]

    def _rotate(self, first: int, second: int, key: object, slot: Slot) -> None:
        self.slots.setdefault(key, slot)
        self.steps.append(Step((first, second), list(self.slots).index(key)))
