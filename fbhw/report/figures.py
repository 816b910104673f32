"""A design's figures as plain data, for JSON, CSV and the pages alike."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fbhw.budget.qualities import QUALITIES, Qualities, compared, lost_qualities
from fbhw.budget.record import DesignRecord
from fbhw.bundle.command import command_of
from fbhw.bundle.spec import Spec
from fbhw.network.image import ImageNetwork
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.pyramid import PyramidNetwork
from fbhw.network.scaled_image import ScaledImageNetwork
from fbhw.report.error_figures import error_figures

REPORT_VERSION = 1
RANKED_ALONE = (
    "not the published rule, which does worse here: each digit was ranked by the error that its "
    "multiplier causes alone"
)


def design_figures(spec: Spec, network: ShiftAddNetwork, record: DesignRecord) -> dict[str, Any]:
    graph, covariance = network.forward_graph, spec.search.covariance
    rows = np.array(record.exact), np.array(record.achieved)
    error = 0.0 if network.unstaged.reversible else record.designed_impulse_error
    designed, built = compared(*rows, network, covariance, error)
    totals = error_figures(record.filters(covariance), network, record.errors[0].total)
    errors = record.errors
    if not any(totals["worst_error"]):  # the rest is the noise of floats
        errors = tuple(replace(each, rounding=0.0, total=0.0) for each in errors)
    return {
        "source": record.source,
        "description": record.description,
        "limits": spec.search.limits_text.removeprefix(" with "),
        "structure": record.structure,
        "search": spec.search.search,
        "command": command_of(spec),
        "adders": network.adders,
        "depth": network.depth,
        "shifts": graph.shifts,
        "mse": record.mse,
        "relative_mse": record.relative_mse,
        "coding_gain_db": record.coding_gain_db,
        "objective": spec.search.objective,
        "input_model": str(covariance),
        "dc_leakage": record.dc_leakage,
        "tap_adjustment": record.tap_adjustment,
        "unit_scale": spec.search.unit_scale,
        "applied_scale": network.applied_scale and list(map(str, network.applied_scale)),
        **stage_figures(network),
        "reconstruction_error": record.reconstruction_error,
        "written_inverse": network.has_written_inverse,
        "edges": graph.edges if graph.has_delays else None,
        "expansion_bits": record.expansion_bits,
        "scale": list(network.scale),
        "multipliers": {name: str(value) for name, value in record.multipliers.items()},
        "words": asdict(network.words),
        "output_bits": [word.width for word in network.output_words],
        "widest_word_bits": max(span.width for span in graph.ranges),
        "rounding_mse": errors[0].rounding,
        **totals,
        "fraction_bits": record.fraction_bits and list(record.fraction_bits),
        "errors_by_guard_bits": [asdict(error) for error in errors],
        "ranked_alone": bool(record.ranked_alone),
        "designed": asdict(designed),
        "built": asdict(built),
        "lost": [quality.field for quality in lost_qualities(designed, built)],
        "warnings": list(record.warnings or ()),
    }


def stage_figures(model: ShiftAddNetwork | ImageNetwork | PyramidNetwork) -> dict[str, Any]:
    """The output stage, and whether it or the scales end an inverse that was exact without them."""
    model = model.rows if isinstance(model, PyramidNetwork) else model
    network = model.network if isinstance(model, ImageNetwork) else model.unstaged
    stage, ended_by = model.output_stage, None
    if stage and network.reversible and not model.reversible:
        ended_by = "the output stage " + ("rounds bits away" if stage.shift else "saturates")
    elif isinstance(model, ScaledImageNetwork) or (
        any(abs(s) != 1 for s in network.applied_scale or ()) and not network.reversible
    ):
        ended_by = "the scales' multipliers round their products"
    facts: dict[str, Any] | None = None
    if stage:
        facts = {"shift": stage.shift, "bits": stage.bits, "saturates": stage.saturates}
        facts |= {"text": str(stage)}
    return {
        "reversible": model.reversible,
        "inexact_because": ended_by,
        "output_stage": facts,
        "transpose_gain": model.round_trip_gain if network.inverse_is_transpose else None,
    }


def quality_rows(figures: dict[str, Any]) -> list[tuple[str, str, str, bool]]:
    """Each property that a design's `figures` have: as designed, as built, and whether lost."""
    designed, built = Qualities(**figures["designed"]), Qualities(**figures["built"])
    lost = figures["lost"]
    return [
        (quality.label, quality.text(designed), quality.text(built), quality.field in lost)
        for quality in QUALITIES
        if {quality.text(designed), quality.text(built)} != {"none"}
    ]


def sweep_warnings(designs: list[dict[str, Any]]) -> list[str]:
    """Each kind of warning once, from the first search's largest budget that has it."""
    latest = {
        warning.partition(":")[0]: (design["adders"], warning)
        for design in designs
        if design["search"] == designs[0]["search"]
        for warning in design["warnings"]
    }
    return [f"With {adders} adders, {warning}" for adders, warning in latest.values()]
