"""A bundle's clock constraints, filled from the templates in `constraints/`."""

from pathlib import Path

from fbhw.bundle.core_settings import CoreSettings
from fbhw.report.render import render_from

# A wheel holds the templates inside this package, and a checkout has them beside it.
_INSTALLED = Path(__file__).parent / "constraint_templates"
_TEMPLATES = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parent.parent / "constraints"


def constraint_files(core: CoreSettings) -> dict[str, str]:
    """None for a combinational core, which has no clock."""
    kinds = () if core.adders_per_stage is None else ("xdc", "sdc", "lpf", "pcf")
    return {
        f"constraints/{core.name}.{kind}": render_from(_TEMPLATES, f"clock.{kind}", **vars(core))
        for kind in kinds
    }
