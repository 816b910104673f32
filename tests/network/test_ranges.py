from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

import fbhw
from fbhw.budget.matrix.forms import plain_form
from fbhw.network import ranges
from fbhw.network.extremes import extreme_frames
from fbhw.network.graph import Graph
from fbhw.network.model import evaluate
from fbhw.network.nodes import Range
from tests.strategies import network_of, random_frame, schemes, seeds, word_formats


def attained(graph, frames):
    """The least and greatest value of each node, in Python integers, over frames of one length."""
    frames, channels = np.array(frames, dtype=object), len(graph.input_ranges)
    odd = frames.shape[1] % channels > 0
    padded = np.pad(frames, ((0, 0), (0, int(odd))))
    lanes = [padded[:, lane::channels] for lane in range(channels)]
    found = []
    for number, values in enumerate(evaluate(graph, lanes, odd)):
        present = values[:, : values.shape[1] - (odd and graph.lane(number))]
        found.append(Range(present.min(initial=0), present.max(initial=0)))
    return found


@settings(max_examples=200)
@given(schemes(), word_formats, seeds)
@pytest.mark.user_case(5)
def test_no_node_leaves_its_range_forward_or_inverse(scheme, words, seed):
    for graph in network_of(scheme, words).graphs.values():
        for frames in (extreme_frames(graph), *([random_frame(graph, seed + n)] for n in range(5))):
            assert all(map(Range.covers, graph.ranges, attained(graph, frames)))


@settings(max_examples=60)
@given(schemes(), seeds)
def test_nor_for_any_full_scale_frame_where_the_ends_fold(scheme, seed):
    graph = network_of(scheme).forward_graph
    step = 1 if graph.lanes else scheme.channels
    for length in range(step, 10, step):
        frames = list(product((-128, 127), repeat=length))
        assert all(map(Range.covers, graph.ranges, attained(graph, frames)))


@settings(max_examples=60)
@given(schemes())
def test_the_frames_that_are_skipped_bring_nothing_new(scheme):
    class Farther(Graph):
        @property
        def reaches(self):
            back, ahead = graph.reach
            return [(back + 2, ahead + 2)] * len(self.nodes)

    graph = network_of(scheme).forward_graph
    thorough = Farther(
        graph.nodes, graph.outputs, graph.input_ranges, graph.edges, graph.channel_parities
    )
    with patch.object(ranges, "_delays_only_symmetric_forms", return_value=False):
        wanted = thorough.ranges
    assert graph.ranges == wanted


@pytest.mark.parametrize(
    ("name", "adders"), [("bindct", 42), ("intdct", 45), ("dct16", 90), ("bior4.4", 18)]
)
def test_ranges_are_tight(name, adders):
    network = fbhw.search(name, adders=adders, search="qcd").network(fbhw.WordFormat(input_bits=12))
    for graph in network.graphs.values():
        for bound, reached in zip(
            graph.ranges, attained(graph, extreme_frames(graph)), strict=True
        ):
            assert bound.covers(reached)
            assert bound.high - bound.low <= 1.01 * (reached.high - reached.low)


def test_every_value_at_a_small_width_is_within_range_and_a_narrower_range_is_caught():
    network = fbhw.search("normdct4", adders=13, search="qcd").network(
        fbhw.WordFormat(input_bits=3)
    )
    for graph in network.graphs.values():
        inputs = list(product(*(range(span.low, span.high + 1) for span in graph.input_ranges)))
        reached = attained(graph, inputs)
        assert all(map(Range.covers, graph.ranges, reached))
        halved = [replace(span, high=span.high // 2) for span in graph.ranges]
        assert not any(map(Range.covers, halved, reached))


@pytest.mark.parametrize("bits", [1, 8, 32])
def test_the_dc_of_eight_points_grows_by_exactly_three_bits(bits):
    network = fbhw.search("bindct", adders=36, search="qcd").network(
        fbhw.WordFormat(input_bits=bits)
    )
    assert network.forward_graph.output_ranges[0].signed_width == bits + 3


def test_a_direct_form_that_looks_both_ways_needs_no_short_frames():
    taps = np.random.default_rng(0).integers(-9, 10, (4, 1, 1)) / 8
    graph = plain_form(fbhw.LaurentMatrix(taps, -2)).graph([Range(0, 7)], 3, nearest=True)
    every_frame = [attained(graph, list(product((0, 7), repeat=n))) for n in range(1, 7)]
    assert graph.reach == (1, 2)
    assert graph.ranges == tuple(map(Range.spanning, zip(*every_frame, strict=True)))
