"""Which stream and which stimuli each kind of core has."""

from typing import Any

from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.combinations import Kind
from fbhw_sim.kinds.interleaved import InterleavedStream, for_each_stream
from fbhw_sim.kinds.jpeg import JpegStream
from fbhw_sim.kinds.levels import LevelsStream, level_stimuli
from fbhw_sim.kinds.paced import SerialTurnsStream, at_their_pace
from fbhw_sim.kinds.video import VideoStream
from fbhw_sim.stimuli import Stimulus, coefficients_for, samples_for
from fbhw_sim.streams import Stream
from rtl_gen.facts import CoreFacts

_STREAMS: dict[Kind, type[Stream]] = {
    "levels": LevelsStream,
    "jpeg": JpegStream,
}


def streams_of(
    blueprint: Blueprint, core: CoreFacts, direction: str, *shapes: tuple[int, ...], **own: Any
) -> tuple[Stream, ...]:
    """A core's input for frames of the first of the `shapes`, and its output for any second.

    `own` are fields that only this kind's stream has.
    """
    inverse, stream = direction == "inverse", _STREAMS.get(blueprint.kind, Stream)
    if blueprint.core.interleave > 1:
        stream = SerialTurnsStream if blueprint.core.serial else InterleavedStream
    stream = VideoStream if blueprint.pixels_per_clock > 1 else stream
    sides = (core.input_lanes, inverse), (core.output_lanes, not inverse)
    return tuple(
        stream(blueprint, lanes, shape, of_coefficients, tag_bits, **own)
        for (lanes, of_coefficients), tag_bits, shape in zip(
            sides, core.tag_bits, shapes, strict=False
        )
    )


def stimuli_of(blueprint: Blueprint, direction: str) -> list[Stimulus]:
    inverse = direction == "inverse"
    if blueprint.kind == "levels":
        return level_stimuli(blueprint.pyramid, inverse=inverse)
    frames = coefficients_for(blueprint) if inverse else samples_for(blueprint)
    if blueprint.core.interleave > 1:
        frames = for_each_stream(blueprint, blueprint.network.graphs[direction], frames)
    if blueprint.core.serial or blueprint.core.clocks_per_beat > 1:
        frames = at_their_pace(blueprint, blueprint.network.graphs[direction], frames)
    return frames
