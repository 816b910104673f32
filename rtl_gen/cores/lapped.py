# amaranth: UnusedElaboratable=no
"""A lapped bank of more than two channels on video."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from amaranth.hdl import Module, Signal, signed
from amaranth.lib import wiring

from fbhw.bundle.combinations import require_core
from fbhw.bundle.core_settings import DEFAULT_ADDERS_PER_STAGE, Clock, Interface, pace_of
from fbhw.bundle.spec import ImageSettings
from fbhw.errors import InputError, require_type
from fbhw.network.image import ImageNetwork
from fbhw.network.nodes import Range
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.core import ready_after_reset
from rtl_gen.cores.framer import Framer
from rtl_gen.cores.image import OUTPUT_CLOCKS
from rtl_gen.cores.lapped_passes import LappedColumnPass, LappedRowPass, column_ticks
from rtl_gen.cores.links import in_series, link
from rtl_gen.cores.memory import registered
from rtl_gen.cores.passes import Saturation, VideoPart
from rtl_gen.cores.raster import Geometry, add_raster
from rtl_gen.cores.skid import add_skid
from rtl_gen.cores.wavelet import VideoCore, ending_with_the_last_pixel
from rtl_gen.schedule.lapped import StripeSchedule, stripe_schedule
from rtl_gen.schedule.stalls import fanout_limit
from rtl_gen.schedule.timing import ClockLimit

_INPUT_CLOCKS = 3  # in the skid buffer, the framer, and a register behind it


class LappedCore(VideoCore):
    """A lapped bank on video: a pixel a clock, with line buffers for frames up to `size`.

    Its ports and keywords are those of `WaveletCore`. Frames are whole blocks of M×M pixels, and
    row v and column u of a block get the coefficient of those channels. A line of fewer pixels
    than `shortest_line` takes that many clocks.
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
    ) -> None:
        require_type(model, ImageNetwork, "the model")
        if not model.is_lapped:
            kind = "BlockCore" if model.is_block else "WaveletCore"
            raise InputError(f"{model.network.name} isn't a lapped bank; use {kind}")
        if not isinstance(size, Sequence):
            raise InputError(f"the size is {size!r}; give a width and a height, like (1920, 1080)")
        (image := ImageSettings(size=size)).require_fit(model)
        require_core(model.network, image, interface=interface)
        pace, (width, height) = pace_of(adders_per_stage, clock_mhz), image.size
        self._set_lanes(model, inverse, 1)
        self._entry_shift = model.entry_shift * inverse

        (level,), self._channels = model.plan, model.network.channels
        self.shortest_line = shortest_line(model, pace)
        if width < self.shortest_line:
            self.rate, self.has_fixed_latency = (width, self.shortest_line), False
        self._geometry = geometry = Geometry(
            width, height, 0, shortest_line=self.shortest_line, stripe=self._channels
        )
        row_graph = level.inverse[0] if inverse else level.forward[1]
        self._rows = rows = LappedRowPass(row_graph, pace, geometry)
        self._columns = columns = LappedColumnPass(*_columns(model, pace, inverse), geometry)
        self._parts: dict[str, VideoPart] = {"columns": columns, "rows": rows}
        if inverse:
            given = signed(self._given.width + self._entry_shift)
            self._parts = {"limit_input": Saturation(given, level.taken, geometry), "rows": rows}
            if between := level.between:
                self._parts["limit_rows"] = Saturation(rows.o.data.shape(), between, geometry)
            self._parts["columns"] = columns
        self.latency_lines = columns.lines
        self.latency_clocks = _INPUT_CLOCKS + sum(part.ticks for part in self._parts.values())
        self.latency_clocks += self._output_stage_ticks + OUTPUT_CLOCKS
        self.latency = self.latency_lines * geometry.line_ticks + self.latency_clocks
        self._set_ports(self._stream_members(has_tuser=True), width, height)

    def clock_limits(self) -> list[ClockLimit]:
        enable = fanout_limit(self.counts()["register_bits"], 1)
        return [*super().clock_limits(), enable]

    def elaborate(self, platform: Any) -> Module:
        m, (source, _), geometry = Module(), self._sides(), self._geometry
        most_lines = self.latency_lines + self.latency_clocks // self.shortest_line
        most_frames = most_lines // self._channels + 3
        pixel = [source.user, source.last, *self._unpacked(source.data)]
        entry, _ = add_skid(m, "input_skid", source.valid, pixel, at_port=False)
        m.submodules.framer = framer = Framer(shape_of(self._given), geometry, most_frames)
        wiring.connect(m, entry.o, framer.i)

        tick, first_part = Signal(), next(iter(self._parts.values()))
        m.d.sync += tick.eq(framer.next_tick)
        with m.If(tick):
            word = registered(m, framer.o.data, "pixel")
        m.d.comb += first_part.i.data.eq(word.shift_left(self._entry_shift))
        m.d.comb += first_part.i.start.eq(framer.o.start)
        result = in_series(m, tick, None, self._parts)
        for part in self._parts.values():
            link(m, framer.size, part.size)

        words, named = self._finished(m, tick, [result.data], start=result.start)
        start, *limited = named.values()
        out = add_raster(m, "output_raster", geometry, framer.size, tick, start)
        valid, first = tick & out.in_frame & out.in_line, out.first_row & out.first_column
        valid, has_left = ending_with_the_last_pixel(m, tick, out, valid)
        output = self._send(m, valid, words, out.last_column, first, *limited, copies=1)
        m.d.comb += [
            framer.enable.eq(output.rooms),
            framer.frame_left.eq(has_left),
            framer.width.eq(self.frame_width),
            framer.height.eq(self.frame_height),
            self.s_axis_tready.eq(ready_after_reset(entry.i.ready)),
            self.frame_error.eq(framer.error | self._rows.ragged | self._columns.ragged),
        ]
        return m


def shortest_line(model: ImageNetwork, pace: int | Clock) -> int:
    """The fewest clocks that a line takes, in either core. They are whole beats."""
    ticks = max(column_ticks(*_columns(model, pace, inverse)) for inverse in (False, True))
    return ticks + -ticks % model.network.channels


@lru_cache(maxsize=2)
def _columns(
    model: ImageNetwork, pace: int | Clock, inverse: bool
) -> tuple[StripeSchedule, Range | None]:
    """With the word that the results are saturated to."""
    (level,) = model.plan
    if inverse:
        return stripe_schedule(level.inverse[1], pace), level.samples
    return stripe_schedule(level.forward[0], pace), None
