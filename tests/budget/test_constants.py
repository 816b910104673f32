from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbhw.budget.constants import MAX_ADDERS, graph_depth, minimum_graph, nearby
from fbhw.budget.digits import approximations, digit_graph, irreducible_form


def odd(number):
    return abs(number) // (number & -number)


def value_of(graph):
    """Run a graph, allowing each adder only what earlier ones made."""
    made = [1]
    for adder in graph:
        assert adder.left > 0
        assert odd(adder.left) in made
        assert odd(adder.right) in made
        made.append(adder.left + adder.right)
    return made[-1]


def canonical_digits(number):
    return (number ^ 3 * number).bit_count()


@given(st.integers(-(2**40), 2**40))
def test_the_irreducible_form_is_exact(number):
    digits = irreducible_form(number)
    assert sum(digits) == number
    assert all(abs(digit).bit_count() == 1 for digit in digits)
    assert canonical_digits(abs(number)) <= len(digits) <= abs(number).bit_count()


def test_the_thesis_examples():
    assert len(irreducible_form(0b111100111001111)) == 6
    assert irreducible_form(0b11) == [2, 1]
    assert irreducible_form(0b11011) == [32, -4, -1]
    assert approximations(-0.8206787)[:4] == [
        0,
        Fraction(-1, 2),
        Fraction(-3, 4),
        Fraction(-13, 16),
    ]


@given(st.integers(0, 2**36).map(lambda n: 2 * n + 1))
def test_graphs_make_their_constant_in_no_more_adders_than_digits(number):
    assert value_of(digit_graph(number)) == value_of(minimum_graph(number)) == number
    assert len(minimum_graph(number)) <= canonical_digits(number) - 1
    assert len(digit_graph(number)) == len(irreducible_form(number)) - 1
    assert graph_depth(digit_graph(number)) == len(digit_graph(number)).bit_length()


def test_costs_up_to_three_adders_equal_brute_force():
    def successors(made):
        sums = (a * 2**s + sign * b for a, b, s, sign in product(made, made, range(11), (1, -1)))
        return {odd(total) for total in sums if total and odd(total) < 1024} - made

    costs, sets = {1: 0}, {frozenset([1])}
    for adders in (1, 2, 3):
        sets = {made | {new} for made in sets for new in successors(made)}
        costs = dict.fromkeys(set().union(*sets), adders) | costs
    assert {n: len(minimum_graph(n)) for n in range(1, 512, 2)} == {
        n: costs[n] for n in range(1, 512, 2)
    }


def test_published_counts():
    """Dempster and Macleod's count of 12-bit constants, and the first that needs each cost."""
    graphs = {number: minimum_graph(number) for number in range(1, 14_711, 2)}
    assert all(value_of(graph) == number for number, graph in graphs.items())
    costs = [len(graph) for graph in graphs.values()]
    assert Counter(costs[:2048]) == {0: 1, 1: 21, 2: 224, 3: 1290, 4: 512}
    assert [2 * costs.index(cost) + 1 for cost in range(1, 6)] == [3, 11, 43, 683, 14_709]


@given(st.floats(-4, 4))
def test_candidates_cost_no_more_than_they_claim(target):
    values, adders = nearby(np.array([target]), 2, MAX_ADDERS)
    for value, claimed in zip(values[0, 1:], adders[1:], strict=True):
        if not np.isnan(value):
            assert len(minimum_graph(odd(Fraction(value).numerator))) <= claimed


@pytest.mark.parametrize("target", [0.7071, -0.19891, 1.586])
def test_the_nearest_one_adder_constant_is_a_candidate(target):
    pairs = product((1, -1), range(-18, 2), (1, -1), range(-18, 2))
    nearest = min((a * 2.0**i + b * 2.0**j for a, i, b, j in pairs), key=lambda v: abs(v - target))
    assert nearest in nearby(np.array([target]), 1, 1)[0]
