# amaranth: UnusedElaboratable=no
"""The 2-D components against their model, in Amaranth's own simulator."""

import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fbhw
from rtl_gen import BlockCore, WaveletCore
from rtl_gen.cores.video import level
from tests.rtl_gen.benches import run
from tests.strategies import network_of, schemes, seeds, word_formats


def noise(span, shape, seed):
    chance = random.Random(seed)
    values = [
        chance.choice([span.low, span.high, chance.randint(span.low, span.high) >> 3])
        for _ in range(np.prod(shape))
    ]
    return np.array(values, dtype=object).reshape(shape)


def streams(model, inverse, shape, seed):
    """Random input, and the model's answer, each in its stream's order."""
    orders = model.sample_order(*shape[1:]), model.coefficient_order(*shape[1:])
    span = model.coefficient_range if inverse else model.network.words.input_range
    images = noise(span, shape, seed)
    answers = model.inverse(images) if inverse else model.forward(images)
    return [
        values.reshape(shape[0], -1)[:, order].reshape(shape).tolist()
        for values, order in zip((images, answers), orders[:: -1 if inverse else 1], strict=True)
    ]


def video(frames):
    return [
        ([pixel], int(x == y == 0), int(x == len(row) - 1))
        for frame in frames
        for y, row in enumerate(frame)
        for x, pixel in enumerate(row)
    ]


def block_beats(blocks, lanes):
    beats = [np.array(block, dtype=object).reshape(-1, lanes).tolist() for block in blocks]
    return [
        (words, 0, int(number % 2 == 0 and place == len(block) - 1))
        for number, block in enumerate(beats)
        for place, words in enumerate(block)
    ]


@pytest.mark.slow
@settings(max_examples=20)
@given(schemes(["block"]), word_formats, st.booleans(), st.booleans(), st.integers(1, 3), seeds)
def test_any_block_transform_streams_as_its_model_runs(scheme, words, inverse, serial, most, seed):
    model, size = fbhw.ImageNetwork(network_of(scheme, words)), scheme.channels
    core = BlockCore(model, inverse=inverse, serial=serial, adders_per_stage=most)
    given, wanted = (
        block_beats(blocks, 1 if serial else size)
        for blocks in streams(model, inverse, (6, size, size), seed)
    )
    assert run(core, given, len(wanted), pauses=0.4, seed=seed).beats == wanted

    trace = run(core, given, len(wanted))
    assert trace.beats == wanted
    assert trace.entries == list(range(1, len(given) + 1))
    (latency,) = set(np.subtract(trace.exits, trace.entries))
    assert core.latency - core.latency_spread <= latency <= core.latency


@pytest.mark.slow
@pytest.mark.parametrize(("examples", "most_levels", "span"), [(12, 2, 12), (25, 3, 16)])
def test_any_wavelet_streams_as_its_model_runs(examples, most_levels, span):
    cases = given(
        schemes(["ladder", "symmetric"]),
        word_formats,
        st.booleans(),
        st.integers(1, most_levels),
        st.tuples(st.integers(1, 9), st.integers(1, 9)),
        seeds,
    )
    settings(max_examples=examples)(cases(assert_wavelet_streams))(span)


def assert_wavelet_streams(span, scheme, words, inverse, levels, size, seed):
    network = network_of(scheme, words)
    assume(network.forward_graph.lanes and sum(network.forward_graph.reach) < span)
    model = fbhw.ImageNetwork(network, levels)
    built = size[0] + seed % 3, size[1] + seed % 2
    core = WaveletCore(model, size=built, inverse=inverse, adders_per_stage=1 + seed % 3)
    given, wanted = map(video, streams(model, inverse, (3, size[1], size[0]), seed))
    trace = run(core, given, len(wanted), pauses=0.2, seed=seed, size=size)
    assert (trace.beats, trace.errors) == (wanted, [])


@pytest.mark.slow
@pytest.mark.parametrize("inverse", [False, True])
def test_frames_follow_one_another_at_a_pixel_a_clock(inverse):
    model = fbhw.ImageNetwork(fbhw.search("cdf53").network(), levels=3)
    core = WaveletCore(model, size=(37, 8), inverse=inverse)
    given, wanted = map(video, streams(model, inverse, (3, 8, 37), 0))
    trace = run(core, given, len(wanted))  # with the size ports left at zero
    assert trace.beats == wanted
    assert trace.entries == list(range(len(given)))
    assert trace.exits == [clock + core.latency for clock in trace.entries]


GOOD = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


@pytest.mark.slow
@pytest.mark.parametrize("pauses", [0, 0.5])
@pytest.mark.parametrize(
    ("sent", "taken_as"),
    [
        ([[1, 2, 3], [4], [7, 8, 9]], [[1, 2, 3], [4, 0, 0], [7, 8, 9]]),
        ([[1], [4, 5, 6], [7, 8]], [[1, 0, 0], [4, 5, 6], [7, 8, 0]]),
        ([[1, 2, 3, 50, 60], [4, 5, 6], [7, 8, 9]], GOOD),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 9, 50]], GOOD),
        ([[1, 2, 3]], [[1, 2, 3], [0, 0, 0], [0, 0, 0]]),
        ([*GOOD, [50, 60, 70]], GOOD),
    ],
    ids=["short line", "short ends", "long line", "long last line", "few lines", "many lines"],
)
def test_a_frame_of_the_wrong_size_is_flagged_and_the_next_is_right(sent, taken_as, pauses):
    model = fbhw.ImageNetwork(fbhw.search("cdf53").network(), levels=2)
    order = model.coefficient_order(3, 3)
    frames = [GOOD, taken_as, GOOD]
    wanted = video([model.forward(frame).ravel()[order].reshape(3, 3) for frame in frames])
    core = WaveletCore(model, size=(3, 3))
    trace = run(core, video([GOOD, sent, GOOD]), len(wanted), pauses=pauses)
    assert trace.beats == wanted
    (flagged_after,) = trace.errors
    assert 9 < flagged_after <= 9 + sum(map(len, sent)) + 2


def test_pixels_before_the_first_frame_are_dropped():
    model = fbhw.ImageNetwork(fbhw.search("cdf53").network())
    trace = run(WaveletCore(model, size=(1, 1)), [([5], 0, 0), ([6], 0, 1), ([7], 1, 1)], 1)
    assert (trace.beats, len(trace.errors)) == ([([7], 1, 1)], 1)


def test_each_core_refuses_the_other_kind():
    with pytest.raises(fbhw.InputError, match="use WaveletCore"):
        BlockCore(fbhw.ImageNetwork(fbhw.search("cdf53").network()))
    with pytest.raises(fbhw.InputError, match="use BlockCore"):
        WaveletCore(fbhw.ImageNetwork(fbhw.search("wht4").network()), size=(8, 8))


def test_a_line_buffer_too_wide_for_verilog_is_refused(monkeypatch):
    monkeypatch.setattr(level, "MAX_RAM_WIDTH", 100)
    model = fbhw.ImageNetwork(fbhw.search("cdf53").network(), levels=3)
    with pytest.raises(fbhw.InputError, match="would wait 12 lines"):
        WaveletCore(model, size=(8, 8))
