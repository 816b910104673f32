"""Mapping a core to the cells of a Liberty file, and timing it with OpenSTA."""

import gzip
import json
import re
import shutil
import zlib
from dataclasses import replace
from pathlib import Path

from fbhw.errors import InputError
from rtl_gen.synthesis.job import Job
from rtl_gen.synthesis.netlist import Netlist
from rtl_gen.synthesis.results import Area, CoreResult, Timing
from rtl_gen.synthesis.settings import Flow
from rtl_gen.synthesis.tools import RunError, Tool, Workspace, opensta

_GZIP = b"\x1f\x8b"

# Yosys's own script, but for `buffer -p`: without it a flip-flop drives any load unaided.
_ABC = "strash; dc2; &get -n; &dch -f; &nf; &put; topo; buffer -p; upsize -D {ps}; dnsize -D {ps}"

_TIMING = """\
read_liberty cells.lib
read_verilog netlist.v
link_design {module}
# Otherwise the clock's period would be read in the library's unit.
set_cmd_units -time ns
{clock}
{ports}
report_checks -path_delay max -digits 4
"""
_PORT_DELAYS = """\
foreach port [all_inputs] {
    if {[get_full_name $port] ne "clk"} { set_input_delay 0 -clock clk $port }
}
set_output_delay 0 -clock clk [all_outputs]"""


def copy_liberty(flow: Flow, space: Workspace) -> None:
    """To `cells.lib`, unpacked if it is a gzip file."""
    liberty = Path(flow.liberty or "")
    try:
        with liberty.open("rb") as file, (space.folder / "cells.lib").open("wb") as copy:
            packed = file.peek().startswith(_GZIP)
            shutil.copyfileobj(gzip.GzipFile(fileobj=file) if packed else file, copy)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{liberty} is a damaged gzip file; name a whole Liberty file") from None


def synthesise_asic(space: Workspace, job: Job) -> CoreResult:
    copy_liberty(job.flow, space)
    space.write("abc.script", _ABC.format(ps=round(1e6 / job.clock_mhz)) + "\n")
    try:
        space.run_yosys(
            "yosys",
            "read_liberty -lib -ignore_miss_func cells.lib",
            "read_verilog core.v",
            f"synth -flatten -top {job.module}",
            "dfflibmap -liberty cells.lib",
            "abc -liberty cells.lib -script abc.script",
            "splitnets",
            "opt_clean -purge",
            "check -assert -mapped",
            "tee -q -o area.json stat -json -liberty cells.lib",
            # The names that the Verilog gets, so that OpenSTA's can be looked up in the JSON.
            "rename -enumerate -pattern g%",
            "write_json netlist.json",
            "write_verilog -noattr -noexpr -simple-lhs netlist.v",
        )
    except RunError as error:
        needs = "a Liberty file with gates, a buffer, a flip-flop and their delay tables"
        raise RunError(f"{error}; check that {job.flow.liberty} is {needs}", error.log) from None
    netlist = Netlist(space.read("netlist.json"), job.module)
    cells, flip_flops = netlist.counts(), netlist.clocked_cells()
    area = Area(
        logic=sum(cells.values()) - flip_flops,
        flip_flops=flip_flops,
        cells=cells,
        cell_area=json.loads(space.read("area.json"))["design"].get("area", 0.0),
    )
    if not (timer := opensta()):
        return CoreResult(job.module, area, untimed="OpenSTA's `sta` isn't on PATH")
    return _timed(space, job, timer, netlist, CoreResult(job.module, area))


def _timed(
    space: Workspace, job: Job, timer: Tool, netlist: Netlist, mapped: CoreResult
) -> CoreResult:
    clock = f"create_clock -name clk -period {1000 / job.clock_mhz:.3f}"
    if job.constraints is not None:
        space.write("clock.sdc", job.constraints)
        clock = "read_sdc clock.sdc"
    own_delays = re.search(rb"(?m)^\s*set_(in|out)put_delay", job.constraints or b"")
    ports = "" if own_delays else _PORT_DELAYS
    space.write("opensta.tcl", _TIMING.format(module=job.module, clock=clock, ports=ports))
    space.run(timer, "-no_init", "-no_splash", "-exit", "opensta.tcl", log="opensta.log")

    report = space.read("opensta.log")
    ends = re.findall(r"(?m)^(?:Start|End)point: (\S+)", report)
    edges = re.findall(r"(?m)^\s*(\S+)\s+\S+\s+clock \S+ \(rise edge\)", report)
    slack = re.search(r"(\S+)\s+slack \(", report)
    if not slack or len(edges) < 2 or (delay := float(edges[1]) - float(slack[1])) <= 0:
        return replace(mapped, untimed="OpenSTA found no path with a delay")
    first, last = (netlist.register_name(end) for end in ends[:2])
    target = job.target(1000 / float(edges[1]))
    return replace(mapped, timing=Timing(round(1000 / delay, 2), target, first, last, True))
