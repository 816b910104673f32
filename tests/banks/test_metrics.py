import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, integrate, stats

from fbhw.banks import metrics
from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.named import named_bank
from fbhw.errors import InputError


def dct(points):
    return FilterBank.from_matrix(fft.dct(np.eye(points), norm="ortho", axis=0))


def of_polyphase(*terms):
    return FilterBank.from_polyphase(LaurentMatrix(np.array(terms, dtype=float)))


@pytest.mark.parametrize(("points", "gain"), [(4, 7.5701), (8, 8.8259), (16, 9.4555), (32, 9.7736)])
def test_coding_gain_of_the_dct(points, gain):
    assert metrics.coding_gain(dct(points)) == pytest.approx(gain, abs=5e-5)


def test_coding_gain_of_chens_table_4_1():
    assert metrics.coding_gain(named_bank("pu4x8")) == pytest.approx(8.1079, abs=5e-5)


@given(st.floats(-0.99, 0.99))
def test_coding_gain_of_haar_has_a_closed_form(rho):
    expected = -5 * np.log10(1 - rho**2)
    assert metrics.coding_gain(named_bank("haar"), rho) == pytest.approx(expected, abs=1e-9)


def test_coding_gain_ignores_channel_gains():
    # JPEG 2000 and PyWavelets scale the same filters differently.
    gain = metrics.coding_gain(named_bank("bior2.2"))
    assert metrics.coding_gain(named_bank("cdf53")) == pytest.approx(gain)


def test_coding_gain_needs_a_synthesis():
    with pytest.raises(InputError, match="singular"):
        metrics.coding_gain(FilterBank.from_matrix([[1, 1], [2, 2]]))


@given(st.integers(1, 16), st.floats(-0.98, 0.98))
def test_bound_equals_the_integral(channels, rho):
    def root_spectrum(omega):
        return np.sqrt((1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(omega)))

    edges = np.pi * np.arange(channels + 1) / channels
    bands = [integrate.quad(root_spectrum, *edges[k : k + 2])[0] for k in range(channels)]
    bound = np.prod(np.array(bands) / (2 * np.pi)) ** (-2 / channels) / (4 * channels**2)
    assert metrics.coding_gain_bound(channels, rho) == pytest.approx(10 * np.log10(bound), abs=1e-6)


def test_bound_for_eight_channels():
    assert metrics.coding_gain_bound(8) == pytest.approx(9.86, abs=5e-3)


@given(st.integers(2, 6), st.integers(0, 5), st.integers(0, 2**32 - 1))
def test_products_of_degree_one_blocks(channels, degree, seed):
    random = np.random.default_rng(seed)
    polyphase = LaurentMatrix.constant(stats.ortho_group.rvs(channels, random_state=random))
    for direction in stats.uniform_direction.rvs(channels, degree, random_state=random):
        delayed = np.outer(direction, direction)
        polyphase = LaurentMatrix(np.array([np.eye(channels) - delayed, delayed])) @ polyphase
    bank = FilterBank.from_polyphase(polyphase)
    assert metrics.is_orthonormal(bank)
    assert (metrics.order(bank), metrics.mcmillan_degree(bank)) == (degree, degree)
    assert metrics.coding_gain(bank) <= metrics.coding_gain_bound(channels)


def test_degree_can_exceed_order():
    bank = of_polyphase([[1, 0, 0], [0, 1, 0], [1, 0, 1]], [[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    assert (metrics.order(bank), metrics.mcmillan_degree(bank)) == (1, 2)


def test_channels_can_share_a_delay():
    assert metrics.mcmillan_degree(of_polyphase(np.eye(2), [[1, 2], [1, 2]])) == 1


@pytest.mark.parametrize(
    "name", ["db2", "db38", "sym20", "coif17", "bior2.2", "rbio3.5", "bior4.4"]
)
def test_checks_agree_with_pywavelets(name):
    wavelet, bank = pywt.Wavelet(name), named_bank(name)
    assert metrics.is_paraunitary(bank) == wavelet.orthogonal
    assert metrics.is_linear_phase(bank) == (wavelet.symmetry == "symmetric")


def test_unscaled_hadamard_is_paraunitary_but_not_orthonormal():
    bank = FilterBank.from_matrix([[1, 1], [1, -1]])
    assert metrics.is_paraunitary(bank)
    assert not metrics.is_orthonormal(bank)


def test_symmetry_and_length_ignore_padding():
    bank = FilterBank("", [[0, 0, 0, 1, 2, 1], [1, 0, -1, 0, 0, 0], [0, 1, 2, 0, 0, 0]])
    assert metrics.symmetries(bank) == ("symmetric", "antisymmetric", "none")
    assert metrics.filter_lengths(bank) == (3, 3, 2)


@given(st.floats(-0.7, 0.7))
def test_dc_leakage_of_a_rotation(offset):
    cos, sin = np.cos(np.pi / 4 + offset), np.sin(np.pi / 4 + offset)
    bank = FilterBank.from_matrix([[cos, sin], [-3 * sin, 3 * cos]])
    assert metrics.dc_leakage(bank) == pytest.approx(abs(np.tan(offset)), abs=1e-12)
