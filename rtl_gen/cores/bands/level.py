# amaranth: UnusedElaboratable=no
"""One level between two streams. It has a framer and ticks of its own, so it stalls alone.

On the side of the bands, a beat has both rows and both columns of each 2x2 square that it covers,
and so a coefficient of each band. Such beats come in every other line.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, Module, Shape, Signal, Value, signed, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.network import output_stage
from fbhw.network.nodes import Range
from fbhw.network.plan import Level
from rtl_gen.cores.arithmetic import overflows, resized, saturated
from rtl_gen.cores.bands.merger import Splitter
from rtl_gen.cores.bands.packer import BEAT_FLAGS, Packer
from rtl_gen.cores.bands.queue import QUEUE_CLOCKS, Queue
from rtl_gen.cores.bands.wide_skid import WideSkid
from rtl_gen.cores.links import in_series, link, put_words, words_of
from rtl_gen.cores.memory import delayed, registered
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.video.framer import Framer
from rtl_gen.cores.video.passes import ColumnPass, RowPass, Saturation
from rtl_gen.cores.video.pixels import registers, shape_at, unpacked
from rtl_gen.cores.video.raster import SHORTEST_LINE, Geometry

_FRAMER_CLOCKS = 3  # one in the skid buffer, one in the framer, and one to spread its tick


class BandLevel(wiring.Component):
    """A payload is `tuser`, `tlast` and the words, from bit 0 up: a row's, and then the next row's.
    Going in they have the shape `given`, and coming out `results`, below any flag of saturation.

    A beat's answer comes `lines` lines and `clocks` clocks after it. A forward level puts the words
    of the lanes `staged` through the output `stage`. It says when it has `opened` a frame, and
    doesn't flush while it `expects` one, if it lies behind another level.
    """

    def __init__(
        self,
        level: Level,
        geometry: Geometry,
        pace: int | Clock,
        coefficients: Shape | None,
        stage: output_stage.OutputStage | None = None,
        staged: tuple[int, ...] = (),
    ) -> None:
        """An inverse level takes `coefficients`, which is None for a forward one."""
        inverse, self._taken = coefficients is not None, level.inverse[0].input_ranges[0]
        self.geometry, self._inverse, self._staged = geometry, inverse, staged
        self._rows, self._parts = len(level.lines), _parts(level, geometry, pace, inverse)
        first, *_, packer = self._parts.values()
        self.given, self.results = shape_at(first.i), [w.shape() for w in words_of(packer.o)]
        if coefficients is not None:
            self.given = signed(max(coefficients.width, self.given.width))
        self._splits, self._stage = inverse and geometry.lanes == 1, None
        if stage:
            self._stage = OutputStage(replace(stage, given=stage.given * len(staged)), BEAT_FLAGS)
            for lane, word in zip(staged, words_of(self._stage.o), strict=True):
                self.results[lane] = word.shape()
        self._saturates = bool(stage and stage.saturates)
        self.lines = sum(part.lines for part in self._parts.values())
        self._ticks = 1 + sum(part.ticks for part in self._parts.values())
        self._ticks += self._stage.latency if self._stage else 0
        self.clocks = self._splits + _FRAMER_CLOCKS + self._ticks + QUEUE_CLOCKS
        self.clocks += inverse  # in the skid buffer that follows it
        # A frame takes a group at least. One more may be entering and one leaving; one is spare.
        self.most_frames = (self.lines + self.clocks // SHORTEST_LINE >> geometry.levels) + 3

        taken = self.given.width * len(words_of(first.i)) << self._splits
        made = sum(shape.width for shape in self.results) + self._saturates
        super().__init__(
            {"width": In(geometry.width.bit_length()), "height": In(geometry.height.bit_length())}
            | {"i": In(stream.Signature(2 + taken)), "o": Out(stream.Signature(2 + made))}
            | {"error": Out(1), "opened": Out(1)}
            | ({"expects": In(1)} if geometry.reduced[0] and not inverse else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m, parts = Module(), list(self._parts.values())
        entry, count = parts[0].i, len(words_of(parts[0].i))
        framer = self._add_framer(m, self.given.width * count)
        ticks = self._spread(m, framer.next_tick, 3 + sum(len(part.enable) for part in parts))
        first_tick, last_tick, stage_tick = ticks[:3]
        # The framer's beat waits a clock, as its tick does.
        words = unpacked(framer.o.data, self.given, count)
        words = [_shortened(word, self._taken) if self._inverse else word for word in words]
        words = registers(m, words, "framed")
        m.d.comb += entry.start.eq(registered(m, framer.o.start, "start", reset=True))
        m.d.sync += self.opened.eq(first_tick & entry.start)
        if self._inverse:
            words = [saturated(word, self._taken) for word in words]
        with m.If(first_tick):
            words = registers(m, words, "pixel")
        put_words(m, entry, words)

        out = in_series(m, Cat(ticks[3:]), None, self._parts)
        for part in parts:
            link(m, framer.size, part.size)
        for guide, part in pairwise(parts):
            if isinstance(part, RowPass) and part.guided:
                link(m, guide.place, part.place)
        out, words = self._finished(m, stage_tick, out)
        m.submodules.queue = queue = Queue(len(self.o.payload))
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        m.d.comb += [
            queue.write.eq(last_tick & out.valid),
            queue.data.eq(Cat(out.first, out.last, words)),
            framer.enable.eq(registered(m, queue.room, "room", reset=True)),
            framer.frame_left.eq(registered(m, last_tick & out.ends, "frame_left", reset=True)),
        ]
        return m

    def _add_framer(self, m: Module, bits: int) -> Framer:
        geometry, source = self.geometry, wiring.flipped(self.i)
        options = {"even_lines": self._inverse, "patient": hasattr(self, "expects")}
        framer = Framer(unsigned(bits), geometry, self.most_frames, **options)
        if options["patient"]:
            m.d.comb += framer.expects.eq(self.expects)
        if self._splits:
            m.submodules.pair_skid = pairs = WideSkid(len(source.payload))
            m.submodules.splitter = splitter = Splitter(self.given, self._rows)
            wiring.connect(m, source, pairs.i)
            wiring.connect(m, pairs.o, splitter.i)
            m.d.comb += splitter.odd_width.eq(~framer.size.last_x[0])
            source = splitter.o
        m.submodules.input_skid = skid = WideSkid(2 + bits)
        m.submodules.framer = framer
        wiring.connect(m, source, skid.i)
        wiring.connect(m, skid.o, framer.i)
        m.d.comb += [framer.width.eq(self.width), framer.height.eq(self.height)]
        m.d.comb += self.error.eq(framer.error)
        return framer

    def _spread(self, m: Module, next_tick: Value, count: int) -> list[Signal]:
        """Copies of the tick, two clocks later, so that none has far to go. Each follows its own
        last value, which is `late`'s too, so synthesis can't merge them."""
        early = registered(m, next_tick, "early_tick", reset=True)
        late = registered(m, early, "late_tick", reset=True)
        copies = [Signal(name=f"tick{number}") for number in range(count)]
        m.d.sync += [copy.eq(early & (copy | ~late)) for copy in copies]
        return copies

    def _finished(self, m: Module, tick: Value, out: Any) -> tuple[Any, list[Value]]:
        """The port with the beat's flags, and its words, behind any output stage."""
        words, stage = words_of(out), self._stage
        if not stage:
            return out, words
        put_words(m, stage.i, [words[lane] for lane in self._staged])
        m.d.comb += [getattr(stage.i, name).eq(getattr(out, name)) for name in BEAT_FLAGS]
        out = in_series(m, tick, None, {"output_stage": stage})
        staged = dict(zip(self._staged, words_of(out), strict=True))
        words = [
            staged[lane] if lane in staged else delayed(m, tick, word, f"low{lane}", stage.latency)
            for lane, word in enumerate(words)
        ]
        words = [resized(word, shape) for word, shape in zip(words, self.results, strict=True)]
        return out, words + ([out.saturated] if self._saturates else [])


def _shortened(word: Value, span: Range) -> Value:
    """A word just one bit wider than `span`, which saturates to the same value in one table."""
    if len(word) <= span.width + 1:
        return word
    return Cat(word[: span.width - 1], overflows(word, span) ^ word[-1], word[-1]).as_signed()


def _parts(level: Level, geometry: Geometry, pace: int | Clock, inverse: bool) -> dict[str, Any]:
    order, graphs = (level.lines[::-1], level.inverse) if inverse else (level.lines, level.forward)
    is_guided = order[0] == "columns" and geometry.lanes == 1
    # A row pass takes two rows at once if it lies on the bands' side of the column pass.
    rows = 2 if level.lines[0] == "columns" else 1
    paired: Any = "inputs" if inverse else "outputs"
    parts: dict[str, Any] = {
        lines: RowPass(graph, pace, geometry, guided=is_guided, rows=rows, spread=True)
        if lines == "rows"
        else ColumnPass(graph, pace, geometry, guides=is_guided, paired=paired, spread=True)
        for lines, graph in zip(order, graphs, strict=True)
    }
    result = shape_at(parts[order[-1]].o)
    if not inverse:
        return parts | {"packer": Packer(result, geometry, len(order), pairs=True)}
    limit = Saturation(result, level.samples, geometry)
    packer = Packer(shape_at(limit.o), geometry, 1, pairs=False)
    return parts | {"limit_output": limit, "packer": packer}
