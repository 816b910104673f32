# amaranth: UnusedElaboratable=no
"""A block transform in two dimensions: a pass, a transposition, and a pass."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal

from fbhw.bundle.spec import DEFAULT_ADDERS_PER_STAGE, require_stage_size
from fbhw.errors import InputError, require_type
from fbhw.network.image import ImageNetwork
from fbhw.network.nodes import Range
from rtl_gen.cores.arithmetic import saturated, shape_of
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.image import OUTPUT_CLOCKS, ImageCore
from rtl_gen.cores.links import in_series, put_words, words_of
from rtl_gen.cores.serial import Deserialiser, Serialiser
from rtl_gen.cores.transposition import Transposition
from rtl_gen.schedule.beats import beat_schedule


class BlockCore(ImageCore):
    """An N×N block transform: a beat a clock, with no gap between blocks.

    Samples are beats of one row, the top one first. Coefficients are beats of one column: beat u
    has horizontal frequency u, and its lane v vertical frequency v. A `serial` core has the same
    words one a beat. `tlast` is passed along with a block's last beat.

    A beat's answer comes `latency` clocks after it, or up to `latency_spread` sooner.

    >>> import fbhw
    >>> from amaranth.hdl import Mux, Fragment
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
        self._size, self._serial, (level,) = model.network.channels, serial, model.plan
        self._set_lanes(model, inverse, 1 if serial else self._size)
        first, second = (
            Datapath(beat_schedule(graph, adders_per_stage, at_ports=False))
            for graph in (level.inverse if inverse else level.forward)
        )
        between = shape_of(Range.spanning(first.schedule.graph.output_ranges))
        names = ["rows", "transposition", "columns"][:: -1 if inverse else 1]
        parts = first, Transposition(between, self._size), second
        self._parts: dict[str, Any] = dict(zip(names, parts, strict=True))
        self.latency = sum(part.latency for part in parts)
        if serial:
            # Gathering a beat, and waiting for the strobe, each take up to a beat's time.
            self.latency, self.latency_spread = (self.latency + 2) * self._size, self._size - 1
        self.latency += OUTPUT_CLOCKS
        super().__init__(self._axi_members(has_tuser=False))

    def elaborate(self, platform: Any) -> Module:
        m, size, (source, _) = Module(), self._size, self._sides()
        tick = beat_tick = Signal(name="tick")
        entry, gathered = next(iter(self._parts.values())).i, None
        if self._serial:
            phase, strobe, beat_tick = Signal(range(size)), Signal(), Signal(name="beat_tick")
            with m.If(tick):
                m.d.sync += phase.eq(Mux(phase == size - 1, 0, phase + 1))
                m.d.sync += strobe.eq(~phase.any())
            m.submodules.deserialiser = gather = Deserialiser(shape_of(self._given), size)
            m.submodules.serialiser = scatter = Serialiser(shape_of(self._result), size)
            for part in (gather, scatter):
                m.d.comb += [part.enable.eq(tick), part.strobe.eq(strobe)]
            m.d.comb += beat_tick.eq(tick & strobe)
            entry, gathered = gather.i, gather.o
        put_words(m, entry, self._unpacked(source.data))
        m.d.comb += [entry.valid.eq(source.valid), entry.last.eq(source.last)]

        out = in_series(m, beat_tick, gathered, self._parts)
        words = [saturated(word, self._result) for word in words_of(out)]
        if self._serial:
            put_words(m, scatter.i, words)
            m.d.comb += [scatter.i.valid.eq(out.valid), scatter.i.last.eq(out.last)]
            out, words = scatter.o, words_of(scatter.o)
        m.d.sync += tick.eq(self._send(m, tick & out.valid, words, out.last))
        m.d.comb += source.ready.eq(tick)
        return m
