"""Simulating a bundle's cores, as they now stand, against the model in its `network.json`."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from fbhw.bundle.command import FILE_NAME
from fbhw.bundle.core_settings import Hdl
from fbhw.errors import InputError, ToolError
from fbhw_sim.kinds.bands import own_bench
from fbhw_sim.standalone import run
from fbhw_sim.vectors import golden_vectors
from rtl_gen.checks import require_timeout
from rtl_gen.facts import core_facts, cores_of
from rtl_gen.stored import Bundle, open_bundle

RESULTS = "sim/results"
_BENCH_FILES = ("run.py", "launch.py", "bench.py", "requirements.txt")
# In a bundle, the module that the bench shares with synthesis lies beside it.
_IMPORT_FROM_BESIDE = "sys.dont_write_bytecode = True  # no __pycache__ in the bundle\nfrom "


def simulate(
    folder: str | os.PathLike[str],
    *,
    simulator: str = "verilator",
    waves: bool = False,
    timeout: float = run.DEFAULT_TIMEOUT_S,
) -> run.Outcome:
    """Run the cocotb bench on a bundle's cores. For VHDL, GHDL takes the place of Verilator.

    JUnit XML, the log and any waveforms go to `folder/sim/results`. A mismatch is among the
    outcome's `failures`, first bad vector first; it raises nothing.
    """
    require_simulator(simulator)
    require_timeout(timeout)
    with open_bundle(folder) as bundle:
        bundle.sources()  # a missing file is named before any slow step
        blueprint = bundle.blueprint
        file = Path(folder).name if Path(folder).is_file() else FILE_NAME
        is_old = json.loads(bundle.read(file))["version"] == 1
        cores = core_facts(blueprint, cores_of(blueprint))
        vectors = golden_vectors(blueprint, cores, of_version_1=is_old)
        return run_bench(bundle, vectors, by_language(simulator), bool(waves), timeout)


def run_bench(
    bundle: Bundle,
    vectors: str,
    simulator: str,
    waves: bool = False,
    timeout: float = run.DEFAULT_TIMEOUT_S,
) -> run.Outcome:
    folder = bundle.folder
    with as_tool_errors():
        own = own_bench(vectors)
        return run.simulate(folder, vectors, folder / RESULTS, simulator, waves, timeout, own)


def by_language(simulator: str) -> str:
    """For the calls whose default is "verilator", though it reads no VHDL."""
    return "auto" if simulator == "verilator" else simulator


def require_simulator(simulator: object) -> None:
    if simulator not in run.SIMULATORS:
        raise InputError(f"there is no simulator {simulator!r}; use verilator, icarus or ghdl")


@contextmanager
def as_tool_errors() -> Iterator[None]:
    """The bench runs without fbhw, so it has an error of its own."""
    try:
        with run.explaining_a_full_disk():
            yield
    except run.SimulatorError as error:
        raise ToolError(str(error)) from None


def bench_files(vectors: str, hdl: Hdl) -> dict[str, str]:
    """A copy of the bench with its vectors, for a bundle's `sim` folder."""
    harness = "harness.vhd" if hdl == "vhdl" else "harness.v"
    originals = [files("fbhw_sim.standalone") / name for name in (*_BENCH_FILES, harness)]
    copies = {
        f"sim/{file.name}": file.read_text("utf-8").replace("from rtl_gen.", _IMPORT_FROM_BESIDE)
        for file in (*originals, files("rtl_gen") / "processes.py")
    }
    copies |= {f"sim/{name}": text for name, text in own_bench(vectors).items()}
    return copies | {"sim/vectors.json": vectors}
