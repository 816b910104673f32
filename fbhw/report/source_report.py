"""What `fbhw show` tells of a source: its properties, its lifting steps and its plots."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fbhw.banks.bank import FilterBank, kernels_of
from fbhw.banks.covariance import DEFAULT_RHO
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.metrics import Side, symmetry_of
from fbhw.banks.properties import bank_properties
from fbhw.budget.cost import fixed_adders
from fbhw.files.folder import write_folder
from fbhw.lifting.notation import step_text
from fbhw.lifting.scheme import LiftingScheme
from fbhw.lifting.source import Source
from fbhw.report.render import error_text, render


def source_figures(
    source: Source, bank: FilterBank | None, structure: str | None = None, rho: float = DEFAULT_RHO
) -> dict[str, Any]:
    """`bank` is the source's filters; a lone filter has none."""
    scheme = _shown_scheme(source, structure)
    return {
        "name": source.name,
        "description": source.description,
        "properties": bank and asdict(bank_properties(bank, rho)),
        "filter": None if bank or not source.direct else _filter_figures(source.direct.analysis),
        "defect": bank and bank.defect,
        "tap_adjustment": bank.adjustment if bank else 0.0,
        "structures": [
            {"name": s.name, "fixed_adders": fixed_adders(s), "multipliers": len(s.multipliers)}
            for s in source.schemes
        ],
        "structure": scheme and scheme.name,
        "steps": [step_text(step) for step in scheme.steps] if scheme else [],
        "multipliers": dict(scheme.multipliers) if scheme else {},
        "scale": list(scheme.scale) if scheme else [],
    }


def property_lines(figures: dict[str, Any]) -> dict[str, str]:
    """The properties in words, for the terminal and the page."""
    if not (found := figures["properties"]):
        return {name.replace("_", " "): _words(value) for name, value in figures["filter"].items()}

    def number(name: str, digits: int = 4) -> str:
        return "none" if found[name] is None else f"{round(found[name], digits) + 0:.{digits}f}"

    lengths, energy = found["filter_lengths"], found["stopband_energy"]
    regularities = found["analysis_regularity"], found["synthesis_regularity"]
    lines = {
        "channels": str(found["channels"]),
        "filter lengths": str(lengths[0])
        if len(set(lengths)) == 1
        else ", ".join(map(str, lengths)),
        "order, degree": f"{found['order']}, {number('mcmillan_degree', 0)}",
        "reconstruction": f"it {figures['defect']}"
        if figures["defect"]
        else f"perfect, to {error_text(found['reconstruction_error'])}",
        "paraunitary": "yes" + ", up to scale" * (not found["orthonormal"])
        if found["paraunitary"]
        else "no",
        "linear phase": "yes" if found["linear_phase"] else "no",
        "coding gain": f"{number('coding_gain_db')} dB at rho = {found['rho']:g}; "
        f"the bound is {number('coding_gain_bound_db')} dB",
        "stopband energy": error_text(energy)
        if energy and energy < 0.01
        else number("stopband_energy"),
        "stopband attenuation": f"{number('stopband_attenuation')} summed; "
        f"the worst filter's is {number('stopband_attenuation_db', 1)} dB",
        "regularity": "{} analysis, {} synthesis".format(
            *(r if r is not None else "no" for r in regularities)
        ),
        "DC leakage": error_text(found["dc_leakage"]),
        "Sobolev exponent": f"{number('analysis_sobolev')} analysis, "
        f"{number('synthesis_sobolev')} synthesis",
    }
    if figures["tap_adjustment"]:
        lines["taps moved"] = f"by up to {error_text(figures['tap_adjustment'])}, to reconstruct"
    return lines


def write_source_page(
    source: Source, bank: FilterBank | None, figures: dict[str, Any], folder: str | os.PathLike[str]
) -> Path:
    from fbhw.report.diagram import flow_diagram
    from fbhw.report.responses import basis_plot, response_plot

    plots = []
    if bank:
        plots.append(response_plot(bank.analysis))
        sides: list[Side] = ["analysis"]
        if not figures["properties"]["paraunitary"]:
            sides.append("synthesis")
        for side in sides:
            if figures["properties"][f"{side}_sobolev"] is not None:
                plots.append(basis_plot(bank, side))
    elif source.direct:
        plots.append(response_plot(kernels_of(source.direct.analysis)))
    scheme = _shown_scheme(source, figures["structure"])
    page = render(
        "fbhw.report",
        "source.html",
        figures=figures,
        lines=property_lines(figures),
        plots=plots,
        diagram=scheme and flow_diagram(scheme.steps, scheme.scale),
    )
    write_folder(Path(folder), {"source.html": page}, "show")
    return Path(folder) / "source.html"


def _filter_figures(matrix: LaurentMatrix) -> dict[str, Any]:
    if matrix.shape != (1, 1):
        rows = np.hstack(list(matrix.coefficients))
        return {f"row_{number}": row.tolist() for number, row in enumerate(rows)}
    taps = matrix.coefficients.ravel()
    return {
        "taps": taps.tolist(),
        "gain_at_DC": float(taps.sum()),
        "gain_at_half_the_rate": float(abs(taps[::2].sum() - taps[1::2].sum())),
        "symmetry": symmetry_of(taps),
    }


def _words(value: str | float | list[float]) -> str:
    return value if isinstance(value, str) else " ".join(f"{n:.9g}" for n in np.ravel(value))


def _shown_scheme(source: Source, structure: str | None) -> LiftingScheme | None:
    return source.scheme(structure) if source.schemes or structure else None
