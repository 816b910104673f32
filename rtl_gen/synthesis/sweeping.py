"""Area and clock rate for every design of a sweep."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

from fbhw.budget.measurement import Column, Figures, Measurement
from fbhw.budget.sweep import Sweep, SweepPoint
from fbhw.bundle.blueprint import blueprint_of
from fbhw.bundle.core_settings import CoreSettings
from fbhw.bundle.spec import Spec
from fbhw.errors import ToolError, require_type
from fbhw.files.folder import check_folder, write_folder
from fbhw.progress import tracked
from rtl_gen.bundle import core_text
from rtl_gen.checks import as_path
from rtl_gen.facts import core_of, module_name
from rtl_gen.synthesis.job import Job, job_for
from rtl_gen.synthesis.results import CoreResult
from rtl_gen.synthesis.running import LOGS, check_run, run_all
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.tools import DEFAULT_TIMEOUT_S, RunError

_FLIP_FLOPS = Column("flip_flops", "flip-flops")
_FPGA_COLUMNS = (
    Column("logic", "logic, LUTs"),
    _FLIP_FLOPS,
    Column("lut_ram", "LUT RAM, LUTs"),
    Column("block_rams", "block RAM"),
    Column("dsps", "DSP"),
)
_ASIC_COLUMNS = (Column("cell_area", "cell area", ".7g"), _FLIP_FLOPS)
_CLOCK = Column("mhz", "clock rate, MHz", ".1f")


def synthesise_sweep(
    sweep: Sweep,
    flow: Flow,
    logs: str | os.PathLike[str],
    *,
    adders_per_stage: int | None = None,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT_S,
) -> Sweep:
    """The sweep with the area and clock rate of each design's forward core.

    The tools' logs go to the folder `logs`. A design that doesn't fit, or on which a tool fails,
    gets a warning and lacks those figures. It is an error only if the tools fail on all.
    """
    require_type(sweep, Sweep, "the sweep")
    tools, folder = check_run(flow, jobs, timeout), as_path(logs, "the folder for logs")
    core = CoreSettings().changed(
        "auto" if adders_per_stage is None else adders_per_stage, clock_mhz=flow.clock_mhz
    )
    pace = f"--clock-mhz {core.clock_mhz:g}" if core.by_time else f"--adders-per-stage {core.pace}"
    columns = (_FPGA_COLUMNS if flow.family else _ASIC_COLUMNS) + (_CLOCK,) * (flow.timer in tools)

    def measure(points: Sequence[SweepPoint]) -> list[Figures]:
        names = [f"{point.search}-{point.budget}" for point in points]
        check_folder(folder, [f"{name}/{log}" for name in names for log in LOGS])
        work = [_job(sweep, point, flow, core) for point in tracked(points, "Verilog")]
        runs = dict(zip(names, run_all(work, jobs, timeout, keep=LOGS), strict=True))
        kept = {f"{name}/{log}": text for name in runs for log, text in runs[name].files.items()}
        write_folder(folder, kept, "sweep")
        troubles = [text for name in runs if (text := _trouble(runs[name].outcome, folder / name))]
        if all(isinstance(run.outcome, RunError) for run in runs.values()):
            raise ToolError(troubles[0])
        for trouble in troubles:
            logging.getLogger(__name__).warning(trouble)
        return [_figures(run.outcome) for run in runs.values()]

    timed = flow.timing_method(flow.times_ports(combinational=False))
    method = [
        f"Each forward core, with {pace}, on {flow.title}.",
        *([f"Logic is {flow.family.logic_meaning}."] if flow.family else []),
        *([f"The clock rate is {timed}."] if _CLOCK in columns else []),
        f"Tools: {', '.join(f'{name} {version}' for name, version in tools.items())}.",
    ]
    title = "Area and clock rate" if _CLOCK in columns else "Area"
    measurement = Measurement("synthesis", title, " ".join(method), columns, against="mse")
    return sweep.measured(measurement, measure)


def _job(sweep: Sweep, point: SweepPoint, flow: Flow, core: CoreSettings) -> Job:
    """The very Verilog that `fbhw build` would write, so `fbhw synth` gives the same figures."""
    spec = Spec(words=sweep.words, core=core)
    blueprint = blueprint_of(point.design, spec)
    verilog = core_text(blueprint, "forward", core_of(blueprint, "forward"))
    return job_for(flow, blueprint.core, module_name(blueprint, "forward"), verilog.encode())


def _trouble(outcome: CoreResult | RunError, logs: Path) -> str | None:
    if isinstance(outcome, RunError):
        return f"{outcome}; see {logs / outcome.log}"
    return outcome.shortage and f"{logs.name} doesn't fit: {outcome.shortage}; see {logs}"


def _figures(outcome: CoreResult | RunError) -> Figures:
    if isinstance(outcome, RunError):
        return {}
    return vars(outcome.area) | {"mhz": outcome.timing.mhz if outcome.timing else None}
