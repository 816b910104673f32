"""Amaranth components for a network, to instantiate in a design or to export as Verilog."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Shape, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fbhw.errors import InputError, require_type
from fbhw.network.network import ShiftAddNetwork
from rtl_gen.datapath import Datapath
from rtl_gen.lanes import Lane, bus_width, input_lanes, output_lanes, packed

DEFAULT_ADDERS_PER_STAGE = 2
# Two adders in a row take a slow FPGA 5 to 7 ns.
_TWO_ADDERS_UP_TO_MHZ = 150


def adders_per_stage_at(clock_mhz: float) -> int:
    return DEFAULT_ADDERS_PER_STAGE if clock_mhz <= _TWO_ADDERS_UP_TO_MHZ else 1


class _Side(NamedTuple):
    """One stream's control signals. There is no `odd` where frames are whole beats."""

    valid: Value
    ready: Value
    last: Value
    odd: Value | None


class _Core(wiring.Component):
    """One direction of a network. Subclasses choose the ports."""

    def __init__(
        self,
        network: ShiftAddNetwork,
        *,
        inverse: bool = False,
        adders_per_stage: int | None = DEFAULT_ADDERS_PER_STAGE,
    ) -> None:
        require_type(network, ShiftAddNetwork, "the network")
        self.graph = graph = network.inverse_graph if inverse else network.forward_graph
        self.input_lanes, self.output_lanes = input_lanes(graph), output_lanes(graph)
        self._datapath = Datapath(graph, adders_per_stage)
        super().__init__(self._members())

    @property
    def latency(self) -> int:
        """Clocks from a beat's entry to its exit, when nothing idles or stalls."""
        return self._datapath.latency

    def counts(self) -> dict[str, int]:
        """What it is made of, by the names in `report.json`."""
        pipeline = self._datapath.pipeline
        return {
            "adders": self.graph.adders,
            "register_bits": pipeline.register_bits,
            "delay_registers": len(pipeline.delay_registers),
            "delay_register_bits": sum(map(len, pipeline.delay_registers)),
        }

    def _members(self) -> dict[str, wiring.Member]:
        raise NotImplementedError

    def _arithmetic(self, inputs: Sequence[Value]) -> Module:
        m = Module()
        self._datapath.add_to(m, inputs)
        return m

    def _handshake(self, m: Module, source: _Side, sink: _Side) -> None:
        path = self._datapath
        if not path.latency:
            raise InputError("a stream needs at least one stage; use CombinationalCore for none")
        ready, valid = path.pipeline.add_stages(m, source.valid, path.lasts, sink.ready)
        m.d.comb += [source.ready.eq(ready), sink.valid.eq(valid)]
        m.d.comb += [path.lasts[0].eq(source.last), sink.last.eq(path.lasts[-1])]
        if sink.odd is not None:
            m.d.comb += [path.framing.odd(0).eq(source.odd), sink.odd.eq(path.output_odd)]

    def _unpacked(self, bus: Value) -> list[Value]:
        return [bus[lane.offset : lane.offset + lane.width] for lane in self.input_lanes]

    def _packed_outputs(self) -> Value:
        return packed(self._datapath.outputs, self.output_lanes)


class StreamCore(_Core):
    """A pipelined core with Amaranth streams `i` and `o`: one beat a clock, `latency` clocks deep.

    A payload has `data[channel]`, and `last`, which ends a frame. For a two-channel bank it also
    has `odd`: set with `last`, it says that the frame has no sample in channel 1 of this beat.
    `i.ready` follows `o.ready` in the same clock.

    >>> import fbhw
    >>> from amaranth.hdl import Fragment
    >>> core = StreamCore(fbhw.search("bindct", adders=36, search="qcd").network())
    >>> core.latency, core.o.payload.data[0].shape()
    (6, signed(11))
    >>> _ = Fragment.get(core, platform=None)
    """

    def _members(self) -> dict[str, wiring.Member]:
        flags = {"last": 1} | ({"odd": 1} if self.graph.lanes else {})
        source, sink = (
            stream.Signature(data.StructLayout({"data": _layout(lanes), **flags}))
            for lanes in (self.input_lanes, self.output_lanes)
        )
        return {"i": In(source), "o": Out(sink)}

    def elaborate(self, platform: Any) -> Module:
        m = self._arithmetic([self.i.payload.data[n] for n in range(len(self.input_lanes))])
        m.d.comb += self.o.payload.data.eq(Cat(self._datapath.outputs))
        sides = [
            _Side(s.valid, s.ready, s.payload.last, s.payload.odd if self.graph.lanes else None)
            for s in (self.i, self.o)
        ]
        self._handshake(m, *sides)
        return m


class AxiStreamCore(_Core):
    """A pipelined core with AXI4-Stream ports `s_axis_*` and `m_axis_*`, and byte-aligned lanes.

    `tlast` ends a frame. A two-channel bank also has `tuser`, which is `StreamCore`'s `odd`.
    """

    def _members(self) -> dict[str, wiring.Member]:
        return axi_members(self.input_lanes, self.output_lanes, bool(self.graph.lanes))

    def elaborate(self, platform: Any) -> Module:
        m = self._arithmetic(self._unpacked(self.s_axis_tdata))
        m.d.comb += self.m_axis_tdata.eq(self._packed_outputs())
        names = ("tvalid", "tready", "tlast", "tuser")
        self._handshake(
            m, *(_Side(*(getattr(self, f"{side}_axis_{n}", None) for n in names)) for side in "sm")
        )
        return m


class CombinationalCore(_Core):
    """A block transform as bare logic, from `data_in` to `data_out`, in byte-aligned lanes."""

    def __init__(self, network: ShiftAddNetwork, *, inverse: bool = False) -> None:
        super().__init__(network, inverse=inverse, adders_per_stage=None)

    def _members(self) -> dict[str, wiring.Member]:
        return {
            "data_in": In(bus_width(self.input_lanes)),
            "data_out": Out(bus_width(self.output_lanes)),
        }

    def elaborate(self, platform: Any) -> Module:
        m = self._arithmetic(self._unpacked(self.data_in))
        m.d.comb += self.data_out.eq(self._packed_outputs())
        return m


def axi_members(
    input_lanes: tuple[Lane, ...], output_lanes: tuple[Lane, ...], has_tuser: bool
) -> dict[str, wiring.Member]:
    members: dict[str, wiring.Member] = {}
    for side, lanes, along, against in (("s", input_lanes, In, Out), ("m", output_lanes, Out, In)):
        ports = {"tdata": along(bus_width(lanes)), "tvalid": along(1), "tready": against(1)}
        ports |= {"tlast": along(1)} | ({"tuser": along(1)} if has_tuser else {})
        members |= {f"{side}_axis_{name}": member for name, member in ports.items()}
    return members


def _layout(lanes: Sequence[Lane]) -> data.Layout:
    fields, offset = {}, 0
    for channel, lane in enumerate(lanes):
        fields[channel] = data.Field(Shape(lane.width, lane.signed), offset)
        offset += lane.width
    return data.FlexibleLayout(offset, fields)
