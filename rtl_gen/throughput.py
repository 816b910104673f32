"""What a core's pace means in samples or frames a second."""

import math
from collections.abc import Mapping
from fractions import Fraction

from fbhw.bundle.blueprint import Blueprint
from rtl_gen.facts import CoreFacts

_FRAMES_A_SECOND = 60


def throughput_text(blueprint: Blueprint, facts: Mapping[str, CoreFacts]) -> str | None:
    """At the clock of the bundle's constraints. None where a beat a clock says it all."""
    core, image = blueprint.core, blueprint.image
    if image and (blueprint.video_size or image.raster):
        width, height = image.size
        clocks = -(-width // blueprint.pixels_per_clock) * height
        least_mhz = math.ceil(Fraction(clocks * _FRAMES_A_SECOND, 10**3)) / 10**3
        return (
            f"at most {core.clock_mhz * 1e6 / clocks:,.1f} frames a second of {width}x{height} at "
            f"{core.clock_mhz:g} MHz; {_FRAMES_A_SECOND} need at least {least_mhz:g} MHz, plus "
            "any blanking. That is with one sample for each pixel"
        )
    clocks = max(each.rate[1] for each in facts.values()) * core.interleave
    if image or clocks == 1:
        return None
    samples = blueprint.network.channels
    rate = math.floor(core.clock_mhz * 1e6 * samples / clocks)
    return (
        f"{samples} sample{'s' * (samples > 1)} in {clocks} clocks"
        + f" for each of the {core.interleave} streams" * (core.interleave > 1)
        + f", or {rate:,} samples a second at {core.clock_mhz:g} MHz"
    )
