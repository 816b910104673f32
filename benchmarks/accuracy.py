"""Adders against accuracy: the 8-point DCT by each search, and all sizes beside alkaid.

It also redraws the README's plot.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from alkaid.cmvm import cmvm_solve
from scipy.fft import dct

import fbhw
from fbhw.budget.front import Front
from fbhw.report.published import published_for
from fbhw.report.render import error_text
from fbhw.report.tradeoff import mse_plot

BUDGETS = (24, 28, 33, 36, 37, 39, 40, 42, 44, 46, 48)
ACCURACIES = (1e-3, 1e-4, 1e-5, 1e-6)
PLOT = Path(__file__).parent.parent / "docs" / "dct8-tradeoff.svg"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def eight_points() -> None:
    source = fbhw.open_source("dct8")
    row("adders", *BUDGETS)
    row(*["---"] * (len(BUDGETS) + 1))
    for title, options in (
        ("`--search qcd`", fbhw.SearchOptions(search="qcd")),
        ("`--search best`", fbhw.SearchOptions()),
        ("and `--fit-scale`", fbhw.SearchOptions(fit_scale=True)),
    ):
        front = Front(source, options, max(BUDGETS))
        row(title, *(error_text(front.within(budget).mse) for budget in BUDGETS))
    PLOT.write_bytes(mse_plot(fbhw.sweep(source, range(18, 51)), published_for("dct8", False)).svg)


def rounded_matrices(size: int, orthonormal: bool) -> Iterator[tuple[float, np.ndarray]]:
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


def alkaid_adders(size: int, orthonormal: bool) -> list[int]:
    found = [(1.0, 0)]
    for mse, matrix in rounded_matrices(size, orthonormal):
        if ACCURACIES[-1] / 10 < mse <= ACCURACIES[0] or (mse <= ACCURACIES[-1] < min(found)[0]):
            kernel = np.ascontiguousarray(matrix.T, dtype=np.float32)
            stages = cmvm_solve(kernel)
            assert np.array_equal(stages[0].kernel @ stages[1].kernel, kernel)
            found.append((mse, sum(op.opcode in (0, 1) for stage in stages for op in stage.ops)))
    return [min(adders for mse, adders in found if mse <= limit) for limit in ACCURACIES]


def beside_alkaid() -> None:
    print()
    row("fewest adders for an MSE of", "1e-3", "1e-4", "1e-5", "1e-6")
    row(*["---"] * 5)
    for orthonormal in (False, True):
        for size in (8, 16, 32):
            source = fbhw.open_source(f"dct{size}", orthonormal=orthonormal)
            front = Front(source, fbhw.SearchOptions(), 11 * size)
            ours = [next(c for c in front.candidates if c.loss <= mse) for mse in ACCURACIES]
            title = f"{size} points, {'orthonormal' if orthonormal else 'scaled'}"
            row(f"{title}: fbhw", *(f"**{found.design.adders}**" for found in ours))
            row("alkaid, run here", *alkaid_adders(size, orthonormal))
            known = next(s for s in published_for(source.family, orthonormal) if "alkaid" in s.name)
            row("alkaid, as plotted", *[*(design.adders for design in known.designs), "–"][:4])


if __name__ == "__main__":
    eight_points()
    beside_alkaid()
