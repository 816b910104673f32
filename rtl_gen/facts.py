# amaranth: UnusedElaboratable=no
"""A blueprint's cores, and what a user must know to connect them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.combinations import Kind
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.nodes import Input
from fbhw.report.adder_graph import PassFacts
from rtl_gen.cores.bands.core import BandCore
from rtl_gen.cores.bands.streams import BandStream
from rtl_gen.cores.blocks.core import BlockCore
from rtl_gen.cores.core import Core
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.jpeg import JpegCore
from rtl_gen.cores.lapped import LappedCore
from rtl_gen.cores.lines.stream import AxiStreamCore, CombinationalCore
from rtl_gen.cores.memory import Ram
from rtl_gen.cores.pyramid.core import PyramidCore
from rtl_gen.cores.video.wavelet import WaveletCore
from rtl_gen.emit.names import plain
from rtl_gen.lanes import Lane


@dataclass(frozen=True)
class RamFacts:
    """RAMs of one size share a module. `ports` has the width of each."""

    module: str
    instance: str
    depth: int
    width: int
    ports: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class CoreFacts:
    """Bits are counted before synthesis trims any.

    `latency` is in clocks. On video it includes `latency_lines` of the widest frame; a serial
    core may answer up to `latency_spread` sooner. `estimated_mhz` is for an ECP5 of speed grade 6,
    and `limited_by` names what is slowest. `Core` describes the tags and the rate.
    """

    module: str
    file: str
    latency: int
    adders: int
    register_bits: int
    input_lanes: tuple[Lane, ...]
    output_lanes: tuple[Lane, ...]
    has_tuser: bool
    can_saturate: bool = False
    tag_bits: tuple[int, int] = (0, 0)
    rate: tuple[int, int] = (1, 1)
    has_fixed_latency: bool = True
    delay_registers: int = 0
    delay_register_bits: int = 0
    ram_bits: int = 0
    latency_lines: int = 0
    latency_spread: int = 0
    shortest_line: int = 0
    rams: tuple[RamFacts, ...] = ()
    streams: tuple[BandStream, ...] = ()
    estimated_mhz: int = 0
    limited_by: str = ""


def core_of(blueprint: Blueprint, direction: str) -> Core:
    settings, inverse = blueprint.core, direction == "inverse"
    if settings.adders_per_stage is None:
        return CombinationalCore(blueprint.network, inverse=inverse)
    names = "adders_per_stage", "interface", "register_ready"
    options: dict[str, Any] = {"inverse": inverse} | {n: getattr(settings, n) for n in names}
    options["clock_mhz"] = settings.clock_mhz if settings.by_time else None
    return _MAKERS[blueprint.kind](blueprint, **options)


def _line_core(blueprint: Blueprint, **options: Any) -> Core:
    rates = "interleave", "clocks_per_beat", "serial"
    options |= {name: getattr(blueprint.core, name) for name in rates}
    return AxiStreamCore(blueprint.network, **options)


def _pyramid_core(blueprint: Blueprint, **options: Any) -> Core:
    del options["interface"], options["register_ready"]  # It has one of each.
    return PyramidCore(blueprint.pyramid, **options)


def _block_core(blueprint: Blueprint, **options: Any) -> Core:
    serial, realign = bool(blueprint.image and blueprint.image.serial), blueprint.core.realign
    return BlockCore(blueprint.image_model, serial=serial, realign=realign, **options)


def _jpeg_core(blueprint: Blueprint, **options: Any) -> Core:
    assert blueprint.image and isinstance(blueprint.model, JpegNetwork)
    return JpegCore(blueprint.model, width=blueprint.image.size[0], **options)


def _wavelet_core(blueprint: Blueprint, **options: Any) -> Core:
    assert blueprint.image and blueprint.video_size
    kind = BandCore if blueprint.image.order == "bands" else WaveletCore
    options["pixels_per_clock"] = blueprint.image.pixels_per_clock
    return kind(blueprint.image_model, size=blueprint.video_size, **options)


def _lapped_core(blueprint: Blueprint, **options: Any) -> Core:
    assert blueprint.video_size
    return LappedCore(blueprint.image_model, size=blueprint.video_size, **options)


_MAKERS: dict[Kind, Callable[..., Core]] = {
    "vector": _line_core,
    "bank": _line_core,
    "levels": _pyramid_core,
    "blocks": _block_core,
    "jpeg": _jpeg_core,
    "wavelet": _wavelet_core,
    "lapped": _lapped_core,
}


def cores_of(blueprint: Blueprint) -> dict[str, Core]:
    """The `forward` core, and the `inverse` one if the network has it."""
    return {direction: core_of(blueprint, direction) for direction in blueprint.network.graphs}


def core_facts(blueprint: Blueprint, cores: Mapping[str, Core]) -> dict[str, CoreFacts]:
    return {
        direction: CoreFacts(
            module=module_name(blueprint, direction),
            file=source_file(blueprint, direction),
            latency=core.latency,
            input_lanes=core.input_lanes,
            output_lanes=core.output_lanes,
            has_tuser=any(name in core.signature.members for name in ("s_axis_tuser", "odd_in")),
            can_saturate=core.can_saturate,
            tag_bits=core.tag_bits,
            rate=core.rate,
            has_fixed_latency=core.has_fixed_latency,
            rams=ram_facts(core, module_name(blueprint, direction)),
            streams=core.streams if isinstance(core, BandCore) else (),
            estimated_mhz=math.floor((limit := min(core.clock_limits())).mhz),
            limited_by=limit.cause,
            **core.counts(),
        )
        for direction, core in cores.items()
    }


def clock_warnings(blueprint: Blueprint, facts: Mapping[str, CoreFacts]) -> list[str]:
    """One line if a core may miss the clock that was asked for. Other chips may well meet it."""
    core = blueprint.core
    direction, slowest = min(facts.items(), key=lambda each: each[1].estimated_mhz)
    is_asked = core.pace is not None and "clock_mhz" in core.stated
    if not is_asked or slowest.estimated_mhz >= math.floor(core.clock_mhz):
        return []
    remedy = (
        "more stages wouldn't help, so lower --clock-mhz or use a faster chip"
        if core.by_time
        else "give --clock-mhz without --adders-per-stage, and it places the registers"
    )
    return [
        f"{core.clock_mhz:g} MHz may be missed: on an ECP5 the {direction} core should reach "
        f"{slowest.estimated_mhz} MHz, limited by {slowest.limited_by}; {remedy}"
    ]


def ram_facts(core: Core, top: str) -> tuple[RamFacts, ...]:
    modules: dict[tuple[int, int], str] = {}
    rams = []
    for path, ram in core.parts(Ram).items():
        module = modules.setdefault((ram.depth, ram.width), plain("_".join((top, *path))))
        ports = {"clk": 1} | {name: len(getattr(ram, name)) for name in ram.signature.members}
        rams.append(RamFacts(module, ".".join(path), ram.depth, ram.width, ports))
    return tuple(rams)


def pass_facts(core: Core) -> dict[str, PassFacts]:
    """Each pass of arithmetic, by the path of its instance, such as `level1.rows.datapath`."""
    passes = {}
    for path, datapath in core.parts(Datapath).items():
        schedule = datapath.schedule
        signals = {use.node: place.name for place, use in schedule.adders.items()}
        for number, node in enumerate(schedule.graph.nodes):
            if isinstance(node, Input):
                signals[number] = "i_data" + str(node.channel) * ("data" not in schedule.inputs)
        passes[".".join(path)] = PassFacts(schedule.graph, schedule.stages, signals)
    return passes


def module_name(blueprint: Blueprint, direction: str) -> str:
    return f"{blueprint.core.name}_{direction}"


def source_file(blueprint: Blueprint, direction: str) -> str:
    suffix = "vhd" if blueprint.core.hdl == "vhdl" else "v"
    return f"rtl/{module_name(blueprint, direction)}.{suffix}"
