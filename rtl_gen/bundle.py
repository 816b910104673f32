"""The hardware files of a bundle: its network, Verilog, constraints and README."""

import hashlib
import re
from collections.abc import Mapping
from typing import Literal

from fbhw._version import __version__
from fbhw.budget.design import Design
from fbhw.budget.record import MORE_GUARD_BITS, record_of
from fbhw.files.blueprint import Blueprint, CoreSettings, ImageSettings
from fbhw.files.network_file import FILE_NAME, network_text
from fbhw.network.image import ImageNetwork, as_wavelet
from fbhw.network.nodes import Range
from fbhw.network.words import WordFormat
from fbhw.report.render import render
from rtl_gen.constraints import constraint_files
from rtl_gen.cores import adders_per_stage_at
from rtl_gen.facts import CoreFacts, core_of
from rtl_gen.lanes import bus_width
from rtl_gen.tables import image_figures, table_files
from rtl_gen.verilog import to_verilog

DEFAULT_CLOCK_MHZ = 100.0

# Adders between registers. "auto" suits the clock, and None means no clock at all.
StageSize = int | Literal["auto"] | None


def blueprint_of(
    design: Design,
    words: WordFormat | None = None,
    *,
    name: str | None = None,
    adders_per_stage: StageSize = "auto",
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    image: ImageSettings | None = None,
) -> Blueprint:
    """Without a `name`, modules get the source's and a digest, so two bundles never clash."""
    network = design.network(words)
    arguments = [] if name is None else ["--name", name]
    if adders_per_stage == "auto":
        adders_per_stage = adders_per_stage_at(clock_mhz)
    if adders_per_stage is None:
        arguments.append("--combinational")
    elif adders_per_stage != adders_per_stage_at(clock_mhz):
        arguments += ["--adders-per-stage", str(adders_per_stage)]
    if clock_mhz != DEFAULT_CLOCK_MHZ:
        arguments += ["--clock-mhz", f"{clock_mhz:.12g}"]
    shape: tuple[object, ...] = ()
    if image:
        network = as_wavelet(network)
        image.require_fit(ImageNetwork(network, image.levels))  # before the slow record
        arguments += _image_arguments(image)
        shape = image.levels, image.size, image.serial
    if name is None:
        hardware = repr((network.graphs, adders_per_stage, *shape))
        stem = re.sub(r"[^A-Za-z0-9]+", "_", network.name).strip("_")[:40]
        stem = stem if stem[:1].isalpha() else "bank" + stem
        name = f"{stem}_{hashlib.sha256(hardware.encode()).hexdigest()[:6]}"
    core = CoreSettings(name, adders_per_stage, float(clock_mhz))
    record = record_of(design, network, arguments, more_guard_bits=MORE_GUARD_BITS)
    return Blueprint(network, record, core, image)


def _image_arguments(image: ImageSettings) -> list[str]:
    usual, arguments = ImageSettings(), ["--dims", "2"] + ["--serial"] * image.serial
    if image.levels != usual.levels:
        arguments += ["--levels", str(image.levels)]
    if image.size != usual.size:
        arguments += ["--size", "x".join(map(str, image.size))]
    if image.scale_bits != usual.scale_bits:
        arguments += ["--scale-bits", str(image.scale_bits)]
    return arguments + ["--quant-table", "tables/quantisation.csv"] * bool(image.quantisation)


def hardware_files(blueprint: Blueprint, cores: Mapping[str, CoreFacts]) -> dict[str, str]:
    facts = {"cores": cores, "bus_width": bus_width, "supports": _supports(blueprint)}
    facts |= {"figures": image_figures(blueprint)}
    kind = "video" if blueprint.video_size else "blocks" if blueprint.image else "lines"
    readme = render("rtl_gen", f"{kind}.md", **vars(blueprint), **facts)
    verilog = {
        core.file: core_verilog(blueprint, direction, core) for direction, core in cores.items()
    }
    return {
        FILE_NAME: network_text(blueprint),
        "README.md": readme,
        f"{blueprint.core.name}.core": render(
            "rtl_gen", "fusesoc.core", **vars(blueprint), **facts
        ),
        **verilog,
        **table_files(blueprint),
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


def core_verilog(blueprint: Blueprint, direction: str, facts: CoreFacts) -> str:
    network = blueprint.network
    header = [
        f"The {direction} core of {network.name}: {facts.adders} adders, latency {facts.latency}.",
        f"Made by fbhw {__version__} with: {blueprint.record.command}",
        "The bundle's README.md gives ports and scaling. Signal s2_n17 is node 17 in stage 2.",
    ]
    return to_verilog(core_of(blueprint, direction), facts.module, header)
