# amaranth: UnusedElaboratable=no
"""Folded cores, and those that take a sample a transfer, against the bit-true model."""

import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import strategies as st

import fbhw
from fbhw.network.graph import Graph
from fbhw.network.model import run
from fbhw.network.nodes import Add, Delay, Input, Range, Shift, Subtract, Zero
from rtl_gen import AxiStreamCore, StreamCore
from rtl_gen.cores.lines.folded import FoldedDatapath
from rtl_gen.cores.lines.paced import PacedPipeline
from rtl_gen.cores.links import words_of
from rtl_gen.schedule.folding.choice import unhurried_schedule
from rtl_gen.schedule.folding.operators import Extend
from rtl_gen.schedule.folding.skew import add_skew
from rtl_gen.schedule.folding.windows import widest_window, with_windows
from rtl_gen.schedule.folding.words import Words
from tests.rtl_gen.benches import simulate
from tests.tiers import given_in_tiers, slow


def through(design, beats, count, *, pauses=0.0, spacing=1, dawdles=0):
    """The (words, last, tag) that come out for those that go in, and each transfer's clock.

    A beat is offered no sooner than `spacing` clocks after the one before it, and the sink
    `dawdles` for so many clocks before it takes a result.
    """
    chance, got, offers, entries, exits = random.Random(0), [], [], [], []
    i, o = design.i, design.o
    flags = [getattr(o, name, 0) for name in ("odd", "last", "tag")]

    async def bench(ctx):
        waited = 0
        for clock in range(100 + 4 * design.latency * (len(beats) + 1) + spacing * len(beats)):
            is_free = len(offers) == len(entries) < len(beats)
            if is_free and clock >= spacing * len(offers) and chance.random() >= pauses:
                words, last, tag = beats[len(offers)]
                offers.append(clock)
                for port, word in zip(words_of(i), words, strict=False):
                    ctx.set(port, word)
                for name, flag in {"last": last, "odd": len(words) == 1, "tag": tag}.items():
                    if hasattr(i, name):
                        ctx.set(getattr(i, name), flag)
            ctx.set(i.valid, len(offers) > len(entries))
            is_ready = chance.random() >= pauses and waited >= dawdles
            ctx.set(o.ready, is_ready)
            waited = 0 if is_ready else waited + ctx.get(o.valid)
            moves = i.valid & i.ready, o.valid & o.ready
            _, _, enters, leaves, odd, last, tag, *words = await ctx.tick().sample(
                *moves, *flags, *words_of(o)
            )
            entries.extend([clock] * enters)
            if leaves:
                got.append((words[: len(words) - odd], last, tag))
                exits.append(clock)
            if len(got) == count:
                break

    simulate(design, bench)
    return got, offers, entries, exits


def beats_of(frames, size, tag=0):
    return [
        (frame[start : start + size], start + size >= len(frame), tag)
        for frame in frames
        for start in range(0, len(frame), size)
    ]


def frames_for(graph, lengths, seed=0):
    """Of so many beats, half their words at full scale, and some odd if the graph allows."""
    chance, frames = random.Random(seed), []
    for length in lengths:
        spans = graph.input_ranges * length
        words = [
            chance.choice((s.low, s.high, *[chance.randint(s.low, s.high)] * 2)) for s in spans
        ]
        frames.append(words[: -1 if graph.lanes and chance.random() < 0.5 else None])
    return frames


def folded_as(graph, digit_bits, spare_clocks=0, pace=2, streams=1):
    """Whether or not that is smaller."""
    words = Words(unhurried_schedule(graph, streams))
    period = max(-(-widest_window(words) // digit_bits), 2) + spare_clocks
    folded = with_windows(words, digit_bits, period)
    add_skew(folded, pace)
    return folded


def matches(graph, folded, lengths=(1, 2, 5, 1, 3), pauses=0.3):
    frames = frames_for(graph, lengths)
    answers = [run(graph, np.array(frame, object)).tolist() for frame in frames]
    given, wanted = beats_of(frames, len(graph.input_ranges)), beats_of(answers, len(graph.outputs))
    pipeline = PacedPipeline(folded, None, 1, serial=False)
    return through(pipeline, given, len(wanted), pauses=pauses)[0] == wanted


@st.composite
def graphs(draw):
    """Any wiring, far odder than a search makes: nested shifts, offsets, zeros, unsigned words."""
    words = st.builds(Range.of_word, st.integers(1, 9), st.booleans())
    spans = draw(st.lists(words, min_size=1, max_size=3))
    nodes = [*map(Input, range(len(spans))), Zero()]
    for _ in range(draw(st.integers(1, 12))):
        earlier = st.integers(0, len(nodes) - 1).map(lambda back: len(nodes) - 1 - back)
        kind, source = draw(st.sampled_from((Add, Subtract, Shift, Shift, Delay))), draw(earlier)
        if kind in (Shift, Delay):
            most = 7 if kind is Shift else 2
            nodes.append(kind(source, draw(st.integers(-most, most))))
        else:
            bits = draw(st.sampled_from((0, 0, 1, 3, 6)))
            offset = draw(st.none() | st.integers(1, 2**bits - 1)) if bits else None
            nodes.append(kind(source, draw(earlier), bits, offset))
    outputs = len(nodes) - 1, *draw(st.lists(st.integers(0, len(nodes) - 1), max_size=2))
    edges = draw(st.sampled_from(("hold", "zero")))
    return Graph(tuple(nodes), outputs, tuple(spans), edges)


@given_in_tiers(graphs(), st.integers(1, 5), st.integers(0, 6), st.integers(1, 3), examples=(4, 40))
def test_any_graph_equals_the_model_in_digits_of_any_width(graph, digit_bits, spare_clocks, pace):
    assert matches(graph, folded_as(graph, digit_bits, spare_clocks, pace))


HALF_PEL = fbhw.LaurentMatrix(np.array([1.0, -5, 20, 20, -5, 1])[:, None, None])
SOURCES = {
    "cdf53": ("cdf53", {}, {}),
    "zero edges": ("cdf53", {}, {"edges": "zero"}),
    "dd137": ("vc2-dd137", {}, {}),
    "ccsds": ("ccsds97", {}, {}),
    "db3": ("db3", {}, {"adders": 10}),
    "direct": ("cdf53", {"direct": True}, {}),
    "lapped": ("pu4x8", {}, {"adders": 30}),
    "block": ("h264-4", {}, {}),
    "decimator": (HALF_PEL, {"decimate": 3}, {}),
    "interpolator": (HALF_PEL, {"interpolate": 3}, {}),
}


@cache
def network_of(case):
    source, reading, options = SOURCES[case]
    design = fbhw.search(fbhw.open_source(source, **reading), **options)
    return design.network(fbhw.WordFormat(input_bits=16))


def pipeline_of(core):
    return core._paced


@pytest.mark.parametrize(
    ("case", "way", "digit_bits"),
    [
        ("cdf53", "forward", 3),
        ("direct", "forward", 4),
        slow("cdf53", "inverse", 1),
        slow("zero edges", "inverse", 9),
        slow("dd137", "forward", 2),
        slow("ccsds", "inverse", 5),
        slow("db3", "forward", 4),
        slow("lapped", "inverse", 6),
    ],
)
def test_a_bank_equals_the_model_at_the_edges_of_short_frames(case, way, digit_bits):
    graph = network_of(case).graphs[way]
    assert matches(graph, folded_as(graph, digit_bits), (1, 1, 2, 2, 3, 3, 4, 7, 1))


def test_a_sign_that_is_taken_a_bit_too_low_is_caught():
    graph = network_of("cdf53").forward_graph
    folded = folded_as(graph, 3)
    for operator in folded.operators:
        if isinstance(operator.operation, Extend):
            kept = operator.operation.kept
            operator.operation = Extend(kept._replace(high=kept.high - 1))
    assert not matches(graph, folded)


@pytest.mark.parametrize("case", ["cdf53", slow("lapped")])
def test_interleaved_streams_fold_and_keep_apart(case):
    network, streams = network_of(case), 2
    graph, size = network.forward_graph, network.channels
    frames = [frames_for(graph, lengths, len(lengths)) for lengths in ((1, 4, 2), (5, 2))]
    answers = [[network.forward(frame).tolist() for frame in own] for own in frames]
    given, wanted = (
        [b for turn in zip(*map(beats_of, side, [size] * 2, (0, 1)), strict=True) for b in turn]
        for side in (frames, answers)
    )
    folded = folded_as(graph, 4, streams=streams)
    pipeline = PacedPipeline(folded, None, streams, serial=False)
    assert through(pipeline, given, len(wanted), pauses=0.3)[0] == wanted


@pytest.mark.parametrize(
    ("case", "clocks"),
    [("cdf53", 1), ("interpolator", 12), slow("cdf53", 20), slow("decimator", 1), slow("block", 9)],
)
def test_a_serial_core_equals_the_model_a_sample_at_a_time(case, clocks):
    network = network_of(case)
    frames = frames_for(network.forward_graph, (1, 1, 2, 5, 1, 2))
    wanted = beats_of([network.forward(frame).tolist() for frame in frames], 1)
    core = StreamCore(network, clocks_per_beat=clocks, serial=True)
    assert through(pipeline_of(core), beats_of(frames, 1), len(wanted), pauses=0.3)[0] == wanted


def test_a_beat_that_ends_early_is_filled_with_zeros():
    network = network_of("block")
    pipeline = pipeline_of(StreamCore(network, serial=True))
    wanted = beats_of([network.forward([5, 6, 7, 8, 9, 0, 0, 0]).tolist()], 1)
    assert through(pipeline, beats_of([[5, 6, 7, 8, 9]], 1), 8)[0] == wanted


@pytest.mark.parametrize(
    ("clocks", "serial"), [(14, False), slow(14, True), slow(100, False), slow(50, True)]
)
def test_a_source_at_the_stated_rate_never_waits(clocks, serial):
    network = network_of("db3")
    core = StreamCore(network, clocks_per_beat=clocks, serial=serial)
    beats = beats_of([list(range(24))], 1 if serial else 2)
    assert core.parts(FoldedDatapath)
    spacing = clocks // 2 if serial else clocks
    _, offers, entries, exits = through(pipeline_of(core), beats, len(beats), spacing=spacing)
    assert offers == entries
    assert {later - earlier for earlier, later in pairwise(entries)} == {spacing}
    assert exits[-1] - entries[-1] <= core.latency


@pytest.mark.parametrize(("spare", "keeps_up"), [(1, True), slow(0, False)])
def test_a_sink_keeps_up_if_a_result_is_on_offer_for_less_than_a_period(spare, keeps_up):
    folded = folded_as(network_of("cdf53").forward_graph, 5)
    pipeline, period = PacedPipeline(folded, None, 1, serial=False), folded.period
    beats = beats_of([list(range(length)) for length in (6, 1, 9, 2, 30)], 2)
    pace = {"spacing": period, "dawdles": period - spare - 1}
    _, offers, entries, _ = through(pipeline, beats, len(beats), **pace)
    assert (offers == entries) == keeps_up


@pytest.mark.parametrize("case", [slow("interpolator"), slow("decimator"), slow("block"), "cdf53"])
def test_a_serial_core_with_no_clock_to_spare_keeps_its_rate_and_latency(case):
    network = network_of(case)
    graph = network.forward_graph
    period = max(len(graph.input_ranges), len(graph.outputs))
    widest = widest_window(Words(unhurried_schedule(graph)))
    folded = folded_as(graph, -(-widest // period))
    assert folded.period == period
    pipeline, frames = PacedPipeline(folded, None, 1, serial=True), frames_for(graph, (6,))
    wanted = beats_of([network.forward(frame).tolist() for frame in frames], 1)
    spacing = period // len(graph.input_ranges)
    got, offers, entries, exits = through(
        pipeline, beats_of(frames, 1), len(wanted), spacing=spacing
    )
    assert got == wanted and offers == entries
    assert exits[-1] - entries[-1] <= pipeline.latency


def test_a_core_that_folding_would_enlarge_stays_as_it_is():
    network = fbhw.search("haar").network()
    plain, slowed = AxiStreamCore(network), AxiStreamCore(network, clocks_per_beat=2)
    assert not slowed.parts(FoldedDatapath)
    assert slowed.counts() == plain.counts()
