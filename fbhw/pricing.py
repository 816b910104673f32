"""Pricing a sweep by the cores that its designs would make."""

from dataclasses import replace
from typing import Literal

from fbhw.budget.sweep import Prices, Sweep
from fbhw.budget.wordlengths.sweeping import areas_of, trimmed_points
from fbhw.bundle.core_settings import CoreSettings
from fbhw.errors import require_type
from rtl_gen.schedule.area import estimator


def price_sweep(
    sweep: Sweep, *, adders_per_stage: int | None = None, clock_mhz: float | None = None
) -> Sweep:
    """The sweep with each core's estimated area, and with some designs trimmed for a total error.

    Its report then plots the total error against that cost. No synthesis is run.
    """
    require_type(sweep, Sweep, "the sweep")
    stage_size: int | Literal["auto"] = "auto" if adders_per_stage is None else adders_per_stage
    estimate = estimator(CoreSettings().changed(stage_size, clock_mhz=clock_mhz))
    areas, trimmed = areas_of(sweep, estimate), trimmed_points(sweep, estimate)
    return replace(sweep, prices=Prices(stage_size, clock_mhz, areas, trimmed))
