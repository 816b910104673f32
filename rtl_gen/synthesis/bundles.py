"""Synthesising a bundle's Verilog, as it now stands."""

import hashlib
import json
import os
from pathlib import Path

from fbhw.errors import InputError, ToolError
from fbhw.files.folder import check_folder, write_folder
from fbhw.files.network_file import read_blueprint
from rtl_gen.facts import core_facts
from rtl_gen.synthesis.job import bundle_file, job_for
from rtl_gen.synthesis.results import CoreResult, Synthesis
from rtl_gen.synthesis.running import KEPT_FILES, check_run, run_all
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
    """Map and time every core, or only the `forward` or `inverse` one.

    `synth.json`, the netlists and the logs go to `output`, by default `bundle/synth/<target>`.
    A core that doesn't fit or misses its clock is among the result's `failures`; it raises
    nothing. `timeout` is in seconds, for each run of a tool.
    """
    blueprint = read_blueprint(bundle := Path(bundle))
    bundle = bundle if bundle.is_dir() else bundle.parent
    folder = bundle / "synth" / flow.target if output is None else Path(output)
    cores = core_facts(blueprint)
    if core is not None and core not in cores:
        raise InputError(f"{bundle} has no {core} core; choose {' or '.join(cores)}")
    tools = check_run(flow, jobs, timeout)
    work = {
        direction: job_for(
            flow, blueprint.core, facts.module, bundle_file(bundle / facts.file), bundle
        )
        for direction, facts in cores.items()
        if core in (None, direction)
    }
    check_folder(folder, [REPORT_NAME, *(f"{name}/{file}" for name in work for file in KEPT_FILES)])
    runs = run_all(list(work.values()), jobs, timeout, keep=KEPT_FILES)

    files: dict[str, str | bytes] = {}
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
    synthesis = Synthesis(flow, bundle, folder, tools, results, digests)
    files[REPORT_NAME] = json.dumps(synthesis.figures(), indent=2) + "\n"
    write_folder(folder, files, "synth")
    return synthesis
