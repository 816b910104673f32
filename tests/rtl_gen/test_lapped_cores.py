# amaranth: UnusedElaboratable=no
"""The 2-D cores of lapped banks against their model, in Amaranth's own simulator."""

import random

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Fragment, Module
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fbhw
from rtl_gen import LappedCore, WaveletCore
from rtl_gen.cores.lapped import core as lapped
from rtl_gen.cores.memory import Ram
from tests.lapped import lapped_schemes, tiny_model
from tests.rtl_gen.benches import run, simulate
from tests.rtl_gen.test_image_cores import streams, video
from tests.rtl_gen.test_rams import rams_in
from tests.strategies import network_of, seeds, word_formats
from tests.tiers import slow


@pytest.mark.slow
@settings(max_examples=8)
@given(
    lapped_schemes,
    word_formats,
    st.booleans(),
    st.sampled_from(["hold", "zero"]),
    st.tuples(st.integers(1, 4), st.integers(1, 4)),
    seeds,
)
def test_any_lapped_bank_streams_as_its_model_runs(scheme, words, inverse, edges, blocks, seed):
    network = network_of(scheme, words).with_edges(edges)
    assume(not network.is_block and sum(network.forward_graph.reach) < 8)
    model, size = fbhw.ImageNetwork(network), network.channels
    width, height = np.multiply(blocks, size).tolist()
    built = width + seed % 2 * 8 * size, height
    core = LappedCore(model, size=built, inverse=inverse, adders_per_stage=1 + seed % 3)
    given, wanted = map(video, streams(model, inverse, (2, height, width), seed))
    trace = run(core, given, len(wanted), pauses=0.2, seed=seed, size=(width, height))
    assert (trace.beats, trace.errors) == (wanted, [])


def at_full_rate(inverse):
    """Frames as narrow as may be, with the size ports left at zero."""
    model = tiny_model()
    width = lapped.shortest_line(model, 2)
    core = LappedCore(model, size=(width, 9), inverse=inverse)
    given, wanted = map(video, streams(model, inverse, (2, 9, width), 0))
    return core, run(core, given, len(wanted)), wanted


@pytest.mark.parametrize("inverse", [False, True])
def test_frames_follow_one_another_at_a_pixel_a_clock(inverse):
    core, trace, wanted = at_full_rate(inverse)
    assert trace.beats == wanted
    assert trace.entries == list(range(len(wanted)))
    assert trace.exits == [clock + core.latency for clock in trace.entries]


@pytest.mark.slow
@pytest.mark.parametrize("lines_idle", [0.1, 1.5, 3.1])
def test_a_frame_that_comes_during_the_flush_waits_for_a_stripe_at_most(lines_idle):
    model = tiny_model()
    width = lapped.shortest_line(model, 2)
    core, stalls = LappedCore(model, size=(width, 3)), []

    async def bench(ctx):
        ctx.set(core.m_axis_tready, 1)
        for _ in range(2):
            stalls.append(0)
            for place in range(3 * width):
                ctx.set(core.s_axis_tvalid, 1)
                ctx.set(core.s_axis_tuser, place == 0)
                ctx.set(core.s_axis_tlast, place % width == width - 1)
                while not (await ctx.tick().sample(core.s_axis_tready))[-1]:
                    stalls[-1] += 1
            ctx.set(core.s_axis_tvalid, 0)
            await ctx.tick().repeat(round(lines_idle * width) + 1)

    simulate(core, bench)
    assert 0 < stalls[1] <= 3 * width


@pytest.mark.slow
def test_a_line_shorter_than_the_pipeline_would_read_stale_words(monkeypatch):
    monkeypatch.setattr(lapped, "shortest_line", lambda *_: 6)
    _, trace, wanted = at_full_rate(False)
    assert trace.beats != wanted


@pytest.mark.parametrize("size", [(4, 3), slow((3, 4))])
def test_a_size_that_is_not_whole_blocks_is_flagged(size):
    given = video(np.ones((1, *size[::-1]), int).tolist())
    trace = run(LappedCore(tiny_model(), size=(6, 6)), given, len(given), size=size)
    assert [flags for _, *flags in trace.beats] == [flags for _, *flags in given]
    assert len(trace.errors) == 1


def test_only_lines_are_kept():
    """Two lines of a stripe wait, and so does the stripe above, in three words a column. The step
    that reads the beat before needs one more."""
    model = tiny_model()
    short, tall = (LappedCore(model, size=(300, height)) for height in (3, 3000))
    assert short.counts()["ram_bits"] == tall.counts()["ram_bits"]
    lines = {path[2]: ram.width for path, ram in short.parts(Ram).items() if ram.depth == 300}
    results = [span.width for span in model.plan[0].forward[0].output_ranges]
    assert [lines.pop("line0"), lines.pop("line1")] == results[1:]
    assert sum(lines.values()) <= 3 * 8 + 9


@pytest.mark.slow
@pytest.mark.parametrize(("inverse", "size"), [(False, (3, 3)), (True, (11, 4))])
def test_no_clock_reads_and_writes_one_address(inverse, size):
    m, chance, collisions = Module(), random.Random(0), []
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core = LappedCore(
        tiny_model(), size=(size[0] + -size[0] % 3, 6), inverse=inverse
    )
    rams = rams_in(fragment := Fragment.get(m, platform=None))
    odds = [(core.s_axis_tvalid, 0.7), (core.s_axis_tlast, 0.3), (core.m_axis_tready, 0.9)]
    odds += [(core.s_axis_tuser, 0.01), (domain.rst, 0.002)]

    async def bench(ctx):
        ctx.set(core.frame_width, size[0])
        ctx.set(core.frame_height, size[1])
        for _ in range(1000):
            for port, share in odds:
                ctx.set(port, chance.random() < share)
            for ram in (ram for ram in rams if ctx.get(ram.write_enable)):
                same = ctx.get(ram.read_address) == ctx.get(ram.write_address)
                collisions.append(same and ctx.get(ram.read_enable))
            await ctx.tick()

    simulate(fragment, bench)
    assert collisions and not any(collisions)


def test_each_video_core_refuses_the_other_kind():
    with pytest.raises(fbhw.InputError, match="use WaveletCore"):
        LappedCore(fbhw.ImageNetwork(fbhw.search("cdf53").network()), size=(8, 8))
    with pytest.raises(fbhw.InputError, match="use LappedCore"):
        WaveletCore(tiny_model(), size=(9, 9))
