"""Area against clocks a beat, laid out for inline SVG: Matplotlib would slow every build."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from fbhw.report.plot import BLUE, ORANGE

_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 410, 44, 210
_SERIES = {"logic": ("LUTs", BLUE), "flip_flops": ("flip-flops", ORANGE)}
_MOST_STEPS, _MOST_RATES = 5, 9


class Curve(NamedTuple):
    label: str
    colour: str
    points: list[tuple[float, float]]


class FoldingPlot(NamedTuple):
    """Ticks are places with their numbers, and `built` is the place of the core's own rate."""

    curves: list[Curve]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, int]]
    built: float
    frame: tuple[int, int, int, int] = _LEFT, _RIGHT, _TOP, _BOTTOM


def folding_plot(figures: Mapping[str, Any]) -> FoldingPlot:
    areas = figures["areas"]
    first, last = (areas[end]["clocks_per_beat"] for end in (0, -1))
    largest = max(1, *(each[key] for each in areas for key in _SERIES))
    steps = (digit * 10**power for power in range(12) for digit in (1, 2, 5))
    step = next(step for step in steps if step * _MOST_STEPS >= largest)
    top = step * math.ceil(largest / step)

    def x(clocks: int) -> float:
        share = math.log(clocks / first) / math.log(last / first) if last > first else 0.5
        return round(_LEFT + 10 + share * (_RIGHT - _LEFT - 20), 1)

    def y(count: int) -> float:
        return round(_BOTTOM - count / top * (_BOTTOM - _TOP), 1)

    curves = [
        Curve(label, colour, [(x(each["clocks_per_beat"]), y(each[key])) for each in areas])
        for key, (label, colour) in _SERIES.items()
    ]
    rates = [2**power for power in range(last.bit_length()) if 2**power >= first] or [first]
    return FoldingPlot(
        curves,
        [(x(clocks), clocks) for clocks in rates[:: math.ceil(len(rates) / _MOST_RATES)]],
        [(y(count), count) for count in range(0, top + 1, step)],
        x(figures["built"]["clocks_per_beat"]),
    )
