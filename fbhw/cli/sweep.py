"""`fbhw sweep`."""

import textwrap
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import fbhw
from fbhw.budget.options import Search
from fbhw.budget.qualities import QUALITIES
from fbhw.budget.sweep import Sweep
from fbhw.bundle.command import FILE_NAME
from fbhw.bundle.core_settings import CoreSettings
from fbhw.cli.output import Output, table
from fbhw.cli.settings import search_settings, source_of, words_of
from fbhw.errors import InputError
from fbhw.files.folder import check_folder
from fbhw.report.figures import RANKED_ALONE, quality_rows, sweep_warnings
from fbhw.report.render import error_text

_ONLY_FOR_SYNTHESIS = ("device", "speed", "seed", "liberty", "register_ports", "jobs")
_SEARCHES = {
    "qcd": "the published descent of Chen's thesis",
    "qcd-plain": "a plainer form of the published descent",
}


def execute(options: Namespace) -> Output:
    check_folder(options.output, ["sweep.csv", "report.html"])  # before a long search
    measurers = _image_coding(options) + _synthesis(options)
    pace = {name: vars(options)[name] for name in ("adders_per_stage", "clock_mhz")}
    # This refuses a bad one before the search too.
    CoreSettings().changed(**{name: given for name, given in pace.items() if given is not None})
    searches: list[Search] = list(dict.fromkeys(options.search or ("best", "qcd")))
    sweep = fbhw.sweep(
        source_of(options),
        options.adders,
        searches=searches,
        words=words_of(options),
        **search_settings(options),
    )
    sweep = fbhw.price_sweep(sweep, **pace)
    for measured in measurers:
        sweep = measured(sweep)
    figures = fbhw.write_sweep(sweep, options.output)
    designs = figures["designs"]
    errors = {
        (row["search"], row["adders"]): error_text(row["mse"]) + " *" * row["ranked_alone"]
        for row in designs
    }
    leading = [row for row in designs if row["search"] == designs[0]["search"]]
    labels = {quality.field: quality.label for quality in QUALITIES}
    lost = {row["adders"]: ", ".join(map(labels.__getitem__, row["lost"])) for row in leading}
    budgets = sorted({budget for _, budget in errors})
    rows = [[n, *(errors.get((s, n), "-") for s in sweep.points), lost.get(n, "")] for n in budgets]
    changed = f"worse than designed, {designs[0]['search']}" * any(lost.values())
    lines = table([["adders", *(f"MSE, {search}" for search in sweep.points), changed], *rows])
    if others := [f"{name} is {_SEARCHES[name]}" for name in sweep.points if name != "best"]:
        lines += textwrap.wrap(f"Of the searches, {', and '.join(others)}.", 100)
    if any(row["ranked_alone"] for row in designs):
        lines += textwrap.wrap(f"* The descent is {RANKED_ALONE}.", 100)
    ends = {row["adders"]: quality_rows(row) for row in (leading[0], leading[-1])}
    built = [{row[0]: row[2] for row in rows} for rows in ends.values()]
    properties = [
        [label, designed, *(column.get(label, "none") for column in built)]
        for label, designed, _, _ in ends[leading[-1]["adders"]]
    ]
    lines += ["", *table([["", "designed", *(f"{n} adders" for n in ends)], *properties]), ""]
    lines += _trimmed_lines(designs)
    lines += [line for text in sweep_warnings(designs) for line in textwrap.wrap(f"{text}.", 100)]
    lines += _measured_lines(sweep)
    if budgets[0] > options.adders[0]:
        lines.append(f"Budgets below {budgets[0]} have no design.")
    if not sweep.source.direct:
        lines += [
            f"The {name} search has no design here."
            for name in searches
            if name not in sweep.points
        ]
    if (options.output / FILE_NAME).exists():
        rebuild = f"fbhw build {options.output / FILE_NAME} -o {options.output}"
        lines.append(f"This report replaces that of the bundle here; `{rebuild}` brings that back.")
    if sweep.knee and sweep.knee.record.mse:
        start = f"From {sweep.knee.budget} adders on"
        start = "At every budget here" if sweep.knee.budget == budgets[0] else start
        lines.append(f"{start}, rounding is the larger error.")
    report = str(options.output / "report.html")
    return Output(figures | {"report": report}, [*lines, f"The report is {report}"])


def _image_coding(options: Namespace) -> list[Callable[[Sweep], Sweep]]:
    """Reads the image now, before a long search."""
    if not options.image:
        if options.ratio:
            raise InputError("--ratio is for image coding; add --image FILE")
        return []
    from fbhw.coding.comparison import sorted_ratios
    from fbhw.coding.picture import open_picture
    from fbhw.coding.sweeping import USUAL_RATIO, code_sweep

    picture = open_picture(options.image)
    ratios = sorted_ratios(picture, options.ratio or USUAL_RATIO)
    return [partial(code_sweep, image=picture, ratios=ratios)]


def _synthesis(options: Namespace) -> list[Callable[[Sweep], Sweep]]:
    """Checks the options and the tools now, before a long search."""
    if not options.synth:
        for name in _ONLY_FOR_SYNTHESIS:
            if (value := vars(options)[name]) is not None and value is not False:
                raise InputError(f"--{name.replace('_', '-')} is for synthesis; add --synth TARGET")
        return []
    # Only now, since Amaranth is slow to import.
    from fbhw.cli.synth import flow_of
    from rtl_gen.synthesis.running import check_run
    from rtl_gen.synthesis.sweeping import synthesise_sweep

    flow = flow_of(options, options.synth)
    settings = {"jobs": options.jobs, "timeout": options.timeout}
    check_run(flow, **settings)
    if options.adders_per_stage is not None:
        settings["adders_per_stage"] = options.adders_per_stage
    logs = options.output / "synth-logs"
    return [partial(synthesise_sweep, flow=flow, logs=logs, **settings)]


def _trimmed_lines(designs: list[dict[str, Any]]) -> list[str]:
    rows = [
        [
            *(row["adders"], error_text(row["trimmed_bit_true_mse"])),
            *(row["trimmed_logic"], row["trimmed_flip_flops"], row["trimmed_command"]),
        ]
        for row in designs
        if row["trimmed_command"]
    ]
    headings = [
        "adders",
        "total error",
        "LUTs",
        "flip-flops",
        "to build it with the shortest words",
    ]
    return [*table([headings, *rows]), ""] if rows else []


def _measured_lines(sweep: Sweep) -> list[str]:
    lines = []
    for measurement in sweep.measurements:
        columns = sweep.telling_columns(measurement)
        rows = [
            [search, point.budget, error_text(point.record.mse)]
            + [column.text(point.measured[column.name]) for column in columns]
            for search, points in sweep.points.items()
            for point in points
        ]
        headings = ["search", "adders", "MSE", *(column.label for column in columns)]
        lines += ["", *textwrap.wrap(measurement.method, 100), *table([headings, *rows])]
    return lines
