"""The transposed graph computes the transposed matrix, in as many adders."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.network.affine import filters_of
from fbhw.network.builder import GraphBuilder, Scaled
from fbhw.network.nodes import Add, Range, Subtract
from fbhw.network.transposed import add_transposed


def transpose_of(graph):
    builder = GraphBuilder(len(graph.outputs))
    results = add_transposed(builder, graph, [Scaled(node) for node in builder.inputs])
    ranges = [Range.of_word(8)] * len(graph.outputs)
    built = builder.finish([result.node for result in results], ranges, "hold")
    weights = np.array([[result.sign * 2.0**result.shift] for result in results])
    return weights * filters_of(built), built.adders


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=False), st.integers(1, 4), st.integers(1, 4))
def test_any_graph(random, inputs, outputs):
    builder = GraphBuilder(inputs)
    rows = dict(zip(builder.inputs, np.eye(inputs), strict=True))
    for _ in range(8):
        left, right = random.choices(list(rows), k=2)
        shift, bits, sign = random.randint(-2, 2), random.randint(0, 3), random.choice([1, -1])
        node = (Add if sign > 0 else Subtract)(builder.shifted(left, shift), right, bits)
        rows[builder.add(node)] = rows[left] * 2.0**shift + sign * rows[right] / 2**bits
    chosen = random.choices(list(rows), k=outputs)
    matrix, _ = transpose_of(builder.finish(chosen, [Range.of_word(8)] * inputs, "hold"))
    assert np.array_equal(matrix.T, [rows[node] for node in chosen])


def test_a_square_graph_keeps_its_adders():
    assert transpose_of(fbhw.search("wht8").network().forward_graph)[1] == 8 * 3


def test_delays_are_refused():
    with pytest.raises(ValueError, match="delays"):
        transpose_of(fbhw.search("cdf53").network().forward_graph)
