"""Simulating a bundle's Verilog, as it now stands, against the model in its `network.json`."""

import os
from importlib.resources import files
from pathlib import Path

from fbhw.errors import InputError, ToolError
from fbhw.files.blueprint import Blueprint
from fbhw.files.network_file import read_blueprint
from fbhw_sim.standalone import run
from fbhw_sim.vectors import golden_vectors
from rtl_gen.facts import CoreFacts, core_facts

_BENCH_FILES = ("run.py", "bench.py", "harness.v", "requirements.txt")


def simulate(
    folder: str | os.PathLike[str],
    *,
    simulator: str = "verilator",
    waves: bool = False,
    timeout: float = run.DEFAULT_TIMEOUT_S,
) -> run.Outcome:
    """Run the cocotb bench. JUnit XML, the log and any waveforms go to `folder/sim/results`.

    A mismatch is among the outcome's `failures`, first bad vector first; it raises nothing.
    """
    if simulator not in run.SIMULATORS:
        raise InputError(f"there is no simulator {simulator!r}; use {' or '.join(run.SIMULATORS)}")
    folder, blueprint, cores = open_bundle(folder)
    vectors = golden_vectors(blueprint, cores)
    try:
        return run.simulate(folder, vectors, folder / "sim" / "results", simulator, waves, timeout)
    except run.SimulatorError as error:
        raise ToolError(str(error)) from None


def open_bundle(path: str | os.PathLike[str]) -> tuple[Path, Blueprint, dict[str, CoreFacts]]:
    """A bundle's folder, its blueprint, and the cores whose Verilog it holds."""
    blueprint = read_blueprint(Path(path))
    folder, cores = Path(path) if Path(path).is_dir() else Path(path).parent, core_facts(blueprint)
    for core in cores.values():
        if not (folder / core.file).is_file():
            raise InputError(f"{folder / core.file} is missing; build the bundle again")
    return folder, blueprint, cores


def bench_files(blueprint: Blueprint, cores: dict[str, CoreFacts]) -> dict[str, str]:
    """A copy of the bench with its vectors, for a bundle's `sim` folder."""
    standalone = files("fbhw_sim.standalone")
    copies = {f"sim/{name}": standalone.joinpath(name).read_text("utf-8") for name in _BENCH_FILES}
    return copies | {"sim/vectors.json": golden_vectors(blueprint, cores)}
