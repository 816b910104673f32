from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import fbhw
from fbhw.network.graph import Graph
from fbhw.network.model import run
from fbhw.network.nodes import (
    Add,
    Adder,
    Delay,
    Input,
    Range,
    Shift,
    Subtract,
    Zero,
    renumbered,
)
from fbhw.network.proof import matching, prove_inverse, solver
from tests.network.proof.oracle import every_frame, takes
from tests.strategies import network_of, schemes, word_formats
from tests.tiers import given_in_tiers, slow


@cache
def graphs(name, adders, bits=8):
    design = fbhw.search(name, adders=adders, search="qcd")
    return design.network(fbhw.WordFormat(input_bits=bits)).graphs.values()


def faults(node):
    """A wrong sign, rounding, operand, shift or delay."""
    if isinstance(node, Adder):
        yield (Subtract if isinstance(node, Add) else Add)(node.left, node.right, node.rounded_bits)
        yield replace(node, rounded_bits=node.rounded_bits + 1)
        yield replace(node, right=node.left)
    elif isinstance(node, Shift):
        yield replace(node, bits=node.bits - 1)
    elif isinstance(node, Delay):
        yield replace(node, beats=node.beats + 1)


def faulty(graph):
    for number, node in enumerate(graph.nodes):
        for wrong in faults(node):
            yield replace(graph, nodes=(*graph.nodes[:number], wrong, *graph.nodes[number + 1 :]))


def comes_back(forward, inverse, frames):
    return np.array_equal(run(inverse, run(forward, np.array(frames))), frames)


def assert_refuted(forward, inverse):
    samples = prove_inverse(forward, inverse).counterexample.samples
    assert takes(forward, samples) and not comes_back(forward, inverse, samples)
    return samples


@given_in_tiers(schemes(), word_formats, examples=(30, 40))
def test_every_derived_inverse_is_proved(scheme, words):
    assert prove_inverse(*network_of(scheme, words).graphs.values()).proved


@pytest.mark.parametrize(
    ("name", "adders"),
    [("normdct4", 13), ("wht4", 8), ("bior2.4", 9), ("db2", 12), slow("bindct", 28)],
)
def test_each_planted_fault_gives_an_input_that_does_not_come_back(name, adders):
    forward, inverse = graphs(name, adders)
    for wrong in faulty(inverse):
        assert_refuted(forward, wrong)


@pytest.mark.parametrize(("name", "adders"), [("normdct4", 13), ("cdf53", 4)])
def test_on_tiny_words_the_verdict_is_that_of_brute_force(name, adders, monkeypatch):
    monkeypatch.setattr(solver, "SEARCH_EFFORT", 200_000)
    forward, inverse = graphs(name, adders, bits=1)
    for other in (inverse, *faulty(inverse)):
        right = all(comes_back(forward, other, frames) for frames in every_frame(forward, 9))
        proof = prove_inverse(forward, other)
        assert (proof.counterexample is None) == right
        assert proof.proved == right or (right and proof.undecided and other is not inverse)


def test_a_wrong_edge_rule_is_refuted():
    forward, _ = graphs("cdf53", 4)
    nodes = Input(0), Input(1), Delay(0, 2), Add(1, 2)
    forward = replace(forward, nodes=nodes, outputs=(0, 3))
    inverse = replace(forward, nodes=(*nodes[:3], Subtract(1, 2)))
    assert prove_inverse(forward, inverse).proved
    assert_refuted(forward, replace(inverse, edges="hold"))


@pytest.fixture
def wrong_ties():
    """The inverse rounds −x where it should round x, which differs once in 2²⁰ inputs."""
    words = (Range.of_word(24),) * 2
    forward = Graph((Input(0), Input(1), Add(0, 1, 20)), (2, 1), words)
    return forward, Graph(
        (Input(0), Input(1), Zero(), Subtract(2, 1), Add(0, 3, 20)), (4, 1), words
    )


def test_the_solver_finds_a_fault_that_sampling_misses(wrong_ties):
    assert assert_refuted(*wrong_ties)[1] % 2**20 == 2**19


def test_past_the_effort_limit_nothing_is_claimed(wrong_ties, monkeypatch):
    monkeypatch.setattr(solver, "SEARCH_EFFORT", 1)
    proof = prove_inverse(*wrong_ties)
    assert (proof.proved, proof.counterexample) == (False, None)
    assert str(proof).startswith("not proved")


def test_a_wrong_guess_at_equal_nodes_proves_nothing(monkeypatch):
    forward, inverse = graphs("cdf53", 4)
    monkeypatch.setattr(matching.Sums, "of", lambda *_: frozenset({(0, 1)}))
    assert_refuted(forward, next(faulty(inverse)))


def wrapped(graph, before, after):
    """The graph with each input shifted left by `before` bits, and each output by `after`."""
    count = len(graph.input_ranges)
    nodes = [*graph.nodes[:count], *(Shift(channel, before) for channel in range(count))]
    nodes += [renumbered(node, lambda number: number + count) for node in graph.nodes[count:]]
    outputs = tuple(range(len(nodes), len(nodes) + count))
    nodes += [Shift(output + count, after) for output in graph.outputs]
    return replace(graph, nodes=(*nodes, Zero()), outputs=outputs)


@pytest.mark.parametrize(("name", "adders"), [("bindct", 36), ("cdf97", 16)])
def test_shifts_at_the_ports_and_other_input_ranges_are_seen_through(name, adders):
    forward, inverse = graphs(name, adders)
    inverse = replace(inverse, input_ranges=(Range(0, 1),) * len(inverse.outputs))
    assert prove_inverse(wrapped(forward, 3, 2), wrapped(inverse, -2, -3)).proved
    assert_refuted(wrapped(forward, 3, -4), wrapped(inverse, 4, -3))


def test_graphs_of_different_sizes_are_refused():
    (forward, _), (_, inverse) = graphs("cdf53", 4), graphs("bindct", 36)
    with pytest.raises(fbhw.InputError, match="2 channels"):
        prove_inverse(forward, inverse)
