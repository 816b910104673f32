"""A run's ports as a VCD file."""

from collections.abc import Mapping, Sequence

_PERIOD_NS = 10


def vcd(module: str, widths: Mapping[str, int], clocks: Sequence[Mapping[str, int]]) -> str:
    """Clock n lasts from 10·n ns, and ends with a rising edge. `widths` may include `clk`."""
    codes = {name: f"p{place}" for place, name in enumerate(widths)}
    lines = ["$timescale 1ns $end", f"$scope module {module} $end"]
    lines += [f"$var wire {width} {codes[name]} {name} $end" for name, width in widths.items()]
    lines += ["$upscope $end", "$enddefinitions $end"]
    shown: dict[str, int] = {}
    for clock, values in enumerate(clocks):
        for half, changes in enumerate(({**values, "clk": 1}, {"clk": 0})):
            lines.append(f"#{_PERIOD_NS * clock + _PERIOD_NS // 2 * half}")
            for name, value in changes.items():
                if name in codes and shown.get(name) != value:
                    lines.append(f"b{value:b} {codes[name]}")
            shown |= changes
    return "\n".join([*lines, f"#{_PERIOD_NS * len(clocks)}", ""])
