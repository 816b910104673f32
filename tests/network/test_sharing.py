"""Finding one graph for both passes of a block transform."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import fbhw
from fbhw.network.builder import with_rounded_outputs
from fbhw.network.graph import Graph
from fbhw.network.model import run
from fbhw.network.nodes import Add, Input, Range, Shift, Subtract
from fbhw.network.sharing import shared_graphs
from tests.strategies import network_of, schemes, seeds, word_formats

WORD = Range.of_word(5)


def graph(*nodes):
    """Of x0 and x1, to x0 and its last node."""
    return Graph((Input(0), Input(1), *nodes), (0, len(nodes) + 1), (WORD, WORD))


def assert_computed(passes, lines_for):
    found = [(shared.graph, use) for shared in shared_graphs(*passes) for use in shared.uses]
    for wanted, (shared, use) in zip(passes, found, strict=True):
        lines = lines_for(use.given).astype(object)
        sums = run(shared, lines << use.entry_shift).astype(object)
        assert np.array_equal((sums + use.offset) >> use.dropped_bits, run(wanted, lines))


def every_pair(span):
    words = np.arange(span.low, span.high + 1)
    return np.stack(np.meshgrid(words, words), axis=-1).reshape(-1, 2)


@settings(max_examples=10)
@given(schemes(["block"]), word_formats, seeds)
def test_each_use_computes_its_pass(scheme, words, seed):
    (level,), chance = (
        fbhw.ImageNetwork(network_of(scheme, words)).plan,
        np.random.default_rng(seed),
    )

    def lines_for(span):
        return chance.integers(span.low, span.high, (20, scheme.channels), endpoint=True)

    assert len(shared_graphs(*level.forward)) == 1
    assert_computed(level.forward, lines_for)
    assert_computed(level.inverse, lines_for)


def test_graphs_that_are_written_differently_are_one():
    # x0 + round(5·x1 / 4), and x0 + x1 + round(2·x1 / 8).
    passes = (
        graph(Shift(1, 2), Add(1, 2), Add(0, 3, 2)),
        graph(Add(0, 1), Shift(1, 1), Add(2, 3, 3)),
    )
    assert len(shared_graphs(*passes)) == 1
    assert_computed(passes, every_pair)


def test_an_inverse_that_floors_its_guard_bits_away_has_one_graph():
    network = fbhw.search("wht4").network(fbhw.WordFormat(guard_bits=2, rounding="floor"))
    (level,) = fbhw.ImageNetwork(network).plan
    ((_, (first, second)),) = shared_graphs(*level.inverse)
    assert (second.dropped_bits - first.dropped_bits, second.offset) == (2, 0)
    assert_computed(level.inverse, lambda span: np.array([[span.low, span.high, 3, -7]]))


def test_two_roundings_in_a_row_become_one_offset():
    plain = graph(Subtract(0, 1))
    passes = plain, with_rounded_outputs(with_rounded_outputs(plain, 2), 1)
    ((_, (_, use)),) = shared_graphs(*passes)
    assert (use.dropped_bits, use.offset) == (3, 2 + 4)
    assert_computed(passes, every_pair)


@pytest.mark.parametrize("change", [{"offset": 1}, {"rounded_bits": 3}, {"left": 1, "right": 0}])
def test_graphs_that_differ_in_one_rounding_stay_apart(change):
    passes = graph(step := Add(0, 1, 2)), graph(replace(step, **change))
    assert len(shared_graphs(*passes)) == 2
    assert_computed(passes, every_pair)
