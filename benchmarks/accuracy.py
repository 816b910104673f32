"""Adders against accuracy: the 8-point DCT by each search, and all sizes beside their peers."""

from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import dct

import fbhw
from benchmarks.measuring import scratch
from benchmarks.page import PAGE
from benchmarks.tables import Row, scientific, table
from fbhw.budget.options import Search
from fbhw.files.atomic import write_whole
from fbhw.report.published import PublishedSeries, published_for

PLOT = PAGE.with_name("dct8-tradeoff.svg")
PLOTTED_BUDGETS = range(18, 51)
BUDGETS = (24, 28, 33, 36, 37, 39, 40, 42, 44, 46, 48)
ACCURACIES = (1e-3, 1e-4, 1e-5, 1e-6)
SEARCHES: dict[str, dict[str, Any]] = {
    "`--search qcd`": {"searches": ["qcd"]},
    "`--search best`": {"searches": ["best"]},
    "and `--fit-scale`": {"searches": ["best"], "fit_scale": True},
}


# alkaid's opcodes
_ALKAID_INPUT, _ALKAID_ADDERS = -1, (0, 1)


class Solution(NamedTuple):
    adders: int
    depth: int
    mse: float


def eight_points() -> Iterator[str]:
    """Also redraws the plot."""
    rows = []
    for title, options in SEARCHES.items():
        (points,) = fbhw.sweep("dct8", BUDGETS, **options).points.values()
        rows.append({"adders": title} | {str(p.budget): scientific(p.design.mse) for p in points})
    yield table(rows)
    yield "The total error of the same designs with 8-bit input, rounding included:"
    yield table(
        _total_errors(*case) for case in (("qcd", 0), ("best", 0), ("best", 2), ("best", 4))
    )
    with scratch() as folder:
        fbhw.write_sweep(fbhw.sweep("dct8", PLOTTED_BUDGETS), folder)
        write_whole(PLOT, (folder / "plots" / "mse.svg").read_bytes())


def _total_errors(search: Search, guard_bits: int) -> Row:
    words = fbhw.WordFormat(guard_bits=guard_bits)
    (points,) = fbhw.sweep("dct8", BUDGETS, searches=[search], words=words).points.values()
    title = f"and `--guard-bits {guard_bits}`" if guard_bits else f"`--search {search}`"
    return {"adders": title} | {str(p.budget): scientific(p.record.errors[0].total) for p in points}


def beside_daala() -> Iterator[str]:
    def row(size: int) -> Row:
        (daala,) = _published(size, True, "Daala").designs
        ours = fbhw.search(fbhw.open_source(f"dct{size}", orthonormal=True), mse=daala.mse)
        return {
            "points": size,
            "MSE": scientific(daala.mse, 2),
            "Daala's adders": daala.adders,
            "fbhw's adders": ours.adders,
        }

    yield table(map(row, (4, 8, 16, 32)))


def _published(size: int, orthonormal: bool, name: str) -> PublishedSeries:
    (series,) = (s for s in published_for(f"dct{size}", orthonormal) if s.name.startswith(name))
    return series


def beside_alkaid() -> Iterator[str]:
    if not find_spec("alkaid"):
        raise fbhw.ToolError("alkaid isn't installed; run pip install '.[benchmark]'")
    yield table(row for case in product((False, True), (8, 16, 32)) for row in _contest(*case))
    yield f"Run with alkaid {version('alkaid')}."


def _contest(orthonormal: bool, size: int) -> Iterator[Row]:
    source = fbhw.open_source(f"dct{size}", orthonormal=orthonormal)
    solutions = _alkaid_solutions(size, orthonormal)
    plotted = _published(size, orthonormal, "alkaid")
    ours = (fbhw.search(source, mse=mse) for mse in ACCURACIES)
    theirs = (min(found for found in solutions if found.mse <= mse) for mse in ACCURACIES)
    for tool, cells in (
        ("fbhw", [f"{found.adders} ({found.depth})" for found in ours]),
        ("alkaid, run here", [f"{found.adders} ({found.depth})" for found in theirs]),
        ("alkaid, as plotted", [str(found.adders) for found in plotted.designs]),
    ):
        title = f"{size} points, {'orthonormal' if orthonormal else 'scaled'}"
        by_accuracy = zip((scientific(mse, 1) for mse in ACCURACIES), cells, strict=False)
        yield {"DCT": title, "by": tool, **dict(by_accuracy)}


def _alkaid_solutions(size: int, orthonormal: bool) -> list[Solution]:
    """Those in the range of `ACCURACIES`, and at least one that meets the last."""
    solutions: list[Solution] = []
    for mse, matrix in _rounded_matrices(size, orthonormal):
        all_met = any(found.mse <= ACCURACIES[-1] for found in solutions)
        if mse <= ACCURACIES[0] and (mse > ACCURACIES[-1] / 10 or not all_met):
            solutions.append(Solution(*_adders_and_depth(matrix), mse))
    return solutions


def _adders_and_depth(matrix: np.ndarray) -> tuple[int, int]:
    from alkaid.cmvm import cmvm_solve

    kernel = np.ascontiguousarray(matrix.T, dtype=np.float32)
    stages = cmvm_solve(kernel)
    if not np.array_equal(stages[0].kernel @ stages[1].kernel, kernel):
        raise fbhw.VerificationError("alkaid's adders don't make the matrix that it was given")
    adders, lanes = 0, [0] * len(kernel)
    for stage in stages:
        depths: list[int] = []
        for op in stage.ops:
            if op.opcode == _ALKAID_INPUT:
                depths.append(lanes[op.data[0]])
            else:
                adds = op.opcode in _ALKAID_ADDERS
                adders += adds
                depths.append(adds + max((depths[operand] for operand in op.addr), default=0))
        lanes = [depths[index] if index >= 0 else 0 for index in stage.out_idxs]
    return adders, max(lanes)


def _rounded_matrices(size: int, orthonormal: bool) -> Iterator[tuple[float, np.ndarray]]:
    """Integer matrices of rising precision, with their MSE.

    Where scales are free, each row takes its best of 64 gains up to the limit, and is refitted.
    """
    exact, covariance = dct(np.eye(size), norm="ortho", axis=0), fbhw.AR1().matrix(size)
    for bits in np.arange(1, 13, 1 if orthonormal else 0.5):
        gains = 2.0 ** (bits - (np.zeros(1) if orthonormal else np.linspace(0, 1, 64)))
        integers = np.rint(gains[:, None, None] * exact)
        weighted = integers @ covariance
        scales = (weighted * exact).sum(2) / np.maximum((weighted * integers).sum(2), 1e-9)
        error = exact - integers * (1 / gains[0] if orthonormal else scales[..., None])
        errors = ((error @ covariance) * error).sum(2)
        yield errors.min(0).mean(), integers[errors.argmin(0), range(size)]
