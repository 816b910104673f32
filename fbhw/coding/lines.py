"""One level of a transform along one axis of a picture, which has edges and any length."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fbhw.arrays import FloatArray, IntArray
from fbhw.banks.bank import kernels_of
from fbhw.banks.metrics import symmetry_of
from fbhw.packets.stage import NetworkStage, Stage, Values

_PARITIES = {"symmetric": 1, "antisymmetric": -1, "none": 0}


@dataclass(frozen=True, eq=False)
class LineTransform:
    """A stage with its channels in order of frequency, lined up on the beat that they describe.

    A linear-phase transform sees its line mirrored, and any other sees it repeated. If `exact`,
    a network is mirrored only where its roundings are symmetric too.
    """

    stage: Stage
    exact: bool

    @property
    def channels(self) -> int:
        return self.stage.channels

    def beats(self, length: int) -> int:
        """How many coefficients each band has."""
        return -(-length // self.channels)

    def split(self, values: Values, axis: int) -> Values:
        """The bands, along a new first axis."""
        lines = self._padded(np.moveaxis(values, axis, 0))
        beats, margin = len(lines) // self.channels, self._margin
        if margin:
            places = np.arange(-margin * self.channels, len(lines) + margin * self.channels)
            lines = lines[_mirrored(places, *self._axes(len(lines)))[0]]
        bands = self.stage.split(lines[None], (0,), (self._shift,))
        kept = (np.arange(beats) + margin - self.band_lags[:, None]) % bands.shape[1]
        return np.moveaxis(bands[self._order[:, None], kept], 1, axis % values.ndim + 1)

    def merge(self, bands: Values, axis: int, length: int) -> Values:
        """Undo `split` of lines of this length."""
        axis %= bands.ndim - 1
        bands = np.moveaxis(bands, axis + 1, 1)
        beats, margin = bands.shape[1], self._margin
        extended = np.empty((self.channels, beats + 2 * margin, *bands.shape[2:]), bands.dtype)
        for channel, band in zip(self._order, bands, strict=True):
            wanted = np.arange(-margin, beats + margin) + self._lags[channel]
            if not margin:
                extended[channel] = band[wanted % beats]
                continue
            centre = round(2 * self._centres[channel]) / 2
            first, last = self._axes(beats * self.channels)
            places, turned = _mirrored(wanted * self.channels + centre, first, last)
            extended[channel] = band[places // self.channels]
            extended[channel, turned] *= self._parities[channel]
        lines = self.stage.merge(extended, (0,), (self._shift,))[0]
        return np.moveaxis(lines[margin * self.channels :][:length], 0, axis)

    @property
    def synthesis_kernels(self) -> FloatArray:
        return self.stage.synthesis_kernels[self._order]

    @property
    def band_lags(self) -> IntArray:
        """The beats by which each band's coefficients lie after their own beat."""
        return self._lags[self._order]

    def _padded(self, lines: Values) -> Values:
        missing = self.beats(len(lines)) * self.channels - len(lines)
        if not missing:
            return lines
        if self._is_mirrored or self._is_block:
            return np.pad(lines, [(0, missing), *[(0, 0)] * (lines.ndim - 1)], "edge")
        # A ramp from the last sample to the first costs fewer bits than the step between them.
        ramp = np.linspace(lines[-1].astype(float), lines[0].astype(float), missing + 2)[1:-1]
        return np.concatenate([lines, self.stage.rounded(ramp)])

    @cached_property
    def _order(self) -> IntArray:
        return np.argsort(self.stage.frequency_bands(1))

    @property
    def _is_block(self) -> bool:
        return self.stage.analysis.order == 0

    @cached_property
    def _parities(self) -> list[int]:
        """1 for a symmetric filter, −1 for an antisymmetric one, and 0 for any other."""
        return [_PARITIES[symmetry_of(taps)] for taps in kernels_of(self.stage.analysis)]

    @cached_property
    def _on_samples(self) -> bool:
        """Whether, as in the 9/7 pair, two filters are centred on the even and the odd samples."""
        # Two symmetric filters reconstruct only if their centres are an odd distance apart.
        return self._parities == [1, 1]

    @cached_property
    def _shift(self) -> int:
        """The samples by which the line is brought forward, to centre the lowpass on its beat."""
        if self._is_block:
            return 0
        wanted = 0 if self._on_samples else (self.channels - 1) / 2
        return int(nearest_whole(wanted - self.stage.centres[self._order[0]]))

    @cached_property
    def _lags(self) -> IntArray:
        """The beats by which each channel's coefficients lie after their own beat."""
        from_middle = self.stage.centres + self._shift - (self.channels - 1) / 2
        return nearest_whole(from_middle / self.channels)

    @property
    def _centres(self) -> FloatArray:
        return self.stage.centres + self._shift - self.channels * self._lags

    @cached_property
    def _is_mirrored(self) -> bool:
        if self._is_block or not all(self._parities):
            return False
        if self.exact and isinstance(self.stage, NetworkStage):
            return self.stage.network.forward_graph.edges == "mirror"
        wanted = np.argsort(self._order) if self._on_samples else (self.channels - 1) / 2
        return np.allclose(self._centres, wanted, 0, 1e-6)

    @property
    def _margin(self) -> int:
        """Beats of mirror image at each end, enough to keep the stage's own wrap out of sight."""
        if not self._is_mirrored:
            return 0
        reach = max(self.stage.analysis.order, self.stage.synthesis.order)
        return reach + 1 + int(np.abs(self._lags).max())

    def _axes(self, length: int) -> tuple[float, float]:
        return (0, length - 1) if self._on_samples else (-0.5, length - 0.5)


def _mirrored(
    places: IntArray | FloatArray, first: float, last: float
) -> tuple[IntArray, IntArray]:
    """Each place reflected until it lies between two mirrors, and whether it was turned round."""
    span = last - first
    along = (places - first) % (2 * span)
    return (last - np.abs(span - along)).astype(int), along > span


def nearest_whole(values: FloatArray) -> IntArray:
    """A half goes down whatever a float's last bits are, so that all machines agree."""
    return np.floor(values + 0.499).astype(int)
