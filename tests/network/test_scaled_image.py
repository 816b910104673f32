"""The model of block cores that apply their scales, against SciPy's DCT."""

from itertools import product

import numpy as np
import pytest
from scipy.fft import dct, dctn, idctn

import fbhw
from fbhw.network.scaled_image import ScaledImageNetwork

STEPS = tuple(tuple(2.0 + row + 5 * column for column in range(4)) for row in range(4))


@pytest.fixture(scope="module")
def network():
    return fbhw.search("dct4", mse=1e-9, search="qcd").network(fbhw.WordFormat(guard_bits=8))


def extreme_blocks():
    """For each coefficient, the blocks that make it greatest and least."""
    basis = dct(np.eye(4), axis=0, norm="ortho")
    signs = [sign * np.outer(*pair) for pair in product(basis, basis) for sign in (1, -1)]
    return np.where(np.array(signs) > 0, 127, -128)


@pytest.mark.parametrize("steps", [None, STEPS])
def test_coefficients_are_the_dcts_over_the_steps(network, steps):
    model = ScaledImageNetwork(network, steps=steps)
    blocks = np.r_[extreme_blocks(), np.random.default_rng(0).integers(-128, 128, (50, 4, 4))]
    real = dctn(blocks, axes=(1, 2), norm="ortho") / np.array(steps or 1)
    coefficients = model.forward(blocks)
    assert np.abs(coefficients - real).max() < 0.6
    pixels = idctn(coefficients * np.array(steps or 1), axes=(1, 2), norm="ortho")
    assert np.abs(model.inverse(coefficients) - np.clip(pixels, -128, 127)).max() < 0.6
    # The DC of a black block is −512.
    assert model.coefficient_range.width == (9 if steps else 10)


def test_an_image_is_its_blocks_side_by_side(network):
    model = ScaledImageNetwork(network, steps=STEPS)
    blocks = np.random.default_rng(1).integers(-128, 128, (2, 3, 4, 4))
    results = [list(row) for row in model.forward(blocks)]
    assert np.array_equal(model.forward(np.block([list(row) for row in blocks])), np.block(results))


def test_what_has_no_table_is_refused(network):
    with pytest.raises(fbhw.InputError, match="isn't whole blocks"):
        ScaledImageNetwork(network).forward(np.zeros((4, 6), int))
    with pytest.raises(fbhw.InputError, match="coefficient"):
        ScaledImageNetwork(network).inverse(np.full((4, 4), 512))
    with pytest.raises(fbhw.InputError, match="drop --scale-multiplier"):
        ScaledImageNetwork(fbhw.search("h264-4").network())
