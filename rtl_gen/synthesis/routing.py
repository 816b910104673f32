"""Placing and routing a netlist with nextpnr, for its clock rate."""

import json
import re
from dataclasses import replace

from rtl_gen.synthesis.families import Router
from rtl_gen.synthesis.job import Job
from rtl_gen.synthesis.netlist import Netlist
from rtl_gen.synthesis.results import Area, CoreResult, Timing
from rtl_gen.synthesis.tools import RunError, Workspace, nextpnr

_USAGE = re.compile(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%$", re.MULTILINE)
_NO_ROOM = re.compile(r"Unable to (place|find)|[Ff]ailed to (expand|place|route)|Routing design")
_RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "LUT RAMs",
    "DP16KD": "block RAMs",
    "MULT18X18D": "DSPs",
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
}


def route(
    space: Workspace, job: Job, router: Router, netlist: Netlist, mapped: CoreResult
) -> CoreResult:
    flow, kind = job.flow, router.constraints
    arguments = [f"--{flow.device}", "--package", router.packages[str(flow.device)]]
    arguments += ["--speed", str(flow.speed)] * (flow.speed is not None)
    arguments += ["--out-of-context"] * router.out_of_context
    arguments += ["--seed", str(flow.seed), "--freq", f"{job.clock_mhz:.12g}"]
    if job.constraints is not None:
        space.write(f"clock.{kind}", job.constraints)
        arguments += [f"--{kind}", f"clock.{kind}", f"--{kind}-allow-unconstrained"]
    ports_timed = flow.times_ports(job.combinational)
    if ports_timed:
        netlist.register_ports(*router.register)
        netlist.merge_repeated_inputs()
        space.write("registered.json", netlist.text())
    arguments += ["--json", "registered.json" if ports_timed else "netlist.json"]
    arguments += ["--timing-allow-fail", "--report", "timing.json"]
    try:
        space.run(nextpnr(flow.target), *arguments, log="nextpnr.log")
    except RunError as error:
        if shortage := _shortage(space.read(error.log), str(error), mapped.area):
            return replace(mapped, untimed="it doesn't fit", shortage=shortage)
        raise

    report = json.loads(space.read("timing.json"))
    paths = [p["path"] for p in report["critical_paths"] if "<async>" not in (p["from"], p["to"])]
    if not paths or not report["fmax"]:
        return replace(mapped, untimed="no path joins two registers; add --register-ports")
    clock = min(report["fmax"].values(), key=lambda clock: clock["achieved"])
    timing = Timing(
        mhz=round(clock["achieved"], 2),
        target_mhz=job.target(clock["constraint"]),
        path_from=netlist.register_name(paths[0][0]["to"]["cell"]),
        path_to=netlist.register_name(paths[0][-1]["to"]["cell"]),
        ports_timed=ports_timed,
    )
    return replace(mapped, timing=timing)


def _shortage(log: str, error: str, area: Area) -> str | None:
    usage = _USAGE.findall(log)
    # nextpnr doesn't list a resource that the device has none of, and crashes on it.
    if usage and area.block_rams and all(_RESOURCES.get(row[0]) != "block RAMs" for row in usage):
        return f"it needs {area.block_rams} block RAMs, and the device has none"
    lacking = [
        f"{needed} {_RESOURCES.get(resource, resource)}, and the device has {present}"
        for resource, needed, present in usage
        if int(needed) > int(present)
    ]
    if lacking:
        return "it needs " + "; ".join(lacking)
    return error if _NO_ROOM.search(error) else None
