# amaranth: UnusedElaboratable=no
"""A two-channel wavelet on video."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from amaranth.hdl import Module, Value, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.combinations import require_core
from fbhw.bundle.core_settings import (
    DEFAULT_ADDERS_PER_STAGE,
    Interface,
    pace_of,
)
from fbhw.bundle.spec import ImageSettings
from fbhw.errors import InputError, require_type
from fbhw.network.image import ImageNetwork
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.core import ready_after_reset
from rtl_gen.cores.image import OUTPUT_CLOCKS, ImageCore
from rtl_gen.cores.links import flags, link, put_words, words_of
from rtl_gen.cores.skid import add_skid
from rtl_gen.cores.video.framer import Framer
from rtl_gen.cores.video.level import WaveletLevel
from rtl_gen.cores.video.pixels import unpacked
from rtl_gen.cores.video.raster import SHORTEST_LINE, Geometry, Raster, add_raster
from rtl_gen.schedule.timing import ClockLimit

MAX_RAM_BITS = 1 << 24
INPUT_CLOCKS = 2  # one in the skid buffer, and one in the framer
_CONTROL = ClockLimit(160, "the line buffers and their counters")


class VideoCore(ImageCore):
    """What a wavelet's cores share, in either order of their coefficients."""

    _is_lapped = False

    def _check(
        self, model: ImageNetwork, size: tuple[int, int], lanes: int, interface: Interface
    ) -> tuple[int, int]:
        require_type(model, ImageNetwork, "the model")
        if model.is_block:
            raise InputError(f"{model.network.name} is a block transform; use BlockCore")
        if model.is_lapped != self._is_lapped:
            kind = "LappedCore" if model.is_lapped else "WaveletCore"
            raise InputError(
                f"{model.network.name} has {model.network.channels} channels; use {kind}"
            )
        require_core(model.network, ImageSettings(), interface=interface)
        if not isinstance(size, Sequence):
            raise InputError(f"the size is {size!r}; give a width and a height, like (1920, 1080)")
        width, height = ImageSettings(size=size, pixels_per_clock=lanes).size
        if width <= lanes:
            self.rate = 1, SHORTEST_LINE
        return width, height

    def _set_ports(self, streams: dict[str, wiring.Member], width: int, height: int) -> None:
        sizes = {"frame_width": In(width.bit_length()), "frame_height": In(height.bit_length())}
        super().__init__(streams | sizes | {"frame_error": Out(1)})
        if (ram_bits := self.counts()["ram_bits"]) > MAX_RAM_BITS:
            raise InputError(
                f"these line buffers would hold {ram_bits:,} bits, above the limit of "
                f"{MAX_RAM_BITS:,}; use fewer --levels, a smaller --size or a shorter bank"
            )

    def clock_limits(self) -> list[ClockLimit]:
        return [*super().clock_limits(), _CONTROL]


class InPlaceCore(VideoCore):
    """Video on both sides, through `_levels`, of which the first takes and gives whole frames."""

    _levels: list[Any]
    _geometry: Geometry
    _entry_shift: int
    latency_clocks: int

    def elaborate(self, platform: Any) -> Module:
        m, (source, _), geometry, top = Module(), self._sides(), self._geometry, self._levels[0]
        most_lines = self.latency_lines + self.latency_clocks // SHORTEST_LINE
        # A frame takes a group at least. One more may be entering and one leaving; one is spare.
        most_frames = (most_lines >> geometry.levels) + 3
        pixel = [source.user, source.last, *self._unpacked(source.data)]
        entry, _ = add_skid(m, "input_skid", source.valid, pixel, at_port=False)
        given, lanes = shape_of(self._given), geometry.lanes
        beat = given if lanes == 1 else unsigned(given.width * lanes)
        m.submodules.framer = framer = Framer(beat, geometry, most_frames)
        wiring.connect(m, entry.o, framer.i)

        words = unpacked(framer.o.data, given, lanes)
        put_words(m, top.i, [word.shift_left(self._entry_shift) for word in words])
        m.d.comb += top.i.start.eq(framer.o.start)
        for number, level in enumerate(self._levels, 1):
            m.submodules[f"level{number}"] = level
            link(m, framer.size, level.size)
        for level, deeper in pairwise(self._levels):
            link(m, level.low_o, deeper.i)
            link(m, deeper.o, level.low_i)
            m.d.comb += deeper.next_tick.eq(level.low_next_tick)

        words, named = self._finished(m, top.tick, words_of(top.o), start=top.o.start)
        start, *limited = named.values()
        out = add_raster(m, "output_raster", geometry, framer.size, top.tick, start)
        valid, first = top.tick & out.in_frame & out.in_line, out.first_row & out.first_column
        has_left = top.tick & out.in_frame & out.line_ends & out.last_row
        if geometry.is_padded:
            valid, has_left = ending_with_the_last_pixel(m, top.tick, out, valid)
        # The framer lies far from the output, so it gets a copy of the flag.
        output = self._send(m, valid, words, out.last_column, first, *limited, copies=1)
        m.d.comb += [
            framer.enable.eq(output.rooms),
            framer.frame_left.eq(has_left),
            framer.width.eq(self.frame_width),
            framer.height.eq(self.frame_height),
            top.next_tick.eq(framer.next_tick),
            self.s_axis_tready.eq(ready_after_reset(entry.i.ready)),
            self.frame_error.eq(framer.error | top.ragged if geometry.stripe else framer.error),
        ]
        return m


class WaveletCore(InPlaceCore):
    """A two-channel wavelet on video, with line buffers for frames up to `size`.

    `tuser` starts a frame and `tlast` ends a line, on both sides. Coefficients lie in the places
    of the pixels: low ones in even rows and columns, level by level. `frame_width` and
    `frame_height` give the present size, and `frame_error` says that a frame had another.

    A beat has `pixels_per_clock` lanes, of which a line's last may leave some empty. Its answer
    comes `latency_lines` lines and `latency_clocks` clocks after it. No path leads from one
    `tready` to the other, whatever `register_ready` says. The only `interface` is "axis".
    """

    def __init__(
        self,
        model: ImageNetwork,
        *,
        size: tuple[int, int],
        inverse: bool = False,
        adders_per_stage: int = DEFAULT_ADDERS_PER_STAGE,
        clock_mhz: float | None = None,
        interface: Interface = "axis",
        register_ready: bool = False,
        pixels_per_clock: int = 1,
    ) -> None:
        width, height = self._check(model, size, pixels_per_clock, interface)
        pace, lanes = pace_of(adders_per_stage, clock_mhz), int(pixels_per_clock)
        self._set_lanes(model, inverse, lanes)
        self._levels = []
        self._entry_shift = model.entry_shift * inverse
        taken = signed(self._given.width + self._entry_shift) if inverse else None
        self._geometry = geometry = Geometry.of(model, width, height, lanes)
        if geometry.padding_bits and width < (
            least := SHORTEST_LINE * lanes << geometry.padding_bits
        ):
            raise InputError(
                f"so many levels along the rows alone need a width of {least}; raise --size"
            )
        for number, level in reversed(list(enumerate(model.plan))):
            deeper = self._levels[0] if self._levels else None
            halved = replace(geometry, halvings=number)
            self._levels.insert(0, WaveletLevel(level, deeper, halved, pace, taken))
        self.latency_lines = self._levels[0].lines
        self.latency_clocks = INPUT_CLOCKS + self._levels[0].ticks + OUTPUT_CLOCKS
        self.latency_clocks += self._output_stage_ticks
        self.latency = self.latency_lines * geometry.line_ticks + self.latency_clocks
        self._set_ports(self._stream_members(has_tuser=True), width, height)


def ending_with_the_last_pixel(
    m: Module, tick: Value, out: Raster, in_frame: Value
) -> tuple[Value, Value]:
    """Whether a pixel leaves, and whether a frame has. The size may change before its last line's
    padding is over, so the raster can't be left to end it."""
    line_left, ended = flags("line_left", "frame_ended")
    valid, has_left = in_frame & ~ended, line_left & out.last_row
    with m.If(tick):
        m.d.sync += line_left.eq(valid & out.last_column)
        m.d.sync += ended.eq(~out.start & (ended | (has_left & ~out.first_column)))
    return valid, tick & has_left
