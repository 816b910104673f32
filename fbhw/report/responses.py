"""Plots of filters: frequency responses, and scaling and wavelet functions."""

import numpy as np
from matplotlib import colormaps
from numpy.typing import ArrayLike

from fbhw.arrays import FloatArray
from fbhw.banks.bank import FilterBank
from fbhw.banks.metrics import Side
from fbhw.banks.smoothness import basis_functions
from fbhw.report.plot import BLUE, GREEN, GREY, INK, ORANGE, Plot, canvas, finished

# More curves than this hide one another.
_MOST_CURVES = 8


def response_plot(exact: ArrayLike, achieved: ArrayLike | None = None) -> Plot:
    """One row a filter, at its true gain. `achieved` lies over `exact`, with the errors below."""
    real = np.array(exact)
    shown = np.unique(np.linspace(0, len(real) - 1, _MOST_CURVES).round().astype(int))
    top = 20 * np.log10(_magnitudes(real).max())

    def decibels(rows: FloatArray) -> FloatArray:
        return 20 * np.log10(np.maximum(_magnitudes(rows[shown]), 10 ** (top / 20 - 15)))

    with canvas(8.6, 3.6 if achieved is None else 5.6) as figure:
        panels = figure.subplots(1 if achieved is None else 2, 1, sharex=True, squeeze=False)[:, 0]
        upper = decibels(real if achieved is None else np.array(achieved))
        frequencies = np.linspace(0, 1, upper.shape[1])
        colours = [BLUE, ORANGE, GREEN, *colormaps["tab10"](np.array([3, 4, 5, 6, 9]))]
        if achieved is not None:
            wide = panels[0].plot(frequencies, decibels(real).T, color=GREY, lw=3.5, alpha=0.35)
            wide[0].set_label("exact")
            errors = decibels(real - np.array(achieved))
            for error, colour in zip(errors, colours, strict=False):
                panels[1].plot(frequencies, error, color=colour, lw=1)
            worst = max(errors.max(), top - 200)
            panels[1].set(ylabel="exact less approximate (dB)", ylim=(worst - 55, worst + 5))
            if errors.max() < worst:
                panels[1].text(0.5, worst - 30, "the constants are exact", ha="center")
        for channel, curve, colour in zip(shown, upper, colours, strict=False):
            panels[0].plot(frequencies, curve, color=colour, lw=1.1, label=f"y{channel}")
        # Deep enough to show the floor of a good stopband.
        depth = np.clip(top - np.median(decibels(real)) + 20, 60, 140)
        panels[0].set(ylabel="gain (dB)", ylim=(top - depth, top + 4))
        panels[-1].set(xlabel="frequency (×π radians a sample)", xlim=(0, 1))
        figure.legend(loc="outside upper center", ncols=9, columnspacing=1.2)
        caption = "Frequency responses" + ", exact against approximate" * (achieved is not None)
        return finished(figure, "responses", caption)


def basis_plot(bank: FilterBank, side: Side) -> Plot:
    functions = basis_functions(bank, side)
    curves = [functions.scaling, *functions.wavelets[:3]]
    with canvas(8.6, 2.4) as figure:
        for number, axes in enumerate(figure.subplots(1, len(curves))):
            axes.plot(functions.time, curves[number], color=BLUE if number else INK, lw=1.1)
            axes.set_title(f"wavelet {number}" if number else "scaling function", fontsize=10)
        return finished(figure, f"{side}-functions", f"Scaling and wavelet functions of the {side}")


def _magnitudes(rows: FloatArray) -> FloatArray:
    return np.abs(np.fft.rfft(rows, max(1024, 2 * rows.shape[1])))
