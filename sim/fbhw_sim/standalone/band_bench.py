"""The cocotb bench of cores with a stream for each level's bands: golden vectors through each
core, and through both with the FIFOs that the README asks for.

`run.py` starts it, and names the file of vectors in the environment. Stream 0 has the pixels, and
stream k level k. A beat is a byte of `tlast`, `tuser` and `saturated`, and its data above that.
"""

import itertools
import json
import os
import random
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

VECTORS = json.loads(Path(os.environ["BENCH_VECTORS"]).read_text())
ROUTES, BUS = list(VECTORS["routes"]), VECTORS["band_harness"]["bus"]
STREAMS = 1 + len(VECTORS["band_harness"]["depths"])
EVERY_STREAM = 2**STREAMS - 1
QUIET_CLOCKS = 40

Frame = dict[str, Any]
Pauses = Callable[[], int]  # for the next clock, a bit for each stream that pauses


def _never() -> int:
    return 0


def _pauses(seed: int, share: float, lengths: Sequence[int] = (1, 1, 1, 2, 5)) -> Pauses:
    chance = random.Random(seed)
    runs = ([chance.random() < share] * chance.choice(lengths) for _ in itertools.count())
    streams = [itertools.chain.from_iterable(runs) for _ in range(STREAMS)]
    return lambda: sum(next(paused) << number for number, paused in enumerate(streams))


class Bench:
    def __init__(self, dut: Any, route: str) -> None:
        self.dut, self.name, self.route = dut, route, VECTORS["routes"][route]
        self.frames: list[Frame] = self.route["frames"]
        self.idles: Pauses = _never
        self.stalls: Pauses = _never
        self.clock, self.edge = 0, RisingEdge(dut.clk)
        dut.use_forward.value = int(route != "inverse")
        dut.use_inverse.value = int(route != "forward")
        for port in ("s_data", "s_last", "s_user", "m_ready", "frame_width", "frame_height"):
            getattr(dut, port).value = 0
        dut.fifo_beats.value, dut.rst.value = 0, 1
        Clock(dut.clk, 10, "ns").start(start_high=False)

    async def reset(self, clocks: int = 2) -> None:
        self.dut.rst.value, self.dut.s_valid.value = 1, 0
        for _ in range(clocks):
            await self.edge
            assert set(str(self.dut.s_ready.value)) == {"0"}, f"{self.name}: ready in a reset"
        self.dut.rst.value = 0
        self.sending: list[deque[int]] = [deque() for _ in range(STREAMS)]
        self.wanted: list[deque[tuple[Frame, int, int]]] = [deque() for _ in range(STREAMS)]
        self.entries: list[list[int]] = [[] for _ in range(STREAMS)]  # each transfer's clock
        self.exits: list[list[int]] = [[] for _ in range(STREAMS)]
        self.stalled: dict[int, int] = {}
        self.offering, self.flagged, self.moved = 0, False, self.clock

    def send(self, frame: Frame) -> None:
        self.dut.frame_width.value, self.dut.frame_height.value = frame["size"]
        self.dut.fifo_beats.value = sum(n << 32 * k for k, n in enumerate(frame["fifo_beats"]))
        for number, beats in frame["in"].items():
            self.sending[int(number)] += (int(beat, 16) for beat in beats)
        for number, beats in frame["out"].items():
            self.wanted[int(number)] += ((frame, n, int(b, 16)) for n, b in enumerate(beats))

    async def check(self, frames: Sequence[Frame]) -> None:
        """Frames of one size follow at once, and exactly the model's beats must come out."""
        for alike in _runs_of(frames):
            for frame in alike:
                self.send(frame)
            self.flagged = False
            while waiting := [queue[0] for queue in self.wanted if queue]:
                await self.step()
                is_late = self.clock - self.moved > 8 * self.route["latency"] + 2000
                assert not is_late, f"{self.name}, {waiting[0][0]['name']}: it never came out"
            name, faulty = alike[0]["name"], alike[0]["faulty"]
            assert self.flagged == faulty, f"{self.name}, {name}: frame_error is wrong"
        self.stalls = _never
        for _ in range(QUIET_CLOCKS):
            await self.step()

    async def step(self) -> None:
        """One clock, in which each output is held to AXI4-Stream's rules."""
        dut, idle, ready = self.dut, self.idles(), EVERY_STREAM & ~self.stalls()
        heads = [(number, queue[0]) for number, queue in enumerate(self.sending) if queue]
        self.offering |= sum(1 << number for number, _ in heads) & ~idle
        dut.s_data.value = sum(beat >> 8 << BUS * number for number, beat in heads)
        dut.s_last.value = sum((beat & 1) << number for number, beat in heads)
        dut.s_user.value = sum((beat >> 1 & 1) << number for number, beat in heads)
        dut.s_valid.value, dut.m_ready.value = self.offering, ready
        await self.edge
        self.clock += 1
        taken, valid = self._read(dut.s_ready) & self.offering, self._read(dut.m_valid)
        self.offering &= ~taken
        self.flagged |= bool(self._read(dut.frame_error))
        flags = [self._read(port) for port in (dut.m_last, dut.m_user, dut.m_saturated)]
        data = self._read(dut.m_data)
        for number in range(STREAMS):
            if taken >> number & 1:
                self.sending[number].popleft()
                self.entries[number].append(self.clock)
            beat = None
            if valid >> number & 1:
                beat = (data >> BUS * number) % 2**BUS << 8
                beat |= sum((flag >> number & 1) << bit for bit, flag in enumerate(flags))
            assert self.stalled.pop(number, beat) == beat, f"{self.name}: a stalled output changed"
            if beat is not None and ready >> number & 1:
                self._compare(number, beat)
            elif beat is not None:
                self.stalled[number] = beat

    def _read(self, port: Any) -> int:
        bits = str(port.get())
        assert set(bits) <= {"0", "1"}, f"{self.name}: an output is unknown after reset"
        return int(bits, 2)

    def _compare(self, number: int, beat: int) -> None:
        assert self.wanted[number], f"{self.name}: more beats came out than in"
        frame, place, wanted = self.wanted[number].popleft()
        self.exits[number].append(self.clock)
        self.moved = self.clock
        if (beat ^ wanted) & (3 if frame["faulty"] else -1):
            lanes = self.route["output_lanes"][str(number)]
            raise AssertionError(
                f"{self.name}, {frame['name']}, {f'level {number}, ' * (number > 0)}beat {place}: "
                f"it gave {_text(beat, lanes)}, but the model gives {_text(wanted, lanes)}"
            )


def _runs_of(frames: Sequence[Frame]) -> list[list[Frame]]:
    """A faulty frame goes alone with the good one after it, so that each must raise the flag."""
    runs: list[list[Frame]] = []
    for frame in frames:
        if not runs or frame["faulty"] or frame["size"] != runs[-1][0]["size"]:
            runs.append([])
        runs[-1].append(frame)
    return runs


def _text(beat: int, lanes: list[dict[str, int]]) -> str:
    words = [beat >> 8 + lane["offset"] & (1 << lane["width"]) - 1 for lane in lanes]
    signs = [lane["signed"] << lane["width"] - 1 for lane in lanes]
    flags = [name for bit, name in enumerate(("tlast", "tuser", "saturated")) if beat >> bit & 1]
    return " ".join(
        [str([w - 2 * (w & sign) for w, sign in zip(words, signs, strict=True)]), *flags]
    )


@cocotb.test()
@cocotb.parametrize(route=ROUTES)
async def every_vector_at_full_rate(dut: Any, route: str) -> None:
    bench = Bench(dut, route)
    await bench.reset()
    await bench.check([frame for frame in bench.frames if frame["steady"]])
    pixels = bench.exits[0] if route == "inverse" else bench.entries[0]
    allowed = (len(pixels) - 1) * bench.route["clocks_a_beat"]
    assert pixels[-1] - pixels[0] <= allowed, f"{route}: less than a beat a clock"
    last_in, last_out = (max(itertools.chain(*side)) for side in (bench.entries, bench.exits))
    latency = bench.route["latency"]
    assert route == "round_trip" or last_out - last_in <= latency, (
        f"{route}: latency isn't {latency}"
    )
    await bench.check([frame for frame in bench.frames if not frame["steady"]])


@cocotb.test()
@cocotb.parametrize(route=ROUTES, traffic=["short", "long"])
async def uneven_traffic(dut: Any, route: str, traffic: str) -> None:
    """Each stream pauses by itself: for a few clocks, or for long enough to stop the others."""
    bench = Bench(dut, route)
    await bench.reset()
    if traffic == "short":
        bench.idles, bench.stalls = _pauses(1, 0.4), _pauses(2, 0.4)
        await bench.check(bench.frames)
    else:
        bench.idles, bench.stalls = _pauses(3, 0.2, (9, 40)), _pauses(4, 0.3, (9, 40))
        await bench.check([frame for frame in bench.frames if frame["steady"]] * 2)


@cocotb.test()
async def joined_cores_never_deadlock(dut: Any) -> None:
    """The sink takes nothing until the FIFOs have stopped the source, and then stalls at random."""
    bench = Bench(dut, "round_trip")
    await bench.reset()
    stalls, entries = _pauses(5, 0.1), bench.entries[0]
    held = itertools.takewhile(
        lambda _: bench.clock - max(entries[-1:], default=0) < QUIET_CLOCKS, itertools.repeat(1)
    )

    def holding() -> int:
        if stalled := next(held, 0):
            bench.moved = bench.clock
        return stalled or stalls()

    bench.stalls = holding
    await bench.check(bench.route["filling"])


@cocotb.test()
@cocotb.parametrize(route=ROUTES)
async def reset_while_stalled(dut: Any, route: str) -> None:
    bench = Bench(dut, route)
    await bench.reset()
    steady = [frame for frame in bench.frames if frame["steady"]]
    bench.send(steady[-1])
    bench.stalls = lambda: EVERY_STREAM
    for _ in range(min(bench.route["latency"], 200)):
        await bench.step()
    await bench.reset(clocks=1)
    bench.stalls = _never
    await bench.check(steady[:1])
