"""The Amaranth components, as another design would use them, in Amaranth's own simulator."""

import random

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

import fbhw
from rtl_gen import CombinationalCore, StreamCore
from tests.strategies import network_of, random_frame, schemes, seeds, word_formats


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


@settings(max_examples=50)
@given(schemes(), word_formats, st.integers(1, 4), st.booleans(), seeds)
def test_any_network_streams_as_its_model_runs(scheme, words, adders_per_stage, inverse, seed):
    network = network_of(scheme, words)
    core = StreamCore(network, inverse=inverse, adders_per_stage=adders_per_stage)
    frames = [random_frame(core.graph, seed + n, most_beats=2 + n) for n in range(12)]
    model = network.inverse if inverse else network.forward
    received = stream_through(core, core.i, core.o, frames, network.channels, seed)
    assert received == [model(frame).tolist() for frame in frames]


def test_forward_connects_to_inverse():
    network = fbhw.search("cdf53").network(fbhw.WordFormat(signed=False))
    m = Module()
    m.submodules.forward = forward = StreamCore(network)
    m.submodules.inverse = inverse = StreamCore(network, inverse=True)
    wiring.connect(m, forward.o, inverse.i)
    frames = [[255, 0, 255, 0, 255], [7], [1, 2, 3, 4]]
    assert stream_through(m, forward.i, inverse.o, frames, 2, 0) == frames


def test_latency_follows_the_adders_a_stage():
    network = fbhw.search("bindct", adders=36, search="qcd").network()
    for count in (1, 2, 5, 100):
        core = StreamCore(network, adders_per_stage=count)
        assert core.latency == -(-network.depth // count)
        Simulator(core)


def test_the_combinational_core_needs_no_clock():
    core = CombinationalCore(fbhw.search("wht4").network())

    async def check(ctx):
        ctx.set(core.data_in, 0x04_03_02_01)
        assert ctx.get(core.data_out) == 0xFFFE_0000_FFFC_000A  # 10, −4, 0, −2

    simulator = Simulator(core)
    simulator.add_testbench(check)
    simulator.run()
