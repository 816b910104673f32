from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from fbhw.lifting.scheme import Gain, LiftingScheme, Tap, Term, lift
from fbhw.network.affine import filters_of
from fbhw.network.graph import Graph
from fbhw.network.model import run
from fbhw.network.nodes import Add, Input, Range, Shift, Subtract
from fbhw.network.proof import prove
from fbhw.network.truncation.cuts import UNCUT, Cut, operand_cuts, truncated
from fbhw.network.truncation.noise import NoiseModel, mean_error
from fbhw.network.truncation.sums import sums_of
from fbhw.network.words import WordFormat
from tests.strategies import network_of, random_frame, schemes, seeds
from tests.tiers import given_in_tiers

# a + b/8 and a − b/4, each rounded down. The reads are a, b, a, b and the two outputs.
NODES = Input(0), Input(1), Shift(1, -3), Add(0, 2), Shift(1, -2), Subtract(0, 4)
PAIR = Graph(NODES, (3, 5), (Range.of_word(5),) * 2)
EVERY_INPUT = np.array(list(product(range(-16, 16), repeat=2)))


def cut(sums, cuts, fraction_bits=None):
    ranges = sums.graph.input_ranges
    return truncated(sums, cuts, ranges, [0] * len(ranges), fraction_bits)


def random_cuts(sums, seed):
    chance = np.random.default_rng(seed)
    return [
        UNCUT if number in sums.whole else Cut(int(chance.integers(-6, 4)), chance.random() < 0.5)
        for number in range(len(sums.reads))
    ]


def test_without_cuts_the_sums_are_exact():
    found = cut(sums_of(PAIR, reversible=False), [UNCUT] * 6)
    a, b = EVERY_INPUT.T
    assert found.fraction_bits == (3, 2)
    assert (run(found.graph, EVERY_INPUT) == np.c_[8 * a + b, 4 * a - b]).all()


def test_a_cut_rounds_down_or_to_nearest_and_fixed_outputs_are_filled():
    sums, (a, b) = sums_of(PAIR, reversible=False), EVERY_INPUT.T
    cuts = [UNCUT, Cut(2), UNCUT, Cut(2, nearest=True), UNCUT, UNCUT]
    expected = np.c_[2 * a + b // 4, a - (b + 2) // 4]
    assert (run(cut(sums, cuts).graph, EVERY_INPUT) == expected).all()
    assert (run(cut(sums, cuts, [0, 2]).graph, EVERY_INPUT) == expected * [1, 8] // 2).all()


@pytest.mark.parametrize("nearest", list(product([False, True], repeat=2)))
@pytest.mark.parametrize("positions", [(3, 2), (2, 2), (1, 2), (0, 1)])
def test_the_noise_model_is_exact_where_the_dropped_bits_are_uniform(positions, nearest):
    """The two cuts drop the same bits, and their errors meet in one output."""
    sums = sums_of(replace(PAIR, nodes=(*NODES, Add(3, 5)), outputs=(6,)), reversible=False)
    cuts = [UNCUT, Cut(positions[0], nearest[0]), UNCUT, Cut(positions[1], nearest[1])]
    cuts += [UNCUT] * 3
    found, (a, b) = cut(sums, cuts), EVERY_INPUT.T
    errors = run(found.graph, EVERY_INPUT)[:, 0] / 2 ** found.fraction_bits[0] - (2 * a - b / 8)

    lowest, taken = [0, 0], []
    for word in (2, 3, 4):
        own, *pair = operand_cuts(sums, word, cuts, lowest)
        lowest, taken = [*lowest, own], taken + pair
    model = NoiseModel(sums, [1.0])
    assert model.variance(1, 0, taken) == pytest.approx(errors.var())
    bias = sum(mean_error(taken[read], 0) * model.bias_gains[read, 0] for read in (1, 3))
    assert bias == pytest.approx(errors.mean())


@given_in_tiers(schemes(), seeds, examples=(12, 120))
def test_any_cuts_keep_the_filters(scheme, seed):
    graph = network_of(scheme).forward_graph
    sums = sums_of(graph, reversible=False, round_outputs=seed % 2 == 1)
    found = cut(sums, random_cuts(sums, seed))
    assert found.graph.adders <= graph.adders + len(graph.outputs) * (seed % 2)
    assert (found.graph.lanes is None) == (graph.lanes is None)
    scaled = np.ldexp(filters_of(graph), np.array(found.fraction_bits)[:, None])
    assert np.allclose(filters_of(found.graph), scaled, 1e-12, 1e-12)


@given_in_tiers(schemes(), seeds, examples=(12, 100))
def test_lifting_stays_reversible_whatever_its_products_lose(scheme, seed):
    network = network_of(scheme, WordFormat(rounding=["nearest", "floor"][seed % 2]))
    sums = sums_of(network.forward_graph, reversible=True)
    trimmed = replace(network, forward_graph=cut(sums, random_cuts(sums, seed)).graph)
    frame = random_frame(trimmed.forward_graph, seed)
    assert trimmed.reversible
    assert trimmed.inverse(trimmed.forward(frame)).tolist() == frame


@pytest.mark.parametrize("seed", range(3))
def test_a_gain_stays_reversible_and_the_proofs_go_through(seed):
    gain = Gain(0, (Term(Fraction(19, 128), (Tap(0),)),))
    steps = gain, lift(1, Fraction(-45, 64), 0), lift(0, Fraction(11, 32), 1), gain
    network = network_of(LiftingScheme(name="gains", steps=steps, multipliers={}, scale=(1, 1)))
    sums = sums_of(network.forward_graph, reversible=True)
    trimmed = replace(network, forward_graph=cut(sums, random_cuts(sums, seed)).graph)
    assert (trimmed.inverse(trimmed.forward(EVERY_INPUT)) == EVERY_INPUT).all()
    assert prove(trimmed).proved


def test_a_cut_in_what_is_lifted_ends_reversibility():
    steps = (lift(1, Fraction(3, 8), 0),)
    network = network_of(LiftingScheme(name="one", steps=steps, multipliers={}, scale=(1, 1)))
    sums = sums_of(network.forward_graph, reversible=True)
    (target,) = (n for n in sums.whole if sums.reads[n].word == 1)
    cuts = [Cut(1) if number == target else UNCUT for number in range(len(sums.reads))]
    assert not replace(network, forward_graph=cut(sums, cuts).graph).reversible
