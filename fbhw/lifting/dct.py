"""DCT-II and DCT-IV schemes of any size, and Walsh-Hadamard ones of a power of two.

All come from one orthonormal recursion (Plonka and Tasche, "Fast and numerically stable
algorithms for discrete cosine transforms"):

- a DCT-II is N/2 butterflies, then a DCT-II of the sums and a DCT-IV of the differences;
- a DCT-IV is N/2 rotations, two DCT-IIs of half the size, then N/2 − 1 butterflies.

The DCT-IV's rotations are by 4t + 1 times the textbook angles, for a `turn` t. Any t works, and
only changes the order of the outputs, so there are N/2 different sets of constants. At 8 points,
turn 1 is the flow graph of Loeffler, Ligtenberg and Moschytz.

An odd size ends the recursion, and is lifted by plane rotations.

Each method takes the channels that hold its input, and returns those of its output, in order.
"""

from collections.abc import Sequence
from math import cos, isclose, pi, sin, sqrt
from typing import Literal, Protocol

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


def append_dctiv(graph: FlowGraph, channels: list[int], turn: int, orthonormal: bool) -> list[int]:
    """A DCT-IV of even size. The gains of each input and its mirror image must multiply to 1."""
    if orthonormal:
        return _Orthonormal(graph).dctiv(channels, [0] * len(channels), turn)
    return _Scaled(graph).dctiv(channels, turn)


def append_rotated_dctiv(graph: FlowGraph, channels: list[int]) -> list[int]:
    """The rest of a scaled DCT-IV whose inputs have been through their `twiddle`s."""
    return _Scaled(graph).after_twiddles(channels, 0)


def append_dctiii(graph: FlowGraph, channels: list[int], orthonormal: bool) -> list[int]:
    """A DCT-III of odd size, from inputs of gain 1: the DCT-II's steps, backwards."""
    even, odd = _folded_dct(len(channels))
    sums, differences = channels[::2], channels[1::2]
    graph.mix(sums, even.T, [1.0] * len(sums))
    graph.mix(differences, odd.T, [1.0] * len(differences))
    for first, second in zip(sums, differences, strict=False):
        graph.butterfly(first, second, 1.0 if orthonormal else None)
    return sums + differences[::-1]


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
        if len(channels) % 2:
            return _odd_dct(self._graph, sums, channels[len(sums)], differences)
        odd = self.dctiv(differences, turn, mirrored)
        return interleaved(self.dct(sums, turn, mirrored), odd)

    def wht(self, channels: list[int], turn: int = 0) -> list[int]:
        if len(channels) == 1:
            return channels
        return interleaved(*map(self.wht, self._fold(channels)))

    def dctiv(self, channels: list[int], turn: int, mirrored: bool = False) -> list[int]:
        graph, size = self._graph, len(channels)
        if size == 2:
            graph.rotate_scaled(channels[0], channels[1], twiddle(0, 2), int(mirrored))
        if size <= 2:
            return channels
        if size % 2:
            graph.mix(channels, dctiv_matrix(size), [graph.gains[channels[0]]] * size)
            return channels
        for index, (first, second) in enumerate(zip(*halves(channels), strict=True)):
            gain = sqrt(graph.gains[first] * graph.gains[second])
            graph.rotate(first, second, twiddle(index, size, turn), gain)
        return self.after_twiddles(channels, turn, mirrored)

    def after_twiddles(self, channels: list[int], turn: int, mirrored: bool = False) -> list[int]:
        upper, lower = halves(channels)
        cosines, sines = self.dct(upper, 0, mirrored), self.dct(lower, 0, not mirrored)
        return merge(self._graph, cosines, sines, turn, [None] * len(channels))

    def _fold(self, channels: list[int]) -> tuple[list[int], list[int]]:
        pairs = halves(channels)
        for first, second in zip(*pairs, strict=True):
            self._graph.butterfly(first, second)
        return pairs


class _Orthonormal:
    """Butterflies of two dyadic lifts, which raise one gain by √2 and lower the other as much.

    Pairing a raised channel with a lowered one brings both back to 1 at the next level, and a
    rotation shares its gains out freely. `wanted` is each output's gain as a power of √2. Only
    where the parity is wrong, once a block, does a butterfly take three multipliers. Sizes that
    aren't powers of two keep every output at gain 1, and so have more such butterflies.
    """

    def __init__(self, graph: FlowGraph) -> None:
        self._graph = graph

    def dct(self, channels: list[int], wanted: list[int], turn: int = 0) -> list[int]:
        if len(channels) == 1:
            return channels
        sums, differences = self._fold(channels, wanted)
        if len(channels) % 2:
            return _odd_dct(self._graph, sums, channels[len(sums)], differences, gain=1.0)
        odd = self.dctiv(differences, wanted[1::2], turn)
        return interleaved(self.dct(sums, wanted[::2], turn), odd)

    def wht(self, channels: list[int], wanted: list[int], turn: int = 0) -> list[int]:
        if len(channels) == 1:
            return channels
        sums, differences = self._fold(channels, wanted)
        return interleaved(self.wht(sums, wanted[::2]), self.wht(differences, wanted[1::2]))

    def dctiv(self, channels: list[int], wanted: list[int], turn: int = 0) -> list[int]:
        graph, size, half = self._graph, len(channels), len(channels) // 2
        if size == 2:
            graph.rotate(channels[0], channels[1], twiddle(0, 2), ROOT_TWO ** wanted[0])
        if size <= 2:
            return channels
        if size % 2:
            graph.mix(channels, dctiv_matrix(size), [1.0] * size)
            return channels
        upper, lower = halves(channels)
        is_power_of_two = size.bit_count() == 1
        tilted = (wanted[0] + half.bit_length() - 1) % 2 if is_power_of_two else 0
        for index, (first, second) in enumerate(zip(upper, lower, strict=True)):
            graph.rotate(first, second, twiddle(index, size, turn), _tilt(index, half) ** tilted)

        # Output k = 2ᵗ(2j + 1) of a half is output j of a smaller DCT-IV, whose gains must cancel.
        inner = [0 if wanted[0] else (-1) ** (k // (k & -k) // 2) for k in range(1, half)]
        for_cosines = [wanted[0], *inner]
        for_sines = [wanted[-1], *(-power for power in reversed(inner))]
        for_cosines[half // 2], for_sines[half // 2] = -wanted[0], -wanted[-1]
        if not is_power_of_two:
            for_cosines = for_sines = [0] * half
        cosines, sines = self.dct(upper, for_cosines), self.dct(lower, for_sines)
        return merge(graph, cosines, sines, turn, [ROOT_TWO**power for power in wanted])

    def _fold(self, channels: list[int], wanted: list[int]) -> tuple[list[int], list[int]]:
        pairs = halves(channels)
        for index, (first, second) in enumerate(zip(*pairs, strict=True)):
            if len(channels) == 2:
                gain = ROOT_TWO ** wanted[0]
            elif isclose(self._graph.gains[first], 1):
                gain = _tilt(index, len(channels) // 2)
            else:
                gain = 1
            self._graph.butterfly(first, second, gain)
        return pairs


def _tilt(index: int, count: int) -> float:
    """Gains for `count` channels such that each meets its opposite at the next fold."""
    if 2 * index + 1 == count:
        return 1.0  # the middle one meets none
    return ROOT_TWO if 2 * index < count else 1 / ROOT_TWO


def _odd_dct(
    graph: FlowGraph, sums: list[int], middle: int, differences: list[int], gain: float = 0.0
) -> list[int]:
    """A DCT-II after its butterflies. Its outputs from 1 on get `gain`, or that of the sums."""
    even, odd = _folded_dct(2 * len(sums) + 1)
    gains = [gain or graph.gains[sums[0]]] * len(sums)
    graph.mix([*sums, middle], even[::-1], [*gains, graph.gains[middle]])
    graph.mix(differences, odd, gains)
    return [middle, *interleaved(differences, sums[::-1])]


def _folded_dct(size: int) -> tuple[FloatArray, FloatArray]:
    """An odd DCT-II's even outputs from its sums and middle, and its odd from its differences."""
    angles = np.outer(np.arange(size), np.arange(size // 2 + 1) + 0.5) * pi / size
    rows = 2 / sqrt(size) * np.cos(angles)
    rows[0] /= ROOT_TWO
    rows[:, -1] /= ROOT_TWO
    return rows[::2], rows[1::2, :-1]


def dctiv_matrix(size: int) -> FloatArray:
    centres = np.arange(size) + 0.5
    return sqrt(2 / size) * np.cos(np.outer(centres, centres) * pi / size)


def twiddle(index: int, size: int, turn: int = 0) -> FloatArray:
    """The DCT-IV's rotation of inputs `index` and `size − 1 − index`."""
    angle = (4 * turn + 1) * (2 * index + 1) * pi / (4 * size)
    sign = (-1) ** index
    return np.array([[cos(angle), sin(angle)], [sign * sin(angle), -sign * cos(angle)]])


class Butterflies(Protocol):
    def butterfly(self, first: int, second: int, gain: float | None = None) -> None: ...

    def negate(self, channel: int) -> None: ...


def merge(
    graph: Butterflies,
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


def halves(channels: list[int]) -> tuple[list[int], list[int]]:
    """The first half, and its mirror image in the second."""
    half = len(channels) // 2
    return channels[:half], channels[::-1][:half]


def interleaved(even: list[int], odd: list[int]) -> list[int]:
    return [channel for pair in zip(even, odd, strict=True) for channel in pair]
