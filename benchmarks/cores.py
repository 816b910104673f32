"""The cores on an ECP5, their speed in bulk simulation, and the inverse DCT under IEEE 1180."""

import contextlib
import io
import json
import tempfile
from dataclasses import astuple
from pathlib import Path

import fbhw_sim
from fbhw.cli import main as fbhw_command
from rtl_gen.synthesis import Flow, synthesise

POINTS_8 = "dct8 --mse 7.7e-6"
IEEE_1180 = "dct8 --adders 48 --dims 2 --input-bits 9 --guard-bits 7"
VIDEO = "cdf53 --dims 2 --levels 3"


def built(arguments: str, folder: str) -> dict:
    with contextlib.redirect_stdout(io.StringIO()):
        if fbhw_command(["build", *arguments.split(), "--no-sim", "-o", folder]):
            raise SystemExit(1)
    return json.loads(Path(folder, "report.json").read_text())


def synthesis_rows(arguments: str, core: str | None, folder: str) -> None:
    report = built(arguments, folder)

    def run(**flow: bool) -> dict:
        return synthesise(folder, Flow(target="ecp5", **flow), core=core).cores

    usual, with_ports = run(), run(register_ports=True)
    bare = run(ram_registers=False) if report["cores"]["forward"]["ram_bits"] else usual
    for direction, result in usual.items():
        area, latency = result.area, report["cores"][direction]["latency"]
        sizes = area.logic, area.lut_ram, area.flip_flops, area.block_rams, area.dsps, latency
        clocks = (f"{cores[direction].timing.mhz:.0f}" for cores in (usual, with_ports, bare))
        print("|", " | ".join(map(str, (f"`{arguments}`", direction, *sizes, *clocks))), "|")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for options in ("", " --fit-scale --max-depth 8", " --guard-bits 2"):
            report = built(POINTS_8 + options, folder)
            errors = f"MSE {report['mse']:.3g}, bit-true {report['bit_true_mse']:.3g}"
            print(f"{POINTS_8}{options}: {report['adders']} adders, {errors}")
        for arguments in (POINTS_8, VIDEO, IEEE_1180):
            built(arguments, folder)
            outcome = fbhw_sim.check_vectors(folder, 4_000_000)
            print(f"{arguments}: {outcome.vectors / outcome.seconds:,.0f} vectors a second")
        runs = fbhw_sim.check_ieee1180(folder).runs.values()
        print("IEEE 1180, worst:", *(max(kind) for kind in zip(*map(astuple, runs), strict=True)))

        print("| build | core | logic | LUT RAM | FF | block RAM | DSP | latency | MHz ", end="")
        print("| with ports | Yosys alone |\n" + "| --- " * 11 + "|")
        for arguments, core in (
            (f"{POINTS_8} --clock-mhz 200", "forward"),
            (f"{POINTS_8} --clock-mhz 200 --fit-scale --max-depth 8", "forward"),
            (f"{POINTS_8} --clock-mhz 200 --guard-bits 2", "forward"),
            (POINTS_8, "forward"),
            (f"{IEEE_1180} --clock-mhz 150", "inverse"),
            (f"{VIDEO} --clock-mhz 150", None),
        ):
            synthesis_rows(arguments, core, folder)


if __name__ == "__main__":
    main()
