"""What `fbhw packets` tells of a basis: its nodes, its tree and its tiling."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.files.arrays.numpy_files import encode_numpy_signal
from fbhw.files.folder import write_folder
from fbhw.files.samples import Signal
from fbhw.files.strict_json import strict_json
from fbhw.packets.basis import Basis
from fbhw.packets.stage import Order, PerAxis
from fbhw.packets.tiles import tiling
from fbhw.packets.tree import Branch, tree_of
from fbhw.report.render import render

FORMAT, VERSION = "fbhw-packets", 1
PAGE = "packets.html"
FILE_NAMES = (PAGE, "packets.json", "coefficients.npy", "tiling.png", "tiling.svg")

_MOST_LINES = 130
_SHADES, _DECIBELS_A_SHADE = " .:-=+*#%@", 4
_ROWS, _COLUMNS = 16, 64


def basis_figures(basis: Basis, order: Order = "frequency") -> dict[str, Any]:
    """A node's `start` is its place in the coefficients of all nodes, laid end to end."""
    nodes, plan = basis.ordered(order), basis.plan
    starts = np.cumsum([0, *(node.coefficients.size for node in nodes)]).tolist()
    return {
        "format": FORMAT,
        "version": VERSION,
        "bank": plan.stage.name,
        "shape": plan.shape,
        "padded_shape": plan.padded_shape,
        "axes": plan.axes,
        "levels": plan.levels,
        "depth": basis.depth,
        "cost": basis.cost,
        "signal_cost": basis.signal_cost,
        "order": order,
        "notes": basis.notes,
        "nodes": [
            {
                "level": node.level,
                "band": _plain(node.band_in(order)),
                "shift": _plain(node.shift),
                "cost": node.cost,
                "energy": float((node.scaled**2).sum()),
                "scale": node.scale,
                "start": start,
                "shape": node.coefficients.shape,
            }
            for node, start in zip(nodes, starts, strict=False)
        ],
    }


def tree_lines(basis: Basis, order: Order = "frequency") -> list[str]:
    """One line a node, down to the last level at which they fit on a few screens."""
    root = tree_of(basis, order)
    counts = Counter(branch.level for branch in root.walk())
    deepest = sum(total <= _MOST_LINES for total in accumulate(counts.values())) - 1

    def lines(branch: Branch, lead: str, indent: str) -> Iterator[str]:
        place = f"level {branch.level}, band {_plain(branch.band)}, shift {_plain(branch.shift)}"
        is_cut = branch.level == deepest and bool(branch.children)
        more = f" in {branch.leaves} nodes below" * is_cut
        yield f"{lead}{place}" + f": cost {branch.cost:.4g}{more}" * (is_cut or not branch.children)
        for child in () if is_cut else branch.children:
            stem, below = ("`- ", "   ") if child is branch.children[-1] else ("|- ", "|  ")
            yield from lines(child, indent + stem, indent + below)

    return list(lines(root, "", ""))


def tiling_lines(basis: Basis) -> list[str]:
    """The time-frequency plane in characters, with the highest frequency on top."""
    energies = tiling(basis, _ROWS, _COLUMNS)[::-1]
    decibels = 10 * np.log10(np.maximum(energies / (energies.max() or 1), 1e-30))
    steps = np.clip(np.ceil(decibels / _DECIBELS_A_SHADE) + len(_SHADES) - 1, 0, None).astype(int)
    labels = ["0.5", *[""] * (_ROWS - 2), "0"]
    length = basis.plan.padded_shape[basis.plan.axes[0]]
    return [
        *(
            f"{label:>3} |{''.join(_SHADES[step] for step in row)}|"
            for label, row in zip(labels, steps, strict=True)
        ),
        f"     0{length:>{_COLUMNS - 1}}",
        f"Cycles a sample against time; each of {_SHADES[1:]} is {_DECIBELS_A_SHADE} dB more.",
    ]


def write_basis(
    basis: Basis,
    folder: str | os.PathLike[str],
    *,
    order: Order = "frequency",
    title: str = "Best basis",
    facts: Mapping[str, str] | None = None,
) -> Path:
    """Write the page, the tiling, the nodes and their coefficients. Gives the page's path."""
    from fbhw.report.packet_plots import tiling_plot, tree_plot

    plot = tiling_plot(basis)
    page = render(
        "fbhw.report",
        PAGE,
        title=title,
        facts=facts or {},
        notes=basis.notes,
        plots=[plot, tree_plot(basis, order)],
        order=order,
        tree=tree_lines(basis, order),
    )
    values = np.concatenate([node.coefficients.ravel() for node in basis.ordered(order)])
    contents: tuple[str | bytes, ...] = (
        page,
        strict_json(basis_figures(basis, order), indent=1),
        encode_numpy_signal(Path(folder, "coefficients.npy"), Signal(values)),
        plot.png,
        plot.svg,
    )
    write_folder(Path(folder), dict(zip(FILE_NAMES, contents, strict=True)), "packets")
    return Path(folder) / PAGE


def _plain(index: PerAxis) -> int | list[int]:
    return index[0] if len(index) == 1 else list(index)
