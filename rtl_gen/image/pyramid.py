"""A wavelet's levels. Each hands its low band to the next, and puts the results back in its place.

The next level steps in every other slot. It gets a quarter of the pixels: in the first half of each
of its lines, which last as long as two of this level's.
"""

from collections.abc import Callable, Sequence
from functools import partial

from amaranth.hdl import Cat, Value, signed

from fbhw.errors import InputError
from fbhw.network.image import Level
from fbhw.network.nodes import Range
from rtl_gen.arithmetic import choose, resized, saturated
from rtl_gen.image.lifter import along_rows, down_columns
from rtl_gen.image.raster import Geometry, Raster, Video
from rtl_gen.image.slots import RAM_SLOTS, Paced, Slots, equal

# Of one word of a line buffer. Amaranth writes no wider wire, and Verilog promises none.
MAX_RAM_WIDTH = 1 << 16

Levels = Callable[[Paced, Video, Geometry], Video]


def forward_levels(
    plan: Sequence[Level], adders_per_stage: int, slots: Paced, video: Video, geometry: Geometry
) -> Video:
    level, *deeper = plan
    video = down_columns(slots.part("columns"), video, geometry, level.forward[0], adders_per_stage)
    video = along_rows(slots.part("rows"), video, geometry, level.forward[1], adders_per_stage)
    if not deeper:
        return video
    return _detour(slots, video, geometry, level, partial(forward_levels, deeper, adders_per_stage))


def inverse_levels(
    plan: Sequence[Level], adders_per_stage: int, slots: Paced, video: Video, geometry: Geometry
) -> Video:
    level, *deeper = plan
    if deeper:
        inner = partial(inverse_levels, deeper, adders_per_stage)
        video = _detour(slots, video, geometry, level, inner)
    else:
        video = _saturated(slots.part("coefficients"), video, level.coefficients)
    video = along_rows(slots.part("rows"), video, geometry, level.inverse[0], adders_per_stage)
    video = down_columns(slots.part("columns"), video, geometry, level.inverse[1], adders_per_stage)
    return _saturated(slots.part("samples"), video, level.samples)


def _saturated(slots: Slots, video: Video, word: Range) -> Video:
    data = slots.held(saturated(video.data, word), "out")
    return video.then(data, slots.flag(video.start, "start"), slots=1)


def _detour(slots: Paced, video: Video, geometry: Geometry, level: Level, deeper: Levels) -> Video:
    """The low band goes through the `deeper` levels, while the others wait for it."""
    even = slots.state("even_slot")
    inner = slots.gated("low", even, video.start | ~even)
    low = Video(inner.held(video.data, "in"), slots.flag(video.start, "low_start"))
    low = deeper(inner, low, geometry.halved())
    # Each of the inner slots is two of these, and the register `in` adds one more.
    lines, late = 2 * low.lines_late, 2 * low.slots_late + 2

    waiting = slots.part("high")
    high = waiting.held(saturated(video.data, level.coefficients), "in")
    high = _lines_later(waiting, high, Raster(waiting, geometry, video.start).x, lines, geometry)
    high_late = 1 + RAM_SLOTS * lines
    high = waiting.delayed(high, "rest", max(late - high_late, 0))

    # `low.start` is an inner slot ahead of its pixel, so two of these; the raster wants one.
    merge, early = slots.part("merge"), max(high_late - late, 0)
    start = merge.word(low.start & even, "start", reset=True)
    raster = Raster(merge, geometry, start(early + 1))
    low_data = merge.delayed(low.data, "low", early)
    shape = signed(max(len(high), len(low_data) + (not low_data.shape().signed)))
    data = choose(raster.x[0] | raster.y[0], resized(high, shape), resized(low_data, shape))
    return video.then(
        merge.held(data, "out"), start(early + 2), lines=lines, slots=late + early + 1
    )


def _lines_later(slots: Slots, word: Value, x: Value, lines: int, geometry: Geometry) -> Value:
    """The word after so many lines, and `RAM_SLOTS` more for each. It is a slot behind `x`.

    One RAM holds them side by side, and each line moves to the next place as it is read.
    """
    if not lines:
        return word
    if len(word) * lines > MAX_RAM_WIDTH:
        raise InputError(
            f"a level's high bands would wait {lines:,} lines, in a RAM wider than the limit of "
            f"{MAX_RAM_WIDTH:,} bits; use fewer --levels or a shorter bank"
        )
    depth = min(geometry.columns + RAM_SLOTS * lines, geometry.line_slots)
    write = None
    if depth < geometry.line_slots:
        write = slots.state("write")
        slots.load(write, ~x.any() | (write & ~equal(x, depth)))
    moving = slots.later("moving", len(word) * lines)
    older = slots.exchanged(moving, "lines", slots.held(x, "address"), depth, write)
    # One bit's lines lie together, so that most moves stay within one block of RAM.
    planes = [older[bit * lines : (bit + 1) * lines] for bit in range(len(word))]
    slots.drive(moving, Cat(Cat(bit, plane[:-1]) for bit, plane in zip(word, planes, strict=True)))
    return resized(Cat(plane[-1] for plane in planes), word.shape())
