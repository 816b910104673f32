"""The bands and the errors of a 1-D wavelet of several levels, as plain data."""

from typing import Any

import numpy as np

from fbhw.arrays import IntArray
from fbhw.budget.accuracy import Approximation, as_samples
from fbhw.budget.image_trial import ImageTrial
from fbhw.bundle.level_bands import level_bands
from fbhw.network.nodes import Range
from fbhw.network.pyramid import PyramidNetwork
from fbhw.report.error_figures import image_error_figures

_LINES, _LENGTH = 16, 1 << 14


def level_figures(filters: Approximation, model: PyramidNetwork) -> dict[str, Any]:
    """The outputs are the bands, by their tags."""
    errors = image_error_figures(filters, model.rows, _RowTrial)
    for name in ("bias", "worst_error"):
        errors[name].insert(0, errors[name].pop())
    bands = [band._asdict() for band in level_bands(model)]
    return errors | {"levels": model.levels, "scale": model.scale.tolist(), "bands": bands}


class _RowTrial(ImageTrial):
    """Images of one long row."""

    def _images(self, span: Range, side: int, seed: int) -> IntArray:
        lags = np.arange(_LENGTH)
        circular = self._filters.covariance.correlation(_LENGTH)[np.minimum(lags, _LENGTH - lags)]
        colour = np.sqrt(np.maximum(np.fft.rfft(circular).real, 0))
        white = np.random.default_rng(seed).standard_normal((_LINES, 1, _LENGTH))
        return as_samples(np.fft.irfft(np.fft.rfft(white) * colour), span)
