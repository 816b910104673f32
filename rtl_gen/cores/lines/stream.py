# amaranth: UnusedElaboratable=no
"""The 1-D cores, to instantiate in a design or to export as Verilog."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Shape, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.combinations import require_core
from fbhw.bundle.core_settings import (
    DEFAULT_ADDERS_PER_STAGE,
    Clock,
    CoreSettings,
    Interface,
    Pace,
    pace_of,
)
from fbhw.errors import InputError, require_type
from fbhw.network import output_stage
from fbhw.network.network import ShiftAddNetwork
from rtl_gen.cores.core import Core, Side, ready_after_reset
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.lines.folded import FoldedDatapath
from rtl_gen.cores.lines.interleaving import (
    MOST_STREAMS_IN_REGISTERS,
    InterleavedDatapath,
    offer_beat,
)
from rtl_gen.cores.lines.paced import PacedPipeline
from rtl_gen.cores.links import in_series, put_words, words_of
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.skid import add_skid, enables_of
from rtl_gen.lanes import Lane, bus_width, input_lanes, lanes_of, output_lanes
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.folding.choice import Foldings
from rtl_gen.schedule.stalls import stall_limit
from rtl_gen.schedule.timing import ClockLimit, clock_limit
from rtl_gen.schedule.turns import interleaved_schedule

_FLAGS = "last", "odd", "tag", "saturated"


class _NetworkCore(Core):
    """One direction of a network. Subclasses choose the ports."""

    def __init__(
        self,
        network: ShiftAddNetwork,
        *,
        inverse: bool = False,
        adders_per_stage: int | None = DEFAULT_ADDERS_PER_STAGE,
        clock_mhz: float | None = None,
        register_ready: bool = False,
        interleave: int = 1,
        clocks_per_beat: int = 1,
        serial: bool = False,
    ) -> None:
        require_type(network, ShiftAddNetwork, "the network")
        pace = None if adders_per_stage is None else pace_of(adders_per_stage, clock_mhz)
        self.graph = graph = network.inverse_graph if inverse else network.forward_graph
        self.input_lanes, self.output_lanes = input_lanes(graph), output_lanes(graph)
        rates = CoreSettings(interleave=interleave, clocks_per_beat=clocks_per_beat, serial=serial)
        self._streams = streams = rates.interleave
        if pace and streams > 1:
            in_ram = streams > MOST_STREAMS_IN_REGISTERS
            self.schedule = interleaved_schedule(graph, pace, streams, in_ram=in_ram)
            self.tag_bits = (self.schedule.spans["tag"].width,) * 2
        else:
            self.schedule = beat_schedule(graph, pace)
        self._output_stage: OutputStage | None = None
        if not inverse and (stage := network.output_stage):
            ports = (port for port in self.schedule.outputs if not port.startswith("data"))
            flags = {port: self.tag_bits[1] if port == "tag" else 1 for port in ports}
            self._output_stage = OutputStage(stage, flags, clocked=bool(self.schedule.latency))
            self.output_lanes, self.can_saturate = lanes_of(stage.words), stage.saturates
        self._register_ready = bool(register_ready) or self._stall_is_slow(pace)
        self.latency = self.schedule.latency + self.schedule.lag + self._register_ready
        self.latency += self._output_stage.latency if self._output_stage else 0
        self.foldings = (
            Foldings(self.schedule, pace, streams, serial=rates.serial) if pace else None
        )
        self._paced: PacedPipeline | None = None
        if self.foldings:
            self._slow_down(self.foldings, rates, None if inverse else network.output_stage)
        super().__init__(self._members())

    def _slow_down(
        self, foldings: Foldings, rates: CoreSettings, stage: output_stage.OutputStage | None
    ) -> None:
        clocks = max(rates.clocks_per_beat, foldings.fewest_clocks)
        self.rate = len(self.input_lanes) if rates.serial else 1, clocks
        folded = foldings.choice(clocks).folded if clocks > 1 else None
        if folded or rates.serial:
            plan = folded or self.schedule
            self._paced = paced = PacedPipeline(plan, stage, self._streams, serial=rates.serial)
            self.input_lanes, self.output_lanes = lanes_of(paced.taken), lanes_of(paced.given)
            self.latency, self.has_fixed_latency = paced.latency, False

    def _stall_is_slow(self, pace: Pace) -> bool:
        """Whether a stall straight from the port would limit the clock that was asked for."""
        if not isinstance(pace, Clock) or self.interface != "axis":
            return False
        wanted = min(pace.mhz, clock_limit(self.schedule).mhz)
        return self._stall_limit(from_ports=True).mhz < wanted

    def _stall_limit(self, *, from_ports: bool) -> ClockLimit:
        clocks = self._output_stage.latency if self._output_stage else 0
        more = clocks * sum(lane.width for lane in self.output_lanes)
        return stall_limit(self.schedule, from_ports=from_ports, more_bits=more)

    def clock_limits(self) -> list[ClockLimit]:
        if self.parts(FoldedDatapath):
            return super().clock_limits()
        stall = self._stall_limit(from_ports=bool(self._paced) or not self._register_ready)
        return [*super().clock_limits(), stall]

    @property
    def _has_odd(self) -> bool:
        return bool(self.graph.lanes) and len(self.input_lanes) == 2

    def _members(self) -> dict[str, wiring.Member]:
        raise NotImplementedError

    def _pipeline(self, m: Module, source: Side, sink: Side, words: Sequence[Value]) -> list[Value]:
        """From the input's words to the output's. The whole pipeline stalls as one."""
        if self._paced:
            return _through(m, self._paced, source, sink, words)
        if not self.schedule.latency:
            raise InputError("a stream needs at least one stage; use CombinationalCore for none")
        is_direct = source.ready is not None and not self._register_ready
        enables = {"spread": self._register_ready, "output_enable": is_direct}
        if self._streams > 1:
            path: Datapath = InterleavedDatapath(self.schedule, self._streams, **enables)
            m.d.comb += path.i.tag.eq(source.tag)
        else:
            path = Datapath(self.schedule, **enables)
        m.submodules.datapath = path
        put_words(m, path.i, words)
        offer_beat(m, path.i, path.enable[0], source.valid, source.last, self._streams)
        if sink.user is not None:
            m.d.comb += path.i.odd.eq(source.user)
        out, flags = self._staged(m, path), list(sink.flags().values())
        results, valid = words_of(out), out.valid
        results += [getattr(out, "odd" if name == "user" else name) for name in sink.flags()]
        if sink.tag is not None:
            flags, results = [*flags, sink.tag], [*results, out.tag]

        if source.ready is None:
            m.d.comb += path.enable.eq(self.enable)
        elif self._register_ready:
            copies = len(path.enable) if len(path.enable) > 1 else 0
            skid, results = add_skid(m, "output_skid", valid, results, copies)
            m.d.comb += [path.enable.eq(enables_of(skid)), skid.o.ready.eq(sink.ready)]
            m.d.comb += source.ready.eq(ready_after_reset(skid.i.ready))
            valid = skid.o.valid
        else:
            # Neither enable can be made from the other, so each is one look-up table from the port.
            m.d.comb += path.output_enable.eq(sink.ready | ~valid)
            m.d.comb += source.ready.eq(ready_after_reset(path.output_enable))
            m.d.comb += path.enable.eq(source.ready)
        m.d.comb += [sink.valid.eq(valid), Cat(flags).eq(Cat(results[-len(flags) :]))]
        return results[: -len(flags)]

    def _staged(self, m: Module, path: Datapath) -> Any:
        """The datapath's output, or that of an output stage behind it."""
        parts = {"output_stage": self._output_stage} if self._output_stage else {}
        return in_series(m, path.enable[-1] if path.latency else None, path.o, parts)


class StreamCore(_NetworkCore):
    """A pipelined core with Amaranth streams `i` and `o`: one beat a clock, `latency` clocks deep.

    A payload has `data[channel]`, and `last`, which ends a frame. For a two-channel bank it also
    has `odd`: set with `last`, it says that the frame has no sample in channel 1 of this beat.
    Where the network's output stage can saturate, `o` has `saturated`, set if it did in this beat.
    `i.ready` is low in a reset. It follows `o.ready` in the same clock, unless `register_ready`
    puts a skid buffer between them, which adds a clock of latency. With `interleave`, so many
    streams take turns, and `tag` travels with each beat.

    With `clocks_per_beat` it is folded, if that makes it smaller, and with `serial` a payload has
    one word and no `odd`. Then `latency` is an upper bound, and no path joins the two `ready`.

    >>> import fbhw
    >>> from amaranth.hdl import Fragment
    >>> core = StreamCore(fbhw.search("bindct", adders=36, search="qcd").network())
    >>> core.latency, core.o.payload.data[0].shape()
    (6, signed(11))
    >>> _ = Fragment.get(core, platform=None)
    """

    def _members(self) -> dict[str, wiring.Member]:
        flags = {"last": 1} | ({"odd": 1} if self._has_odd else {})
        flags |= {"tag": self.tag_bits[0]} if self._streams > 1 else {}
        limited = {"saturated": 1} if self.can_saturate else {}
        source, sink = (
            stream.Signature(data.StructLayout({"data": _layout(lanes), **flags, **more}))
            for lanes, more in ((self.input_lanes, {}), (self.output_lanes, limited))
        )
        return {"i": In(source), "o": Out(sink)}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source, sink = (
            Side(s.payload.data, s.valid, s.ready, *(getattr(s.payload, n, None) for n in _FLAGS))
            for s in (self.i, self.o)
        )
        words = [source.data[lane] for lane in range(len(self.input_lanes))]
        m.d.comb += sink.data.eq(Cat(self._pipeline(m, source, sink, words)))
        return m


class AxiStreamCore(_NetworkCore):
    """A pipelined core with AXI4-Stream ports `s_axis_*` and `m_axis_*`, and byte-aligned lanes.

    `tlast` ends a frame. A two-channel bank also has `tuser`, which is `StreamCore`'s `odd`.
    `register_ready` is as there. With `interface="enable"` there is no handshake: the ports are
    `enable`, `data_in`, `valid_in`, `last_in` and `odd_in`, and the like of those four for `_out`.
    """

    def __init__(
        self,
        network: ShiftAddNetwork,
        *,
        inverse: bool = False,
        adders_per_stage: int | None = DEFAULT_ADDERS_PER_STAGE,
        clock_mhz: float | None = None,
        interface: Interface = "axis",
        register_ready: bool = False,
        interleave: int = 1,
        clocks_per_beat: int = 1,
        serial: bool = False,
    ) -> None:
        require_type(network, ShiftAddNetwork, "the network")
        require_core(
            network,
            interface=interface,
            register_ready=register_ready,
            clocks_per_beat=clocks_per_beat,
            serial=serial,
        )
        self.interface = interface
        super().__init__(
            network,
            inverse=inverse,
            adders_per_stage=adders_per_stage,
            clock_mhz=clock_mhz,
            register_ready=register_ready,
            interleave=interleave,
            clocks_per_beat=clocks_per_beat,
            serial=serial,
        )

    def _members(self) -> dict[str, wiring.Member]:
        return self._stream_members(self._has_odd)

    def elaborate(self, platform: Any) -> Module:
        m, (source, sink) = Module(), self._sides()
        results = self._pipeline(m, source, sink, self._unpacked(source.data))
        m.d.comb += sink.data.eq(self._packed(results))
        return m


class CombinationalCore(_NetworkCore):
    """A block transform as bare logic, from `data_in` to `data_out`, in byte-aligned lanes."""

    def __init__(self, network: ShiftAddNetwork, *, inverse: bool = False) -> None:
        super().__init__(network, inverse=inverse, adders_per_stage=None)

    def _members(self) -> dict[str, wiring.Member]:
        lanes = self.input_lanes, self.output_lanes
        buses = {"data_in": In(bus_width(lanes[0])), "data_out": Out(bus_width(lanes[1]))}
        return buses | self._flag_members()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.datapath = path = Datapath(self.schedule)
        put_words(m, path.i, self._unpacked(self.data_in))
        out = self._staged(m, path)
        m.d.comb += self.data_out.eq(self._packed(words_of(out)))
        if self.can_saturate:
            m.d.comb += self.saturated.eq(out.saturated)
        return m


def _through(
    m: Module, paced: PacedPipeline, source: Side, sink: Side, words: Sequence[Value]
) -> list[Value]:
    assert source.ready is not None
    m.submodules.pipeline = paced
    put_words(m, paced.i, words)
    for name, given, wanted in zip(_FLAGS, source[3:], sink[3:], strict=True):
        m.d.comb += [] if given is None else getattr(paced.i, name).eq(given)
        m.d.comb += [] if wanted is None else wanted.eq(getattr(paced.o, name))
    m.d.comb += [paced.i.valid.eq(source.valid), source.ready.eq(ready_after_reset(paced.i.ready))]
    m.d.comb += [sink.valid.eq(paced.o.valid), paced.o.ready.eq(sink.ready)]
    return words_of(paced.o)


def _layout(lanes: Sequence[Lane]) -> data.Layout:
    fields, offset = {}, 0
    for channel, lane in enumerate(lanes):
        fields[channel] = data.Field(Shape(lane.width, lane.signed), offset)
        offset += lane.width
    return data.FlexibleLayout(offset, fields)
