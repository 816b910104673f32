"""Taking cores through their flow, several at a time."""

import os
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from fbhw.errors import InputError, require_whole
from fbhw.progress import tracked
from rtl_gen.synthesis.fpga import area_of, map_to_fpga
from rtl_gen.synthesis.job import Job
from rtl_gen.synthesis.results import CoreResult
from rtl_gen.synthesis.routing import route
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.tools import RunError, Workspace, nextpnr, opensta, yosys

DEFAULT_TIMEOUT_S = 3600.0

KEPT_FILES = (
    *("yosys.ys", "yosys.log", "netlist.v", "netlist.json"),
    *("nextpnr.log", "timing.json", "opensta.tcl", "opensta.log"),
)


@dataclass(frozen=True)
class Run:
    """`files` are the logs and netlists, which are there even when the outcome is an error."""

    outcome: CoreResult | RunError
    files: dict[str, bytes]


def find_tools(flow: Flow) -> dict[str, str]:
    """The version of each tool that the flow will run. Raises if one that it needs is missing."""
    tools = [yosys(), nextpnr(flow.target) if flow.timer == "nextpnr" else None]
    tools.append(opensta() if flow.timer == "opensta" else None)
    return {tool.name: tool.version for tool in tools if tool}


def check_limits(jobs: int | None, timeout: float) -> None:
    if jobs is not None:
        require_whole(jobs, "jobs")
        if jobs < 1:
            raise InputError(f"--jobs is {jobs}; give 1 or more")
    if not timeout > 0:
        raise InputError(f"--timeout is {timeout:g}; give a number of seconds above 0")


def run_all(work: Sequence[Job], jobs: int | None, timeout: float) -> list[Run]:
    """In the order of `work`. None for `jobs` runs one a processor, and at most eight."""
    stop = Event()
    with ThreadPoolExecutor(jobs or min(os.cpu_count() or 1, 8)) as pool:
        try:
            futures = [pool.submit(_run, job, timeout, stop) for job in work]
            return [future.result() for future in tracked(futures, "synthesis")]
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _run(job: Job, timeout: float, stop: Event) -> Run:
    outcome: CoreResult | RunError
    with tempfile.TemporaryDirectory(prefix="fbhw-synth-") as name:
        space = Workspace(Path(name), timeout, stop)
        space.write("core.v", job.verilog)
        try:
            outcome = _result(space, job)
        except RunError as error:
            outcome = error
        made = [file for file in space.folder.iterdir() if file.name in KEPT_FILES]
        return Run(outcome, {file.name: file.read_bytes() for file in sorted(made)})


def _result(space: Workspace, job: Job) -> CoreResult:
    family = job.flow.family
    if not family:
        raise InputError("asic is not available yet")
    netlist = map_to_fpga(space, job.module, family, job.flow.device)
    area = area_of(netlist, family)
    if not family.router:
        return CoreResult(job.module, area, untimed=f"{family.title} netlists aren't placed")
    return route(space, job, family.router, netlist, CoreResult(job.module, area))
