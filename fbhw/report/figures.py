"""A design's figures as plain data, for JSON, CSV and the pages alike."""

from dataclasses import asdict
from typing import Any

from fbhw.budget.record import DesignRecord
from fbhw.network.network import ShiftAddNetwork

REPORT_VERSION = 1


def design_figures(network: ShiftAddNetwork, record: DesignRecord) -> dict[str, Any]:
    graph = network.forward_graph
    return {
        "source": record.source,
        "structure": record.structure,
        "search": record.search,
        "command": record.command,
        "adders": network.adders,
        "depth": network.depth,
        "shifts": graph.shifts,
        "mse": record.mse,
        "relative_mse": record.relative_mse,
        "coding_gain_db": record.coding_gain_db,
        "objective": record.objective,
        "input_model": record.input_model,
        "dc_leakage": record.dc_leakage,
        "tap_adjustment": record.tap_adjustment,
        "reversible": network.reversible,
        "reconstruction_error": record.reconstruction_error,
        "expansion_bits": record.expansion_bits,
        "scale": list(network.scale),
        "multipliers": {name: str(value) for name, value in record.multipliers.items()},
        "words": asdict(network.words),
        "output_bits": [span.signed_width for span in graph.output_ranges],
        "widest_word_bits": max(span.width for span in graph.ranges),
        "rounding_mse": record.errors[0].rounding,
        "bit_true_mse": record.errors[0].total,
        "errors_by_guard_bits": [asdict(error) for error in record.errors],
    }
