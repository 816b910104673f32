from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest

import fbhw
from fbhw.budget.front import Front
from fbhw.lifting.response import response
from fbhw.lifting.retime import without_pure_delays
from fbhw.lifting.scheme import LiftingScheme, lift
from fbhw.network import model
from fbhw.network.extremes import extreme_frames
from fbhw.network.nodes import Add, Shift, Subtract, operands
from fbhw.network.normalise import normalised
from fbhw.network.scaling import FixedTable
from tests import oracle
from tests.strategies import network_of, random_frame, schemes, seeds, word_formats
from tests.tiers import given_in_tiers


@cache
def design_of(name, adders):
    return fbhw.search(name, adders=adders, search="qcd")


def expected(scheme, network, frame):
    mirror = network.forward_graph.edges == "mirror"
    return oracle.evaluate(normalised(scheme, network.words), frame, network.words, mirror)


@given_in_tiers(schemes(), word_formats, seeds, examples=(120, 300))
def test_any_scheme_equals_exact_fractions_and_comes_back(scheme, words, seed):
    network = network_of(scheme, words)
    frame = random_frame(network.forward_graph, seed)
    coefficients = network.forward(frame)
    assert coefficients.tolist() == expected(scheme, network, frame)
    assert network.inverse(coefficients).tolist() == frame


@given_in_tiers(schemes(), word_formats, examples=(80, 150))
def test_moving_signs_and_delays_keeps_the_filters(scheme, words):
    for rewritten in (normalised(scheme, words), without_pure_delays(scheme)):
        for ours, theirs in zip(response(rewritten), response(scheme), strict=True):
            assert np.trim_zeros(ours) == pytest.approx(np.trim_zeros(theirs))


@pytest.mark.parametrize("rounding", ["nearest", "floor"])
@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize(
    ("name", "adders", "bits"), [("normdct4", 13, 3), ("bindct", 36, 1), ("intdct", 45, 1)]
)
def test_every_input_at_small_widths(name, adders, bits, signed, rounding):
    design = design_of(name, adders)
    network = design.network(fbhw.WordFormat(input_bits=bits, signed=signed, rounding=rounding))
    span, built = network.words.input_range, normalised(design.scheme, network.words)
    inputs = list(product(range(span.low, span.high + 1), repeat=network.channels))
    coefficients = network.forward(inputs)
    assert coefficients.tolist() == [oracle.evaluate(built, x, network.words) for x in inputs]
    assert np.array_equal(network.inverse(coefficients), inputs)


@pytest.mark.parametrize(
    ("name", "adders"), [("bindct", 42), ("intdct", 45), ("bior4.4", 20), ("cmfb3", 24)]
)
@pytest.mark.parametrize("bits", [8, 32])
def test_the_inputs_that_drive_each_node_to_its_extremes(name, adders, bits):
    design = design_of(name, adders)
    network = design.network(fbhw.WordFormat(input_bits=bits))
    for frame in extreme_frames(network.forward_graph).tolist():
        assert network.forward(frame).tolist() == expected(design.scheme, network, frame)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bindct", "intdct", "normdct4", "normdct8"])
def test_reversible_with_positive_scales_at_every_budget(name):
    samples = np.random.default_rng(0).integers(-128, 128, (200, 8))
    for candidate in Front(
        fbhw.open_source(name), fbhw.SearchOptions(search="qcd"), 999
    ).candidates:
        network = candidate.design.network()
        assert network.adders <= candidate.adders
        assert min(network.scale) > 0
        assert np.array_equal(network.inverse(network.forward(samples)), samples)


def test_the_comparison_catches_a_wrong_adder():
    design = design_of("bindct", 36)
    network, frame = design.network(), [7, -90, 33, 127, -128, 5, 61, -2]
    nodes = list(network.forward_graph.nodes)
    place = max(n for n, node in enumerate(nodes) if isinstance(node, Add))
    nodes[place] = Subtract(**vars(nodes[place]))
    broken = replace(network, forward_graph=replace(network.forward_graph, nodes=tuple(nodes)))
    assert network.forward(frame).tolist() == expected(design.scheme, network, frame)
    assert broken.forward(frame).tolist() != expected(design.scheme, network, frame)


def test_a_graph_that_loses_a_bit_is_not_reversible():
    network = design_of("bindct", 36).network()
    graph = network.forward_graph
    nodes, outputs = (
        (*graph.nodes, Shift(graph.outputs[0], -1)),
        (len(graph.nodes), *graph.outputs[1:]),
    )
    assert network.reversible
    assert not replace(
        network, forward_graph=replace(graph, nodes=nodes, outputs=outputs)
    ).reversible


@pytest.mark.parametrize("width", [15, 16, 17, 31, 32, 33, 62, 63, 64, 65, 66])
@pytest.mark.user_case(7)
def test_words_at_the_limits_of_machine_integers_never_wrap(width):
    bits = min(width - 8, 32)
    constant = Fraction(2 ** (width - bits) - 1, 2 ** (width - bits))
    scheme = LiftingScheme(
        name="wide", steps=(lift(0, constant, 1),), multipliers={}, scale=(1.0, 1.0)
    )
    network = network_of(scheme, fbhw.WordFormat(input_bits=bits))
    span = network.words.input_range
    assert max(node.width for node in network.forward_graph.ranges) == width
    for frame in product((span.low, span.high, -1), repeat=2):
        assert network.forward(frame).tolist() == expected(scheme, network, frame)


@pytest.mark.user_case(7)
def test_outputs_beyond_64_bits_are_python_integers():
    network = design_of("bindct", 30).network(fbhw.WordFormat(input_bits=32, guard_bits=32))
    coefficients = network.forward([-(2**31)] * 8)
    assert coefficients[0] == -(2**66)
    assert network.inverse(coefficients).tolist() == [-(2**31)] * 8


@pytest.mark.user_case(7)
def test_numpys_own_integers_wrap_nothing():
    words = fbhw.WordFormat(input_bits=np.uint8(32), guard_bits=np.int64(32), signed=np.True_)
    network = design_of("bindct", 30).network(words)
    assert network.forward(np.full(8, -(2**31), np.int32))[0] == -(2**66)
    assert network.forward(np.ones(8, np.float16))[0] == 2**35
    lowest = np.array([[-(2**63)]])
    assert FixedTable.of([[3.0]], 8).times(lowest).tolist() == [[-3 * 2**63]]


@pytest.mark.user_case(9)
@pytest.mark.parametrize("name", ["bindct", "db2", "normdct4"])
@pytest.mark.parametrize("signed", [True, False])
def test_zero_multipliers_leave_no_idle_node_and_no_word_without_bits(name, signed):
    source = fbhw.open_source(name)
    smallest = Front(source, fbhw.SearchOptions(search="qcd"), 20).candidates[0].design
    network = smallest.network(fbhw.WordFormat(input_bits=1, signed=signed))
    assert not any(smallest.multipliers.values())
    for graph in network.graphs.values():
        read = {*graph.outputs, *(operand for node in graph.nodes for operand in operands(node))}
        assert read == set(range(len(graph.nodes)))
        assert all(span.low < span.high and span.width > 0 for span in graph.ranges)
    span = network.words.input_range
    inputs = list(product((span.low, span.high), repeat=8))
    assert np.array_equal(network.inverse(network.forward(inputs)), inputs)


@given_in_tiers(schemes(), seeds, examples=(60, 100))
def test_tiles_leave_no_seams(scheme, seed):
    graph = network_of(scheme).forward_graph
    samples = np.random.default_rng(seed).integers(-128, 128, (3, 401 + seed % 4, 5))
    whole = model.run(graph, samples, axis=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model, "_TILE_BYTES", 64)
        assert np.array_equal(model.run(graph, samples, axis=1), whole)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ([[0] * 8, [0, 0, 0, 128, 0, 0, 0, 0]], r"sample \[1, 3\] is 128, outside .* -128 to 127"),
        (np.full(8, 2**63, np.uint64), "outside the declared range"),
        ([0.5] * 8, r"sample \[0\] is 0.5, not an integer"),
        ([float("nan")] * 8, "not an integer"),
        ([0] * 7, r"blocks of 8 .* shape is \(7,\)"),
        (3, "blocks of 8"),
        (2.0, "blocks of 8"),
        (["a"] * 8, "give integers"),
    ],
)
def test_bad_samples_are_refused(samples, message):
    with pytest.raises(fbhw.InputError, match=message):
        design_of("bindct", 30).network().forward(samples)


def test_a_coefficient_outside_its_own_lane_is_refused():
    with pytest.raises(fbhw.InputError, match=r"coefficient \[4\] is 512, outside .* -512 to 511"):
        design_of("bindct", 30).network().inverse([1023, 0, 0, 0, 512, 0, 0, 0])
