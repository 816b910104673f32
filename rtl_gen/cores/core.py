"""What all cores share: their ports, and the count of what they hold."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Fragment, ResetSignal, Shape, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fbhw.bundle.core_settings import Interface
from rtl_gen.cores.arithmetic import resized
from rtl_gen.cores.datapath import Datapath
from rtl_gen.cores.memory import Ram
from rtl_gen.cores.output_stage import OutputStage
from rtl_gen.lanes import Lane, bus_width
from rtl_gen.schedule.timing import ClockLimit

# The names of a `Side`'s ports, going in and coming out.
_PORTS = {
    "axis": [
        [f"{s}_axis_t{n}" for n in ("data", "valid", "ready", "last", "user", "id")] for s in "sm"
    ],
    "enable": [
        [n and f"{n}_{s}" for n in ("data", "valid", "", "last", "odd", "id")]
        for s in ("in", "out")
    ],
}


class Side(NamedTuple):
    """One stream's ports. Behind a clock enable there is no `ready`."""

    data: Value
    valid: Value
    ready: Value | None
    last: Value
    user: Value | None
    tag: Value | None = None
    saturated: Value | None = None

    def flags(self) -> dict[str, Value]:
        """Those of its one-bit ports that travel with a beat."""
        ports = {"last": self.last, "user": self.user, "saturated": self.saturated}
        return {name: port for name, port in ports.items() if port is not None}


def ready_after_reset(ready: Value) -> Value:
    """A source that leaves its reset sooner than the core then loses no beat."""
    return ready & ~ResetSignal(allow_reset_less=True)


class Core(wiring.Component):
    """`latency` is in clocks, from a beat's entry to its exit, when nothing idles or stalls.

    Without `has_fixed_latency` it is only the longest time from the last transfer in to the last
    one out. `rate` is so many transfers in, in so many clocks. `tag_bits` are the widths of `tid`,
    going in and coming out, and 0 where there is none.
    """

    latency: int
    latency_lines = latency_spread = shortest_line = 0
    interface: Interface = "axis"
    can_saturate, has_fixed_latency = False, True
    rate, tag_bits = (1, 1), (0, 0)
    input_lanes: tuple[Lane, ...]
    output_lanes: tuple[Lane, ...]

    def counts(self) -> dict[str, int]:
        """What it is made of, by the names in `report.json`."""
        schedules = [part.schedule for part in self.parts(Datapath).values()]
        history = [
            schedule.spans[place.word].width
            for schedule in schedules
            for place in schedule.registers
            if place.age and place.word not in schedule.resets
        ]
        clocked = [f.statements["sync"] for f in self._fragments.values() if "sync" in f.statements]
        return {
            "adders": sum(len(schedule.adders) for schedule in schedules)
            + sum(stage.adders for stage in self.parts(OutputStage).values()),
            "register_bits": sum(len(s) for logic in clocked for s in logic._lhs_signals()),
            "delay_registers": len(history),
            "delay_register_bits": sum(history),
            "ram_bits": sum(ram.depth * ram.width for ram in self.parts(Ram).values()),
            "latency_lines": self.latency_lines,
            "latency_spread": self.latency_spread,
            "shortest_line": self.shortest_line,
        }

    def clock_limits(self) -> list[ClockLimit]:
        """The clock rates that its parts should reach on an ECP5."""
        paths = [part.clock_limit for part in self.parts(Datapath).values()]
        return paths + [part.clock_limit for part in self.parts(OutputStage).values()]

    def parts(self, kind: type) -> dict[tuple[str, ...], Any]:
        """The submodules of one kind, by their paths."""
        origins = {path: f.origins[0] for path, f in self._fragments.items() if f.origins}
        return {path: part for path, part in origins.items() if isinstance(part, kind)}

    @cached_property
    def _fragments(self) -> dict[tuple[str, ...], Fragment]:
        def walk(path: tuple[str, ...], fragment: Fragment) -> Iterator[Any]:
            yield path, fragment
            for child, name, _ in fragment.subfragments:
                yield from walk((*path, name), child)

        return dict(walk((), Fragment.get(self, platform=None)))

    def _stream_members(self, has_tuser: bool) -> dict[str, wiring.Member]:
        members = {"enable": In(1)} if self.interface == "enable" else {}
        sides = zip((self.input_lanes, self.output_lanes), (In, Out), self.tag_bits, strict=True)
        for names, (lanes, way, tag) in zip(_PORTS[self.interface], sides, strict=True):
            handshake = way(bus_width(lanes)), way(1), way(1).flip()
            ports = *handshake, way(1), has_tuser and way(1), tag and way(tag)
            members |= {n: port for n, port in zip(names, ports, strict=True) if n and port}
        return members | self._flag_members()

    def _flag_members(self) -> dict[str, wiring.Member]:
        return {"saturated": Out(1)} if self.can_saturate else {}

    def _sides(self) -> list[Side]:
        source, sink = _PORTS[self.interface]
        sides = source, [*sink, "saturated"]
        return [Side(*(getattr(self, name, None) for name in names)) for names in sides]

    def _unpacked(self, bus: Value) -> list[Value]:
        return [resized(bus, Shape(n.width, n.signed), n.offset) for n in self.input_lanes]

    def _packed(self, words: Iterable[Value]) -> Value:
        lanes = zip(words, self.output_lanes, strict=True)
        return Cat(resized(word, Shape(lane.padded_width)) for word, lane in lanes)
