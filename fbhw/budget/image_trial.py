"""Measuring a 2-D model against the real 2-D transform."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.covariance import Covariance
from fbhw.budget.accuracy import Approximation, as_samples, variance_of
from fbhw.network.graph import Graph
from fbhw.network.image import ImageNetwork
from fbhw.network.model import run
from fbhw.network.nodes import Range

_IMAGES, _SIDE = 16, 128

Pass = Callable[[np.ndarray], np.ndarray]


class ImageTrial:
    """Seeded Gaussian images, as `LineTrial` has lines, with its covariance along both axes.

    They repeat without end, so no edge is measured. Each coefficient stays where it was made.
    """

    def __init__(self, filters: Approximation, model: ImageNetwork, seed: int = 0) -> None:
        self._channels, self._filters = model.network.channels, filters
        self._lines = [level.lines for level in model.plan]
        step = self._channels**model.levels
        side, span = -(-_SIDE // step) * step, model.network.words.input_range
        self._samples = self._images(span, side, seed)
        self.exact, self.achieved = map(self._real, (filters.exact, filters.achieved))
        self.variance = variance_of(self._samples)

    def _images(self, span: Range, side: int, seed: int) -> IntArray:
        return _test_images(self._filters.covariance, span, side, seed)

    @cached_property
    def power(self) -> float:
        """The real coefficients' mean variance, over the input's."""
        centred = self._real(self._filters.exact, self._samples.mean())
        return float((centred**2).mean()) / self.variance

    def outputs(self, model: ImageNetwork) -> FloatArray:
        """Scaled."""
        if model.is_block:
            return model.forward(self._samples).astype(float) * self.scales(model)
        is_wide = any(level.coefficients.width > 62 for level in model.plan)
        passes = [partial(_repeating, graph) for level in model.plan for graph in level.forward]
        values = self._through(self._samples.astype(object if is_wide else np.int64), passes)
        values = model.output_stage.apply(values) if model.output_stage else values
        return values.astype(float) * self.scales(model)

    def scales(self, model: ImageNetwork) -> FloatArray:
        """Each coefficient's."""
        scales = np.empty(self._samples.shape[1:])
        for level, part in enumerate(self._low_bands(scales), 1):
            part[...] = np.tile(
                scale := model.scale(level), np.floor_divide(part.shape, scale.shape)
            )
        return scales

    def band_means(self, values: FloatArray) -> list[FloatArray]:
        """For each level, by vertical and then horizontal channel."""
        size, means = self._channels, []
        for part, lines in zip(self._low_bands(values.mean(axis=0)), self._lines, strict=True):
            down = size if "columns" in lines else 1
            means.append(part.reshape(-1, down, part.shape[1] // size, size).mean((0, 2)))
        return means

    def reconstruction_error(self, model: ImageNetwork) -> float:
        """Of forward and then inverse, over the input's variance. This one includes the edges."""
        restored = model.inverse(model.forward(self._samples)).astype(float)
        error = restored / model.round_trip_gain - self._samples
        return float((error**2).mean()) / self.variance

    def _real(self, rows: FloatArray, offset: float = 0.0) -> FloatArray:
        real = partial(_filtered, rows, self._filters.past_beats)
        return self._through(self._samples - offset, [real] * 2 * len(self._lines))

    def _through(self, values: np.ndarray, passes: Sequence[Pass]) -> np.ndarray:
        waiting = iter(passes)
        for part, order in zip(self._low_bands(values), self._lines, strict=True):
            for along in order:
                lines = part if along == "rows" else part.swapaxes(-1, -2)
                lines[...] = next(waiting)(lines)
        return values

    def _low_bands(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """Views of what each level transforms."""
        for lines in self._lines:
            yield values
            values = values[..., :: 1 + ("columns" in lines), ::2]


def _wrapped(lines: np.ndarray, before: int, after: int) -> np.ndarray:
    return lines.take(np.arange(-before, lines.shape[-1] + after), axis=-1, mode="wrap")


def _repeating(graph: Graph, lines: IntArray) -> IntArray:
    back, ahead = (beats * len(graph.outputs) for beats in graph.reach)
    return run(graph, _wrapped(lines, back, ahead))[..., back : back + lines.shape[-1]]


def _filtered(rows: FloatArray, past_beats: int, lines: FloatArray) -> FloatArray:
    channels, taps = rows.shape
    before = past_beats * channels
    windows = sliding_window_view(_wrapped(lines, before, taps - channels - before), taps, axis=-1)
    return (windows[..., ::channels, :] @ rows.T).reshape(lines.shape)


@lru_cache(maxsize=4)
def _test_images(covariance: Covariance, span: Range, side: int, seed: int) -> IntArray:
    lags = np.arange(side)
    circular = covariance.correlation(side)[np.minimum(lags, side - lags)]
    colour = np.sqrt(np.maximum(np.fft.fft(circular).real, 0))
    white = np.random.default_rng(seed).standard_normal((_IMAGES, side, side))
    spectrum = np.fft.rfft2(white) * np.outer(colour, colour[: side // 2 + 1])
    return as_samples(np.fft.irfft2(spectrum, (side, side)), span)
