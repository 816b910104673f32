from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.fft import dct, dctn

import fbhw
from fbhw.budget.accuracy import Approximation
from fbhw.budget.output_errors import worst_errors, worst_image_errors
from fbhw.network.output_stage import OutputFormat
from tests.strategies import network_of


def filters_of(design):
    return Approximation(design.exact, design.achieved, design.past_beats, fbhw.AR1())


@pytest.fixture(scope="module")
def dct4():
    return fbhw.search("dct4", adders=10, search="qcd")


@pytest.mark.parametrize(
    ("words", "output"),
    [
        ({}, None),
        ({"signed": False, "rounding": "floor"}, None),
        ({"guard_bits": 2}, OutputFormat(shift=3)),
        ({}, OutputFormat(shift=0, bits=4)),
    ],
)
def test_no_input_passes_the_bound_and_some_come_near(dct4, words, output):
    network = dct4.network(fbhw.WordFormat(input_bits=4, **words)).staged(output)
    span = network.words.input_range
    blocks = np.array(list(product(range(span.low, span.high + 1), repeat=4)))
    worst = np.abs(network.forward(blocks) * network.scale - dct(blocks, norm="ortho")).max(axis=0)
    bounds = worst_errors(filters_of(dct4), network)
    assert (worst <= bounds + 1e-12).all()
    assert (worst >= bounds / 2 - 1e-12).all()


def test_the_bound_of_one_rounding_is_its_formula():
    """Rounding 3x/8 down loses up to 7/8."""
    steps = (fbhw.lift(1, Fraction(3, 8), 0),)
    scheme = fbhw.LiftingScheme(name="one", steps=steps, multipliers={}, scale=(1.0, 2.0))
    rows, network = (
        np.array([[1, 0], [3 / 4, 2]]),
        network_of(scheme, fbhw.WordFormat(rounding="floor")),
    )
    bounds = worst_errors(Approximation(rows, rows, 0, fbhw.AR1()), network)
    assert bounds == pytest.approx([0, 2 * 7 / 8])


def test_in_wide_words_the_worst_input_reaches_the_bound(dct4):
    """There the constants' error is all but the whole, and follows the signs of their residue."""
    network, real = dct4.network(fbhw.WordFormat(input_bits=20)), dct(np.eye(4), norm="ortho").T
    residue = network.forward(np.eye(4, dtype=int) << 18).T * np.c_[[*network.scale]] / 2**18 - real
    blocks = np.where(residue > 0, 2**19 - 1, -(2**19))
    errors = np.abs(network.forward(blocks) * network.scale - blocks @ real.T).diagonal()
    bounds = worst_errors(filters_of(dct4), network)
    assert (errors <= bounds + 1e-9).all()
    assert errors == pytest.approx(bounds, rel=1e-3, abs=1e-6)


def test_the_bound_holds_for_every_full_scale_block_in_two_dimensions(dct4):
    model = fbhw.ImageNetwork(dct4.network(fbhw.WordFormat(input_bits=12, guard_bits=1)))
    signs = (np.arange(1 << 16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4)
    blocks = np.where(signs, 2047, -2048)
    errors = model.forward(blocks) * model.scale() - dctn(blocks, axes=(1, 2), norm="ortho")
    (bounds,), worst = worst_image_errors(filters_of(dct4), model), np.abs(errors).max(axis=0)
    assert (worst <= bounds + 1e-9).all()
    assert (worst >= bounds / 2 - 1e-9).all()
