# amaranth: UnusedElaboratable=no
"""Both passes of a block transform and the transposition between them, with no handshake."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Clock
from fbhw.network.image import ImageNetwork
from fbhw.network.plan import word_for
from fbhw.network.sharing import shared_graphs
from rtl_gen.cores.arithmetic import shape_of
from rtl_gen.cores.links import link
from rtl_gen.cores.serial.buffers import InputBuffer, TranspositionBuffer
from rtl_gen.cores.serial.lines import Timing, following, word_stream
from rtl_gen.cores.serial.passes import SerialPass
from rtl_gen.schedule.stalls import BITS_PER_ENABLE, fanout_limit
from rtl_gen.schedule.timing import ClockLimit


class SerialTransform(wiring.Component):
    """A word in any tick, in the order of a serial `BlockCore`. Any output stage is left out.

    `last` and a `tag` of `tag_bits` are taken with a block's last word. `o.last` is set on its last
    word, and `o.tag` holds through all. A block leaves in one run of ticks, and drains by itself.
    A word's answer comes `latency` ticks after it, or up to `latency_spread` sooner.

    The passes share their adders wherever one graph computes both. If it may be `spread` and is
    large, `enable` has several bits, which must be equal.
    """

    def __init__(
        self,
        model: ImageNetwork,
        pace: int | Clock,
        *,
        inverse: bool = False,
        tag_bits: int = 0,
        spread: bool = False,
    ) -> None:
        self._size, (level,) = model.network.channels, model.plan
        graphs = shared_graphs(*(level.inverse if inverse else level.forward))
        uses = [use for shared in graphs for use in shared.uses]
        result = level.samples if inverse else word_for([uses[1].results])
        limits = [level.between if inverse else None, result]
        groups = [limits] if len(graphs) == 1 else [limits[:1], limits[1:]]
        names = ["passes"] if len(graphs) == 1 else level.lines[:: -1 if inverse else 1]

        self._entry = InputBuffer(shape_of(uses[0].given), self._size, tag_bits)
        self._passes = {
            name: SerialPass(shared, pace, InputBuffer.start, own, tag_bits=tag_bits, spread=spread)
            for name, shared, own in zip(names, graphs, groups, strict=True)
        }
        parts = self._passes.values()
        starts = [start for part in parts for start in part.starts]
        latencies = [latency for part in parts for latency in part.latencies]
        self._transposition = TranspositionBuffer(
            next(iter(parts)).o0.data0.shape(),
            self._size,
            (starts[0] + latencies[0], starts[1]),
            tag_bits,
        )
        self._last_phase = starts[1] + latencies[1] - 1
        self.latency = self._entry.latency + sum(latencies) + self._transposition.latency
        self.latency_spread = self._size - 1

        copies = sum(len(part.datapath_enable) for part in parts)
        self._is_spread = copies > len(parts)
        bits = BITS_PER_ENABLE if self._is_spread else sum(part.register_bits for part in parts)
        self._stall_limit = fanout_limit(bits, tables=1)
        shapes = shape_of(uses[0].given), shape_of(result)
        i, o = (word_stream(shape, tag_bits) for shape in shapes)
        super().__init__({"enable": In(1 + copies * self._is_spread), "i": In(i), "o": Out(o)})

    def clock_limits(self) -> list[ClockLimit]:
        """But for those of its adders, which a core finds in its `Datapath`s."""
        return [self._stall_limit]

    def elaborate(self, platform: Any) -> Module:
        m, tick, passes = Module(), self.enable[0], self._passes.values()
        phase = Signal(range(self._size))
        with m.If(tick):
            m.d.sync += phase.eq(following(phase, self._size))
        parts: dict[str, Any] = {"input_buffer": self._entry, **self._passes}
        parts["transposition"] = self._transposition
        for name, part in parts.items():
            m.submodules[name] = part
            m.d.comb += [part.enable.eq(tick), part.phase.eq(phase)]
        enables = Cat(part.datapath_enable for part in passes)
        m.d.comb += enables.eq(self.enable[1:] if self._is_spread else tick.replicate(len(enables)))

        (rows, row_results), (columns, results) = (s for part in passes for s in part.sides())
        link(m, self.i, self._entry.i)
        link(m, self._entry.o, rows)
        link(m, row_results, self._transposition.i)
        link(m, self._transposition.o, columns)
        line_ends = Timing(m, tick, phase, self._size).at(self._last_phase)
        for name in results.signature.members:
            value = getattr(results, name)
            m.d.comb += getattr(self.o, name).eq(value & line_ends if name == "last" else value)
        return m
