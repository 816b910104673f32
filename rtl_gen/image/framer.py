"""Between AXI4-Stream video and a core that takes frames of one size, in slots."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Mux, Value

from rtl_gen.arithmetic import bits, choose
from rtl_gen.image.raster import SHORTEST_LINE, Geometry, Raster, Video
from rtl_gen.image.slots import Slots, equal, incremented


@dataclass(frozen=True)
class Pixel:
    valid: Value
    data: Value
    first: Value
    last: Value


def geometry_of(
    slots: Slots, ports: tuple[Value, Value], size: tuple[int, int], levels: int
) -> Geometry:
    """From the width and height ports. Zero, or more than was built, means the built size."""
    line_slots = max(size[0], SHORTEST_LINE)
    x_bits, y_bits = (line_slots - 1).bit_length(), max((size[1] - 1).bit_length(), levels)
    (width, height), (widest, tallest) = ports, size
    # All come from the ports themselves, so that no carry chain waits for another.
    two_less: Value = Const(0, 1)
    if len(pairs := width[1:]):
        two_less = choose(~pairs.any(), None, Cat(width[0], pairs - 1)[: len(width)])

    def kept(name: str, port: Value, most: int, value: Value, built: int, length: int) -> Value:
        fits = port.any()
        if most < 2 ** len(port) - 1:
            fits &= Cat(port, Const(1, 1)) <= Const(most | 1 << len(port))
        return slots.held(Mux(fits, bits(value, 0, length), Const(built, length)), name)

    return Geometry(
        last_x=kept("last_x", width, widest, width - 1, widest - 1, x_bits),
        last_y=kept("last_y", height, tallest, height - 1, tallest - 1, y_bits),
        slot_before_last=kept("slot_before_last", width, widest, two_less, line_slots - 2, x_bits),
        columns=widest,
        line_slots=line_slots,
    )


class Framer:
    """Makes every frame the right size, and sends empty lines after it until it has left the core.

    A short line or frame is filled with zeros, and what is too long is dropped. Either sets
    `error` until the next frame starts. Lines go in groups of 2^levels, in which the deepest level
    has an even row and an odd one; a frame starts only with a group, or when the core is empty.

    | register | is set while                                                   |
    | -------- | -------------------------------------------------------------- |
    | origin   | the next slot is a group's first, where a frame may start      |
    | filling  | the slots belong to a frame, not to the empty lines after it   |
    | padding  | the line's `tlast` has come early, and zeros fill the rest     |
    | skipping | the line's `tlast` is late, and pixels are dropped up to it    |
    | busy     | a frame is inside the core, so empty lines must go on          |
    """

    def __init__(self, slots: Slots, pixel: Pixel, geometry: Geometry, levels: int) -> None:
        self._slots = slots
        origin, error = slots.state("origin", init=1), slots.state("error")
        filling, padding, skipping = map(slots.state, ("filling", "padding", "skipping"))
        self._busy, rewind, step = slots.state("busy"), slots.later("rewind"), slots.later("step")
        stepping = slots.part("at", when=step)
        raster = Raster(stepping, geometry, rewind)

        opens = pixel.valid & pixel.first
        wanted = slots.wire(filling & raster.inside & ~padding, "wanted")
        continues = wanted & pixel.valid & ~pixel.first
        self._opening = slots.wire(origin & opens, "opening")
        used = slots.wire(self._opening | (continues & ~skipping), "used")
        self.takes = origin | (wanted & ~pixel.first)
        slots.drive(step, opens | Mux(origin, self._busy, ~wanted | (pixel.valid & ~skipping)))

        frame_ends = raster.line_ends & raster.last_row
        last_of_group = stepping.flag(raster.y[:levels].all(), "last_of_group")
        group_ends = raster.line_ends & last_of_group & (~filling | raster.last_row)
        slots.drive(rewind, group_ends | ~(self._busy | origin))
        stepping.load(origin, rewind)
        stepping.load(filling, self._opening | (filling & ~frame_ends))
        stepping.load(padding, ~raster.line_ends & (padding | (used & pixel.last)))
        overlong = Mux(used, raster.last_column, skipping) & ~pixel.last
        slots.load(skipping, overlong, when=pixel.valid & self.takes)

        stray, cut_short = origin & pixel.valid & ~pixel.first, wanted & opens
        bad_line = used & (pixel.last ^ raster.last_column)
        slots.load(error, stray | cut_short | bad_line | (error & ~self._opening))

        self.error, self.steps = error, step
        self._data = slots.held(choose(~used, None, pixel.data), "data")
        self._start = slots.flag(self._opening, "start")

    def video(self, core: Slots) -> Video:
        """What a core gets that has a slot in the clock after each of `steps`."""
        return Video(core.held(self._data, "in"), self._start, slots_late=2)

    def count_frames(self, core: Slots, leaving: Value, most: int) -> None:
        """Tell it when a frame leaves the core, which never holds more than `most`."""
        slots = self._slots
        opened, closed = (slots.state(name, range(most + 1)) for name in ("opened", "closed"))
        slots.load(opened, incremented(opened), when=self._opening)
        core.load(closed, incremented(closed), when=leaving)
        slots.load(self._busy, self._opening | ~equal(opened, closed))


def pixels_of(slots: Slots, video: Video, geometry: Geometry) -> tuple[Pixel, Value]:
    """The pixel of each slot, and whether the slot is a frame's last."""
    raster = Raster(slots, geometry, video.start)
    first = raster.first_row & raster.first_column
    pixel = Pixel(raster.live & raster.inside, video.data, first, raster.last_column)
    return pixel, raster.live & raster.line_ends & raster.last_row
