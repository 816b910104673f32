"""Driving components in Amaranth's own simulator."""

import random
from dataclasses import dataclass, field

from amaranth.sim import Simulator


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def stream_through(design, source, sink, frames, channels, seed):
    """The frames that come out, under random idling and stalls."""
    chance, received = random.Random(seed), [[]]

    async def send(ctx):
        for frame in frames:
            for start in range(0, len(frame), channels):
                ctx.set(source.valid, 0)
                while chance.random() < 0.3:
                    await ctx.tick()
                beat = frame[start : start + channels]
                payload = {"data": dict(enumerate(beat)), "last": start + channels >= len(frame)}
                ctx.set(source.payload, payload | ({"odd": 1} if len(beat) < channels else {}))
                ctx.set(source.valid, 1)
                await ctx.tick().until(source.ready)
        ctx.set(source.valid, 0)

    async def receive(ctx):
        for _ in range(10 * sum(map(len, frames)) + 500):
            ctx.set(sink.ready, chance.random() < 0.7)
            _, _, moved, payload = await ctx.tick().sample(sink.valid & sink.ready, sink.payload)
            if moved:
                count = channels - getattr(payload, "odd", 0)
                received[-1] += [payload.data[lane] for lane in range(count)]
                received.extend([[]] * payload.last)
            if len(received) > len(frames):
                break

    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    simulator.run()
    return received[:-1]


@dataclass
class Trace:
    beats: list = field(default_factory=list)  # (words, tuser, tlast)
    entries: list = field(default_factory=list)
    exits: list = field(default_factory=list)
    errors: list = field(default_factory=list)  # how many beats had entered at each new error


def run(core, beats, expected, *, pauses=0.0, seed=0, size=None):
    chance, trace, video = random.Random(seed), Trace(), hasattr(core, "frame_width")

    def unpacked(bus):
        fields = [(bus >> lane.offset) % 2**lane.padded_width for lane in core.output_lanes]
        top = 2 ** (core.output_lanes[0].padded_width - 1) * core.output_lanes[0].signed
        return [word - 2 * (word & top) for word in fields]

    async def bench(ctx):
        if size:
            ctx.set(core.frame_width, size[0])
            ctx.set(core.frame_height, size[1])
        offered, error = False, 0
        for clock in range(8 * (len(beats) + expected + core.latency) + 2000):
            if not offered and len(trace.entries) < len(beats) and chance.random() >= pauses:
                words, user, last = beats[len(trace.entries)]
                lanes = zip(words, core.input_lanes, strict=True)
                ctx.set(core.s_axis_tdata, sum(w % 2**n.width << n.offset for w, n in lanes))
                ctx.set(core.s_axis_tlast, last)
                if video:
                    ctx.set(core.s_axis_tuser, user)
                offered = True
            ctx.set(core.s_axis_tvalid, offered)
            ctx.set(core.m_axis_tready, ready := chance.random() >= pauses)
            if offered and ctx.get(core.s_axis_tready):
                trace.entries.append(clock)
                offered = False
            if ready and ctx.get(core.m_axis_tvalid):
                user = ctx.get(core.m_axis_tuser) if video else 0
                trace.beats.append(
                    (unpacked(ctx.get(core.m_axis_tdata)), user, ctx.get(core.m_axis_tlast))
                )
                trace.exits.append(clock)
            if video and error < (error := ctx.get(core.frame_error)):
                trace.errors.append(len(trace.entries))
            if len(trace.beats) >= expected and clock > trace.exits[expected - 1] + 20:
                break
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return trace
