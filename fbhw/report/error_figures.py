"""The total error of what the cores compute, as plain data."""

from typing import Any

from fbhw.arrays import FloatArray
from fbhw.budget.accuracy import Approximation, LineTrial
from fbhw.budget.goal import LEAST_MSE, snr_db
from fbhw.budget.image_trial import ImageTrial
from fbhw.budget.output_errors import worst_errors, worst_image_errors
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork


def error_figures(filters: Approximation, network: ShiftAddNetwork, mse: float) -> dict[str, Any]:
    """Bias and worst error are in the real transform's units, one for each output."""
    trial = LineTrial(filters, network)
    bias = (trial.outputs(network) - trial.exact).mean(axis=(0, 1)).tolist()
    return _figures(mse, filters.power, bias, worst_errors(filters, network).tolist())


def image_error_figures(
    filters: Approximation, model: ImageNetwork, kind: type[ImageTrial] = ImageTrial
) -> dict[str, Any]:
    """The outputs are a block's coefficients row by row, or bands in the order of `bands_of`."""
    trial = kind(filters, model)
    errors = trial.outputs(model) - trial.exact

    def listed(by_level: list[FloatArray]) -> list[float]:
        levels = [each.ravel().tolist() for each in by_level]
        if model.is_block or model.is_lapped:
            return levels[0]
        return [*(value for each in levels for value in each[1:]), levels[-1][0]]

    # A written inverse leaves its gains to a codec's quantiser.
    error = None if model.network.has_written_inverse else 0.0
    if not model.reversible and error is not None:
        error = trial.reconstruction_error(model)
    mse, bias = float((errors**2).mean()) / trial.variance, listed(trial.band_means(errors))
    figures = _figures(mse, trial.power, bias, listed(worst_image_errors(filters, model)))
    return figures | {"reconstruction_error": error}


def _figures(mse: float, power: float, bias: list[float], worst: list[float]) -> dict[str, Any]:
    """Where the bound is zero, whatever a trial measured is the noise of its own floats."""
    mse = mse if any(worst) else 0.0
    return {
        "bit_true_mse": mse,
        "snr_db": snr_db(mse, power) if mse >= LEAST_MSE else None,
        "bias": [mean if bound else 0.0 for mean, bound in zip(bias, worst, strict=True)],
        "worst_error": worst,
    }
