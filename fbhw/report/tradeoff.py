"""Plots of a sweep: accuracy against adders, and what was measured against either."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from fbhw.budget.measurement import Measurement
from fbhw.budget.options import Search
from fbhw.budget.sweep import Prices, Sweep, SweepPoint
from fbhw.report.plot import BLUE, GREEN, GREY, INK, ORANGE, Plot, canvas, finished
from fbhw.report.published import PublishedSeries

_SEARCHES = {
    "best": ("joint search (best)", BLUE),
    "qcd": ("published descent (qcd)", ORANGE),
    "qcd-plain": ("plain descent (qcd-plain)", GREEN),
}
_MARKERS = "s^D*vPX"


def mse_plot(sweep: Sweep, published: Sequence[PublishedSeries]) -> Plot:
    with canvas(8.6, 5.4) as figure:
        axes = figure.subplots()
        _searches(axes, sweep, "mse")
        _published(axes, published, "mse")
        _error_axis(axes, "MSE against the real transform")
        axes.legend(loc="best")
        return finished(figure, "mse", "Coefficient error against adders")


def cost_plot(sweep: Sweep, prices: Prices) -> Plot:
    with canvas(8.6, 5.0) as figure:
        axes, guard = figure.subplots(), sweep.words.guard_bits
        for search, points in sweep.points.items():
            label, colour = _style(sweep, search)
            costs = [prices.areas[search, point.budget].cost for point in points]
            errors = [point.record.errors[0].total or float("nan") for point in points]
            label += f", {guard or 'no'} guard bit{'s' * (guard != 1)}"
            axes.plot(costs, errors, ".", color=colour, label=label)
        shown = {n: point for (_, n), point in prices.trimmed.items() if point.bit_true_mse}
        places = [(point.area.cost, point.bit_true_mse) for point in shown.values()]
        if places:
            label = "word lengths optimised by --bit-true-mse"
            axes.plot(*zip(*places, strict=True), "o-", color=INK, markersize=4, label=label)
        for budget, place in zip(shown, places, strict=True):
            axes.annotate(str(budget), place, (-14, -8), textcoords="offset points", fontsize=8)
        axes.set_xlabel("estimated LUTs + flip-flops of the forward core")
        _error_axis(axes, "bit-true MSE: constants and rounding")
        axes.legend(loc="best")
        return finished(figure, "cost", "Total error against estimated cost")


def coding_gain_plot(sweep: Sweep, published: Sequence[PublishedSeries]) -> Plot:
    with canvas(8.6, 3.8) as figure:
        axes = figure.subplots()
        _searches(axes, sweep, "coding_gain_db")
        _published(axes, published, "coding_gain_db")
        axes.set_ylabel("coding gain (dB)")
        axes.legend(loc="best")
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


def measured_plot(sweep: Sweep, measurement: Measurement) -> Plot | None:
    columns = sweep.telling_columns(measurement)
    if not columns:
        return None
    by_error = measurement.against == "mse"
    # An exact design has no place on a logarithmic axis, so then the adders stand in.
    by_error &= all(point.record.mse for points in sweep.points.values() for point in points)
    with canvas(8.6, 1.6 + 2.2 * len(columns)) as figure:
        panels = figure.subplots(len(columns), sharex=True, squeeze=False)[:, 0]
        for axes, column in zip(panels, columns, strict=True):
            for search, points in sweep.points.items():
                label, colour = _style(sweep, search)
                places = [point.record.mse if by_error else point.budget for point in points]
                values = np.array([point.measured[column.name] for point in points], dtype=float)
                axes.plot(places, values, ".-", color=colour, label=label)
            axes.set_ylabel(column.label)
        panels[0].legend(loc="best")
        if by_error:
            panels[-1].set_xlabel("MSE against the real transform; more accurate to the right")
            panels[-1].set_xscale("log")
            panels[-1].invert_xaxis()
            _plain_powers(panels[-1].xaxis)
        else:
            _adder_axis(panels[-1])
        figure.align_ylabels()
        caption = f"{measurement.title} against {'MSE' if by_error else 'adders'}"
        return finished(figure, measurement.name, caption)


def _style(sweep: Sweep, search: Search) -> tuple[str, str]:
    return ("direct form", BLUE) if sweep.source.direct else _SEARCHES[search]


def _searches(axes: Axes, sweep: Sweep, figure_of_merit: str) -> None:
    for search, points in sweep.points.items():
        label, colour = _style(sweep, search)
        values = [getattr(point.record, figure_of_merit) or float("nan") for point in points]
        axes.plot([point.budget for point in points], values, ".-", color=colour, label=label)
    _adder_axis(axes)


def _published(axes: Axes, published: Sequence[PublishedSeries], figure_of_merit: str) -> None:
    everyone = [design for series in published for design in series.designs]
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
            is_covered = any(d.adders == count and value < d.mse < 2 * value for d in everyone)
            offset = (5, -7 if is_covered else 4)
            axes.annotate(label, (count, value), offset, textcoords="offset points", fontsize=8)


def _adder_axis(axes: Axes) -> None:
    axes.set_xlabel("adders")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _error_axis(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    if any(np.greater(line.get_ydata(), 0).any() for line in axes.lines):
        axes.set_yscale("log")
        _plain_powers(axes.yaxis)


def _plain_powers(axis: Axis) -> None:
    """Plain labels match the tables, and spare Matplotlib's slow formula parser."""
    axis.set_major_formatter(lambda value, _: f"1e{np.log10(value):.0f}")
    if np.ptp(np.log10(axis.get_view_interval())) > 2:
        axis.set_minor_locator(NullLocator())
