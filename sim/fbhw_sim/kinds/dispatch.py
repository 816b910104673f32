"""Which stream and which stimuli each kind of core has."""

from typing import Any, Protocol

from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.combinations import Kind
from fbhw_sim.kinds import blocks, jpeg, lapped, levels, lines, wavelet
from fbhw_sim.kinds.interleaved import InterleavedStream
from fbhw_sim.kinds.paced import SerialTurnsStream
from fbhw_sim.kinds.video import VideoStream
from fbhw_sim.stimuli import BulkFrame, Stimulus
from fbhw_sim.streams import Stream
from rtl_gen.facts import CoreFacts


class _Feed(Protocol):
    """A module of this package."""

    def stimuli(self, blueprint: Blueprint, direction: str) -> list[Stimulus]: ...

    def bulk_frame(self, blueprint: Blueprint, count: int) -> BulkFrame: ...


FEEDS: dict[Kind, _Feed] = {
    "vector": lines,
    "bank": lines,
    "levels": levels,
    "blocks": blocks,
    "jpeg": jpeg,
    "wavelet": wavelet,
    "lapped": lapped,
}
_STREAMS: dict[Kind, type[Stream]] = {"levels": levels.LevelsStream, "jpeg": jpeg.JpegStream}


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
    return FEEDS[blueprint.kind].stimuli(blueprint, direction)
