"""Inverse DCTs that take true coefficients, and serial cores: area, clock rate and IEEE 1180."""

from collections.abc import Iterator
from dataclasses import astuple
from pathlib import Path
from typing import Any

import fbhw
import fbhw_sim
from benchmarks import published
from benchmarks.hardware import SEEDS, Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import Row, table

TRUE_INVERSE = (
    "dct8 --dims 2 --input-bits 9 --irreversible --unit-scale --output-bits 12 --rho 0 --mse 3e-9 "
    "--guard-bits 6 --inverse-mse 2e-8 --clock-mhz 160"
)
SERIAL = "dct8 --adders 36 --guard-bits 2 --dims 2 --serial"
SERIAL_INVERSE = (
    "dct8 --dims 2 --serial --scale-multiplier --input-bits 9 --rho 0 --adders 46 --fit-scale "
    "--guard-bits 7 --clock-mhz 150"
)
_LOGIC = "logic, with LUT RAM"
MJPEGZERO_DCT: Row = {
    "core": "mjpegZero's DCT, recorded",
    _LOGIC: 1404,
    "flip-flops": 1414,
    "DSPs": 16,
}


def true_inverse() -> Iterator[str]:
    run = Synthesiser()
    with bundle(TRUE_INVERSE) as (folder, report):
        errors = _ieee_1180_errors(folder)
        placed = [run(folder, "inverse", seed=seed) for seed in SEEDS]
        timed = [run(folder, "inverse", seed=seed, register_ports=True) for seed in SEEDS]
    area = placed[0].area
    ours = {
        "core": "fbhw, 8 pixels a clock",
        "logic": area.logic,
        "LUT RAM": area.lut_ram,
        "flip-flops": area.flip_flops,
        "DSPs": area.dsps,
        "latency": report["cores"]["inverse"]["latency"],
    }
    for title, cores in ((f"MHz, over {len(SEEDS)} seeds", placed), ("with ports", timed)):
        ours[title] = f"{min(map(mhz_of, cores)):.0f} to {max(map(mhz_of, cores)):.0f}"
    yield table([ours, *published.CORE_JPEG])
    yield errors
    yield run.credit


def serial_cores() -> Iterator[str]:
    run = Synthesiser()

    def row(title: str, folder: Path, report: dict[str, Any], direction: str, seeds: int) -> Row:
        placed = [run(folder, direction, seed=seed, clock_mhz=150) for seed in SEEDS[:seeds]]
        area, rates = placed[0].area, list(map(mhz_of, placed))
        spread = f"{min(rates):.0f} to {max(rates):.0f}" if rates[1:] else f"{rates[0]:.0f}, in one"
        return {
            "core": title,
            _LOGIC: area.logic + area.lut_ram,
            "flip-flops": area.flip_flops,
            "block RAMs": area.block_rams,
            "DSPs": area.dsps,
            "latency": report["cores"][direction]["latency"],
            f"MHz, over {len(SEEDS)} seeds": spread,
        }

    with bundle(SERIAL) as built:
        rows = [
            row(f"fbhw, {direction}, scales outside", *built, direction, seeds)
            for direction, seeds in (("forward", len(SEEDS)), ("inverse", 1))
        ]
    with bundle(SERIAL_INVERSE) as (folder, report):
        errors = _ieee_1180_errors(folder)
        conforming = row("fbhw, IEEE 1180 inverse", folder, report, "inverse", len(SEEDS))
    peer = {_LOGIC if name == "logic" else name: v for name, v in published.CORE_JPEG[0].items()}
    yield table([*rows, MJPEGZERO_DCT, conforming, peer])
    yield errors
    yield run.credit


def _ieee_1180_errors(folder: Path) -> str:
    errors = fbhw_sim.check_ieee1180(folder)
    if errors.failures:
        raise fbhw.VerificationError(f"the inverse doesn't conform: {errors.failures[0]}")
    worst = (f"{max(kind):.2g}" for kind in zip(*map(astuple, errors.runs.values()), strict=True))
    limits = published.IEEE_1180_LIMITS
    measured = {"error": "the Verilog", **dict(zip(limits, worst, strict=True))}
    return table([measured, {"error": "the limit", **limits}])
