"""Taking cores through their flow, several at a time."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from fbhw.errors import InputError, require_whole
from fbhw.progress import tracked
from rtl_gen.checks import require_timeout
from rtl_gen.synthesis.asic import synthesise_asic
from rtl_gen.synthesis.fpga import area_of, map_to_fpga
from rtl_gen.synthesis.job import Job
from rtl_gen.synthesis.ram_registers import pack_ram_registers
from rtl_gen.synthesis.results import CoreResult
from rtl_gen.synthesis.routing import route
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.tools import RunError, Workspace, nextpnr, opensta, workspace, yosys

LOGS = ("yosys.log", "nextpnr.log", "opensta.log")
KEPT_FILES = (*LOGS, "netlist.v", "netlist.json", "timing.json")


@dataclass(frozen=True)
class Run:
    """`files` are the logs and netlists, which are there even when the outcome is an error."""

    outcome: CoreResult | RunError
    files: dict[str, bytes]


def require_flow(flow: object) -> None:
    if not isinstance(flow, Flow):
        raise InputError(f"the flow is a {type(flow).__name__}; give Flow(target=...)")


def check_run(flow: Flow, jobs: int | None, timeout: float) -> dict[str, str]:
    """Raise if the flow can't start. Gives the version of each tool that it will run."""
    require_flow(flow)
    if jobs is not None:
        require_whole(jobs, "jobs")
        if jobs < 1:
            raise InputError(f"--jobs is {jobs}; give 1 or more")
    require_timeout(timeout)
    if flow.liberty is not None and not Path(flow.liberty).is_file():
        raise InputError(f"there is no file {flow.liberty}; name a Liberty file with --liberty")
    tools = [yosys(), nextpnr(flow.target) if flow.timer == "nextpnr" else None]
    tools.append(opensta() if flow.timer == "opensta" else None)
    return {tool.name: tool.version for tool in tools if tool}


def run_all(
    work: Sequence[Job], jobs: int | None, timeout: float, keep: Sequence[str]
) -> list[Run]:
    """In the order of `work`. None for `jobs` runs one a processor, and at most eight."""
    stop = Event()
    with ThreadPoolExecutor(jobs or min(os.cpu_count() or 1, 8)) as pool:
        try:
            futures = [pool.submit(_run, job, timeout, stop, keep) for job in work]
            return [future.result() for future in tracked(futures, "synthesis")]
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _run(job: Job, timeout: float, stop: Event, keep: Sequence[str]) -> Run:
    outcome: CoreResult | RunError
    with workspace(timeout, stop) as space:
        space.write("core.v", job.verilog)
        try:
            outcome = _result(space, job)
        except RunError as error:
            outcome = error
        made = [file for name in keep if (file := space.folder / name).exists()]
        return Run(outcome, {file.name: file.read_bytes() for file in made})


def _result(space: Workspace, job: Job) -> CoreResult:
    family = job.flow.family
    if not family:
        return synthesise_asic(space, job)
    netlist = map_to_fpga(space, job.module, family, job.flow.device)
    in_rams = 0
    if job.flow.target == "ecp5" and job.flow.ram_registers:
        in_rams = pack_ram_registers(netlist)
        space.write("netlist.json", netlist.text())
    area = replace(area_of(netlist, family), ram_registers=in_rams)
    if not family.router:
        return CoreResult(job.module, area, untimed=f"{family.title} netlists aren't placed")
    return route(space, job, family.router, netlist, CoreResult(job.module, area))
