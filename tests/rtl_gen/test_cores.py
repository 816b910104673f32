# amaranth: UnusedElaboratable=no
"""The Amaranth components, as another design would use them, in Amaranth's own simulator."""

import random
import re

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator
from hypothesis import strategies as st

import fbhw
from fbhw.network.builder import GraphBuilder
from fbhw.network.nodes import Add, Delay, Range
from rtl_gen import BlockCore, CombinationalCore, StreamCore, WaveletCore, to_verilog
from rtl_gen.schedule import scheduler
from tests.rtl_gen.benches import stream_through
from tests.strategies import network_of, random_frame, schemes, seeds, word_formats
from tests.tiers import given_in_tiers


@given_in_tiers(schemes(), word_formats, st.integers(1, 4), st.booleans(), seeds, examples=(50, 80))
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


def delay_line(*delays):
    """The sum of a signal and of its copies so many beats earlier."""
    builder = GraphBuilder(1)
    total = source = builder.inputs[0]
    for beats in delays:
        total = builder.add(Add(total, builder.add(Delay(source, beats))))
    graph = builder.finish([total], [Range.of_word(8)], "hold")
    return fbhw.ShiftAddNetwork(
        name="line", forward_graph=graph, synthesis_graph=None, scale=(1,), words=fbhw.WordFormat()
    )


def test_long_delays_hold_the_edges_of_frames_of_any_length():
    delays = -19, -4, 3, 7
    core = StreamCore(delay_line(*delays))
    frames = [random.Random(length).choices(range(-128, 128), k=length) for length in (1, 5, 30, 2)]
    wanted = [
        [sum(x[min(max(n - d, 0), len(x) - 1)] for d in (0, *delays)) for n in range(len(x))]
        for x in frames
    ]
    assert stream_through(core, core.i, core.o, frames, 1, 0) == wanted


@pytest.mark.parametrize("beats", [600, -300])
def test_a_delay_of_hundreds_of_beats_overflows_no_stack(beats):
    text = rtlil.convert(StreamCore(delay_line(beats)))
    assert f"{abs(beats)}_tap" in text


def test_a_core_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(scheduler, "MAX_SIGNALS", 50)
    with pytest.raises(fbhw.InputError, match="over 50 wires and registers"):
        StreamCore(delay_line(60))


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda network: StreamCore("cdf53"), "give a fbhw.ShiftAddNetwork"),
        (lambda network: StreamCore(network, adders_per_stage=1.5), "give a whole number"),
        (lambda network: BlockCore(network), "give a fbhw.ImageNetwork"),
        (lambda network: WaveletCore(fbhw.ImageNetwork(network), size=8), "a width and a height"),
        (lambda network: WaveletCore(fbhw.ImageNetwork(network), size=(0, 8)), "sides of 1 to"),
        (lambda network: to_verilog(network, "top"), "such as AxiStreamCore"),
        (lambda network: to_verilog(StreamCore(network), "a b\nend"), "can't name a module"),
    ],
)
def test_a_bad_argument_is_named(call, complaint):
    with pytest.raises(fbhw.InputError, match=complaint):
        call(fbhw.search("cdf53").network())


@pytest.mark.parametrize(
    "make",
    [
        lambda bank, _: StreamCore(bank, register_ready=True),
        lambda _, blocks: BlockCore(blocks, serial=True, realign=True),
        lambda _, blocks: BlockCore(blocks, interface="enable"),
        lambda bank, _: WaveletCore(fbhw.ImageNetwork(bank, 3), size=(99, 9), inverse=True),
    ],
)
def test_every_signal_has_a_name_of_its_own(make):
    blocks = fbhw.ImageNetwork(fbhw.search("wht4").network())
    text = to_verilog(make(fbhw.search("cdf53").network(), blocks), "top")
    names = re.findall(r"(?:wire|reg) +(?:signed +)?(?:\[\S+\] +)?(\S+)", re.sub("//.*", "", text))
    # The printer calls a nameless signal `value`, and numbers one whose name is taken.
    assert len(names) > 50
    assert [name for name in names if re.search(r"value|_\d+\b|[$\\]", name)] == []
