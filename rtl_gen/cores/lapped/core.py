# amaranth: UnusedElaboratable=no
"""A lapped bank's two passes, behind the ports of a video core."""

from functools import lru_cache
from typing import Any

from amaranth.hdl import Module, Shape, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import DEFAULT_ADDERS_PER_STAGE, Clock, Interface, pace_of
from fbhw.bundle.spec import ImageSettings
from fbhw.network.image import ImageNetwork
from fbhw.network.nodes import Range
from rtl_gen.cores.image import OUTPUT_CLOCKS
from rtl_gen.cores.lapped.passes import LappedColumnPass, LappedRowPass, column_ticks
from rtl_gen.cores.links import in_series, link, video
from rtl_gen.cores.memory import registered
from rtl_gen.cores.video.passes import Saturation, VideoPart
from rtl_gen.cores.video.raster import Geometry
from rtl_gen.cores.video.wavelet import INPUT_CLOCKS, InPlaceCore
from rtl_gen.schedule.lapped.columns import StripeSchedule, stripe_schedule
from rtl_gen.schedule.stalls import fanout_limit
from rtl_gen.schedule.timing import ClockLimit


class LappedCore(InPlaceCore):
    """A lapped bank on video: a pixel a clock, with line buffers for frames up to `size`.

    Its ports and keywords are those of `WaveletCore`. Frames are whole blocks of M×M pixels, and
    row v and column u of a block get the coefficient of those channels. A line of fewer pixels
    than `shortest_line` takes that many clocks.
    """

    _is_lapped = True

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
        width, height = self._check(model, size, 1, interface)
        ImageSettings(size=size).require_fit(model)
        pace, channels = pace_of(adders_per_stage, clock_mhz), model.network.channels
        self._set_lanes(model, inverse, 1)
        self._entry_shift = model.entry_shift * inverse
        self.shortest_line = line = shortest_line(model, pace)
        if width < line:
            self.rate, self.has_fixed_latency = (width, line), False
        self._geometry = geometry = Geometry(width, height, 0, shortest_line=line, stripe=channels)
        taken = signed(self._given.width + self._entry_shift) if inverse else None
        self._levels = [level := LappedLevel(model, geometry, pace, taken)]
        self.latency_lines = level.lines
        self.latency_clocks = INPUT_CLOCKS + level.ticks + self._output_stage_ticks + OUTPUT_CLOCKS
        self.latency = self.latency_lines * geometry.line_ticks + self.latency_clocks
        self._set_ports(self._stream_members(has_tuser=True), width, height)

    def clock_limits(self) -> list[ClockLimit]:
        return [*super().clock_limits(), fanout_limit(self.counts()["register_bits"], 1)]


class LappedLevel(wiring.Component):
    """Both passes, with the ports of a wavelet's level. An inverse one takes `coefficients`.

    `ragged` says that a frame's size isn't whole blocks.
    """

    def __init__(
        self, model: ImageNetwork, geometry: Geometry, pace: int | Clock, coefficients: Shape | None
    ) -> None:
        (level,), inverse = model.plan, coefficients is not None
        rows = LappedRowPass(level.inverse[0] if inverse else level.forward[1], pace, geometry)
        stripes, limit = _columns(model, pace, inverse)
        columns = LappedColumnPass(stripes, limit, geometry)
        parts: dict[str, VideoPart] = {"columns": columns, "rows": rows}
        if coefficients is not None:
            parts = {"limit_input": Saturation(coefficients, level.taken, geometry), "rows": rows}
            if level.between:
                parts["limit_rows"] = Saturation(rows.o.data.shape(), level.between, geometry)
            parts["columns"] = columns
        self._parts, (first, *_, last) = parts, parts.values()
        self.lines, self.ticks = columns.lines, 1 + sum(part.ticks for part in parts.values())
        super().__init__(
            {"next_tick": In(1), "tick": Out(1), "size": In(geometry.size), "ragged": Out(1)}
            | {"i": In(video(first.i.data.shape())), "o": Out(video(last.o.data.shape()))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, parts, (first, *_) = Module(), self._parts, self._parts.values()
        m.d.sync += self.tick.eq(self.next_tick)
        with m.If(self.tick):
            pixel = registered(m, self.i.data, "pixel")
        m.d.comb += [first.i.data.eq(pixel), first.i.start.eq(self.i.start)]
        link(m, in_series(m, self.tick, None, parts), self.o)
        for part in parts.values():
            link(m, self.size, part.size)
        m.d.comb += self.ragged.eq(parts["rows"].ragged | parts["columns"].ragged)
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
