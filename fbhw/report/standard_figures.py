"""What a report says of the standards: conformance to one, or those that have the same taps."""

from typing import Any

import numpy as np

from fbhw.bundle.blueprint import Blueprint
from fbhw.standards.conformance import departures, standard_of
from fbhw.standards.sources import standards_with


def standard_figures(blueprint: Blueprint) -> dict[str, Any]:
    """`standard` is None for any other source, and `standard_text` is the one line to show."""
    if name := standard_of(blueprint):
        causes = list(departures(blueprint))
        text = f"conforms, bit for bit, to {blueprint.record.description}"
        if causes:
            text = f"NO LONGER CONFORMS to {name}: {'; '.join(causes)}"
        standard = {"name": name, "conforms": not causes, "departures": causes}
        return {"standard": standard, "matching_standards": [], "standard_text": text}
    names, hint = standards_with(np.array(blueprint.record.exact)), None
    if names and blueprint.network.conventions is None:
        hint = (
            f"these are also the taps of {' and '.join(names)}; to get a standard's own rounding "
            "and edges, build it by name"
        )
    return {"standard": None, "matching_standards": names, "standard_text": hint}
