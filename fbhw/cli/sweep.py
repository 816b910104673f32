"""`fbhw sweep`."""

from argparse import Namespace

import fbhw
from fbhw.budget.options import Search
from fbhw.cli.output import Output, table
from fbhw.cli.settings import search_settings, source_of, words_of
from fbhw.files.folder import check_folder
from fbhw.files.network_file import FILE_NAME
from fbhw.report.render import error_text


def execute(options: Namespace) -> Output:
    check_folder(options.output, ["sweep.csv", "report.html"])  # before a long search
    searches: list[Search] = list(dict.fromkeys(options.search or ("best", "qcd")))
    sweep = fbhw.sweep(
        source_of(options),
        options.adders,
        searches=searches,
        words=words_of(options),
        **search_settings(options),
    )
    figures = fbhw.write_sweep(sweep, options.output)
    errors = {(row["search"], row["adders"]): error_text(row["mse"]) for row in figures["designs"]}
    budgets = sorted({budget for _, budget in errors})
    rows = [[n, *(errors.get((search, n), "-") for search in sweep.points)] for n in budgets]
    lines = table([["adders", *(f"MSE, {search}" for search in sweep.points)], *rows])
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
        lines.append(f"From {sweep.knee.budget} adders on, rounding is the larger error.")
    report = str(options.output / "report.html")
    return Output(figures | {"report": report}, [*lines, f"The report is {report}"])
