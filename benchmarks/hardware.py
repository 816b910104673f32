"""Area and clock rate of the cores."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fbhw
from benchmarks import published
from benchmarks.measuring import bundle
from benchmarks.tables import Row, scientific, table
from rtl_gen.synthesis import CoreResult, Flow, synthesise

EIGHT_POINTS = "dct8 --mse 7.7e-6"
TOTAL_ERROR = "--bit-true-mse 7.7e-6"
VIDEO = "cdf53 --dims 2 --levels 3"
PORTABLE = "dct8 --adders 36"
SEEDS = range(1, 6)


class Synthesiser:
    """Keeps the versions of the tools that it has run, to name them under a table."""

    def __init__(self) -> None:
        self._tools: dict[str, str] = {}

    def __call__(self, folder: Path, core: str, target: str = "ecp5", **flow: Any) -> CoreResult:
        found = synthesise(folder, Flow(target=target, **flow), core=core)
        self._tools |= found.tools
        return found.cores[core]

    @property
    def credit(self) -> str:
        return f"Run with {', '.join(f'{tool} {number}' for tool, number in self._tools.items())}."


def mhz_of(core: CoreResult) -> float:
    if not core.timing:
        raise fbhw.ToolError(f"{core.module} wasn't timed: {core.shortage or core.untimed}")
    return core.timing.mhz


def _spread(cores: list[CoreResult]) -> Row:
    rates = [core.timing.mhz for core in cores if core.timing]
    return {f"over {len(SEEDS)} seeds": f"{min(rates):.0f} to {max(rates):.0f}" if rates else None}


def eight_point_cores() -> Iterator[str]:
    run = Synthesiser()

    def row(options: str, source: str = EIGHT_POINTS) -> Row:
        with bundle(f"{source} {options}") as (folder, report):
            core = run(folder, "forward")
            timed = [mhz_of(run(folder, "forward", register_ports=True, seed=s)) for s in SEEDS]
            return {
                "core": f"`{options}`",
                "adders": report["adders"],
                "depth": report["depth"],
                "MSE": scientific(report["mse"], 2),
                "bit-true MSE": scientific(report["bit_true_mse"], 2),
                "logic": core.area.logic,
                "flip-flops": core.area.flip_flops,
                "DSPs": core.area.dsps,
                "latency": report["cores"]["forward"]["latency"],
                "MHz": f"{mhz_of(core):.0f}",
                "with ports": f"{timed[0]:.0f}",
                f"with ports, worst of {len(SEEDS)} seeds": f"{min(timed):.0f}",
            }

    variants = (
        "--clock-mhz 200",
        "--clock-mhz 200 --guard-bits 2",
        "--adders-per-stage 2",
    )
    whole = [
        row(f"{TOTAL_ERROR}{kind} --clock-mhz 213", "dct8") for kind in ("", " --irreversible")
    ]
    yield table([*map(row, variants), *whole, published.ALKAID_CORE])
    yield run.credit


def image_cores() -> Iterator[str]:
    run = Synthesiser()

    def row(direction: str) -> Row:
        placed = [run(folder, direction, seed=seed) for seed in SEEDS]
        core = placed[0]
        return {
            "core": direction,
            "logic": core.area.logic,
            "LUT RAM": core.area.lut_ram,
            "flip-flops": core.area.flip_flops,
            "block RAM": core.area.block_rams,
            "DSPs": core.area.dsps,
            "latency": report["cores"][direction]["latency"],
            "MHz": f"{mhz_of(core):.1f}",
            **_spread(placed),
            "with ports": f"{mhz_of(run(folder, direction, register_ports=True)):.1f}",
            "Yosys alone": f"{mhz_of(run(folder, direction, ram_registers=False)):.1f}",
        }

    with bundle(f"{VIDEO} --clock-mhz 150") as (folder, report):
        yield table([row("forward"), row("inverse")])
    yield run.credit


def fpga_targets() -> Iterator[str]:
    run = Synthesiser()

    def row(title: str, cores: list[CoreResult]) -> Row:
        area, timing = cores[0].area, cores[0].timing
        return {
            "target": title,
            "logic": area.logic,
            "LUT RAM": area.lut_ram,
            "flip-flops": area.flip_flops,
            "MHz": f"{timing.mhz:.0f}" if timing else None,
            **_spread(cores),
        }

    with bundle(PORTABLE) as (folder, _):
        placed = [
            row(title, [run(folder, "forward", target, seed=seed, **flow) for seed in SEEDS])
            for title, target, flow in (
                ("ECP5 85k, speed 6", "ecp5", {}),
                ("the same, with ports", "ecp5", {"register_ports": True}),
                ("iCE40 HX8K, with ports", "ice40", {"register_ports": True}),
            )
        ]
        yield table([*placed, row("Xilinx 7 series", [run(folder, "forward", "xilinx")])])
    yield run.credit


def asic(liberty: Path) -> Iterator[str]:
    run = Synthesiser()
    with bundle(PORTABLE) as (folder, _):
        core = run(folder, "forward", "asic", liberty=liberty)
    row = {
        "cell library": f"`{liberty.name}`",
        "gates": core.area.logic,
        "flip-flops": core.area.flip_flops,
        "area, in the library's unit": round(core.area.cell_area or 0),
        "MHz": f"{mhz_of(core):.0f}",
    }
    yield table([row])
    yield run.credit
