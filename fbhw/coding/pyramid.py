"""An image's levels: the transform under test, and then the 5/3 wavelet on what it leaves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.coding.cores import CoreStage
from fbhw.coding.lines import LineTransform
from fbhw.network.graph import Graph
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.nodes import Add, Delay, Input, Shift, Subtract
from fbhw.network.wiring import EVEN_AND_ODD
from fbhw.network.words import WordFormat
from fbhw.packets.stage import NetworkStage, Stage, Values, open_stage

# A side of the low band is split for as long as it has more samples than this.
_SMALLEST_SIDE = 4
# An M-channel transform is repeated until its low band is shorter by at least this factor.
_FINEST_SPLIT = 6


@dataclass(frozen=True)
class _Level:
    """What runs down the columns and along the rows of a picture of this size, if anything does."""

    lines: tuple[LineTransform | None, ...]
    size: tuple[int, ...]

    @property
    def channels(self) -> tuple[int, ...]:
        return tuple(line.channels if line else 1 for line in self.lines)

    @property
    def band_size(self) -> tuple[int, ...]:
        sides = zip(self.lines, self.size, strict=True)
        return tuple(line.beats(side) if line else side for line, side in sides)


class Pyramid:
    """Splits pictures of shape (components, height, width) into a block of bands for each level.

    `stage` makes the first `levels` of them, or as many as the size allows. The first is made
    by its cores, if it has any.
    """

    def __init__(self, stage: Stage, size: tuple[int, int], levels: int, exact: bool) -> None:
        own = LineTransform(stage, exact)
        finish = LineTransform(_five_three(isinstance(stage, NetworkStage)), exact)
        self._levels: list[_Level] = []
        self._cores = stage if isinstance(stage, CoreStage) else None
        sides: tuple[int, ...] = size
        if self._cores:
            self._levels.append(_Level(self._cores.lines(exact), sides))
            sides = self._levels[0].band_size
        while not self._levels or max(sides) > _SMALLEST_SIDE:
            shortest = _SMALLEST_SIDE if self._levels else 1
            is_own = len(self._levels) < levels
            # A line of half a beat would be more padding than picture.
            fitting = (own if is_own and 2 * side > own.channels else finish for side in sides)
            pairs = zip(fitting, sides, strict=True)
            lines = tuple(line if side > shortest else None for line, side in pairs)
            self._levels.append(_Level(lines, sides))
            sides = self._levels[-1].band_size

    def shapes(self, components: int) -> list[tuple[int, ...]]:
        return [(components, *level.channels, *level.band_size) for level in self._levels]

    def weights(self) -> list[FloatArray]:
        """For each level and band (u, v), the norm of the picture that a coefficient makes."""
        down, across = (_norms([level.lines[axis] for level in self._levels]) for axis in (0, 1))
        step = 2.0**self._cores.model.entry_shift if self._cores else 1.0
        return [step * np.outer(*norms) for norms in zip(down, across, strict=True)]

    def analyse(self, picture: Values) -> list[Values]:
        blocks = []
        if self._cores:
            blocks.append(self._cores.analyse(picture))
            picture = blocks[0][:, 0, 0]
        for level in self._levels[len(blocks) :]:
            for axis, line in zip((-2, -1), level.lines, strict=True):
                picture = line.split(picture, axis) if line else picture[None]
            blocks.append(picture.swapaxes(0, 2))
            picture = picture[0, 0]
        return blocks

    def synthesise(self, blocks: Sequence[Values]) -> Values:
        """Undo `analyse`. Only the last block's low band is read."""
        picture = blocks[-1][:, 0, 0]
        for level, block in zip(self._levels[::-1], blocks[::-1], strict=True):
            bands = block.swapaxes(0, 2).astype(np.result_type(block, picture))
            bands[0, 0] = picture
            if self._cores and level is self._levels[0]:
                return self._cores.synthesise(bands.swapaxes(0, 2), level.size)
            for axis in (-1, -2):
                line = level.lines[axis]
                bands = line.merge(bands, axis, level.size[axis]) if line else bands[0]
            picture = bands
        return picture


def usual_levels(channels: int, size: tuple[int, int]) -> int:
    """A wavelet makes every level."""
    if channels == 2:
        return max(size).bit_length()
    return next(levels for levels in count(1) if channels**levels >= _FINEST_SPLIT)


def _norms(lines: Sequence[LineTransform | None]) -> Iterator[FloatArray]:
    """Each level's synthesis norms, through the autocorrelation of the lowpasses before it."""
    before = np.ones(1)
    for line in lines:
        kernels = line.synthesis_kernels if line else np.ones((1, 1))
        lags = np.array([np.convolve(before, np.correlate(taps, taps, "full")) for taps in kernels])
        middle = lags.shape[1] // 2
        yield np.sqrt(lags[:, middle])
        before = lags[0, middle % len(kernels) :: len(kernels)]


@cache
def _five_three(in_integers: bool) -> Stage:
    if not in_integers:
        return open_stage("cdf53")
    # Written out as nodes, since a stream must not depend on how a release lowers a scheme.
    predict = Delay(0, 0), Delay(0, -1), Add(2, 3), Shift(4, -1), Subtract(1, 5)
    update = Delay(6, 0), Delay(6, 1), Add(7, 8), Add(0, 9, 2)
    words = WordFormat()
    nodes = Input(0), Input(1), *predict, *update
    graph = Graph(nodes, (10, 6), (words.input_range,) * 2, "mirror", EVEN_AND_ODD)
    return open_stage(ShiftAddNetwork(name="cdf53", forward_graph=graph, scale=(1, 1), words=words))
