from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given

import fbhw
from fbhw.lifting.scheme import Lift, LiftingScheme, Tap, Term
from fbhw.network.graph import Graph
from fbhw.network.nodes import Add, Delay, Input, Range, Shift, Subtract
from fbhw.network.proof import bounds, forms, prove_widths, solver, widths
from fbhw.network.proof.frames import Places
from tests.network.proof.oracle import attained, node_values, takes, tiny_graphs
from tests.strategies import network_of, schemes
from tests.tiers import given_in_tiers, slow

BYTE = Range(-128, 127)


@cache
def network(name, adders, bits=8):
    return fbhw.search(name, adders=adders, search="qcd").network(fbhw.WordFormat(input_bits=bits))


def one_bit_short(graph, number):
    span = graph.ranges[number]
    word = Range.of_word(span.width - 1, span.signed)
    return (*graph.ranges[:number], word, *graph.ranges[number + 1 :])


def overflows(graph, ranges, number, samples):
    values = list(node_values(graph, samples))[number]
    reached = Range(values.min(), values.max())
    return takes(graph, samples) and not ranges[number].covers(reached)


def assert_bounds_hold(graph, most_samples):
    found = [bound.values for bound in bounds.node_bounds(graph, Places(graph))]
    assert all(map(Range.covers, found, attained(graph, most_samples)))


@given_in_tiers(tiny_graphs(), examples=(40, 60))
def test_bounds_hold_for_every_input_of_any_graph(graph):
    assert_bounds_hold(graph, 8)


@given(schemes())
def test_and_where_the_ends_of_short_and_odd_frames_fold(scheme):
    graph = network_of(scheme).forward_graph
    assert_bounds_hold(replace(graph, input_ranges=(Range(5, 6),) * scheme.channels), 9)


@given(tiny_graphs())
def test_the_true_ranges_are_proved_though_only_brute_force_knew_them(graph):
    if sum(graph.reach) < 3:
        assert prove_widths(graph, attained(graph, 8)).proved


@pytest.mark.parametrize(("name", "adders", "bits"), [("normdct4", 13, 2), ("cdf53", 4, 1)])
def test_a_node_one_bit_short_is_refuted_exactly_when_brute_force_overflows_it(name, adders, bits):
    graph, verdicts = network(name, adders, bits).forward_graph, set()
    for number, reached in enumerate(attained(graph, 12)):
        if graph.ranges[number].width > 1:
            ranges = one_bit_short(graph, number)
            proof = prove_widths(graph, ranges)
            assert proof.proved == ranges[number].covers(reached)
            assert proof.proved or overflows(graph, ranges, number, proof.counterexample.samples)
            verdicts.add(proof.proved)
    assert False in verdicts


@pytest.mark.parametrize(
    ("name", "adders", "direction"),
    [
        ("bindct", 36, "forward"),
        ("wht4", 8, "inverse"),
        ("cdf97", 16, "inverse"),
        ("db2", 12, "forward"),
        slow("bindct", 28, "forward"),
        slow("bindct", 28, "inverse"),
        slow("cdf97", 16, "forward"),
        slow("db2", 12, "inverse"),
    ],
)
def test_each_node_one_bit_short_gives_an_input_that_overflows_it(name, adders, direction):
    graph = network(name, adders).graphs[direction]
    for number, node in enumerate(graph.nodes):
        if isinstance(node, Delay):  # it may never read the beat at which its source is widest
            continue
        ranges = one_bit_short(graph, number)
        found = prove_widths(graph, ranges).counterexample
        assert f"node {number} is" in str(found)
        assert overflows(graph, ranges, number, found.samples)


def test_the_solver_finds_an_overflow_that_full_scale_inputs_miss():
    # x − 64·floor(x/64) is 63 only away from the ends of this range.
    nodes = Input(0), Shift(0, -6), Shift(1, 6), Subtract(0, 2)
    graph = Graph(nodes, (3,), (Range(10, 140),))
    found = prove_widths(graph, feeds=[Range(0, 62)]).counterexample
    assert found.samples in {(63,), (127,)}
    assert str(found) == f"node 3 is 63, outside 0 to 62, for the input [{found.samples[0]}]"


def test_an_overflow_that_only_a_frame_of_one_sample_has():
    # Elsewhere the odd sample cancels the even one; here there is none, and it reads as zero.
    nodes = Input(0), Input(1), Delay(1, 0), Subtract(0, 2)
    graph = Graph(nodes, (3, 1), (Range(100, 101),) * 2, channel_parities=(0, 1))
    ranges = (*graph.ranges[:3], Range(-1, 1))
    assert len(prove_widths(graph, ranges).counterexample.samples) == 1


def test_a_width_that_the_bounds_miss_is_proved_by_search_or_left_undecided(monkeypatch):
    # x + 4·floor(x/4) − 4·floor(floor(x/2)/2) is x, though each rounding alone may err.
    quarters = Input(0), Shift(0, -2), Shift(0, -1), Shift(2, -1), Shift(1, 2), Shift(3, 2)
    graph = Graph((*quarters, Add(0, 4), Subtract(6, 5)), (7,), (BYTE,))
    ranges = (*graph.ranges[:-1], BYTE)
    assert not BYTE.covers(graph.ranges[-1])
    assert prove_widths(graph, ranges).proved
    monkeypatch.setattr(solver, "SEARCH_EFFORT", 0)
    proof = prove_widths(graph, ranges)
    assert (proof.proved, proof.counterexample) == (False, None)
    assert str(proof) == "not proved: the effort limit was reached at node 7"


def test_the_solver_disputes_bounds_that_are_wrong(monkeypatch):
    honest = forms.Form.ends
    monkeypatch.setattr(forms.Form, "ends", lambda *given: [e * 0.9 for e in honest(*given)])
    assert "disputes the bound" in prove_widths(network("bindct", 36).forward_graph).undecided


def test_and_a_rounding_error_that_is_understated(monkeypatch):
    monkeypatch.setattr(bounds.Division, "errors", lambda *_: Range(0, 0))
    assert "didn't confirm" in prove_widths(network("cdf53", 4).forward_graph).undecided


def test_a_long_bank_is_proved_and_says_what_it_trusts(monkeypatch):
    steps = [
        Lift(n % 2, (Term(Fraction(n + 1, 32), (Tap(1 - n % 2, 0), Tap(1 - n % 2, n % 3 - 1))),))
        for n in range(16)
    ]
    scheme = LiftingScheme(name="long", steps=tuple(steps), multipliers={}, scale=(1.0, 1.0))
    graph = network_of(scheme).forward_graph
    monkeypatch.setattr(widths, "MAX_LEMMA_CHARACTERS", 10_000)
    proof = prove_widths(graph)
    assert proof.proved and proof.floats_trusted and "interval arithmetic" in str(proof)
    monkeypatch.setattr(bounds, "MAX_WEIGHTS", 1000)
    assert "too long" in prove_widths(graph).undecided


def test_lanes_may_differ_and_outputs_must_fit_what_they_feed():
    graph = replace(network("cdf53", 4).forward_graph, input_ranges=(Range(0, 900), BYTE))
    assert prove_widths(graph, feeds=graph.output_ranges).proved
    assert prove_widths(graph, feeds=[BYTE, BYTE]).counterexample
    with pytest.raises(fbhw.InputError, match="one range a node"):
        prove_widths(graph, [BYTE])
