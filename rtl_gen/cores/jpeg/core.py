# amaranth: UnusedElaboratable=no
"""A JPEG core's parts in a row, and its ports."""

from dataclasses import replace
from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value

from fbhw.bundle.combinations import require_core
from fbhw.bundle.core_settings import DEFAULT_ADDERS_PER_STAGE, Interface, pace_of
from fbhw.bundle.spec import DEFAULT_SIZE, ImageSettings
from fbhw.errors import require_type
from fbhw.network.jpeg.model import JpegNetwork
from fbhw.network.jpeg.standard import SIDE, TABLE_BITS, require_whole_blocks
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.core import Core, ready_after_reset
from rtl_gen.cores.image import OUTPUT_CLOCKS, add_output_buffers
from rtl_gen.cores.jpeg.level_shift import PixelStage, level_shifted
from rtl_gen.cores.jpeg.quantiser import TableMultiplier, table_ports
from rtl_gen.cores.jpeg.stripes import StripeBuffer
from rtl_gen.cores.jpeg.zigzag import Zigzag
from rtl_gen.cores.links import in_series
from rtl_gen.cores.memory import registered
from rtl_gen.cores.serial import SerialTransform
from rtl_gen.cores.serial.passes import SerialPass
from rtl_gen.cores.skid import add_skid
from rtl_gen.lanes import lanes_of
from rtl_gen.schedule.timing import ClockLimit

# A word, its `last` and its `tag`, with the `valid` for them.
_Beat = tuple[Value, list[Value]]


class JpegCore(Core):
    """The transform half of a JPEG encoder, or with `inverse` of a decoder, at a word a clock.

    Pixels go block by block, each row by row, and coefficients in zigzag order. `tid` names a
    block's table, must hold through the block, and leaves with it. `table_write` stores
    `table_data` at `table_address`, which is 64 times the table plus the place in zigzag order.

    If the model is `raster`, pixels go in lines of up to `width`, which is a multiple of 8. Each
    line is ended by `tlast`.
    """

    tag_bits = TABLE_BITS, TABLE_BITS

    def __init__(
        self,
        model: JpegNetwork,
        *,
        inverse: bool = False,
        width: int = DEFAULT_SIZE[0],
        adders_per_stage: int = DEFAULT_ADDERS_PER_STAGE,
        clock_mhz: float | None = None,
        interface: Interface = "axis",
        register_ready: bool = False,
    ) -> None:
        require_type(model, JpegNetwork, "the model")
        image = ImageSettings(jpeg=True, raster=model.raster)
        if model.raster:
            width, _ = replace(image, size=(width, SIDE)).size
            require_whole_blocks(width, "a width")
        require_core(model.network, image, interface=interface, register_ready=register_ready)
        self.interface, self._inverse = interface, inverse
        sides = lanes_of([model.words.input_range]), lanes_of([model.coefficient_range])
        self.input_lanes, self.output_lanes = sides[:: -1 if inverse else 1]

        pace, spread = pace_of(adders_per_stage, clock_mhz), interface == "axis"
        self._dct = SerialTransform(
            model, pace, inverse=inverse, tag_bits=TABLE_BITS, spread=spread
        )
        self._scaling = TableMultiplier(model, inverse=inverse)
        product = self._scaling.multiplier.product
        zigzag = Zigzag(shape_of(product.result if inverse else product.given), inverse=inverse)
        self._parts: dict[str, Any]
        if inverse:
            self._parts = {"dequantiser": self._scaling, "zigzag": zigzag, "dct": self._dct}
            self._parts["pixels"] = PixelStage(model)
        else:
            self._parts = {"dct": self._dct, "zigzag": zigzag, "quantiser": self._scaling}
        self.latency = sum(part.latency for part in self._parts.values())
        self.latency += OUTPUT_CLOCKS if interface == "axis" else 1
        self.latency_spread = self._dct.latency_spread
        self._stripes = None
        if model.raster:
            self._stripes = StripeBuffer(model.words.input_bits, width, inverse=inverse)
            self.latency_lines = SIDE
            self.latency += SIDE * width + StripeBuffer.latency + inverse
        super().__init__(self._stream_members(has_tuser=False) | table_ports(model))

    def counts(self) -> dict[str, int]:
        counts = super().counts()
        counts["adders"] += sum(part.rounding_adders for part in self.parts(SerialPass).values())
        return counts

    def clock_limits(self) -> list[ClockLimit]:
        multiplier = self._scaling.multiplier.clock_limit
        return [*super().clock_limits(), *self._dct.clock_limits(), multiplier]

    def elaborate(self, platform: Any) -> Module:
        m, (source, sink) = Module(), self._sides()
        tick = self.enable if source.ready is None else Signal(name="tick")
        for name in ("table_write", "table_address", "table_data"):
            m.d.comb += getattr(self._scaling, name).eq(getattr(self, name))
        assert source.tag is not None
        beat, ready = (source.valid, [*self._unpacked(source.data), source.last, source.tag]), tick
        if self._stripes and not self._inverse:
            beat, ready = self._buffered(m, beat), self._stripes.ready
            m.d.comb += self._stripes.enable.eq(tick)

        # A large DCT's stages have ticks of their own, each near the registers that it enables.
        copies = len(self._dct.enable) - 1
        ticks = Signal(copies, name="ticks")
        valid, words = self._through_parts(m, beat, Cat(tick, ticks))
        if sink.ready is None:
            with m.If(tick):
                m.d.sync += sink.valid.eq(valid)
            with m.If(tick & valid):  # only real beats, so that no unknown value leaves
                named = zip(words, ("word", "last", "tag"), strict=True)
                words = [registered(m, word, name, reset=True) for word, name in named]
        else:
            skid, words = add_output_buffers(m, tick & valid, words, copies)
            m.d.sync += [tick.eq(skid.i.ready), *([ticks.eq(skid.rooms)] if copies else [])]
            if self._stripes and self._inverse:
                m.d.comb += skid.o.ready.eq(self._stripes.ready)
                skid, words = add_skid(m, "line_skid", *self._buffered(m, (skid.o.valid, words)))
                m.d.comb += self._stripes.enable.eq(skid.i.ready)
            assert source.ready is not None
            m.d.comb += [skid.o.ready.eq(sink.ready), sink.valid.eq(skid.o.valid)]
            m.d.comb += source.ready.eq(ready_after_reset(ready))
        m.d.comb += [
            sink.data.eq(self._packed(words[:1])),
            Cat(sink.last, sink.tag).eq(Cat(words[1:])),
        ]
        return m

    def _through_parts(self, m: Module, beat: _Beat, dct_ticks: Value) -> _Beat:
        valid, (word, *marks) = beat
        parts = self._parts.values()
        _feed(
            m,
            next(iter(parts)).i,
            (valid, [word if self._inverse else level_shifted(word), *marks]),
        )
        enables = Cat(dct_ticks if part is self._dct else dct_ticks[0] for part in parts)
        return _beat_of(in_series(m, enables, None, self._parts))

    def _buffered(self, m: Module, beat: _Beat) -> _Beat:
        m.submodules.stripes = stripes = self._stripes
        assert stripes
        _feed(m, stripes.i, beat)
        return _beat_of(stripes.o)


def _beat_of(port: Any) -> _Beat:
    return port.valid, [port.data0, port.last, port.tag]


def _feed(m: Module, port: Any, beat: _Beat) -> None:
    valid, words = _beat_of(port)
    m.d.comb += [
        own.eq(given) for own, given in zip([valid, *words], [beat[0], *beat[1]], strict=True)
    ]
