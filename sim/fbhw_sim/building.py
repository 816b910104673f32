"""The name by which release 1.0 built a bundle."""

import os
from typing import Any

from fbhw.budget.design import Design
from fbhw.bundle.core_settings import DEFAULT_CLOCK_MHZ, StageSize
from fbhw.bundle.spec import ImageSettings
from fbhw.errors import require_type
from fbhw.network.words import WordFormat
from fbhw_sim.simulation import by_language


def build(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    words: WordFormat | None = None,
    name: str | None = None,
    adders_per_stage: StageSize = "auto",
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    image: ImageSettings | None = None,
    simulator: str | None = "verilator",
    **options: Any,
) -> dict[str, Any]:
    """The same as `fbhw.build`, for a design."""
    from fbhw import driver  # only now, since it imports this package

    require_type(design, Design, "the design")
    asked = None if clock_mhz == DEFAULT_CLOCK_MHZ else clock_mhz  # the default places no register
    options |= {"name": name, "adders_per_stage": adders_per_stage, "clock_mhz": asked}
    simulator = simulator and by_language(simulator)
    return driver.build(design, folder, words=words, image=image, simulator=simulator, **options)
