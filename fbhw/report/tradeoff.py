"""Plots of accuracy against adders."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fbhw.budget.sweep import Sweep, SweepPoint
from fbhw.report.figure import BLUE, GREEN, GREY, INK, ORANGE, Plot, canvas, finished
from fbhw.report.published import PublishedSeries

_SEARCHES = {
    "best": ("joint search (best)", BLUE),
    "qcd": ("published descent (qcd)", ORANGE),
    "qcd-plain": ("plain descent (qcd-plain)", GREEN),
}
_MARKERS = "s^D*v"


def mse_plot(sweep: Sweep, published: Sequence[PublishedSeries]) -> Plot:
    with canvas(8.6, 5.4) as figure:
        axes = figure.subplots()
        _searches(axes, sweep, "mse")
        _published(axes, published, "mse")
        _error_axis(axes, "MSE against the real transform")
        axes.legend(loc="best")
        return finished(figure, "mse", "Coefficient error against adders")


def coding_gain_plot(sweep: Sweep, published: Sequence[PublishedSeries]) -> Plot:
    with canvas(8.6, 3.8) as figure:
        axes = figure.subplots()
        _searches(axes, sweep, "coding_gain_db")
        _published(axes, published, "coding_gain_db")
        axes.set_ylabel("coding gain (dB)")
        axes.legend(loc="lower right")
        return finished(figure, "coding-gain", "Coding gain against adders")


def rounding_plot(points: Sequence[SweepPoint], knee: SweepPoint | None) -> Plot:
    with canvas(8.6, 4.2) as figure:
        axes, budgets = figure.subplots(), [point.budget for point in points]
        errors = [point.record.errors[0] for point in points]
        for values, label, colour, style in (
            ([point.record.mse for point in points], "coefficient error", BLUE, "-"),
            ([error.rounding for error in errors], "rounding error", GREEN, "--"),
            ([error.total for error in errors], "bit-true error: both", INK, ".-"),
        ):
            shown = [value or float("nan") for value in values]
            axes.plot(budgets, shown, style, color=colour, label=label)
        _error_axis(axes, "error over the signal's variance")
        if knee:
            axes.axvline(knee.budget, color=GREY, ls=":", label=f"knee: {knee.budget} adders")
        _adder_axis(axes)
        axes.legend(loc="best")
        return finished(figure, "rounding", "Measured bit-true error against adders")


def _searches(axes: Axes, sweep: Sweep, figure_of_merit: str) -> None:
    for search, points in sweep.points.items():
        label, colour = ("direct form", BLUE) if sweep.source.direct else _SEARCHES[search]
        values = [getattr(point.record, figure_of_merit) or float("nan") for point in points]
        axes.plot([point.budget for point in points], values, ".-", color=colour, label=label)
    _adder_axis(axes)


def _published(axes: Axes, published: Sequence[PublishedSeries], figure_of_merit: str) -> None:
    for series, marker in zip(published, _MARKERS, strict=False):
        points = [
            (d.adders, v, d.label) for d in series.designs if (v := getattr(d, figure_of_merit))
        ]
        if not points:
            continue
        adders, values, _ = zip(*points, strict=True)
        axes.plot(
            adders,
            values,
            marker,
            color=INK,
            markerfacecolor=INK if series.reversible else "white",
            markersize=9 if marker == "*" else 6,
            label=f"{series.name}: {series.scaling}" + ", not reversible" * (not series.reversible),
        )
        for count, value, label in points:
            axes.annotate(label, (count, value), (5, 4), textcoords="offset points", fontsize=8)


def _adder_axis(axes: Axes) -> None:
    axes.set_xlabel("adders")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _error_axis(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    if any(np.greater(line.get_ydata(), 0).any() for line in axes.lines):
        axes.set_yscale("log")
        # Plain labels match the tables, and spare Matplotlib's slow formula parser.
        axes.yaxis.set_major_formatter(lambda value, _: f"1e{np.log10(value):.0f}")
        if np.ptp(np.log10(axes.get_ylim())) > 2:
            axes.minorticks_off()
