"""The 2-D model of a lapped bank."""

import numpy as np
import pytest
import pywt
from hypothesis import given, settings

import fbhw
from tests.lapped import TINY, tiny_model
from tests.oracle import evaluate
from tests.strategies import network_of, seeds, word_formats


def in_place(model, image):
    order = model.coefficient_order(*np.shape(image))
    return model.forward(image).ravel()[order].reshape(np.shape(image))


@settings(max_examples=6)
@given(word_formats, seeds)
def test_it_is_the_scheme_down_the_columns_and_then_along_the_rows(words, seed):
    model, span = fbhw.ImageNetwork(network_of(TINY, words)), words.input_range
    chance = np.random.default_rng(seed)
    image = chance.choice([span.low, span.high, 0], chance.integers(1, 4, 2) * 3)
    columns = [evaluate(TINY, column, words) for column in image.T]
    unguarded = fbhw.WordFormat(rounding=words.rounding)
    rows = [evaluate(TINY, row, unguarded) for row in zip(*columns, strict=True)]
    assert in_place(model, image).tolist() == rows
    assert model.coefficient_range.low <= min(map(min, rows))
    assert model.coefficient_range.high >= max(map(max, rows))
    assert np.array_equal(model.inverse(model.forward(image)), image)


def test_scaled_coefficients_are_those_of_the_real_steps():
    def real(lines):
        a, b, c = (lines[channel::3] for channel in range(3))
        b = b - (a + np.vstack([a[1:], a[-1:]])) / 2
        c = c - a - 3 / 8 * np.vstack([b[:1], b[:-1]])
        bands = a + 5 / 16 * (b + c), b + c, b - c
        return np.vstack([factor * band for factor, band in zip(TINY.scale, bands, strict=True)])

    model, image = tiny_model(guard_bits=10), pywt.data.camera()[100:112, 200:215] - 128.0
    scales = np.kron(model.scale(), np.ones((4, 5)))
    assert np.abs(model.forward(image.astype(int)) * scales - real(real(image).T).T).max() < 0.01


def test_a_size_that_is_not_whole_blocks_is_refused():
    with pytest.raises(fbhw.InputError, match="7x3 isn't whole blocks of 3; pad the image to 9x3"):
        tiny_model().forward(np.zeros((3, 7), int))
    with pytest.raises(fbhw.InputError, match="use --size 9x3"):
        fbhw.ImageSettings(size=(7, 3)).require_fit(tiny_model())
