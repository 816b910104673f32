# amaranth: UnusedElaboratable=no
"""Connecting a core: its reset, a registered ready, a clock enable, and realignment."""

import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module
from hypothesis import given, settings
from hypothesis import strategies as st

import fbhw
import fbhw_sim
from rtl_gen import AxiStreamCore, BlockCore, StreamCore, WaveletCore
from tests.rtl_gen.benches import run, simulate, stream_through
from tests.strategies import network_of, random_frame, schemes, seeds, word_formats
from tests.tiers import slow


def wavelet():
    return fbhw.search("cdf53").network()


def blocks():
    return fbhw.ImageNetwork(fbhw.search("wht4").network())


@pytest.mark.parametrize(
    "make",
    [
        lambda: AxiStreamCore(wavelet()),
        lambda: AxiStreamCore(wavelet(), register_ready=True),
        lambda: BlockCore(blocks()),
        lambda: BlockCore(blocks(), serial=True, realign=True),
        lambda: WaveletCore(fbhw.ImageNetwork(wavelet()), size=(4, 4)),
    ],
    ids=["1-D", "registered", "block", "serial", "video"],
)
def test_a_source_that_leaves_reset_first_loses_no_beat(make):
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core = make()
    packet = 16 if isinstance(core, BlockCore) else 4

    async def bench(ctx):
        ctx.set(core.m_axis_tready, 1)
        for _ in range(2):  # from power-up, and again while it is ready
            sent = received = 0
            for clock in range(150):
                ctx.set(domain.rst, clock < 3)
                ctx.set(core.s_axis_tvalid, sent < 16)
                ctx.set(core.s_axis_tlast, (sent + 1) % packet == 0)
                if isinstance(core, WaveletCore):
                    ctx.set(core.s_axis_tuser, sent == 0)
                sent += ctx.get(core.s_axis_tvalid & core.s_axis_tready)
                received += ctx.get(core.m_axis_tvalid)
                assert clock >= 3 or not sent
                await ctx.tick()
            assert (sent, received) == (16, 16)

    simulate(m, bench)


@settings(max_examples=12)
@given(schemes(), word_formats, st.booleans(), seeds)
def test_any_network_streams_behind_a_registered_ready(scheme, words, inverse, seed):
    network = network_of(scheme, words)
    core = StreamCore(network, inverse=inverse, register_ready=True)
    frames = [random_frame(core.graph, seed + n, most_beats=2 + n) for n in range(8)]
    model = network.inverse if inverse else network.forward
    received = stream_through(core, core.i, core.o, frames, network.channels, seed)
    assert received == [model(frame).tolist() for frame in frames]
    assert core.latency == StreamCore(network, inverse=inverse).latency + 1


@settings(max_examples=12)
@given(schemes(["block"]), word_formats, st.sampled_from(["1-D", "block", "serial"]), seeds)
def test_behind_an_enable_the_latency_counts_enabled_clocks(scheme, words, kind, seed):
    network, chance, size = network_of(scheme, words), random.Random(seed), scheme.channels
    span = words.input_range
    block = np.array([chance.randint(span.low, span.high) for _ in range(size * size)], object)
    if kind == "1-D":
        core, wanted = AxiStreamCore(network, interface="enable"), network.forward(block)
    else:
        model = fbhw.ImageNetwork(network)
        core = BlockCore(model, serial=kind == "serial", interface="enable")
        wanted = model.forward(block.reshape(size, size)).T.ravel()
    beats, received, exits = block.reshape(-1, len(core.input_lanes)).tolist(), [], []

    async def bench(ctx):
        for count in range(len(beats) + core.latency + 3):
            ctx.set(core.enable, 0)
            while chance.random() < 0.3:
                ctx.set(core.valid_in, chance.random() < 0.5)
                await ctx.tick()
            ctx.set(core.enable, 1)
            ctx.set(core.valid_in, count < len(beats))
            lanes = zip(beats[count % len(beats)], core.input_lanes, strict=True)
            ctx.set(core.data_in, sum(w % 2**lane.width << lane.offset for w, lane in lanes))
            if ctx.get(core.valid_out):
                exits.append(count)
                fields = (core.data_out[n.offset :][: n.width] for n in core.output_lanes)
                received.extend(ctx.get(field.as_signed()) for field in fields)
            await ctx.tick()

    simulate(core, bench)
    assert received == wanted.tolist()
    assert core.latency - core.latency_spread <= exits[0] <= core.latency


@pytest.mark.parametrize("serial", [False, True])
@pytest.mark.parametrize("lost", [0, -2, -1], ids=["first", "inner", "the one with tlast"])
def test_a_lost_beat_spoils_later_blocks_only_without_realignment(serial, lost):
    model, lanes = blocks(), 1 if serial else 4
    samples = np.random.default_rng(0).integers(-128, 128, (4, 4, 4))

    def beats(block):
        rows = block.reshape(-1, lanes).tolist()
        return [(row, 0, int(place == len(rows) - 1)) for place, row in enumerate(rows)]

    first, *others = map(beats, samples)
    del first[lost]
    sent = first + [beat for block in others for beat in block]
    wanted = [beat for block in model.forward(samples[2:]) for beat in beats(block.T)]
    for realign in (True, False):
        core, count = BlockCore(model, serial=serial, realign=realign), (3 + realign) * 16 // lanes
        trace = run(core, sent, count, pauses=0.3)
        assert (len(trace.beats), trace.beats[-len(wanted) :] == wanted) == (count, realign)


@pytest.mark.parametrize(
    "arguments",
    [
        slow("cdf53 --register-ready"),
        slow("db2 --direct --adders 20 --register-ready --input-bits 1"),
        slow("bior2.6 --interface enable --input-bits 32"),
        slow("pu4x8 --adders 24 --interface enable"),
        slow("wht4 --dims 2 --realign --register-ready --unsigned"),
        slow("wht4 --dims 2 --realign --serial --input-bits 1"),
        slow("dct4 --adders 12 --dims 2 --interface enable"),
        slow("wht4 --dims 2 --serial --interface enable"),
        slow("haar --dims 2 --size 5x3 --register-ready"),
    ],
)
def test_the_bundles_bench_passes_on_verilator(arguments, fbhw_command):
    code, out, _ = fbhw_command("build", arguments, "-o out")
    assert (code, "tests passed on verilator" in out) == (0, True)


@pytest.mark.slow
def test_a_bulk_run_drives_the_enable(built, fbhw_command, tmp_path):
    folder = shutil.copytree(built("haar --interface enable"), tmp_path / "bundle")
    assert fbhw_command("sim", folder, "--vectors 2000")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "old", "new", "complaint"),
    [
        slow(
            "haar --register-ready", "assign s_axis_tready = ", r"\g<0>m_axis_tready && ", "follows"
        ),
        ("haar --interface enable", r"\.enable\(enable\)", ".enable(1'b1)", "stalled output"),
        slow("wht4 --dims 2 --realign", "padding <= ", r"\g<0>1'b0 && ", "without its first beat"),
    ],
)
def test_the_bench_sees_a_planted_fault(
    arguments, old, new, complaint, built, system_tool, tmp_path
):
    system_tool("iverilog")
    folder = shutil.copytree(built(arguments), tmp_path / "bundle")
    (file,) = folder.glob("rtl/*_forward.v")
    file.write_text(re.sub(old, new, file.read_text(), count=1))
    assert complaint in " ".join(fbhw_sim.simulate(folder, simulator="icarus").failures)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("cdf53 --realign", "--realign isn't offered"),
        ("cdf53 --dims 2 --realign", "--realign isn't offered"),
        ("cdf53 --dims 2 --interface enable", "drop --interface enable"),
        ("cdf53 --interface enable --register-ready", "needs s_axis_tready; drop --"),
        ("wht4 --dims 2 --interface enable --realign", "needs s_axis_tready; drop --"),
        ("wht4 --combinational --register-ready", "drop --register-ready"),
        ("wht4 --combinational --interface enable", "drop --interface enable"),
    ],
)
def test_an_option_that_a_core_cannot_have_is_refused_by_name(arguments, complaint, fbhw_command):
    code, _, error = fbhw_command("build", arguments, "-o out")
    assert (code, complaint in error, error.count("\n"), Path("out").exists()) == (
        2,
        True,
        1,
        False,
    )


def test_an_unknown_interface_is_named():
    with pytest.raises(fbhw.InputError, match="no interface 'avalon'; use axis or enable"):
        AxiStreamCore(wavelet(), interface="avalon")
