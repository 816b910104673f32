# amaranth: UnusedElaboratable=no
"""A block transform in two dimensions: a pass, a transposition, and a pass."""

from typing import Any

from amaranth.hdl import Module, Shape, Signal

from fbhw.bundle.combinations import require_core
from fbhw.bundle.core_settings import (
    DEFAULT_ADDERS_PER_STAGE,
    Clock,
    Interface,
    pace_of,
)
from fbhw.bundle.spec import ImageSettings
from fbhw.errors import InputError, require_type
from fbhw.network import output_stage
from fbhw.network.image import ImageNetwork
from fbhw.network.nodes import Range
from fbhw.network.scaled_image import ScaledImageNetwork
from rtl_gen.cores.arithmetic import saturated, shape_of
from rtl_gen.cores.blocks.commutators import Commutators
from rtl_gen.cores.blocks.realignment import Realignment
from rtl_gen.cores.blocks.scaling import Scaling
from rtl_gen.cores.blocks.transposition import Transposition
from rtl_gen.cores.core import ready_after_reset
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.image import OUTPUT_CLOCKS, ImageCore
from rtl_gen.cores.links import in_series, put_words, words_of
from rtl_gen.cores.memory import registered
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.cores.serial import SerialTransform
from rtl_gen.cores.serial.passes import SerialPass
from rtl_gen.schedule.beats import beat_schedule
from rtl_gen.schedule.stalls import BITS_PER_ENABLE, fanout_limit
from rtl_gen.schedule.timing import ClockLimit, register_bits


class BlockCore(ImageCore):
    """An N×N block transform: a beat a clock, with no gap between blocks.

    Samples are beats of one row, the top one first. Coefficients are beats of one column: beat u
    has horizontal frequency u, and its lane v vertical frequency v. Where the model takes columns
    first, rows and columns change places on both sides. A `serial` core has the same words one a
    beat. `tlast` is passed along with a block's last beat. With `realign`, a `tlast` on any other
    beat ends its block there, and zeros fill the rest. The core of a `ScaledImageNetwork` has a
    multiplier for each lane.

    `interface` is as in `AxiStreamCore`. No path leads from one `tready` to the other, whatever
    `register_ready` says.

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
        clock_mhz: float | None = None,
        interface: Interface = "axis",
        register_ready: bool = False,
        realign: bool = False,
    ) -> None:
        require_type(model, ImageNetwork, "the model")
        if not model.is_block:
            raise InputError(f"{model.network.name} isn't a block transform; use WaveletCore")
        pace = pace_of(adders_per_stage, clock_mhz)
        ports = {"interface": interface, "register_ready": register_ready, "realign": realign}
        require_core(model.network, ImageSettings(serial=serial), **ports)
        self.interface, self._realign = interface, bool(realign)
        self._size = model.network.channels
        self._set_lanes(model, inverse, 1 if serial else self._size)
        may_spread = interface == "axis"
        if serial:
            transform = SerialTransform(model, pace, inverse=inverse, spread=may_spread)
            self._parts: dict[str, Any] = {"transform": transform}
            self._is_large, self.latency_spread = (
                len(transform.enable) > 1,
                transform.latency_spread,
            )
            self._limits = transform.clock_limits()
        else:
            self._set_passes(model, inverse, pace, may_spread)
        if isinstance(model, ScaledImageNetwork):
            way = "inverse" if inverse else "forward"
            scaling = Scaling(model.product(way), model.factors(way), len(self.input_lanes))
            added = {"scaling": scaling}
            self._parts = added | self._parts if inverse else self._parts | added
            self._limits.append(scaling.clock_limit)
        self.latency = sum(part.latency for part in self._parts.values())
        self.latency += Realignment.latency * self._realign + self._output_stage_ticks
        # The word that the passes' results are limited to, or that an output stage takes.
        stage = None if inverse else model.output_stage
        self._sums = Range.of_word(stage.given[0].signed_width) if stage else self._result
        self.latency += OUTPUT_CLOCKS if interface == "axis" else 1
        super().__init__(self._stream_members(has_tuser=False))

    def _set_passes(
        self, model: ImageNetwork, inverse: bool, pace: int | Clock, may_spread: bool
    ) -> None:
        """For a line a beat: a pass, a transposition, and a pass."""
        (level,) = model.plan
        graphs = level.inverse if inverse else level.forward
        schedules = [beat_schedule(graph, pace, at_ports=False) for graph in graphs]
        sums, clip = Range.spanning(graphs[0].output_ranges), level.between if inverse else None
        clip = None if clip is None or clip.covers(sums) else clip
        between = shape_of(clip or sums)
        bits = sum(map(register_bits, schedules)) + between.width * self._size**2
        self._is_large = may_spread and bits > 2 * BITS_PER_ENABLE
        first, second = (Datapath(schedule, spread=self._is_large) for schedule in schedules)
        one, other = level.lines[:: -1 if inverse else 1]
        self._parts = {one: first}
        if clip:
            limit = output_stage.OutputStage((sums,) * self._size, 0, clip.width)
            self._parts["clipping"] = OutputStage(limit, ["valid", "last"], flagged=False)
        transposition = _transposition(between, self._size, pace)
        self._parts |= {"transposition": transposition, other: second}
        stall = fanout_limit(BITS_PER_ENABLE if self._is_large else bits, tables=1)
        self._limits = [stall, transposition.clock_limit]

    def counts(self) -> dict[str, int]:
        counts = super().counts()
        counts["adders"] += sum(part.rounding_adders for part in self.parts(SerialPass).values())
        return counts

    def clock_limits(self) -> list[ClockLimit]:
        return [*super().clock_limits(), *self._limits]

    def elaborate(self, platform: Any) -> Module:
        m, size, (source, sink) = Module(), self._size, self._sides()
        tick = self.enable if source.ready is None else Signal(name="tick")
        given = shape_of(self._given)
        entry: dict[str, Any] = {}
        if self._realign:
            lanes = len(self.input_lanes)
            entry["realignment"] = Realignment(given, lanes, size * size // lanes)
        first = next(iter((entry | self._parts).values())).i
        put_words(m, first, self._unpacked(source.data))
        m.d.comb += [first.valid.eq(source.valid), first.last.eq(source.last)]
        out = in_series(m, tick, None, entry)
        # A large core's passes have ticks of their own, each near the registers that it enables.
        copies = sum(len(part.enable) for part in self._parts.values()) * self._is_large
        rooms, ticks = (Signal(copies, name=name) for name in ("rooms", "ticks"))
        if copies:
            m.d.sync += ticks.eq(rooms)
        out = in_series(m, ticks if copies else tick, out, self._parts)
        words = [saturated(word, self._sums) for word in words_of(out)]
        words, named = self._finished(m, tick, words, valid=out.valid, last=out.last)
        valid, *marks = named.values()

        if source.ready is None:
            with m.If(tick):
                m.d.sync += sink.valid.eq(valid)
            with m.If(tick & valid):  # only real beats, so that no unknown value leaves
                ports = zip(sink.flags().values(), marks, strict=True)
                m.d.sync += [port.eq(mark) for port, mark in ports]
                words = [registered(m, w, f"result{n}", reset=True) for n, w in enumerate(words)]
            m.d.comb += sink.data.eq(self._packed(words))
        else:
            output = self._send(m, tick & valid, words, *marks, copies=copies)
            m.d.sync += tick.eq(output.i.ready)
            if copies:
                m.d.comb += rooms.eq(output.rooms)
            takes = tick & ~entry["realignment"].padding if self._realign else tick
            m.d.comb += source.ready.eq(ready_after_reset(takes))
        return m


def _transposition(shape: Shape, size: int, pace: int | Clock) -> Transposition | Commutators:
    """For a clock, the one with the fewest registers that meets it."""
    if size & (size - 1):
        return Transposition(shape, size)
    if not isinstance(pace, Clock):
        return Commutators(shape, size)
    lean, fast = (Commutators(shape, size, in_ram=True, ahead=way) for way in (False, True))
    return lean if lean.clock_limit.mhz >= min(pace.mhz, fast.clock_limit.mhz) else fast
