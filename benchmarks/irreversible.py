"""Plain rotations beside lifting: the 8-point DCT for each budget, and larger ones for each MSE."""

import json
from collections.abc import Iterator

import numpy as np

import fbhw
from benchmarks.accuracy import ACCURACIES
from benchmarks.measuring import scratch, timed
from benchmarks.tables import Row, scientific, table
from fbhw.budget.accuracy import variances
from fbhw.budget.design import Design
from fbhw.budget.front import Front
from fbhw.budget.options import SearchOptions
from fbhw.report.published import published_for
from rtl_gen.synthesis.tools import DEFAULT_TIMEOUT_S, workspace

BUDGETS = (24, 28, 30, 32, 34, 36, 38, 40, 42, 43, 44, 46, 48)
FEWEST = (14, 16)
# Sizes, and a budget that reaches the finest MSE by lifting.
SIZES = {8: 48, 16: 136, 32: 350}
FINE = (*ACCURACIES[1:], 1e-8)


def irreversible() -> Iterator[str]:
    lifted, _ = _front(8, max(BUDGETS), irreversible=False)
    free, seconds = _front(8, max(BUDGETS), irreversible=True)
    yield table(_budget_row(budget, lifted, free) for budget in BUDGETS)
    yield "Without `--fit-scale`, and with each row scaled to unit norm, as the published ones are:"
    yield table(map(_fewest_row, FEWEST))
    yield "The fewest adders for each MSE, with their depth, and the CPU time of the whole search:"
    rows = []
    for size, limit in SIZES.items():
        for flag in (False, True):
            front, taken = (
                (free, seconds) if (size, flag) == (8, True) else _front(size, limit, flag)
            )
            title = {"points": size, "by": "`--irreversible`" if flag else "lifting"}
            rows.append({**title, **_cheapest(front), "seconds": f"{taken:.0f}"})
    yield table(rows)


def _front(size: int, limit: int, irreversible: bool) -> tuple[Front, float]:
    options = SearchOptions(fit_scale=True, irreversible=irreversible)
    return timed(lambda: Front(fbhw.open_source(f"dct{size}"), options, limit))


def _budget_row(budget: int, lifted: Front, free: Front) -> Row:
    theirs, ours = lifted.within(budget), free.within(budget)
    assert theirs and ours
    return {
        "adders": budget,
        "lifting": f"{scientific(theirs.mse)} ({theirs.depth})",
        "`--irreversible`": f"{scientific(ours.mse)} ({ours.depth})",
        "structure": ours.structure,
        "Yosys's count": _yosys_adders(ours),
        "the inverse's adders": ours.network().inverse_graph.adders,
    }


def _yosys_adders(design: Design) -> int:
    with scratch() as folder, workspace(DEFAULT_TIMEOUT_S) as space:
        fbhw.build(design, folder / "out", simulator=None)
        core = json.loads((folder / "out" / "report.json").read_text())["cores"]["forward"]
        space.write("core.v", (folder / "out" / core["file"]).read_text(encoding="utf-8"))
        reading = "read_verilog core.v", f"hierarchy -top {core['module']}"
        space.run_yosys("count", *reading, "proc; flatten; opt", "tee -q -o stat.json stat -json")
        cells = json.loads(space.read("stat.json"))["design"]["num_cells_by_type"]
    return sum(cells.get(kind, 0) for kind in ("$add", "$sub", "$neg"))


def _fewest_row(budget: int) -> Row:
    design = fbhw.search("dct8", adders=budget, irreversible=True)
    rows = design.achieved / np.linalg.norm(design.achieved, axis=1, keepdims=True)
    name, theirs = next(
        (series.name, each.mse)
        for series in published_for("dct8", False)
        for each in series.designs
        if each.adders == budget
    )
    return {
        "adders": budget,
        "fbhw": scientific(variances(design.exact - rows, design.options.covariance).mean(), 2),
        "published": scientific(theirs, 2),
        "by": name,
    }


def _cheapest(front: Front) -> Row:
    def cell(mse: float) -> str | None:
        found = front.cheapest(lambda candidate: candidate.reaches(mse))
        return f"{found.adders} ({found.depth})" if found else None

    return {scientific(mse, 1): cell(mse) for mse in FINE}
