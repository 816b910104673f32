"""The inverse DCT that takes true coefficients: its area, its clock rate, and IEEE 1180."""

from collections.abc import Iterator
from dataclasses import astuple

import fbhw
import fbhw_sim
from benchmarks import published
from benchmarks.hardware import SEEDS, Synthesiser, mhz_of
from benchmarks.measuring import bundle
from benchmarks.tables import table

TRUE_INVERSE = (
    "dct8 --dims 2 --input-bits 9 --irreversible --unit-scale --output-bits 12 --rho 0 --mse 3e-9 "
    "--guard-bits 6 --inverse-mse 2e-8 --clock-mhz 160"
)


def true_inverse() -> Iterator[str]:
    run = Synthesiser()
    with bundle(TRUE_INVERSE) as (folder, report):
        errors = fbhw_sim.check_ieee1180(folder)
        if errors.failures:
            raise fbhw.VerificationError(f"the inverse doesn't conform: {errors.failures[0]}")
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

    worst = (f"{max(kind):.2g}" for kind in zip(*map(astuple, errors.runs.values()), strict=True))
    limits = published.IEEE_1180_LIMITS
    measured = {"error": "the Verilog", **dict(zip(limits, worst, strict=True))}
    yield table([measured, {"error": "the limit", **limits}])
    yield run.credit
