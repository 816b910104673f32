"""The model of a 1-D wavelet of several levels, against PyWavelets and exact arithmetic."""

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.network.pyramid import PyramidNetwork
from fbhw.network.two_point import as_wavelet
from tests import oracle
from tests.tiers import slow

ECG = pywt.data.ecg().astype(np.int64)
frames = st.lists(st.integers(-128, 127), min_size=1, max_size=70)


def bands_by(one_level, samples, levels):
    bands = []
    for _ in range(levels):
        line = one_level(list(samples))
        half = -(-len(line) // 2)
        samples, bands = line[:half], [line[half:], *bands]
    return [list(samples), *bands]


@pytest.fixture(scope="module")
def cdf53():
    return fbhw.search("cdf53").network()


@settings(max_examples=25)
@given(frames, st.integers(2, 7))
def test_cdf53_is_jpeg_2000_at_every_level_and_any_length(cdf53, frame, levels):
    model = PyramidNetwork(cdf53, levels)
    coefficients = model.forward(frame)
    wanted = bands_by(oracle.jpeg2000_line, frame, levels)
    assert [band.tolist() for band in model.bands(coefficients)] == wanted
    assert model.inverse(coefficients).tolist() == frame
    stream, tags = coefficients[model.coefficient_order(len(frame))], model.tags(len(frame))
    assert [stream[tags == tag].tolist() for tag in (0, *range(levels, 0, -1))] == wanted


@pytest.mark.parametrize(
    ("wavelet", "options"),
    [
        slow("haar", {}),
        ("bior2.2", {}),
        slow("bior4.4", {"mse": 1e-8, "search": "qcd"}),
        slow("db2", {"mse": 1e-8, "search": "qcd"}),
    ],
)
def test_scaled_bands_of_the_ecg_are_those_of_pywavelets(wavelet, options):
    words = fbhw.WordFormat(input_bits=10, guard_bits=8)
    model = PyramidNetwork(as_wavelet(fbhw.search(wavelet, **options).network(words)), levels=4)
    bands = model.bands(model.forward(ECG))
    wanted = pywt.wavedec(ECG.astype(float), wavelet, "periodization", level=4)
    for band, real, tag in zip(bands, wanted, (0, 4, 3, 2, 1), strict=True):
        # The two extend a frame differently, so only its middle is compared. An MSE of 1e-8 is
        # an error of 1e-4 in each of four levels, on an approximation that gains 4.
        assert np.abs(model.scale[tag] * band - real)[6:-6].max() < 16e-4 * np.abs(ECG).max()


@pytest.mark.parametrize(("name", "guard_bits"), [("cdf53", 1), slow("vc2-legall", 0)])
def test_no_word_overflows_and_the_inverse_is_exact(name, guard_bits):
    network = fbhw.search(name).network(fbhw.WordFormat(guard_bits=guard_bits))
    model = PyramidNetwork(network, levels=3)
    assert model.reversible
    assert fbhw.prove(model).proved
    # The signs of each coefficient's own filter drive it to its extreme.
    filters = model.forward(100 * np.eye(48, dtype=int)).T
    extremes = model.forward(np.where(np.vstack([filters, -filters]) > 0, 127, -128))
    word = model.coefficient_range
    assert word.low <= extremes.min() < extremes.max() <= word.high


def test_the_inverse_saturates_any_coefficients(cdf53):
    model = PyramidNetwork(cdf53, levels=3)
    for end, limit in ((model.coefficient_range.high, 127), (model.coefficient_range.low, -128)):
        assert model.inverse([end, 0, 0, 0, 0, 0, 0, 0]).tolist() == [limit] * 8


def test_bad_input_is_refused(cdf53):
    model, direct = PyramidNetwork(cdf53, 2), fbhw.open_source("cdf53", direct=True)
    for call, cause in (
        (lambda: PyramidNetwork(cdf53, 13), "use 2 to 12"),
        (lambda: PyramidNetwork(fbhw.search(direct).network(), 2), "two-channel lifting"),
        (lambda: model.forward(3), "no frame"),
        (lambda: model.forward([300]), "300"),
        (lambda: model.tags(0), "1 or more"),
    ):
        with pytest.raises(fbhw.InputError, match=cause):
            call()
