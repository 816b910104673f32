import numpy as np
import pytest

import fbhw
from fbhw.packets import periodic
from tests.packets.by_definition import network, noise


@pytest.mark.parametrize(
    ("shape", "axis"),
    [((1,), 1), ((3,), 1), ((500,), 1), ((7, 30), 2), ((90, 3), 1), ((40, 70), 1)],
)
@pytest.mark.parametrize(("apply", "outputs"), [("apply_matrix", 3), ("apply_sparingly", 2)])
def test_a_matrix_is_a_circular_convolution_however_it_is_tiled(
    apply, outputs, shape, axis, monkeypatch
):
    monkeypatch.setattr(periodic, "_TILE_WORDS", 800)
    matrix, lanes = fbhw.LaurentMatrix(noise(5, outputs, 2), -3), noise(2, *shape, seed=1)
    result = np.empty((outputs, *shape))
    getattr(periodic, apply)(matrix, lanes, result, axis)
    terms = enumerate(matrix.coefficients, matrix.first_delay)
    wanted = sum(np.tensordot(term, np.roll(lanes, delay, axis), 1) for delay, term in terms)
    assert np.allclose(result, wanted, atol=1e-12)


@pytest.mark.parametrize("beats", [1, 2, 9])
@pytest.mark.parametrize("source", [("cdf53",), ("db4", 32), ("cmfb3", 24)])
def test_a_graph_gives_what_the_middle_of_a_long_repetition_does(source, beats):
    built = network(*source)
    line = np.random.default_rng(0).integers(-128, 128, beats * built.channels)
    wanted = built.forward(np.tile(line, 41)).reshape(41, -1)[20]
    assert np.array_equal(periodic.apply_graph(built.forward_graph, line, 0), wanted)


def test_the_linear_part_of_the_5_3_network_is_the_5_3_pair():
    matrix = periodic.linear_part(network("cdf53").forward_graph)
    rows = np.hstack(list(matrix.coefficients[::-1]))
    assert matrix.first_delay == -1
    assert (8 * rows).tolist() == [[-1, 2, 6, 2, -1, 0], [0, 0, -4, 8, -4, 0]]
