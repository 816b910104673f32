# amaranth: UnusedElaboratable=no
"""The levels of a wavelet in a chain, each with a stream of its own for its high bands."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import DEFAULT_ADDERS_PER_STAGE, Interface, pace_of
from fbhw.network.image import ImageNetwork
from rtl_gen.cores.arithmetic import resized, shape_of
from rtl_gen.cores.bands.level import BandLevel
from rtl_gen.cores.bands.merger import Merger
from rtl_gen.cores.bands.queue import QUEUE_WORDS
from rtl_gen.cores.bands.streams import (
    BandStream,
    RoundTrip,
    bands_in,
    columns_in,
    fifo_depths,
    level_geometries,
    words_for,
)
from rtl_gen.cores.bands.wide_skid import WideSkid
from rtl_gen.cores.core import ready_after_reset
from rtl_gen.cores.skid import add_skid
from rtl_gen.cores.video.pixels import unpacked
from rtl_gen.cores.video.wavelet import VideoCore
from rtl_gen.lanes import Lane, bus_width, lanes_of


class BandCore(VideoCore):
    """A two-channel wavelet on video, which gives or takes each level's bands as they are made.

    Its settings and its side with the pixels are a `WaveletCore`'s. On the other side, level k has
    the stream `mk_axis` or `sk_axis`, as `streams` describes. `latency` is the longest time from a
    frame's last beat in to its last beat out, when nothing stalls and no other frame starts.
    """

    has_fixed_latency = False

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
        self._model, self._inverse = model, inverse
        self._pace, lanes = pace_of(adders_per_stage, clock_mhz), int(pixels_per_clock)
        self._geometries = geometries = level_geometries(model, width, height, lanes)
        self._bands = [bands_in(geometry, geometry is geometries[-1]) for geometry in geometries]
        self._places = list(map(words_for, geometries, self._bands))
        self._lanes = [lanes_of([model.coefficient_range] * len(own)) for own in self._places]
        self._levels = self._chain(inverse)
        self.latency = sum(
            (level.lines + inverse * len(plan.lines)) * level.geometry.line_ticks + level.clocks + 2
            for level, plan in zip(self._levels, model.plan, strict=True)
        )

        pixel = model.result_range if inverse else model.network.words.input_range
        self._pixel_lanes = lanes_of([pixel] * lanes)
        sides = self._pixel_lanes, self._lanes[0]
        self.input_lanes, self.output_lanes = sides[::-1] if inverse else sides
        self.can_saturate = not inverse and bool((stage := model.output_stage) and stage.saturates)
        ports = _axis("m_axis" if inverse else "s_axis", self._pixel_lanes)
        for number, own in enumerate(self._lanes):
            ports |= _axis(self._port(number), own)
            ports |= {f"saturated{number + 1}": Out(1)} if self.can_saturate else {}
        self._set_ports(ports, width, height)

    @cached_property
    def streams(self) -> tuple[BandStream, ...]:
        model, pairs = self._model, zip(self._levels, self._chain(not self._inverse), strict=True)
        trips = [RoundTrip(a.geometry, a.lines + b.lines, a.clocks + b.clocks) for a, b in pairs]
        streams = []
        for number, depth in enumerate(fifo_depths(trips)):
            word = model.coefficient_range if model.output else model.plan[number].coefficients
            lanes, columns = self._lanes[number], columns_in(self._geometries[number])
            layout = self._port(number), self._bands[number], columns, lanes
            delay = self._levels[number].lines, self._levels[number].clocks
            bits = depth * (word.width * len(lanes) + 2)
            streams.append(BandStream(number + 1, *layout, *delay, word.width, depth, bits))
        return tuple(streams)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for number, level in enumerate(self._levels, 1):
            m.submodules[f"level{number}"] = level
            m.d.comb += [level.width.eq(self.frame_width), level.height.eq(self.frame_height)]
        (self._merge if self._inverse else self._split)(m)
        return m

    def _split(self, m: Module) -> None:
        """Each level's beat goes to its port and to the next level in the same clock."""
        top, (data, valid, ready, last, user) = self._levels[0], self._signals("s_axis")
        pixels = [resized(word, top.given) for word in self._unpacked(data)]
        m.d.comb += [top.i.payload.eq(Cat(user, last, pixels)), top.i.valid.eq(valid)]
        m.d.comb += [ready.eq(ready_after_reset(top.i.ready)), self.frame_error.eq(top.error)]
        for number, level in enumerate(self._levels):
            out, words = level.o, _results(level)
            deeper = next(iter(self._levels[number + 1 :]), None)
            highs = [words[place] for place in self._places[number]]
            valid = out.valid & deeper.i.ready if deeper else out.valid
            room = self._give(m, self._port(number), self._lanes[number], valid, out.payload, highs)
            m.d.comb += out.ready.eq(room & deeper.i.ready if deeper else room)
            if deeper:
                lows = (resized(words[n], deeper.given) for n in words_for(level.geometry, ["LL"]))
                m.d.comb += deeper.i.payload.eq(Cat(out.payload[:2], *lows))
                m.d.comb += deeper.i.valid.eq(out.valid & room)
                _announce(m, level, deeper, f"frames_for_level{number + 2}")

    def _merge(self, m: Module) -> None:
        top, model, errors = self._levels[0], self._model, [self._levels[-1].error]
        room = self._give(m, "m_axis", self._pixel_lanes, top.o.valid, top.o.payload, _results(top))
        m.d.comb += top.o.ready.eq(room)
        for number, level in enumerate(self._levels):
            skid, taken = self._take(m, number)
            places, source = self._places[number], skid.o
            words = [each.shift_left(model.entry_shift) for each in taken]
            if deeper := next(iter(self._levels[number + 1 :]), None):
                m.submodules[f"merger{number + 1}"] = merger = Merger()
                m.submodules[f"low_skid{number + 1}"] = low = WideSkid(len(deeper.o.payload))
                wiring.connect(m, deeper.o, low.i)
                lows = unpacked(low.o.payload[2:], deeper.results[0], len(deeper.results))
                for side, port in ((low.o, merger.low), (skid.o, merger.high)):
                    m.d.comb += [port.payload.eq(side.payload[:2]), port.valid.eq(side.valid)]
                    m.d.comb += side.ready.eq(port.ready)
                words = [Mux(merger.blank, 0, each) for each in words] + lows
                places, source = places + words_for(level.geometry, ["LL"]), merger.o
                errors.append(merger.error)
            beat = [resized(words[places.index(n)], level.given) for n in range(len(places))]
            m.d.comb += level.i.payload.eq(Cat(source.payload[:2], beat))
            m.d.comb += [level.i.valid.eq(source.valid), source.ready.eq(level.i.ready)]
        m.d.sync += self.frame_error.eq(Cat(errors).any())

    def _give(
        self,
        m: Module,
        port: str,
        lanes: Sequence[Lane],
        valid: Value,
        payload: Value,
        words: Sequence[Value],
    ) -> Value:
        """Drive a port with the words, and the flags of a level's payload. Gives its room."""
        data, *handshake, last, user = self._signals(port)
        flags = {"user": (user, payload[0]), "last": (last, payload[1])}
        if self.can_saturate:
            flags["saturated"] = getattr(self, f"saturated{port[1]}"), payload[-1]
        ports, values = zip(*flags.values(), strict=True)
        skid, beat = add_skid(m, f"{port}_skid", valid, [*values, *words])
        padded = zip(beat[len(flags) :], lanes, strict=True)
        m.d.comb += data.eq(Cat(resized(word, Shape(lane.padded_width)) for word, lane in padded))
        m.d.comb += [flag.eq(value) for flag, value in zip(ports, beat, strict=False)]
        m.d.comb += [handshake[0].eq(skid.o.valid), skid.o.ready.eq(handshake[1])]
        return skid.i.ready

    def _take(self, m: Module, number: int) -> tuple[WideSkid, list[Value]]:
        data, valid, ready, last, user = self._signals(port := self._port(number))
        word = shape_of(self._model.coefficient_range)
        words = [resized(data, word, lane.offset) for lane in self._lanes[number]]
        m.submodules[f"{port}_skid"] = skid = WideSkid(2 + word.width * len(words))
        m.d.comb += [skid.i.payload.eq(Cat(user, last, words)), skid.i.valid.eq(valid)]
        m.d.comb += ready.eq(ready_after_reset(skid.i.ready))
        return skid, unpacked(skid.o.payload[2:], word, len(words))

    def _chain(self, inverse: bool) -> list[BandLevel]:
        bits = self._model.coefficient_range.width + self._model.entry_shift
        taken, stage = (signed(bits), None) if inverse else (None, self._model.output_stage)
        return [
            BandLevel(level, geometry, self._pace, taken, stage, tuple(places))
            for level, geometry, places in zip(
                self._model.plan, self._geometries, self._places, strict=True
            )
        ]

    def _port(self, number: int) -> str:
        return f"{'s' if self._inverse else 'm'}{number + 1}_axis"

    def _signals(self, port: str) -> list[Value]:
        return [getattr(self, name) for name in _axis(port, self._pixel_lanes)]


def _announce(m: Module, level: BandLevel, deeper: BandLevel, name: str) -> None:
    """The deeper level expects each frame that has opened in a level before it."""
    # Each beat in the queue and the skid buffers may be a frame.
    on_the_way = Signal(range(level.most_frames + QUEUE_WORDS + 8), name=name)
    m.d.sync += on_the_way.eq(on_the_way + level.opened - deeper.opened)
    m.d.sync += deeper.expects.eq(on_the_way.any() | getattr(level, "expects", 0))


def _axis(port: str, lanes: tuple[Lane, ...]) -> dict[str, wiring.Member]:
    way = In if port.startswith("s") else Out
    members = {"data": way(bus_width(lanes)), "valid": way(1), "ready": way(1).flip()}
    members |= {"last": way(1), "user": way(1)}
    return {f"{port}_t{name}": member for name, member in members.items()}


def _results(level: BandLevel) -> list[Value]:
    starts = accumulate((shape.width for shape in level.results), initial=2)
    return [resized(level.o.payload, s, n) for s, n in zip(level.results, starts, strict=False)]
