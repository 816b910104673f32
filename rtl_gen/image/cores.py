"""The 2-D cores, as Amaranth components with AXI4-Stream ports."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Shape, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.spec import ImageSettings, require_stage_size
from fbhw.errors import InputError, require_type
from fbhw.network.image import ImageNetwork
from rtl_gen.arithmetic import resized
from rtl_gen.cores import DEFAULT_ADDERS_PER_STAGE, axi_members
from rtl_gen.image import blocks, pyramid
from rtl_gen.image.framer import Framer, Pixel, geometry_of, pixels_of
from rtl_gen.image.raster import SHORTEST_LINE
from rtl_gen.image.skid import Beats, Skid
from rtl_gen.image.slots import Paced, Slots, equal
from rtl_gen.lanes import lanes_of, packed

MAX_RAM_BITS = 1 << 24
_OUTPUT_CLOCKS = 2  # one in each of the two buffers


class _ImageCore(wiring.Component):
    """Logic that steps while its output buffer has room."""

    def __init__(
        self, model: ImageNetwork, inverse: bool, lanes: int, more: dict[str, wiring.Member]
    ) -> None:
        words = [model.network.words.input_range, model.coefficient_range]
        given, self._result = words[::-1] if inverse else words
        self.input_lanes = lanes_of([given] * lanes)
        self.output_lanes = lanes_of([self._result] * lanes)
        super().__init__(axi_members(self.input_lanes, self.output_lanes, bool(more)) | more)
        self._passes = [
            graph for level in model.plan for graph in (level.inverse if inverse else level.forward)
        ]
        self.latency_lines = self.latency_spread = 0
        self._logic = Slots()
        self._output = Skid(self._logic.part("output"))
        self._inputs = [
            resized(self.s_axis_tdata, Shape(lane.width, lane.signed), lane.offset)
            for lane in self.input_lanes
        ]

    def counts(self) -> dict[str, int]:
        """What it is made of, by the names in `report.json`."""
        return {
            "adders": sum(graph.adders for graph in self._passes),
            "register_bits": self._logic.register_bits,
            "ram_bits": self._logic.ram_bits,
            "latency_lines": self.latency_lines,
            "latency_spread": self.latency_spread,
        }

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._logic.add_to(m)
        return m

    def _paced(self, wanted: Value) -> Paced:
        """The core, which has a slot in the clock after one is `wanted` and the output has room."""
        return Paced(self._logic, "core", self._output.room & wanted)

    def _send(self, valid: Value, words: Sequence[Value], flags: dict[str, Value]) -> None:
        shape = Shape(self._result.width, self._result.signed)
        payload = Cat(*flags.values(), *(resized(word, shape) for word in words))
        # A second buffer takes the beat of the slot that a stall comes too late to stop.
        late = Skid(self._logic.part("late"))
        out = late.out(Beats(valid, payload), self._output.room)
        out = self._output.out(out, self.m_axis_tready)
        starts = range(len(flags), len(payload), shape.width)
        results = [resized(out.payload, shape, start) for start in starts]
        self._logic.drive(self.m_axis_tdata, packed(results, self.output_lanes))
        self._logic.drive(self.m_axis_tvalid, out.valid)
        for place, name in enumerate(flags):
            self._logic.drive(getattr(self, f"m_axis_{name}"), out.payload[place])


class BlockCore(_ImageCore):
    """An N×N block transform: a beat a clock, with no gap between blocks.

    Samples are beats of one row, the top one first. Coefficients are beats of one column: beat u
    has horizontal frequency u, and its lane v vertical frequency v. A `serial` core has the same
    words one a beat. `tlast` is passed along with a block's last beat.

    A beat's answer comes `latency` clocks after it, or up to `latency_spread` sooner.

    >>> import fbhw
    >>> from amaranth.hdl import Fragment
    >>> core = BlockCore(fbhw.ImageNetwork(fbhw.search("wht4").network()))
    >>> core.latency, core.output_lanes[0].width
    (9, 12)
    >>> _ = Fragment.get(core, platform=None)
    """

    def __init__(
        self,
        model: ImageNetwork,
        *,
        inverse: bool = False,
        serial: bool = False,
        adders_per_stage: int = DEFAULT_ADDERS_PER_STAGE,
    ) -> None:
        require_type(model, ImageNetwork, "the model")
        if not model.is_block:
            raise InputError(f"{model.network.name} isn't a block transform; use WaveletCore")
        require_stage_size(adders_per_stage)
        size = model.network.channels
        super().__init__(model, inverse, 1 if serial else size, {})
        slots = self._paced(wanted=Const(1))
        self._logic.drive(self.s_axis_tready, slots.enable)
        core: Slots = slots
        lines = blocks.Lines(self._inputs, self.s_axis_tvalid, self.s_axis_tlast)
        if serial:
            phase = slots.state("phase", range(size))
            slots.count(phase, equal(phase, size - 1))
            turn = slots.flag(~phase.any(), "turn")
            lines = blocks.gathered(slots.part("gather"), lines, size, turn)
            core = slots.part("lines", when=turn)
        lines = blocks.transformed(core, lines, self._passes, self._result, adders_per_stage)
        self.latency = lines.latency + _OUTPUT_CLOCKS
        if serial:
            # Gathering a line, and waiting for its turn, each take up to `size` slots.
            self.latency = (lines.latency + 2) * size + _OUTPUT_CLOCKS
            self.latency_spread = size - 1
            lines = blocks.scattered(slots.part("scatter"), lines, turn)
        self._send(slots.enable & lines.valid, lines.words, {"tlast": lines.last})


class WaveletCore(_ImageCore):
    """A two-channel wavelet on video: a pixel a clock, with line buffers for frames up to `size`.

    `tuser` starts a frame and `tlast` ends a line, on both sides. Coefficients lie in the places
    of the pixels: low ones in even rows and columns, level by level. `frame_width` and
    `frame_height` give the present size, and `frame_error` says that a frame had another.

    A pixel's answer comes `latency_lines` lines and `latency_clocks` clocks after it.
    """

    def __init__(
        self,
        model: ImageNetwork,
        *,
        size: tuple[int, int],
        inverse: bool = False,
        adders_per_stage: int = DEFAULT_ADDERS_PER_STAGE,
    ) -> None:
        require_type(model, ImageNetwork, "the model")
        if model.is_block:
            raise InputError(f"{model.network.name} is a block transform; use BlockCore")
        require_stage_size(adders_per_stage)
        if not isinstance(size, Sequence):
            raise InputError(f"the size is {size!r}; give a width and a height, like (1920, 1080)")
        widest, tallest = ImageSettings(size=size).size
        size = widest, tallest
        width, height = (In(length.bit_length()) for length in size)
        ports = {"frame_width": width, "frame_height": height, "frame_error": Out(1)}
        super().__init__(model, inverse, 1, ports)
        logic, room, levels = self._logic, self._output.room, model.levels
        geometry = geometry_of(logic, (self.frame_width, self.frame_height), size, levels)

        entry, takes = Skid(logic.part("input")), logic.later("takes")
        payload = Cat(self.s_axis_tuser, self.s_axis_tlast, self._inputs[0])
        beat = entry.out(Beats(self.s_axis_tvalid, payload), takes)
        data = resized(beat.payload, self._inputs[0].shape(), 2)
        pixel = Pixel(beat.valid, data, first=beat.payload[0], last=beat.payload[1])
        framer = Framer(logic.part("framer", when=room), pixel, geometry, levels)
        logic.drive(takes, room & framer.takes)
        logic.drive(self.s_axis_tready, entry.room)
        logic.drive(self.frame_error, framer.error)

        core = self._paced(wanted=framer.steps)
        transform = pyramid.inverse_levels if inverse else pyramid.forward_levels
        video = transform(model.plan, adders_per_stage, core, framer.video(core), geometry)
        pixel, leaving = pixels_of(core.part("exit"), video, geometry)
        flags = {"tuser": pixel.first, "tlast": pixel.last}
        self._send(core.enable & pixel.valid, [pixel.data], flags)

        if logic.ram_bits > MAX_RAM_BITS:
            raise InputError(
                f"these line buffers would hold {logic.ram_bits:,} bits, above the limit of "
                f"{MAX_RAM_BITS:,}; use fewer --levels, a smaller --size or a shorter bank"
            )
        self.latency_lines = video.lines_late
        self.latency_clocks = 1 + video.slots_late + _OUTPUT_CLOCKS  # the first is in `entry`
        self.latency = self.latency_lines * geometry.line_slots + self.latency_clocks
        most_lines = self.latency_lines + self.latency_clocks // SHORTEST_LINE
        # A frame takes a group at least. One more may be entering and one leaving; one is spare.
        framer.count_frames(core, leaving, (most_lines >> levels) + 3)
