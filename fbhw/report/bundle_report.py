"""A bundle's `report.json` and `report.html`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from fbhw.budget.goal import rounded_up
from fbhw.bundle.blueprint import Blueprint
from fbhw.files.strict_json import strict_json
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.proof import Proof
from fbhw.report.adder_graph import BOX_HEIGHT, BOX_WIDTH, PassFacts, laid_out
from fbhw.report.diagram import flow_diagram
from fbhw.report.error_figures import image_error_figures
from fbhw.report.figures import (
    RANKED_ALONE,
    REPORT_VERSION,
    design_figures,
    quality_rows,
    stage_figures,
)
from fbhw.report.folding_plot import folding_plot
from fbhw.report.level_figures import level_figures
from fbhw.report.render import render
from fbhw.report.responses import response_plot
from fbhw.report.standard_figures import standard_figures


class BundleReport:
    """Set `simulation` once there is a verdict; the plots are drawn only once."""

    def __init__(
        self,
        blueprint: Blueprint,
        hardware: Mapping[str, Any],
        passes: Mapping[str, PassFacts],
        samples_checked: int,
        proof: Proof,
    ) -> None:
        """`passes` go by the path of their instance."""
        self._passes = {path: laid_out(facts) for path, facts in passes.items()}
        self._blueprint, self._hardware = blueprint, hardware
        self._samples_checked, self._proof = samples_checked, proof
        self._diagram = flow_diagram(blueprint.record.steps, _diagram_scale(blueprint.network))
        self._responses = response_plot(blueprint.record.exact, blueprint.record.achieved)
        self._design = design_figures(blueprint.spec, blueprint.network, blueprint.record)
        self._design |= stage_figures(blueprint.model) | standard_figures(blueprint)
        if blueprint.image:
            filters = blueprint.record.filters(blueprint.spec.search.covariance)
            self._design |= image_error_figures(filters, blueprint.image_model)
        if blueprint.kind == "jpeg":  # that depends on the tables
            self._design["reconstruction_error"] = None
        if blueprint.kind == "levels":
            filters = blueprint.record.filters(blueprint.spec.search.covariance)
            self._design |= level_figures(filters, blueprint.pyramid)
        self.simulation: Mapping[str, Any] | None = None

    def figures(self) -> dict[str, Any]:
        source = self._blueprint.spec.source
        return {
            "version": REPORT_VERSION,
            **self._design,
            "round_trip_samples": self._samples_checked,
            "proof": {"proved": self._proof.proved, "verdict": str(self._proof)}
            | asdict(self._proof),
            **self._hardware,
            "warnings": [*self._design["warnings"], *self._hardware.get("warnings", ())],
            "read_warnings": list(source.warnings or ()) if source else [],
            "simulation": self.simulation,
        }

    def files(self) -> dict[str, str]:
        figures = self.figures()
        page = render(
            "fbhw.report",
            "bundle.html",
            **self._blueprint.template_values(),
            figures=figures,
            qualities=quality_rows(figures),
            worst_errors=list(map(rounded_up, figures["worst_error"])),
            ranked_alone=RANKED_ALONE,
            folding_plots={n: folding_plot(f) for n, f in (figures.get("folding") or {}).items()},
            passes=self._passes,
            box=(BOX_WIDTH, BOX_HEIGHT),
            diagram=self._diagram,
            responses=self._responses,
        )
        return {"report.json": strict_json(figures), "report.html": page}


def _diagram_scale(network: ShiftAddNetwork) -> tuple[float, ...]:
    """What the last step's results are to be multiplied by, whether in the core or outside it."""
    return tuple(factor / 2**network.words.guard_bits for factor in network.structure_scale)
