import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import fbhw
from fbhw.packets import decompose, distance
from tests.packets.by_definition import network, noise, packets


@pytest.mark.parametrize("order", ["natural", "frequency"])
@pytest.mark.parametrize("name", ["haar", "db2", "db4", "coif3", "bior4.4", "rbio3.5"])
def test_packets_agree_with_pywavelets(name, order):
    signal = noise(96)
    tree = pywt.WaveletPacket(signal, name, "periodization", 5)
    for level in range(1, 6):
        wanted = [node.data for node in tree.get_level(level, order.replace("frequency", "freq"))]
        assert np.allclose(decompose(signal, name, level).ordered(order), wanted, atol=1e-11)


def test_an_image_agrees_with_pywavelets():
    image = noise(24, 40)
    bands = decompose(image, "db3", 2, axes=(0, 1)).bands
    for node in pywt.WaveletPacketND(image, "db3", "periodization", 2).get_level(2):
        bits = node.path.replace("a", "0").replace("d", "1")
        assert np.allclose(bands[int(bits[0::2], 2), int(bits[1::2], 2)], node.data, atol=1e-12)


@pytest.mark.parametrize(
    ("source", "levels"),
    [
        ("db10", 3),
        ("cdf97", 3),
        (("db4", 32), 3),
        ("cmfb3", 3),
        ("pu4x8", 1),
        ("dct4", 1),
        ("dct8", 1),
    ],
)
@pytest.mark.user_case(12)
def test_a_tone_lands_in_its_band_in_frequency_order(source, levels):
    bank = network(*source) if isinstance(source, tuple) else source
    count = len(decompose(np.zeros(64), bank, levels).bands)
    for band in range(count):
        tone = np.rint(100 * np.cos(np.pi * (band + 0.5) / count * np.arange(64 * count) + 1))
        subbands = decompose(tone, bank, levels)
        rising = np.argsort(subbands.plan.stage.frequency_bands(levels))
        scale = subbands.plan.stage.basis_norms(len(tone), levels)[-1][rising]
        assert (scale * np.linalg.norm(subbands.ordered("frequency"), axis=1)).argmax() == band


def test_filters_given_out_of_order_are_still_sorted_by_frequency():
    rows = fbhw.open_bank("dct4").analysis
    shuffled = fbhw.FilterBank.from_analysis(rows[[0, 2, 3, 1]])
    found, wanted = (decompose(noise(32), b, 2).ordered("frequency") for b in (shuffled, "dct4"))
    assert np.allclose(found, wanted)


@pytest.mark.parametrize("phase", [1, 44, 127])
def test_levels_that_are_joined_in_passes_keep_their_own_shifts(phase):
    signal = noise(256)
    subbands = decompose(signal, "db2", 7, phase=phase)
    shifted = np.roll(signal, -int(f"{phase:07b}"[::-1], 2))
    assert np.allclose(subbands.bands, packets(shifted, fbhw.open_bank("db2").analysis, 7))
    assert np.allclose(subbands.reconstruct(), signal)


def test_the_first_level_s_shift_is_a_phase_s_most_significant_digit():
    signal = noise(54)
    subbands = decompose(signal, "cmfb3", 3, phase=int("210", 3))
    assert subbands.shift == (int("012", 3),)
    wanted = packets(np.roll(signal, -5), fbhw.open_bank("cmfb3").analysis, 3)
    assert np.allclose(subbands.bands, wanted)


@given(
    st.sampled_from(["db3", "cdf97", "bior3.1", "cmfb3", "pu4x8"]),
    st.sampled_from([(0,), (1,), (0, 1), (1, 0)]),
    st.tuples(st.integers(16, 40), st.integers(16, 40)),
    st.integers(0, 3),
)
def test_any_size_comes_back(name, axes, shape, phase):
    samples = noise(*shape, 2)
    rebuilt = decompose(samples, name, 2, phase=phase, axes=axes).reconstruct()
    assert distance(rebuilt, samples).largest < 1e-12


def test_a_network_s_packets_are_the_real_ones_but_for_rounding():
    signal = np.random.default_rng(0).integers(-128, 128, 64)
    bands, real = (decompose(signal, bank, 2).bands for bank in (network("cdf53"), "cdf53"))
    assert bands.dtype == np.int64
    assert 0 < np.abs(bands - real).max() < 2.5


def test_a_direct_form_comes_back_nearly_and_says_so():
    direct = fbhw.search(fbhw.open_source("db2", direct=True), adders=30)
    signal = np.random.default_rng(0).integers(-128, 128, 64)
    subbands = decompose(signal, direct, 2)
    assert 0 < distance(subbands.reconstruct(), signal).largest <= 3
    assert "only nearly" in subbands.plan.notes[0]


@pytest.mark.parametrize("name", ["db2", "bior4.4", "bior2.2"])
def test_a_wavelet_of_pywavelets_is_taken_by_name_or_as_an_object(name):
    wavelet, signal = pywt.Wavelet(name), noise(32)
    taps = np.array(wavelet.filter_bank[:2])
    places = 2 * np.arange(16) + taps.shape[1] // 2 - np.arange(taps.shape[1])[:, None]
    for source in (name, wavelet, pywt.Wavelet("mine", wavelet.filter_bank)):
        assert np.allclose(decompose(signal, source, 1).bands, taps @ signal[places % 32])
