"""The cocotb bench: golden vectors through each core, and through both in a row.

`run.py` starts it, and names the file of vectors in the environment.
"""

import itertools
import json
import logging
import operator
import os
import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import (
    ClockCycles,
    FallingEdge,
    RisingEdge,
    SimTimeoutError,
    Timer,
    with_timeout,
)
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

VECTORS = json.loads(Path(os.environ["BENCH_VECTORS"]).read_text())
ROUTES = list(VECTORS["routes"])
# The first release's cores are ready in a reset, and on video they take a few clocks longer.
OLD_CORES = VECTORS.get("cores_version", 1) == 1
IS_VIDEO = "WIDTH_BITS" in VECTORS["defines"]
# What each JPEG core's tables hold now. A reset leaves them as they are.
TABLES = VECTORS.get("tables", {})
PERIOD_NS = 10
STALL_CLOCKS = 6000  # A core with a long latency is stalled at fewer positions.
SHORTEST_LINE = 2  # the clocks that a video core takes for a line of one pixel

Frame = dict[str, Any]
Packet = dict[str, Any]  # beats up to a tlast, and which of them has tuser


class Bench:
    def __init__(self, dut: Any, route: str) -> None:
        self.dut, self.name, self.route = dut, route, VECTORS["routes"][route]
        self.frames: list[Frame] = self.route["frames"]
        self.entries: list[int] = []  # the clock of each transfer
        self.exits: list[int] = []
        self.frame_errors = 0
        self.transfers, self.clocks = self.route.get("rate", (1, 1))
        dut.frame_width.value = dut.frame_height.value = dut.table_write.value = 0
        dut.use_forward.value = int(route != "inverse")
        dut.use_inverse.value = int(route != "forward")
        dut.rst.value = 1
        Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        for side in ("s_axis", "m_axis"):
            logging.getLogger(f"cocotb.{dut._name}.{side}").setLevel(logging.ERROR)
        ports = {"clock": dut.clk, "reset": dut.rst, "byte_lanes": 1}
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), **ports)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), **ports)

    async def start(self) -> None:
        await self.reset(clocks=2)
        cocotb.start_soon(self._watch())
        if "REGISTER_READY" in VECTORS["defines"]:
            cocotb.start_soon(self._toggle_ready())

    async def reset(self, clocks: int) -> None:
        self.dut.rst.value = 1
        for _ in range(clocks):
            await RisingEdge(self.dut.clk)
            if self.route["latency"] and not OLD_CORES:
                assert str(self.dut.s_axis_tready.value) == "0", f"{self.name}: ready in a reset"
        self.source.clear()
        self.sink.clear()
        self.dut.rst.value = 0
        await RisingEdge(self.dut.clk)

    def latency(self, frame: Frame) -> int:
        """On video, it is so many lines and then so many clocks."""
        line = max(-(-frame["size"][0] // self.route.get("pixels_per_clock", 1)), SHORTEST_LINE)
        return self.route["latency"] + self.route["latency_lines"] * line

    def send(self, frame: Frame) -> None:
        self.dut.frame_width.value, self.dut.frame_height.value = frame["size"]
        for packet in frame["in"]:
            words = [int(word, 16) for word in packet["words"]]
            self.source.send_nowait(AxiStreamFrame(words, tuser=_user_flags(packet)))

    async def check(self, frames: Sequence[Frame]) -> None:
        """Send frames back to back, and require exactly the model's beats in return."""
        for _, alike in itertools.groupby(frames, lambda f: (f["size"], f.get("tables"))):
            await self._check_one_size(list(alike))
        self.sink.clear_pause_generator()
        self.sink.pause = False
        await ClockCycles(self.dut.clk, self.route["latency"] + 4)
        assert self.sink.empty() and self.sink.idle(), f"{self.name}: more beats came out than in"

    async def _load(self, tables: dict[str, list[int]]) -> None:
        """Write each entry of the JPEG cores' tables that isn't yet as given."""
        dut = self.dut
        for core, words in tables.items():
            for address, word in enumerate(words):
                if TABLES[core][address] != word:
                    dut.table_write.value = 1 if core == "forward" else 2
                    dut.table_address.value, dut.table_data.value = address, word
                    await RisingEdge(dut.clk)
            dut.table_write.value, TABLES[core] = 0, words

    async def _check_one_size(self, frames: Sequence[Frame]) -> None:
        await self._load(frames[0].get("tables", {}))
        errors_before = self.frame_errors
        for frame in frames:
            self.send(frame)
        for frame in frames:
            patience = 40 * (_beats(frame) * self.clocks + self.latency(frame)) * PERIOD_NS
            for line, packet in enumerate(frame["out"]):
                where = f"{self.name}, {frame['name']}" + f", line {line}" * (len(frame["out"]) > 1)
                try:
                    received = await with_timeout(self.sink.recv(compact=False), patience, "ns")
                except SimTimeoutError:
                    raise AssertionError(f"{where}: it never came out") from None
                is_padded = frame["faulty"] or _beats(frame) < len(packet["words"])
                given = (
                    None
                    if is_padded or len(frame["in"]) != len(frame["out"])
                    else frame["in"][line]["words"]
                )
                self._compare(where, given, packet, received)
        errors, faulty = self.frame_errors - errors_before, sum(frame["faulty"] for frame in frames)
        assert errors == faulty, f"{self.name}: frame_error rose {errors} times, not {faulty}"

    def _compare(
        self, where: str, given: list[str] | None, packet: Packet, received: AxiStreamFrame
    ) -> None:
        inputs, outputs = self.route["input_lanes"], self.route["output_lanes"]
        for beat, (wanted, got) in enumerate(zip(packet["words"], received.tdata, strict=False)):
            if got != int(wanted, 16):
                cause = f"input {_unpack(int(given[beat], 16), inputs)}" if given else "it"
                raise AssertionError(
                    f"{where}, beat {beat}: {cause} gave {_unpack(got, outputs)}, but the model "
                    f"gives {_unpack(int(wanted, 16), outputs)}"
                )
        if len(received.tdata) != len(packet["words"]):
            raise AssertionError(
                f"{where}: {len(received.tdata)} beats, not {len(packet['words'])}"
            )
        if list(received.tuser) != _user_flags(packet):
            raise AssertionError(f"{where}: tuser isn't that of the input")

    async def _watch(self) -> None:
        """Note each transfer, and hold the output to AXI4-Stream's rules at every clock."""
        dut, stalled, flagged, was_reset = self.dut, None, False, False
        outputs = [dut.m_axis_tvalid, dut.m_axis_tdata, dut.m_axis_tlast, dut.m_axis_tuser]
        # Finding and reading ports is most of the bench's time, so each is done once.
        edge, reset, frame_error = RisingEdge(dut.clk), dut.rst, dut.frame_error
        source_valid, core_ready = dut.s_axis_tvalid, dut.s_axis_tready
        sink_ready = dut.m_axis_tready
        for clock in itertools.count():
            await edge
            if was_reset and self.route["latency"]:
                assert str(dut.m_axis_tvalid.value) == "0", f"{self.name}: a reset left tvalid high"
            if was_reset := bool(reset.get()):
                stalled = None
                continue
            offered, ready = [str(port.get()) for port in outputs], str(core_ready.get())
            if self.route["latency"]:
                known = set("".join(offered) + ready) <= {"0", "1"}
                assert known, f"{self.name}: an output is unknown after reset"
            assert stalled in (None, offered), f"{self.name}: a stalled output changed"
            stalled = offered if offered[0] == "1" and not sink_ready.get() else None
            if ready == "1" and source_valid.get():
                self.entries.append(clock)
            if offered[0] == "1" and stalled is None:
                self.exits.append(clock)
            if IS_VIDEO:
                was_flagged, flagged = flagged, bool(frame_error.get())
                self.frame_errors += flagged and not was_flagged

    async def _toggle_ready(self) -> None:
        """Between two clock edges, `m_axis_tready` must not reach `s_axis_tready`."""
        dut = self.dut
        while True:
            await FallingEdge(dut.clk)
            before, ready = dut.s_axis_tready.value, dut.m_axis_tready.value
            dut.m_axis_tready.value = ~ready
            await Timer(1, "ns")
            assert dut.s_axis_tready.value == before, f"{self.name}: one tready follows the other"
            dut.m_axis_tready.value = ready


def _user_flags(packet: Packet) -> list[int]:
    return [int(beat == packet["user"]) for beat in range(len(packet["words"]))]


def _rate_text(bench: Bench) -> str:
    beats = "a beat" if bench.transfers == 1 else f"{bench.transfers} beats"
    return f"{beats} " + ("a clock" if bench.clocks == 1 else f"in {bench.clocks} clocks")


def _beats(frame: Frame) -> int:
    return sum(len(packet["words"]) for packet in frame["in"])


def _unpack(word: int, lanes: list[dict[str, int]]) -> list[int]:
    fields = [word >> lane["offset"] & (1 << lane["width"]) - 1 for lane in lanes]
    return [
        field - (field >> lane["width"] - 1 << lane["width"]) * lane["signed"]
        for field, lane in zip(fields, lanes, strict=True)
    ]


def _pauses(seed: int, share: float) -> Iterator[bool]:
    chance = random.Random(seed)
    while True:
        yield from [chance.random() < share] * chance.choice((1, 1, 1, 2, 5))


def _first_beats(frames: list[Frame], count: int) -> list[Frame]:
    before = itertools.accumulate(map(_beats, frames), initial=0)
    return [frame for frame, beats in zip(frames, before, strict=False) if beats < count]


@cocotb.test()
@cocotb.parametrize(route=ROUTES)
async def every_vector_at_full_rate(dut: Any, route: str) -> None:
    bench = Bench(dut, route)
    await bench.start()
    steady = [frame for frame in bench.frames if frame["steady"]]
    await bench.check(steady)
    entries, latency = bench.entries, bench.latency(steady[0])
    slowest = max(map(operator.sub, entries[bench.transfers :], entries), default=0)
    assert slowest <= bench.clocks, f"{route}: less than {_rate_text(bench)}"
    if bench.route.get("has_fixed_latency", True):
        taken, *others = {out - into for into, out in zip(entries, bench.exits, strict=True)}
        in_time = not others and latency - bench.route["latency_spread"] <= taken <= latency
        in_time |= not others and OLD_CORES and IS_VIDEO
    else:
        # A slower inverse holds the forward core back, so each is timed only on its own.
        in_time = route == "round_trip" or bench.exits[-1] - entries[-1] <= latency
    assert in_time, f"{route}: latency isn't {latency}"
    await bench.check([frame for frame in bench.frames if not frame["steady"]])


@cocotb.test()
@cocotb.parametrize(route=ROUTES, traffic=["idle", "stall", "both"])
async def uneven_traffic(dut: Any, route: str, traffic: str) -> None:
    bench = Bench(dut, route)
    await bench.start()
    if traffic != "stall":
        bench.source.set_pause_generator(_pauses(1, 0.4))
    if traffic != "idle":
        bench.sink.set_pause_generator(_pauses(2, 0.4))
    await bench.check(bench.frames if traffic == "both" else _first_beats(bench.frames, 200))


@cocotb.test()
@cocotb.parametrize(route=ROUTES)
async def a_stall_at_each_position(dut: Any, route: str) -> None:
    bench = Bench(dut, route)
    await bench.start()
    frames = _first_beats(bench.frames, 6)[: 1 if bench.route["latency_lines"] else None]
    positions = range(sum(map(_beats, frames)) + min(bench.route["latency"], 16))
    if TABLES:  # a JPEG core gives nothing until long after, and each try is slow
        positions = range(bench.route["latency"] - 8, bench.route["latency"] + len(positions), 29)
    elif bench.route["latency_lines"] and _beats(frames[0]) > 6:  # so it is with a lapped bank
        positions = range(2)
    else:
        positions = positions[: STALL_CLOCKS // (len(positions) + 2 * bench.route["latency"]) + 2]
    for position in positions:
        pattern = [False] * position + [True] * 2
        bench.sink.set_pause_generator(itertools.chain(pattern, itertools.repeat(False)))
        await bench.check(frames)
    # A sink may wait for tvalid before it raises tready, so a core must not wait for tready.
    bench.sink.set_pause_generator(not dut.m_axis_tvalid.value for _ in itertools.count())
    await bench.check(frames)


@cocotb.test()
@cocotb.parametrize(route=ROUTES)
async def reset_while_stalled(dut: Any, route: str) -> None:
    bench = Bench(dut, route)
    await bench.start()
    bench.send(max(bench.frames, key=_beats))
    await ClockCycles(dut.clk, 5)
    bench.sink.pause = True
    await ClockCycles(dut.clk, bench.route["latency"] + 5)
    await bench.reset(clocks=1)
    bench.sink.pause = False
    await bench.check(_first_beats(bench.frames, 100)[::-1])
