"""Synthesising a bundle's Verilog, as it now stands."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fbhw.errors import InputError, ToolError
from fbhw.files.folder import check_folder, write_folder
from rtl_gen.checks import as_path
from rtl_gen.facts import module_name
from rtl_gen.stored import open_bundle
from rtl_gen.synthesis.job import job_for
from rtl_gen.synthesis.results import CoreResult, Synthesis
from rtl_gen.synthesis.running import KEPT_FILES, check_run, require_flow, run_all
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.tools import DEFAULT_TIMEOUT_S, RunError

REPORT_NAME = "synth.json"


def synthesise(
    bundle: str | os.PathLike[str],
    flow: Flow,
    *,
    core: str | None = None,
    output: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT_S,
) -> Synthesis:
    """Map and time a bundle's cores, or only its `forward` or `inverse` one.

    `synth.json`, the netlists and the logs go to `output`, by default `bundle/synth/<target>`.
    A core that doesn't fit or misses its clock is among the result's `failures`; it raises
    nothing. `timeout` is in seconds, for each run of a tool.
    """
    require_flow(flow)
    # The files are read at once, so that other commands needn't wait for the tools.
    with open_bundle(bundle) as stored:
        blueprint, directions = stored.blueprint, list(stored.blueprint.network.graphs)
        if core is not None and core not in directions:
            choices = " or ".join(directions)
            raise InputError(f"{stored.folder} has no {core} core; choose {choices}")
        work = {
            direction: job_for(
                flow,
                blueprint.core,
                module_name(blueprint, direction),
                stored.verilog(direction),
                stored,
            )
            for direction in directions
            if core in (None, direction)
        }
    tools = check_run(flow, jobs, timeout)
    files: dict[str, str | bytes] = {}
    if output is None:
        folder, files[".gitignore"] = stored.folder / "synth" / flow.target, "*\n"
    else:
        folder = as_path(output, "the output")
    kept = [f"{direction}/{file}" for direction in work for file in KEPT_FILES]
    check_folder(folder, [REPORT_NAME, *files, *kept])
    runs = run_all(list(work.values()), jobs, timeout, keep=KEPT_FILES)

    results: dict[str, CoreResult] = {}
    errors = []
    for direction, run in zip(work, runs, strict=True):
        files |= {f"{direction}/{name}": content for name, content in run.files.items()}
        if isinstance(run.outcome, RunError):
            errors.append(f"{run.outcome}; see {folder / direction / run.outcome.log}")
        else:
            results[direction] = run.outcome
    if errors:
        write_folder(folder, files, "synth")
        raise ToolError(errors[0])
    digests = {name: hashlib.sha256(job.verilog).hexdigest() for name, job in work.items()}
    stages = blueprint.core.adders_per_stage, blueprint.core.by_time
    synthesis = Synthesis(flow, stored.folder, folder, tools, results, digests, *stages)
    files[REPORT_NAME] = json.dumps(synthesis.figures(), indent=2) + "\n"
    write_folder(folder, files, "synth")
    return synthesis


def stale_results(bundle: Path, verilog_files: Iterable[str]) -> list[Path]:
    """The folders of results in a bundle that are for other Verilog than these files of it."""
    digests = {hashlib.sha256((bundle / file).read_bytes()).hexdigest() for file in verilog_files}
    stale = []
    for report in sorted(bundle.glob(f"synth/*/{REPORT_NAME}")):
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            cores = json.loads(report.read_bytes())["cores"].values()
            stale += [report.parent] * any(core["verilog_sha256"] not in digests for core in cores)
    return stale
