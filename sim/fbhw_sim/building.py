"""The main job: from a design to a checked, simulated and documented bundle."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fbhw.budget.design import Design
from fbhw.files.folder import write_folder
from fbhw.files.network_file import Blueprint
from fbhw.network.words import WordFormat
from fbhw.report.bundle_report import BundleReport
from fbhw_sim.simulation import bench_files, simulate
from fbhw_sim.vectors import check_round_trip
from rtl_gen.bundle import DEFAULT_CLOCK_MHZ, blueprint_of, core_facts, hardware_files
from rtl_gen.cores import DEFAULT_ADDERS_PER_STAGE


def build(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    words: WordFormat | None = None,
    name: str | None = None,
    adders_per_stage: int | None = DEFAULT_ADDERS_PER_STAGE,
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    simulator: str | None = "verilator",
) -> dict[str, Any]:
    """Write a bundle into `folder`, simulate it unless `simulator` is None, and give its report.

    The report is that of `report.json`; a mismatch is in its `simulation["failures"]`. None for
    `adders_per_stage` makes combinational cores.
    """
    blueprint = blueprint_of(
        design, words, name=name, adders_per_stage=adders_per_stage, clock_mhz=clock_mhz
    )
    return write_bundle(blueprint, Path(folder), simulator)


def write_bundle(blueprint: Blueprint, folder: Path, simulator: str | None) -> dict[str, Any]:
    checked = check_round_trip(blueprint.network) if blueprint.network.reversible else 0
    cores = core_facts(blueprint)
    files = hardware_files(blueprint, cores) | bench_files(blueprint, cores)
    report = BundleReport(blueprint, {name: asdict(core) for name, core in cores.items()}, checked)
    # The bundle is written first, so that it is there even if the simulator is not.
    write_folder(folder, files | report.files(), "build")
    if simulator:
        outcome = simulate(folder, simulator=simulator)
        report.simulation = {
            "simulator": simulator,
            "tests": outcome.tests,
            "failures": outcome.failures,
        }
        write_folder(folder, files | report.files(), "build")
    return report.figures()
