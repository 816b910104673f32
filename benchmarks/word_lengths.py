"""Cores for a total error: the area estimate, and what the search takes."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import firwin

from benchmarks.measuring import bundle, run_command, scratch
from benchmarks.tables import Row, table
from rtl_gen.synthesis import Area
from rtl_gen.synthesis.families import FAMILIES
from rtl_gen.synthesis.fpga import area_of, map_to_fpga
from rtl_gen.synthesis.tools import DEFAULT_TIMEOUT_S, workspace, yosys

EIGHT_POINTS = "dct8 --bit-true-mse 7.7e-6 --clock-mhz 213"
FIR_FILE, FIR_TAPS, FIR_CUTOFF = "lowpass.csv", 45, 0.2
ESTIMATED = (
    "dct8 --adders 40 --guard-bits 3",
    "dct8 --adders 34 --irreversible --snr 50 --input-bits 12",
    "dct16 --adders 100 --search qcd --clock-mhz 150",
    "dct4 --adders 14 --input-bits 24 --output-bits 16",
    "dct4 --adders 11 --dims 2 --guard-bits 2",
    "cdf53 --input-bits 12",
    "cdf97 --snr 55 --input-bits 10",
    "cdf97 --adders 14 --input-bits 20 --clock-mhz 160",
    "db3 --adders 16 --guard-bits 2",
    "pu4x8v1 --adders 30 --input-bits 16",
    "db6 --direct --snr 45",
    f"{FIR_FILE} --mse 1e-5 --input-bits 16",
    f"{FIR_FILE} --snr 40 --input-bits 12 --clock-mhz 200",
)
SEARCHED = (
    "dct8 --bit-true-mse 7.7e-6",
    f"{EIGHT_POINTS} --irreversible",
    "dct32 --bit-true-mse 1e-5",
    "pu8x24v1 --bit-true-mse 1e-5",
)


def estimates() -> Iterator[str]:
    def row(arguments: str, fir_path: str) -> Row:
        with bundle(arguments.replace(FIR_FILE, fir_path)) as (folder, report):
            core = report["cores"]["forward"]
            mapped = ecp5_area((folder / core["file"]).read_text("utf-8"), core["module"])
        logic, flip_flops = core["estimate"]["logic"], core["estimate"]["flip_flops"]
        return {
            "`fbhw build`": f"`{arguments}`",
            "logic": mapped.logic,
            "estimated logic": f"{logic:,} ({logic / mapped.logic - 1:+.1%})",
            "flip-flops": mapped.flip_flops,
            "estimated flip-flops": f"{flip_flops:,} ({flip_flops / mapped.flip_flops - 1:+.1%})",
        }

    with scratch() as folder:
        np.savetxt(folder / FIR_FILE, [firwin(FIR_TAPS, FIR_CUTOFF)], delimiter=",")
        yield table([row(arguments, f"'{folder / FIR_FILE}'") for arguments in ESTIMATED])
    yield f"Run with yosys {yosys().version}."


def search_costs() -> Iterator[str]:
    def row(arguments: str) -> Row:
        with scratch() as folder:
            cost = run_command(f"build {arguments} --no-sim -o out", folder)
        return {
            "`fbhw build`": f"`{arguments}`",
            "CPU seconds": f"{cost.seconds:.1f}",
            "peak MB": round(cost.megabytes),
        }

    yield table(map(row, SEARCHED))


def ecp5_area(text: str, module: str) -> Area:
    with workspace(DEFAULT_TIMEOUT_S) as space:
        space.write("core.v", text)
        return area_of(map_to_fpga(space, module, FAMILIES["ecp5"], None), FAMILIES["ecp5"])
