"""A whole core's area, from its parts, and what folding would make of it."""

from collections.abc import Mapping
from typing import Any

from fbhw.budget.area import Area, stage_area, total, transposition_area
from fbhw.bundle.blueprint import Blueprint
from rtl_gen.cores.blocks.commutators import Commutators
from rtl_gen.cores.blocks.transposition import Transposition
from rtl_gen.cores.core import Core
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.lines.beat_buffers import Downsizer, Upsizer
from rtl_gen.cores.lines.folded import FoldedDatapath
from rtl_gen.cores.lines.stream import AxiStreamCore
from rtl_gen.cores.links import words_of
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.skid import SkidBuffer
from rtl_gen.schedule.area import area_of, skid_area
from rtl_gen.schedule.bits import low_zeros
from rtl_gen.schedule.folding.area import folded_area

# Each rate takes a linear programme, so a larger graph is priced at fewer.
_NODES_FOR_EVERY_OCTAVE = 600


def estimated_area(core: Core) -> Area:
    """A 2-D core's serialisers, counters, line buffers and limits on its results are left out."""
    paths = core.parts(Datapath).values()
    areas = [
        folded_area(path.folded) if isinstance(path, FoldedDatapath) else area_of(path.schedule)
        for path in paths
    ]
    return total([*areas, _around_datapaths(core), _skid_buffers(core)])


def _around_datapaths(core: Core) -> Area:
    graphs, areas = [part.schedule.graph for part in core.parts(Datapath).values()], []
    for part in core.parts(OutputStage).values():
        exact = []
        if len(graphs) == 1 and len(graphs[0].outputs) == len(part.stage.given):  # a 1-D core
            zeros, outputs = low_zeros(graphs[0]), graphs[0].outputs
            exact = [lane for lane, node in enumerate(outputs) if zeros[node] >= part.stage.shift]
        areas.append(stage_area(part.stage, part.latency > 0, exact))
    for part in core.parts(Transposition).values():
        words = words_of(part.i)
        areas.append(transposition_area(len(words[0]), len(words)))
    areas += [part.area for part in core.parts(Commutators).values()]
    for part in core.parts(Upsizer).values():
        words = words_of(part.o)
        areas.append(Area(2 * len(words) + 2, sum(map(len, words)) + len(words) + 2))
    for part in core.parts(Downsizer).values():
        count, width = len(words_of(part.i)), len(part.o.data0)
        areas.append(Area((count - 1) * (width + 1) + 3, count * (width + 1) + 1))
    return total(areas)


def _skid_buffers(core: Core) -> Area:
    return total(skid_area(len(part.i.payload)) for part in core.parts(SkidBuffer).values())


def folding_figures(blueprint: Blueprint, cores: Mapping[str, Core]) -> dict[str, Any] | None:
    """For each 1-D core, if slower ones were asked for: its area as built, and at other rates."""
    if blueprint.core.clocks_per_beat == 1 and not blueprint.core.serial:
        return None
    lines = {way: core for way, core in cores.items() if isinstance(core, AxiStreamCore)}
    return {way: _folding(core, blueprint.core.serial) for way, core in lines.items()} or None


def _folding(core: AxiStreamCore, serial: bool) -> dict[str, Any]:
    foldings, around, built = core.foldings, _around_datapaths(core), core.rate[1]
    assert foldings
    skid = _skid_buffers(core)

    def point(clocks: int) -> dict[str, Any]:
        folded, area = foldings.choice(clocks)
        area = total([area, around, skid] if serial or not folded else [area, around])
        return {
            "clocks_per_beat": max(clocks, foldings.fewest_clocks),
            "digit_bits": folded.digit_bits if folded else None,
            "period": folded.period if folded else foldings.fewest_clocks,
            **area._asdict(),
        }

    last = foldings.bit_serial_from
    step = 1 if len(core.graph.nodes) <= _NODES_FOR_EVERY_OCTAVE else 3
    powers = (2**power for power in range(0, last.bit_length(), step))
    rates = {n for n in (*powers, last) if n > foldings.fewest_clocks}
    return {
        "built": point(built),
        "unfolded": point(1),
        "areas": [point(clocks) for clocks in sorted({foldings.fewest_clocks, built, *rates})],
    }


def folding_warnings(blueprint: Blueprint, figures: Mapping[str, Any] | None) -> list[str]:
    """A line for each core that folding didn't make smaller in both ways."""
    warnings = []
    for way, found in figures.items() if figures else ():
        built, unfolded = found["built"], found["unfolded"]
        rate = f"at {built['clocks_per_beat']} clocks a beat"
        if built["digit_bits"] is None and blueprint.core.clocks_per_beat > 1:
            paying = [each["clocks_per_beat"] for each in found["areas"] if each["digit_bits"]]
            paying = [clocks for clocks in paying if clocks > built["clocks_per_beat"]]
            remedy = f"it pays at {paying[0]}" if paying else "none of the slower rates tried pays"
            warnings.append(
                f"the {way} core is not folded, because {rate} folding saves nothing; {remedy}"
            )
        for name, key in (("LUTs", "logic"), ("flip-flops", "flip_flops")):
            if built[key] > unfolded[key]:
                warnings.append(
                    f"folded {rate}, the {way} core is smaller overall, but has about "
                    f"{built[key]:,} {name} against {unfolded[key]:,} unfolded"
                )
    return warnings
