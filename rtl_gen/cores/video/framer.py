"""Between AXI4-Stream video and a core that takes frames of one size, a pixel a tick."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rtl_gen.cores.arithmetic import resized
from rtl_gen.cores.links import flags, video
from rtl_gen.cores.memory import registered
from rtl_gen.cores.video.raster import SHORTEST_LINE, Geometry, add_raster


class Framer(wiring.Component):
    """Makes every frame the right size, and flushes the core with empty lines until it has left.

    A payload is `tuser`, `tlast` and the pixel, from bit 0 up. A short line or frame is filled with
    zeros, and what is too long is dropped. Either sets `error` until the next frame starts. Lines
    go in groups of 2^levels, in which the deepest level has an even row and an odd one; a frame
    starts only with a group, or when the core is empty.

    The core has a tick in the clock after `next_tick`. `o.start` comes with a frame's first pixel,
    and `frame_left` says that one has left the core, which never holds more than `most_frames`.

    With `even_lines`, only the first line of each two takes beats, as a level's bands come. One
    that is `patient` doesn't start to flush while it `expects` a frame, which would have to wait.

    | register | is set while                                                   |
    | -------- | -------------------------------------------------------------- |
    | origin   | the next tick is a group's first, where a frame may start      |
    | filling  | the ticks belong to a frame, not to the empty lines after it   |
    | wanted   | the tick is for a pixel, and not zeros after an early `tlast`  |
    | skipping | the line's `tlast` is late, and pixels are dropped up to it    |
    | busy     | a frame is inside the core, so empty lines must go on          |
    """

    def __init__(
        self,
        shape: Shape,
        geometry: Geometry,
        most_frames: int,
        *,
        even_lines: bool = False,
        patient: bool = False,
    ) -> None:
        self._even_lines = even_lines
        self._geometry, self._frames = geometry, range(most_frames + 1)
        super().__init__(
            {"enable": In(1), "frame_left": In(1), "i": In(stream.Signature(2 + shape.width))}
            | {"width": In(geometry.width.bit_length()), "height": In(geometry.height.bit_length())}
            | {"next_tick": Out(1), "error": Out(1)}
            | {"o": Out(video(shape)), "size": Out(geometry.size)}
            | ({"expects": In(1)} if patient else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m, valid = Module(), self.i.valid
        first, last, pixel = self.i.payload[0], self.i.payload[1], self.i.payload[2:]
        origin = Signal(init=1)
        filling, wanted, skipping, busy = flags("filling", "wanted", "skipping", "busy")
        rewind, opening, used = flags("rewind", "opening", "used")
        opened, closed = (Signal(self._frames, name=name) for name in ("opened", "closed"))
        self._measure(m)
        raster = add_raster(
            m, "raster", self._geometry, self.size, self.next_tick, rewind, early_y=True
        )

        opens, last_of_group = valid & first, Signal(name="last_of_group")
        group_ends = raster.line_ends & last_of_group & (~filling | raster.last_row)
        flushes = busy
        if hasattr(self, "expects"):
            with m.If(self.enable):
                flushes = registered(m, (opened != closed) & ~self.expects, "flushes", reset=True)
        moves = opens | Mux(origin, flushes, ~wanted | (valid & ~skipping))
        m.d.comb += [
            opening.eq(origin & opens),
            used.eq(opening | (wanted & valid & ~first & ~skipping)),
            rewind.eq(group_ends | ~(busy | origin)),
            self.i.ready.eq(self.enable & (origin | (wanted & ~first))),
            self.next_tick.eq(self.enable & moves),
        ]
        still_filling = opening | (filling & ~(raster.line_ends & raster.last_row))
        line_goes_on = (opening | wanted) & ~raster.last_column & ~(used & last)
        levels = self._geometry.levels
        ends_group = raster.y[:levels].all() if levels else Const(1)
        if stripe := self._geometry.stripe:
            line = Signal(range(stripe), name="line")
            ends_group = line == stripe - 1
            with m.If(self.next_tick & raster.next_line):
                m.d.sync += line.eq(Mux(rewind | last_of_group, 0, line + 1))
        next_wanted = still_filling & last_of_group if self._even_lines else still_filling
        with m.If(self.next_tick):
            m.d.sync += [
                last_of_group.eq(ends_group),
                origin.eq(rewind),
                filling.eq(still_filling),
                wanted.eq(Mux(raster.line_ends, next_wanted, line_goes_on)),
            ]
        with m.If(valid & self.i.ready):
            m.d.sync += skipping.eq(Mux(used, raster.last_column, skipping) & ~last)
        with m.If(self.enable & opening):
            m.d.sync += opened.eq(opened + 1)
        with m.If(self.frame_left):
            m.d.sync += closed.eq(closed + 1)

        stray, cut_short = origin & valid & ~first, wanted & opens
        bad_line = used & (last ^ raster.last_column)
        with m.If(self.enable):
            m.d.sync += [
                self.error.eq(stray | cut_short | bad_line | (self.error & ~opening)),
                busy.eq(opening | (opened != closed)),
                self.o.start.eq(opening),
            ]
            pixel, was_used = registered(m, pixel, "pixel"), registered(m, used, "was_used")
        # The zeros come a register later, since `used` is too slow to reach every bit of a pixel.
        m.d.comb += self.o.data.eq(Mux(was_used, pixel, 0))
        return m

    def _measure(self, m: Module) -> None:
        """Zero, or more than was built, means the built size."""
        geometry, width, height = self._geometry, self.width, self.height
        across, down = geometry.reduced
        shift = across + geometry.lane_bits

        def last(port: Value, halvings: int, less: int = 0) -> Value:
            return resized(port - (1 + (less << halvings)), unsigned(len(port)), halvings)

        # All come from the ports themselves, so that no carry chain waits for another.
        one_wide, two_less = width == 1, Mux(width[1:].any(), Cat(width[0], width[1:] - 1), 0)
        if shift:
            one_wide = width <= 2**shift if geometry.beats > 1 else Const(1)
            two_less = Mux(one_wide, 0, last(width, shift, less=1))
        if (least := geometry.shortest_line) > SHORTEST_LINE:
            two_less = Mux(width < least, least - 2, two_less)
        if bits := geometry.padding_bits:
            spare = (width - 1)[bits + shift : len(width)]
            two_less = Cat(Const(2**bits - 2, bits), Mux(spare.any(), spare, 1))
        sizes = {
            "last_x": (last(width, shift), geometry.beats - 1),
            "last_y": (last(height, down), geometry.rows - 1),
            "one_wide": (one_wide, geometry.beats == 1),
            "before_end": (two_less, geometry.line_ticks - 2),
        }
        if geometry.lanes > 1:
            sizes["last_pixel"] = last(width, across), geometry.width - 1 >> across
        for name, (value, built) in sizes.items():
            port, most = (height, geometry.height) if name == "last_y" else (width, geometry.width)
            fits = port.any() if most == 2 ** len(port) - 1 else port.any() & (port <= most)
            size = getattr(self.size, name)
            m.d.comb += size.eq(registered(m, Mux(fits, value, built)[: len(size)], name))
