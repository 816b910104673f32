"""DCT-II, DCT-IV and Walsh-Hadamard schemes of any power-of-two size.

All come from one orthonormal recursion (Plonka and Tasche, "Fast and numerically stable
algorithms for discrete cosine transforms"):

- a DCT-II is N/2 butterflies, then a DCT-II of the sums and a DCT-IV of the differences;
- a DCT-IV is N/2 rotations, two DCT-IIs of half the size, then N/2 − 1 butterflies.

The DCT-IV's rotations are by 4t + 1 times the textbook angles, for a `turn` t. Any t works, and
only changes the order of the outputs, so there are N/2 different sets of constants. At 8 points,
turn 1 is the flow graph of Loeffler, Ligtenberg and Moschytz.

Each method takes the channels that hold its input, and returns those of its output, in order.
"""

from collections.abc import Sequence
from math import cos, isclose, pi, sin
from typing import Literal

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.lifting.flowgraph import ROOT_TWO, FlowGraph
from fbhw.lifting.scheme import LiftingScheme

Kind = Literal["dct", "dctiv", "wht"]


def scaled_scheme(kind: Kind, size: int, turn: int = 0, spare_lift: bool = False) -> LiftingScheme:
    """The cheapest form, with one scale factor an output.

    A DCT-II has 20, 54 and 140 fixed adders and 8, 24 and 64 multipliers at 8, 16 and 32 points.
    """
    graph = FlowGraph(size, spare_lift)
    return graph.scheme(f"turn{turn}", getattr(_Scaled(graph), kind)(list(range(size)), turn))


def orthonormal_scheme(
    kind: Kind, size: int, turn: int = 0, spare_lift: bool = False
) -> LiftingScheme:
    """The form with unit scales and determinant ±1: lifts alone, and no butterfly step.

    A DCT-II has 3, 15, 33 and 87 multipliers at 4, 8, 16 and 32 points.
    """
    graph = FlowGraph(size, spare_lift)
    outputs = getattr(_Orthonormal(graph), kind)(list(range(size)), [0] * size, turn)
    return graph.scheme(f"turn{turn}", outputs)


class _Scaled:
    """Plain butterflies, and two lifts for each rotation whose gains can be left standing.

    The two halves of a DCT-IV meet in butterflies, output k of one with output N/2 − k of the
    other. Their gains agree if the second is `mirrored`: its two-lift rotations lead with their
    other output.
    """

    def __init__(self, graph: FlowGraph) -> None:
        self._graph = graph

    def dct(self, channels: list[int], turn: int, mirrored: bool = False) -> list[int]:
        if len(channels) == 1:
            return channels
        sums, differences = self._fold(channels)
        odd = self.dctiv(differences, turn, mirrored)
        return _interleaved(self.dct(sums, turn, mirrored), odd)

    def wht(self, channels: list[int], turn: int = 0) -> list[int]:
        if len(channels) == 1:
            return channels
        return _interleaved(*map(self.wht, self._fold(channels)))

    def dctiv(self, channels: list[int], turn: int, mirrored: bool = False) -> list[int]:
        graph, size = self._graph, len(channels)
        if size == 2:
            graph.rotate_scaled(channels[0], channels[1], _twiddle(0, 2), int(mirrored))
        if size <= 2:
            return channels
        upper, lower = _halves(channels)
        for index, (first, second) in enumerate(zip(upper, lower, strict=True)):
            graph.rotate(first, second, _twiddle(index, size, turn), graph.gains[first])
        cosines, sines = self.dct(upper, 0, mirrored), self.dct(lower, 0, not mirrored)
        return _merge(graph, cosines, sines, turn, [None] * size)

    def _fold(self, channels: list[int]) -> tuple[list[int], list[int]]:
        halves = _halves(channels)
        for first, second in zip(*halves, strict=True):
            self._graph.butterfly(first, second)
        return halves


class _Orthonormal:
    """Butterflies of two dyadic lifts, which raise one gain by √2 and lower the other as much.

    Pairing a raised channel with a lowered one brings both back to 1 at the next level, and a
    rotation shares its gains out freely. `wanted` is each output's gain as a power of √2. Only
    where the parity is wrong, once a block, does a butterfly take three multipliers.
    """

    def __init__(self, graph: FlowGraph) -> None:
        self._graph = graph

    def dct(self, channels: list[int], wanted: list[int], turn: int = 0) -> list[int]:
        if len(channels) == 1:
            return channels
        sums, differences = self._fold(channels, wanted)
        odd = self.dctiv(differences, wanted[1::2], turn)
        return _interleaved(self.dct(sums, wanted[::2], turn), odd)

    def wht(self, channels: list[int], wanted: list[int], turn: int = 0) -> list[int]:
        if len(channels) == 1:
            return channels
        sums, differences = self._fold(channels, wanted)
        return _interleaved(self.wht(sums, wanted[::2]), self.wht(differences, wanted[1::2]))

    def dctiv(self, channels: list[int], wanted: list[int], turn: int = 0) -> list[int]:
        graph, size, half = self._graph, len(channels), len(channels) // 2
        if size == 2:
            graph.rotate(channels[0], channels[1], _twiddle(0, 2), ROOT_TWO ** wanted[0])
        if size <= 2:
            return channels
        upper, lower = _halves(channels)
        tilted = (wanted[0] + half.bit_length() - 1) % 2
        for index, (first, second) in enumerate(zip(upper, lower, strict=True)):
            graph.rotate(first, second, _twiddle(index, size, turn), _tilt(index, half) ** tilted)

        # Output k = 2ᵗ(2j + 1) of a half is output j of a smaller DCT-IV, whose gains must cancel.
        inner = [0 if wanted[0] else (-1) ** (k // (k & -k) // 2) for k in range(1, half)]
        for_cosines = [wanted[0], *inner]
        for_sines = [wanted[-1], *(-power for power in reversed(inner))]
        for_cosines[half // 2], for_sines[half // 2] = -wanted[0], -wanted[-1]
        cosines, sines = self.dct(upper, for_cosines), self.dct(lower, for_sines)
        return _merge(graph, cosines, sines, turn, [ROOT_TWO**power for power in wanted])

    def _fold(self, channels: list[int], wanted: list[int]) -> tuple[list[int], list[int]]:
        halves = _halves(channels)
        for index, (first, second) in enumerate(zip(*halves, strict=True)):
            if len(channels) == 2:
                gain = ROOT_TWO ** wanted[0]
            elif isclose(self._graph.gains[first], 1):
                gain = _tilt(index, len(channels) // 2)
            else:
                gain = 1
            self._graph.butterfly(first, second, gain)
        return halves


def _tilt(index: int, count: int) -> float:
    """Gains for `count` channels such that each meets its opposite at the next fold."""
    return ROOT_TWO if 2 * index < count else 1 / ROOT_TWO


def _twiddle(index: int, size: int, turn: int = 0) -> FloatArray:
    """The DCT-IV's rotation of inputs `index` and `size − 1 − index`."""
    angle = (4 * turn + 1) * (2 * index + 1) * pi / (4 * size)
    sign = (-1) ** index
    return np.array([[cos(angle), sin(angle)], [sign * sin(angle), -sign * cos(angle)]])


def _merge(
    graph: FlowGraph,
    cosines: list[int],
    sines: list[int],
    turn: int,
    gains: Sequence[float | None],
) -> list[int]:
    """The DCT-IV's last stage: outputs 2t ∓ 2k are the sum and difference of two halves' own."""
    size = len(gains)
    found = {2 * turn: cosines[0], 2 * turn - size: sines[0]}
    for k, (first, second) in enumerate(zip(cosines[1:], sines[:0:-1], strict=True), 1):
        graph.butterfly(first, second, gains[2 * k - 1])
        found |= {2 * turn - 2 * k: first, 2 * turn + 2 * k: second}
    outputs = [0] * size
    for number, channel in found.items():
        # Beyond 0 to N − 1, the outputs mirror about −1/2, and with a change of sign about N − 1/2.
        period, place = divmod(number, 2 * size)
        if (period + (place >= size)) % 2:
            graph.negate(channel)
        outputs[min(place, 2 * size - 1 - place)] = channel
    return outputs


def _halves(channels: list[int]) -> tuple[list[int], list[int]]:
    """The first half, and its mirror image in the second."""
    half = len(channels) // 2
    return channels[:half], channels[::-1][:half]


def _interleaved(even: list[int], odd: list[int]) -> list[int]:
    return [channel for pair in zip(even, odd, strict=True) for channel in pair]
