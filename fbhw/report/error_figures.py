"""The whole error of what the cores compute, as plain data."""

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
    return _whole(mse, filters.power) | {
        "bias": (trial.outputs(network) - trial.exact).mean(axis=(0, 1)).tolist(),
        "worst_error": worst_errors(filters, network).tolist(),
    }


def image_error_figures(filters: Approximation, model: ImageNetwork) -> dict[str, Any]:
    """The outputs are a block's coefficients row by row, or bands in the order of `bands_of`."""
    trial = ImageTrial(filters, model)
    errors = trial.outputs(model) - trial.exact

    def listed(by_level: FloatArray) -> list[float]:
        rows = by_level.reshape(model.levels, -1)
        return (
            rows[0].tolist()
            if model.is_block
            else [*rows[:, 1:].ravel().tolist(), float(rows[-1, 0])]
        )

    return _whole(float((errors**2).mean()) / trial.variance, trial.power) | {
        "bias": listed(trial.band_means(errors)),
        "worst_error": listed(worst_image_errors(filters, model)),
        "reconstruction_error": 0.0 if model.reversible else trial.reconstruction_error(model),
    }


def _whole(mse: float, power: float) -> dict[str, Any]:
    return {"bit_true_mse": mse, "snr_db": snr_db(mse, power) if mse >= LEAST_MSE else None}
