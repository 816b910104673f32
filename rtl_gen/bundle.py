"""The hardware files of a bundle: its network, Verilog, constraints and README."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass

from fbhw._version import __version__
from fbhw.budget.design import Design
from fbhw.budget.record import MORE_GUARD_BITS, record_of
from fbhw.files.network_file import FILE_NAME, Blueprint, CoreSettings, network_text
from fbhw.network.nodes import Range
from fbhw.network.words import WordFormat
from fbhw.report.render import render
from rtl_gen.constraints import constraint_files
from rtl_gen.cores import DEFAULT_ADDERS_PER_STAGE, AxiStreamCore, CombinationalCore
from rtl_gen.datapath import Datapath
from rtl_gen.lanes import Lane, bus_width, input_lanes, output_lanes
from rtl_gen.verilog import to_verilog

DEFAULT_CLOCK_MHZ = 100.0


@dataclass(frozen=True)
class CoreFacts:
    """What a user must know to connect one core. `register_bits` is before synthesis trims any."""

    module: str
    file: str
    latency: int
    adders: int
    register_bits: int
    delay_registers: int
    delay_register_bits: int
    input_lanes: tuple[Lane, ...]
    output_lanes: tuple[Lane, ...]
    has_tuser: bool


def blueprint_of(
    design: Design,
    words: WordFormat | None = None,
    *,
    name: str | None = None,
    adders_per_stage: int | None = DEFAULT_ADDERS_PER_STAGE,
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
) -> Blueprint:
    """Without a `name`, modules get the source's and a digest, so two bundles never clash."""
    network = design.network(words)
    arguments = [] if name is None else ["--name", name]
    if adders_per_stage is None:
        arguments.append("--combinational")
    elif adders_per_stage != DEFAULT_ADDERS_PER_STAGE:
        arguments += ["--adders-per-stage", str(adders_per_stage)]
    if clock_mhz != DEFAULT_CLOCK_MHZ:
        arguments += ["--clock-mhz", f"{clock_mhz:.12g}"]
    if name is None:
        digest = hashlib.sha256(repr((network.graphs, adders_per_stage)).encode()).hexdigest()
        stem = re.sub(r"[^A-Za-z0-9]+", "_", network.name).strip("_")[:40]
        name = f"{stem if stem[:1].isalpha() else 'bank' + stem}_{digest[:6]}"
    core = CoreSettings(name, adders_per_stage, float(clock_mhz))
    return Blueprint(
        network, record_of(design, network, arguments, more_guard_bits=MORE_GUARD_BITS), core
    )


def core_facts(blueprint: Blueprint) -> dict[str, CoreFacts]:
    """Of the `forward` core, and of the `inverse` one if the network has it."""
    facts = {}
    for direction, graph in blueprint.network.graphs.items():
        module = f"{blueprint.core.name}_{direction}"
        datapath = Datapath(graph, blueprint.core.adders_per_stage)
        delay_registers = datapath.pipeline.delay_registers
        facts[direction] = CoreFacts(
            module=module,
            file=f"rtl/{module}.v",
            latency=datapath.latency,
            adders=graph.adders,
            register_bits=datapath.pipeline.register_bits,
            delay_registers=len(delay_registers),
            delay_register_bits=sum(map(len, delay_registers)),
            input_lanes=input_lanes(graph),
            output_lanes=output_lanes(graph),
            has_tuser=bool(graph.lanes),
        )
    return facts


def hardware_files(blueprint: Blueprint, cores: Mapping[str, CoreFacts]) -> dict[str, str]:
    facts = {"cores": cores, "bus_width": bus_width, "supports": _supports(blueprint)}
    readme = render("rtl_gen", "README.md", **vars(blueprint), **facts)
    verilog = {core.file: _verilog(blueprint, direction, core) for direction, core in cores.items()}
    return {
        FILE_NAME: network_text(blueprint),
        "README.md": readme,
        f"{blueprint.core.name}.core": render(
            "rtl_gen", "fusesoc.core", **vars(blueprint), **facts
        ),
        **verilog,
        **constraint_files(blueprint.core),
    }


def _supports(blueprint: Blueprint) -> list[Range]:
    """The samples that each real filter weighs, counted from the first of its output's beat."""
    first = -blueprint.record.past_beats * blueprint.network.channels
    supports = []
    for row in blueprint.record.exact:
        floor = 1e-12 * max(map(abs, row))
        places = [place for place, tap in enumerate(row, first) if abs(tap) >= floor]
        supports.append(Range(places[0], places[-1]))
    return supports


def _verilog(blueprint: Blueprint, direction: str, facts: CoreFacts) -> str:
    network, per_stage = blueprint.network, blueprint.core.adders_per_stage
    inverse = direction == "inverse"
    core = (
        CombinationalCore(network, inverse=inverse)
        if per_stage is None
        else AxiStreamCore(network, inverse=inverse, adders_per_stage=per_stage)
    )
    header = [
        f"The {direction} core of {network.name}: {facts.adders} adders, latency {facts.latency}.",
        f"Made by fbhw {__version__} with: {blueprint.record.command}",
        "The bundle's README.md gives ports and scaling. Signal s2_n17 is node 17 in stage 2.",
    ]
    return to_verilog(core, facts.module, header)
