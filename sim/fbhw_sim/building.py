"""The main job: from a design to a checked, simulated and documented bundle."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fbhw.budget.design import Design
from fbhw.errors import VerificationError
from fbhw.files.blueprint import Blueprint, ImageSettings
from fbhw.files.folder import write_folder
from fbhw.files.lock import locked
from fbhw.network.proof import prove
from fbhw.network.words import WordFormat
from fbhw.report.bundle_report import BundleReport
from fbhw_sim.bulk import check_random
from fbhw_sim.compiled import VerilatedCores
from fbhw_sim.simulation import bench_files, require_simulator, run_bench
from fbhw_sim.standalone.run import scratch_folder
from fbhw_sim.vectors import check_round_trip, golden_vectors
from rtl_gen.blueprints import DEFAULT_CLOCK_MHZ, StageSize, blueprint_of
from rtl_gen.bundle import hardware_files
from rtl_gen.checks import as_path
from rtl_gen.facts import CoreFacts, core_facts, cores_of
from rtl_gen.stored import Bundle, open_bundle
from rtl_gen.tables import image_figures

_FULL_WIDTH_LINES = 64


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
) -> dict[str, Any]:
    """Write a bundle into `folder`, simulate it unless `simulator` is None, and give its report.

    The report is that of `report.json`; a mismatch is in its `simulation["failures"]`. None for
    `adders_per_stage` makes combinational cores, and `image` two-dimensional ones.
    """
    path = as_path(folder, "the folder")
    if simulator is not None:
        require_simulator(simulator)
    blueprint = blueprint_of(
        design,
        words,
        name=name,
        adders_per_stage=adders_per_stage,
        clock_mhz=clock_mhz,
        image=image,
    )
    return write_bundle(blueprint, path, simulator)


def write_bundle(blueprint: Blueprint, folder: Path, simulator: str | None) -> dict[str, Any]:
    proof = prove(blueprint.model)
    if proof.counterexample:
        raise VerificationError(f"{proof}; this is a bug in fbhw")
    checked = check_round_trip(blueprint) if blueprint.network.reversible else 0
    cores = cores_of(blueprint)
    facts = core_facts(blueprint, cores)
    vectors = golden_vectors(blueprint, facts)
    files = hardware_files(blueprint, cores) | bench_files(vectors)
    hardware = {
        "cores": {direction: asdict(core) for direction, core in facts.items()},
        "image": image_figures(blueprint),
    }
    report = BundleReport(blueprint, hardware, checked, proof)
    with locked(folder, create=True):
        # The bundle is written first, so that it is there even if the simulator is not.
        write_folder(folder, files | report.files(), "build")
        if simulator:
            with open_bundle(folder) as bundle:  # which shows that `network.json` loads
                report.simulation = _simulated(bundle, facts, vectors, simulator)
            write_folder(folder, files | report.files(), "build")
    return report.figures()


def _simulated(
    bundle: Bundle, facts: dict[str, CoreFacts], vectors: str, simulator: str
) -> dict[str, Any]:
    outcome = run_bench(bundle, vectors, simulator)
    tests, failures = outcome.tests, outcome.failures
    if (size := bundle.blueprint.video_size) and simulator == "verilator" and not failures:
        # cocotb is too slow for lines that fill the line buffers.
        with scratch_folder() as scratch:
            bulk = check_random(VerilatedCores(bundle, facts, scratch), size[0] * _FULL_WIDTH_LINES)
        tests, failures = tests + bulk.tests, bulk.failures
    return {"simulator": simulator, "tests": tests, "failures": failures}
