# amaranth: UnusedElaboratable=no
"""Streams that take turns: each must come out as if it had the core to itself."""

import random
from functools import cache

import pytest
from amaranth.sim import Simulator
from hypothesis import strategies as st

import fbhw
from rtl_gen import AxiStreamCore, StreamCore
from rtl_gen.cores.memory import Ram
from rtl_gen.emit import to_verilog
from tests import strategies
from tests.strategies import schemes, seeds
from tests.tiers import given_in_tiers, slow

SOURCES = {
    "cdf53": ("cdf53", {}, {}),
    "zero edges": ("cdf53", {"edges": "zero"}, {}),
    "dd137": ("vc2-dd137", {}, {}),
    "db3": ("db3", {"adders": 10, "search": "qcd"}, {}),
    "direct": ("cdf53", {}, {"direct": True}),
    "lapped": ("pu4x8", {"adders": 30, "search": "qcd"}, {}),
    "block": ("wht4", {}, {}),
}


@cache
def network_of(case):
    name, options, reading = SOURCES[case]
    return fbhw.search(fbhw.open_source(name, **reading), **options).network()


def beats_of(frames, channels, tag):
    """(tag, words, last) for each beat. An odd frame's last beat is a word short."""
    return [
        (tag, list(frame[start : start + channels]), start + channels >= len(frame))
        for frame in frames
        for start in range(0, len(frame), channels)
    ]


def frames_of(graph, beats, chance):
    """Frames of random lengths that come to so many beats."""
    frames, spans = [], graph.input_ranges
    while beats:
        count = min(chance.choice((1, 1, 2, 3, 4, 9)), beats)
        words = [chance.randint(span.low, span.high) for span in spans * count]
        frames.append(words[: -1 if graph.lanes and chance.random() < 0.5 else None])
        beats -= count
    return frames


def in_turn(streams):
    return [beat for turn in zip(*streams, strict=True) for beat in turn]


def through(core, beats, pauses=0.3):
    """All that comes out, and the clocks that each took."""
    chance, received, entries, exits = random.Random(0), [], [], []
    channels = len(core.input_lanes)

    async def bench(ctx):
        offered, quiet, clock = False, 0, 0
        while quiet < 3 * core.latency + 20:
            if not offered and len(entries) < len(beats) and chance.random() >= pauses:
                tag, words, last = beats[len(entries)]
                payload = {"data": dict(enumerate(words)), "last": last, "tag": tag}
                ctx.set(core.i.payload, payload | ({"odd": 1} if len(words) < channels else {}))
                offered = True
            ctx.set(core.i.valid, offered)
            ctx.set(core.o.ready, chance.random() >= pauses)
            moves = (port.valid & port.ready for port in (core.i, core.o))
            *_, entered, left, out = await ctx.tick().sample(*moves, core.o.payload)
            clock, quiet = clock + 1, 0 if entered or left else quiet + 1
            offered &= not entered
            entries.extend([clock] * entered)
            if left:
                count = len(core.output_lanes) - getattr(out, "odd", 0)
                received.append((out.tag, [out.data[lane] for lane in range(count)], out.last))
                exits.append(clock)

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return received, {out - into for into, out in zip(entries, exits, strict=False)}


def traffic(network, streams, rounds, inverse=False, seed=0):
    """Beats of streams whose frames end where they like, and the model's answers."""
    chance, way = random.Random(seed), "inverse" if inverse else "forward"
    given = [frames_of(network.graphs[way], rounds, chance) for _ in range(streams)]
    wanted = [[getattr(network, way)(frame).tolist() for frame in frames] for frames in given]
    return tuple(
        in_turn([beats_of(frames, network.channels, tag) for tag, frames in enumerate(side)])
        for side in (given, wanted)
    )


@pytest.mark.parametrize(
    ("case", "streams", "options"),
    [
        ("cdf53", 2, {}),
        ("cdf53", 9, {"inverse": True}),
        slow("direct", 3, {"register_ready": True}),
        slow("block", 3, {}),
        slow("cdf53", 64, {}),
        slow("zero edges", 3, {"clock_mhz": 300}),
        slow("dd137", 10, {}),
        slow("cdf53", 18, {"clock_mhz": 200}),
        slow("dd137", 2, {"inverse": True, "clock_mhz": 200}),
        slow("db3", 5, {"adders_per_stage": 1}),
        slow("db3", 17, {"inverse": True}),
        slow("lapped", 3, {}),
        slow("lapped", 9, {"inverse": True, "clock_mhz": 150}),
    ],
)
def test_each_stream_equals_the_model_with_frames_of_its_own(case, streams, options):
    network = network_of(case)
    bursts = [traffic(network, streams, n, "inverse" in options, n) for n in (1, 12, 2)]
    given, wanted = (
        [beat for burst in side for beat in burst] for side in zip(*bursts, strict=True)
    )
    assert through(StreamCore(network, interleave=streams, **options), given)[0] == wanted


@given_in_tiers(schemes(), st.sampled_from([2, 3, 9]), st.integers(1, 3), seeds, examples=(2, 20))
def test_any_scheme_can_be_interleaved(scheme, streams, adders_per_stage, seed):
    network = strategies.network_of(scheme, fbhw.WordFormat())
    given, wanted = traffic(network, streams, 6, seed=seed)
    core = StreamCore(network, interleave=streams, adders_per_stage=adders_per_stage)
    assert through(core, given)[0] == wanted


@pytest.mark.parametrize("streams", [3, 12])
def test_the_latency_is_as_stated_and_the_adders_do_not_grow(streams):
    network = network_of("cdf53")
    core = StreamCore(network, interleave=streams)
    assert through(core, traffic(network, streams, 5)[0], pauses=0)[1] == {core.latency}
    assert core.counts()["adders"] == network.adders
    assert bool(core.counts()["ram_bits"]) == (streams > 8)


def test_only_a_history_that_may_need_block_ram_is_sliced():
    def widest(streams):
        core = StreamCore(network_of("cdf53"), interleave=streams, clock_mhz=200)
        return max(len(ram.read_data) for ram in core.parts(Ram).values())

    # An ECP5's LUT RAM has 16 words, and its block RAM is fast with up to 18 bits.
    assert widest(18) <= 18 < widest(17)


def test_the_verilog_explains_its_datapath_without_python_names():
    text = to_verilog(AxiStreamCore(network_of("cdf53"), interleave=2), "stereo")
    assert "// The adders that the streams share." in text
    assert "interleaved_schedule" not in text


def test_a_lost_turn_spoils_only_the_beats_near_it():
    network, chance, streams, rounds = network_of("cdf53"), random.Random(1), 3, 12
    frames = [[chance.randint(-128, 127) for _ in range(2 * rounds)] for _ in range(streams)]
    given = in_turn([beats_of([frame], 2, tag) for tag, frame in enumerate(frames)])
    wanted = in_turn([beats_of([network.forward(f).tolist()], 2, n) for n, f in enumerate(frames)])
    lost = 5 * streams + 1
    del given[lost], wanted[lost]
    got, _ = through(StreamCore(network, interleave=streams), given)
    assert [beat[0] for beat in got] == [beat[0] for beat in wanted]
    wrong = [place for place, beat in enumerate(got) if beat != wanted[place]]
    # The 5/3 filters reach one beat either way.
    assert wrong
    assert lost - streams <= wrong[0] <= wrong[-1] < lost + streams


def test_the_tag_is_as_wide_as_the_streams_need():
    core = AxiStreamCore(network_of("cdf53"), interleave=5)
    assert len(core.s_axis_tid) == len(core.m_axis_tid) == 3
    with pytest.raises(fbhw.InputError, match="interleave"):
        StreamCore(network_of("cdf53"), interleave=0)
