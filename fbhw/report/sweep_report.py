"""A sweep's `sweep.csv`, `sweep.json`, `report.html` and plots."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from fbhw.banks.covariance import AR1
from fbhw.budget.qualities import QUALITIES
from fbhw.budget.record import MORE_GUARD_BITS, record_of
from fbhw.budget.sweep import Prices, Sweep, SweepPoint
from fbhw.bundle.command import command_of
from fbhw.bundle.spec import Spec
from fbhw.files.folder import write_folder
from fbhw.files.strict_json import strict_json
from fbhw.report.diagram import flow_diagram
from fbhw.report.figures import (
    RANKED_ALONE,
    REPORT_VERSION,
    design_figures,
    quality_rows,
    sweep_warnings,
)
from fbhw.report.published import published_for
from fbhw.report.render import render
from fbhw.report.responses import response_plot
from fbhw.report.tradeoff import coding_gain_plot, cost_plot, measured_plot, mse_plot, rounding_plot

_COLUMNS = (
    *("search", "adders", "mse", "coding_gain_db", "depth"),
    *("adders_used", "shifts", "widest_word_bits", "output_bits", "rounding_mse", "bit_true_mse"),
    *("dc_leakage", "expansion_bits", "source", "structure", "multipliers", "command"),
)
_QUALITY_COLUMNS = (
    *(f"{side}_{quality.field}" for quality in QUALITIES for side in ("designed", "built")),
    *("lost", "ranked_alone"),
)
_PRICE_COLUMNS = (
    *("estimated_logic", "estimated_flip_flops"),
    *("trimmed_bit_true_mse", "trimmed_logic", "trimmed_flip_flops", "trimmed_command"),
)


def write_sweep(sweep: Sweep, folder: str | os.PathLike[str]) -> dict[str, Any]:
    """Write the report into `folder`, and give the figures of its `sweep.json`."""
    spec, prices = Spec(words=sweep.words), sweep.prices
    if prices:
        core = spec.core.changed(prices.adders_per_stage, clock_mhz=prices.clock_mhz)
        spec = replace(spec, core=core)
    rows = [
        design_figures(spec.answered_by(point.design), point.network, point.record)
        | {"adders": point.budget, "adders_used": point.network.adders}
        | dict(point.measured)
        | (_price_figures(prices, point, spec) if prices else {})
        for points in sweep.points.values()
        for point in points
    ]
    leading, knee = next(iter(sweep.points.values())), sweep.knee
    featured = knee or leading[-1]
    record = record_of(featured.design, featured.network, more_guard_bits=MORE_GUARD_BITS)
    figures: dict[str, Any] = {
        "version": REPORT_VERSION,
        "source": sweep.source.name,
        "knee_adders": knee and knee.budget,
        "featured": design_figures(spec.answered_by(featured.design), featured.network, record),
        "measurements": [asdict(measurement) for measurement in sweep.measurements],
        "designs": rows,
    }

    comparable = sweep.options.covariance == AR1()
    published = published_for(sweep.source.family, sweep.source.orthonormal) if comparable else []
    plots = {
        "mse": mse_plot(sweep, published),
        "cost": cost_plot(sweep, prices) if prices else None,
        "gain": None if record.coding_gain_db is None else coding_gain_plot(sweep, published),
        "rounding": rounding_plot(leading, knee),
        "diagram": flow_diagram(record.steps, featured.network.scale),
        "responses": response_plot(record.exact, record.achieved),
    }
    measured = {item.name: measured_plot(sweep, item) for item in sweep.measurements}
    page = render(
        "fbhw.report",
        "sweep.html",
        sweep=sweep,
        figures=figures,
        published=published,
        record=record,
        network=featured.network,
        measured=measured,
        qualities=[quality_rows(row) for row in rows],
        featured_qualities=quality_rows(figures["featured"]),
        ranked_alone=RANKED_ALONE,
        remedies=sweep_warnings(rows),
        **plots,
    )
    columns = [*_COLUMNS, *(column.name for column in sweep.columns), *_QUALITY_COLUMNS]
    files: dict[str, str | bytes] = {
        "sweep.csv": _csv(rows, [*columns, *_PRICE_COLUMNS * bool(prices)]),
        "sweep.json": strict_json(figures),
        "report.html": page,
    }
    for plot in filter(None, [*plots.values(), *measured.values()]):
        files |= {f"plots/{plot.name}.svg": plot.svg, f"plots/{plot.name}.png": plot.png}
    write_folder(Path(folder), files, "sweep")
    return figures


def _price_figures(prices: Prices, point: SweepPoint, spec: Spec) -> dict[str, Any]:
    place = point.search, point.budget
    values: list[object] = [*prices.areas[place]]
    if trimmed := prices.trimmed.get(place):
        command = command_of(replace(spec.answered_by(point.design), goal=trimmed.goal))
        values += [trimmed.bit_true_mse, *trimmed.area, command]
    return dict(zip_longest(_PRICE_COLUMNS, values))


def _csv(rows: list[dict[str, Any]], columns: Sequence[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        sides = {f"{s}_{name}": row[s][name] for s in ("designed", "built") for name in row[s]}
        writer.writerow([_cell((row | sides)[column]) for column in columns])
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    if isinstance(value, list):
        value = " ".join(map(str, value))
    # A spreadsheet would run text that starts like a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value
