from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.fft import dctn

import fbhw
from fbhw.network.nodes import Range
from fbhw.network.scaling import FixedTable
from fbhw.network.two_point import as_wavelet
from tests.strategies import network_of, schemes, seeds, word_formats

CAMERA = pywt.data.camera().astype(int) - 128


def model_of(name, levels=1, mse=1e-8, **words):
    network = fbhw.search(name, mse=mse).network(fbhw.WordFormat(**words))
    return fbhw.ImageNetwork(as_wavelet(network), levels)


def test_scaled_blocks_are_scipys_dct():
    model, blocks = model_of("dct4", guard_bits=6), CAMERA[128:192].reshape(-1, 4, 4)
    exact = dctn(blocks, axes=(1, 2), norm="ortho")
    assert np.abs(model.forward(blocks) * model.scale() - exact).max() < 0.2


def test_a_blocks_coefficients_stream_column_by_column():
    model = model_of("wht4")
    assert model.sample_order(4, 8)[:6].tolist() == [0, 1, 2, 3, 8, 9]
    assert model.coefficient_order(4, 8)[[0, 1, 2, 3, 4, 16]].tolist() == [0, 8, 16, 24, 1, 4]


@pytest.mark.parametrize("name", ["haar", "bior2.2", "bior4.4"])
def test_scaled_bands_are_pywavelets_away_from_the_edges(name):
    model, image = model_of(name, levels=2, guard_bits=8), CAMERA[100:228, 200:328]
    low, *levels = pywt.wavedec2(image, name, "periodization", level=2)
    places = model.forward(image).ravel()[model.coefficient_order(128, 128)].reshape(128, 128)
    bands = [(2, 0, 0, low)]
    for level, details in zip((2, 1), levels, strict=True):
        bands += [(level, *at, d) for at, d in zip([(1, 0), (0, 1), (1, 1)], details, strict=True)]
    for level, down, across, theirs in bands:
        half = 2 ** (level - 1)
        ours = places[down * half :: 2 * half, across * half :: 2 * half]
        assert np.abs(ours * model.scale(level)[down, across] - theirs)[4:-4, 4:-4].max() < 0.5


@settings(max_examples=30)
@given(schemes(["block", "ladder", "symmetric"]), word_formats, st.integers(1, 4), seeds)
def test_any_image_comes_back_and_fits_the_coefficients_word(scheme, words, levels, seed):
    network = as_wavelet(network_of(scheme, words))
    assume(network.is_block or sum(network.forward_graph.reach) < 16)
    model, chance = (
        fbhw.ImageNetwork(network, 1 if network.is_block else levels),
        np.random.default_rng(seed),
    )
    span = words.input_range
    image = chance.choice([span.low, span.high], (2, *chance.integers(1, 14, 2)))
    assert np.array_equal(model.inverse(model.forward(image)), image)


def test_the_inverse_saturates():
    model = model_of("cdf53", levels=2, signed=False)
    ends = [[[model.coefficient_range.high]], [[-5]]]
    assert model.inverse(ends).ravel().tolist() == [255, 0]


def test_the_proof_covers_each_level_and_sees_a_word_too_narrow():
    model = model_of("cdf53", levels=2)
    assert fbhw.prove(model).proved
    first, second = model.plan
    narrow = replace(second.inverse[0], input_ranges=(Range.of_word(10),) * 2)
    vars(model)["plan"] = first, replace(second, inverse=(narrow, second.inverse[1]))
    assert "level 2 second" in str(fbhw.prove(model).counterexample)


@pytest.mark.parametrize(
    ("source", "levels", "complaint"),
    [
        ("wht4", 2, "has one level"),
        ("cdf53", 9, "use 1 to 8"),
        ("cmfb3", 2, "has one level"),
        (fbhw.open_source("db2", direct=True), 1, "only as lifting"),
    ],
)
def test_what_has_no_core_is_refused(source, levels, complaint):
    with pytest.raises(fbhw.InputError, match=complaint):
        fbhw.ImageNetwork(fbhw.search(source, adders=12).network(), levels)


@given(st.lists(st.floats(1e-3, 1e6), min_size=1, max_size=4), st.integers(4, 48))
def test_a_fixed_table_fills_its_bits_and_states_its_error(factors, bits):
    table = FixedTable.of([factors], bits)
    assert 2 ** (bits - 2) - 1 <= max(table.multipliers[0]) < 2 ** (bits - 1)
    products = table.times([[-(2**40)] * len(factors)]).astype(float)
    exact = -(2.0**40) * np.array(factors)
    assert (np.abs(products - exact) <= 1 - exact * (table.relative_error + 1e-15)).all()
