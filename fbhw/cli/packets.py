"""`fbhw packets`."""

from argparse import Namespace
from dataclasses import asdict
from functools import partial

import numpy as np

from fbhw.cli.arguments.packets import USUAL_BANK
from fbhw.cli.output import Output, labelled
from fbhw.cli.settings import reading_of
from fbhw.errors import InputError
from fbhw.files.folder import check_folder
from fbhw.files.recordings import read_recording
from fbhw.packets import Basis, best_basis, distance
from fbhw.report import packets_report as report
from fbhw.transforms import open_transform, title_of


def execute(options: Namespace) -> Output:
    if options.threshold is not None and options.cost in ("entropy", "l1"):
        raise InputError(f"{options.cost} has no threshold; add --cost log-energy or --cost count")
    recording = read_recording(options.input, options.dims, signal_layout=options.signal_layout)
    if options.output:
        check_folder(options.output, report.FILE_NAMES)
    if options.rebuilt:
        recording.check_target(options.rebuilt)
    transform = open_transform(options.bank or USUAL_BANK, **reading_of(options))
    search = partial(
        best_basis,
        recording.samples,
        transform,
        options.levels,
        wavelet=options.wavelet,
        cost=options.cost,
        threshold=1 if options.threshold is None else options.threshold,
        axes=recording.axes,
    )
    basis = search(depth=options.depth)
    ordinary = search(depth=0).cost if basis.depth else basis.cost
    facts = {
        "search": _search_text(basis, options.wavelet),
        options.cost: f"{basis.cost:.6g} in {len(basis.nodes)} node{'s' * (len(basis.nodes) > 1)}"
        + f"; {ordinary:.6g} without shifts" * bool(basis.depth)
        + f"; {basis.signal_cost:.6g} as samples",
    }
    if options.keep is not None:
        basis = basis.keep_largest(options.keep)
    kept = sum(int(np.count_nonzero(node.coefficients)) for node in basis.nodes)
    if options.keep is not None:
        facts["kept"] = f"{kept:,} coefficients for {recording.samples.size:,} samples"
    rebuilt = basis.reconstruct()
    error = distance(rebuilt, recording.samples)
    facts["error when rebuilt"] = str(error)

    title = f"{options.input.name} in packets of {title_of(transform)}"
    lines = [title, *labelled(facts), *(f"Note: {note}." for note in basis.notes)]
    lines += [f"Bands in {options.order} order:", *report.tree_lines(basis, options.order)]
    if len(recording.axes) == 1:
        lines += report.tiling_lines(basis)
    data = {"cost_name": options.cost, "ordinary_cost": ordinary, "nonzero": kept}
    data |= {"error": asdict(error)}
    if options.rebuilt:
        data["clipped"] = clipped = recording.write_like(options.rebuilt, rebuilt)
        lines.append(f"wrote {options.rebuilt}" + f", {clipped:,} samples clipped" * bool(clipped))
    if options.output:
        page = report.write_basis(
            basis, options.output, order=options.order, title=title, facts=facts
        )
        data["report"] = str(page)
    lines.append(f"The plots are in {page}" if options.output else "Add -o DIR for plots.")
    return Output(data | report.basis_figures(basis, options.order), lines)


def _search_text(basis: Basis, wavelet: bool) -> str:
    levels = basis.plan.levels
    kind = "wavelet transform" if wavelet else "best basis"
    span = f"{levels} level{'s' * (levels > 1)}"
    if not basis.depth:
        return f"ordinary {kind}, {span}"
    optimal = ", which is optimal" * (basis.depth == levels)
    return f"shift-invariant {kind}, {span}, depth {basis.depth}{optimal}"
