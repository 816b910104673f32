"""The hardware files of a bundle: its network, Verilog, constraints and README."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from amaranth.lib.wiring import In

from fbhw._version import __version__
from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.combinations import beyond_proof, options_of
from fbhw.bundle.command import FILE_NAME
from fbhw.bundle.level_bands import level_bands
from fbhw.bundle.network_file import network_text
from fbhw.bundle.tables import image_figures, table_files
from fbhw.network.edges import EDGE_TEXTS
from fbhw.network.nodes import Range
from fbhw.report.figures import stage_figures
from fbhw.report.render import render
from fbhw.report.standard_figures import standard_figures
from rtl_gen.constraints import constraint_files
from rtl_gen.cores.core import Core
from rtl_gen.cores.video.raster import Geometry
from rtl_gen.emit import port_widths, to_verilog, to_vhdl
from rtl_gen.facts import core_facts, module_name, source_file
from rtl_gen.lanes import bus_width
from rtl_gen.throughput import throughput_text

# What starts markup within a line of Markdown. An underscore inside a word doesn't.
_MARKUP = re.compile(r"[\\`*\[\]<>&|~#$]|(?<![^\W_])_|_(?![^\W_])")
# The template of each kind of core that has none under its own name.
_READMES = {"vector": "lines", "bank": "lines", "wavelet": "video"}


class _Port(NamedTuple):
    name: str
    direction: str
    width: int


def hardware_files(blueprint: Blueprint, cores: Mapping[str, Core]) -> dict[str, str]:
    values = blueprint.template_values() | {
        "cores": (facts := core_facts(blueprint, cores)),
        "throughput": throughput_text(blueprint, facts),
        "ports": {direction: _ports(core) for direction, core in cores.items()},
        "figures": image_figures(blueprint),
        "inexact_because": stage_figures(blueprint.model)["inexact_because"],
        "edge_text": EDGE_TEXTS[blueprint.network.forward_graph.edges],
        "standard": standard_figures(blueprint)["standard"],
        "supports": _supports(blueprint),
        "description": _MARKUP.sub(r"\\\g<0>", _one_line(blueprint.record.description).strip()),
        "command": _one_line(blueprint.command),
        "bands": level_bands(blueprint.pyramid) if blueprint.kind == "levels" else (),
        "provable": not beyond_proof(blueprint.kind, options_of(blueprint.spec)),
        "bus_width": bus_width,
        "geometry": Geometry.of(blueprint.image_model, *size, blueprint.pixels_per_clock)
        if (size := blueprint.video_size)
        else None,
    }
    page = _READMES.get(blueprint.kind, blueprint.kind)
    return {
        FILE_NAME: network_text(blueprint),
        "README.md": render("rtl_gen", f"{page}.md", **values),
        f"{blueprint.core.name}.core": render("rtl_gen", "fusesoc.core", **values),
        f"{blueprint.core.name}.tcl": render("rtl_gen", "vivado.tcl", **values),
        f"{blueprint.core.name}.qip": render("rtl_gen", "quartus.qip", **values),
        **{
            source_file(blueprint, direction): core_text(blueprint, direction, core)
            for direction, core in cores.items()
        },
        **table_files(blueprint),
        **constraint_files(blueprint.core),
    }


def core_text(blueprint: Blueprint, direction: str, core: Core) -> str:
    name, adders = blueprint.network.name, core.counts()["adders"]
    latency = core.latency if core.has_fixed_latency else f"at most {core.latency}"
    header = [
        f"The {direction} core of {name}: {adders} adders, latency {latency}.",
        f"Made by fbhw {__version__} with: {blueprint.command}",
        "The bundle's README.md gives ports and scaling. Signal s2_n17 is node 17 in stage 2.",
    ]
    printer = to_vhdl if blueprint.core.hdl == "vhdl" else to_verilog
    return printer(core, module_name(blueprint, direction), header)


def _ports(core: Core) -> list[_Port]:
    clocking = [_Port(name, "input", 1) for name in ("clk", "rst") if core.latency]
    return clocking + [
        _Port(name, "input" if core.signature.members[name].flow == In else "output", width)
        for name, width in port_widths(core).items()
    ]


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _supports(blueprint: Blueprint) -> list[Range]:
    """The samples that each real filter weighs, counted from the first of its output's beat."""
    first = -blueprint.record.past_beats * blueprint.network.channels
    supports = []
    for row in blueprint.record.exact:
        floor = 1e-12 * max(map(abs, row))
        places = [place for place, tap in enumerate(row, first) if abs(tap) >= floor]
        supports.append(Range(places[0], places[-1]))
    return supports
