# amaranth: UnusedElaboratable=no
"""Timing diagrams, each from a simulation of a core."""

from collections.abc import Iterator, Sequence
from typing import Any

from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

import fbhw
from docs.drawing.svg import label_at, page, rectangle, stroke
from rtl_gen import AxiStreamCore

_CLOCK, _TRACE, _NAMES = 46, 32, 130


def simulated(core: Any, stimulus: dict[str, str], beats: Sequence[dict[str, int]]) -> list[dict]:
    """Each port's value in each clock. `stimulus` has a 0 or 1 a clock for `rst`, for the sink's
    ready and for whether the source has a beat; once offered, a beat stays until it is taken."""
    top, clocks = Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = core

    async def bench(context: Any) -> None:
        waiting, offered = list(beats), False
        for rst, ready, offer in zip(*stimulus.values(), strict=True):
            offered = offered or (offer == "1" and bool(waiting))
            context.set(domain.rst, rst == "1")
            context.set(core.m_axis_tready, ready == "1")
            context.set(core.s_axis_tvalid, offered)
            for port, value in waiting[0].items() if offered else ():
                context.set(getattr(core, f"s_axis_{port}"), value)
            now = {name: context.get(getattr(core, name)) for name in core.signature.members}
            clocks.append(now | {"rst": int(rst)})
            if offered and now["s_axis_tready"]:
                waiting, offered = waiting[1:], False
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return clocks


def timing_diagram(clocks: list[dict], ports: Sequence[str], caption: str) -> str:
    """Beats are lettered in order, and shaded in the clocks in which they move."""
    width, height = _NAMES + _CLOCK * len(clocks) + 10, _TRACE * (len(ports) + 1) + 36
    lefts = range(_NAMES, width - 10, _CLOCK)
    shapes = [stroke(f"M{x} 4V{height - 30}", "grid") for x in lefts]
    cycle = f"v-18h{_CLOCK // 2}v18h{_CLOCK // 2}"
    shapes += [
        label_at(_NAMES - 10, 22, "clk", "name"),
        stroke(f"M{_NAMES} 26" + cycle * len(clocks)),
    ]
    for row, port in enumerate(ports, 1):
        low, side = 26 + row * _TRACE, port[:8]
        shapes.append(label_at(_NAMES - 10, low - 4, port, "name"))
        valid = [now.get(f"{side}valid", 1) for now in clocks]
        if not port.endswith("data"):
            is_flag = port.endswith(("last", "user"))
            bits = [
                now[port] and (on or not is_flag) for now, on in zip(clocks, valid, strict=True)
            ]
            steps = "".join(f"V{low - 18 * bit}h{_CLOCK}" for bit in bits)
            shapes.append(stroke(f"M{_NAMES} {low - 18 * bits[0]}{steps}"))
            continue
        moves = [on and now[f"{side}ready"] for now, on in zip(clocks, valid, strict=True)]
        counts = [sum(moves[:clock]) for clock in range(len(clocks))]
        runs: list[list] = []
        for x, on, count, moved in zip(lefts, valid, counts, moves, strict=True):
            label = chr((ord("a") if side[0] == "s" else ord("A")) + count) if on else ""
            if moved:
                shapes.insert(0, rectangle(x, low - 22, _CLOCK, 3 * _TRACE - 6, "moved"))
            if runs and runs[-1][0] == label:
                runs[-1][2] += _CLOCK
            else:
                runs.append([label, x, _CLOCK])
        for label, x, length in runs:
            outline = f"M{x} {low - 9}l4-9h{length - 8}l4 9-4 9h{8 - length}z"
            shapes += [stroke(outline, "word" if label else "idle")]
            shapes += [label_at(x + length / 2, low - 5, label)] * bool(label)
    return page(width, height, [*shapes, label_at(10, height - 10, caption, "note start")])


def timing_diagrams() -> Iterator[tuple[str, str]]:
    block, wavelet = fbhw.search("wht4").network(), fbhw.search("cdf53").network()
    streams = [f"{side}_axis_t{name}" for side in "sm" for name in ("data", "valid", "ready")]
    plain = [{"tdata": 0, "tlast": 0}] * 9

    core = AxiStreamCore(block, adders_per_stage=1)
    stimulus = {"rst": "0" * 14, "ready": "11111001111111", "offer": "01110111011000"}
    caption = f"wht4 with a latency of {core.latency}. A beat moves in each shaded clock."
    yield "handshake", timing_diagram(simulated(core, stimulus, plain), streams, caption)

    core = AxiStreamCore(block, adders_per_stage=1)
    stimulus = {"rst": "111000000000", "ready": "1" * 12, "offer": "011111100000"}
    caption = "The source leaves its reset first. Its beat waits, and nothing is lost."
    yield "reset", timing_diagram(simulated(core, stimulus, plain), ["rst", *streams], caption)

    core = AxiStreamCore(wavelet)
    flags = [(0, 0), (0, 0), (1, 1), (0, 0), (1, 0)]
    frames = [{"tdata": 0, "tlast": last, "tuser": odd} for last, odd in flags]
    stimulus = {"rst": "0" * 14, "ready": "1" * 14, "offer": "01100011100000"}
    ports = [f"{s}_axis_t{n}" for s in "sm" for n in ("data", "valid", "ready", "last", "user")]
    caption = (
        "cdf53 on frames of 5 and 4 samples. B waits for beat c; a frame's last beat doesn't wait."
    )
    yield "frame-end", timing_diagram(simulated(core, stimulus, frames), ports, caption)
