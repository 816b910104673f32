"""The nearly orthogonal and the shift-invariant banks, beside their papers and peers."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pywt.data

import fbhw
from benchmarks import published
from benchmarks.design import recipe
from benchmarks.measuring import timed
from benchmarks.tables import Row, scientific, table
from fbhw import design
from fbhw.design import qmf, shifts

SIZES = ((3, 2), (3, 3), (5, 3), (5, 4), (7, 4), (7, 5), (9, 4), (9, 5), (11, 5), (11, 6))
TREE_LEVELS = 5

# By the levels that each is designed for, with the well-known wavelet that is most like it.
SHIFT_INVARIANT: dict[int, dict[str, str | None]] = {
    3: {"si97": "cdf97"},
    1: {"si10": "cdf97", "si-pu14": "db7", "si-exact14": "db7", "si-pu3x20": None, "si3x56": None},
}


def nearly_orthogonal() -> Iterator[str]:
    designed = design.nearly_orthogonal(7, 5)  # before the timed ones, since it loads SciPy
    yield table(map(_sized_row, SIZES))

    half = np.array(published.SARAMAKI_TAPS) * 1e-8
    printed = qmf.quadrature_mirror_bank(np.concatenate([half, half[::-1]]))
    trees = {
        "from the printed taps": qmf.tree_errors(printed, TREE_LEVELS),
        "designed": qmf.tree_errors(designed, TREE_LEVELS),
    }
    rows = []
    for symbol, field, figures in (
        ("ε", "reconstruction", published.SARAMAKI_DISTORTION),
        ("δ", "aliasing", published.SARAMAKI_ALIASING),
    ):
        rows.append(_by_level(f"{symbol}, published", figures))
        for title, tree in trees.items():
            rows.append(_by_level(f"{symbol}, {title}", (getattr(each, field) for each in tree)))
    yield table(rows)


def _sized_row(size: tuple[int, int]) -> Row:
    bank, seconds = timed(partial(design.nearly_orthogonal, *size))
    first, *_, last = qmf.tree_errors(bank, TREE_LEVELS)
    return {
        "M, L": "{}, {}".format(*size),
        "ε, 1 level": scientific(first.reconstruction, 4),
        f"ε, {TREE_LEVELS} levels": scientific(last.reconstruction, 4),
        f"δ, {TREE_LEVELS} levels": scientific(last.aliasing, 4),
        "seconds": f"{seconds:.2f}",
    }


def _by_level(title: str, errors: Iterable[float]) -> Row:
    cells = {str(level): scientific(round(error, 14), 4) for level, error in enumerate(errors, 1)}
    return {"M = 7, L = 5, by levels": title, **cells}


def shift_invariant() -> Iterator[str]:
    """The shipped banks, each followed by its structure designed with both weights at 0."""
    rows = []
    for levels, banks in SHIFT_INVARIANT.items():
        rows += [_variation(f"`{name}`", fbhw.open_bank(name), levels) for name in ("cdf97", "db7")]
        for name, peer in banks.items():
            again, seconds = timed(recipe(name))
            extras = {
                "peer": peer and f"`{peer}`",
                "gain, designed again": f"{shifts.tree_coding_gain(again, levels):.3f}",
                "seconds": f"{seconds:.0f}",
            }
            rows.append({**_variation(f"`{name}`", fbhw.open_bank(name), levels), **extras})
            unweighted = recipe(name, delay_weight=0, energy_weight=0)()
            rows.append(_variation("for gain alone", unweighted, levels))
    yield table(rows)


def _variation(title: str, bank: fbhw.FilterBank, levels: int) -> Row:
    lines = np.vstack([pywt.data.camera(), pywt.data.ascent(), pywt.data.aero()])
    ecg = pywt.data.ecg()
    impulse, step = shifts.edge_variations(bank, levels)
    figures = {
        "group-delay spread": shifts.group_delay_spread(bank, levels),
        "impulse": impulse,
        "step": step,
        "photographs": shifts.energy_variation(bank, lines - lines.mean(1, keepdims=True), levels),
        "ECG": shifts.energy_variation(bank, ecg - ecg.mean(), levels),
        "gain, dB": shifts.tree_coding_gain(bank, levels),
        "gain of 3 levels": shifts.tree_coding_gain(bank, 3),
    }
    return {"bank": title, "levels": levels} | {key: f"{x:.3f}" for key, x in figures.items()}
