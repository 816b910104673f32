"""A whole core's area, from its parts."""

from fbhw.budget.area import Area, stage_area, total, transposition_area
from rtl_gen.cores.core import Core
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.links import words_of
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.skid import SkidBuffer
from rtl_gen.cores.transposition import Transposition
from rtl_gen.schedule.area import area_of, skid_area
from rtl_gen.schedule.bits import low_zeros


def estimated_area(core: Core) -> Area:
    """A 2-D core's serialisers, counters, line buffers and limits on its results are left out."""
    schedules = [part.schedule for part in core.parts(Datapath).values()]
    areas = list(map(area_of, schedules))
    for part in core.parts(OutputStage).values():
        exact = []
        if len(schedules) == 1:  # a 1-D core, whose lanes are the graph's outputs
            zeros, outputs = low_zeros(schedules[0].graph), schedules[0].graph.outputs
            exact = [lane for lane, node in enumerate(outputs) if zeros[node] >= part.stage.shift]
        areas.append(stage_area(part.stage, part.latency > 0, exact))
    areas += [skid_area(len(part.i.payload)) for part in core.parts(SkidBuffer).values()]
    for part in core.parts(Transposition).values():
        words = words_of(part.i)
        areas.append(transposition_area(len(words[0]), len(words)))
    return total(areas)
