import numpy as np
import pytest
import pywt
from scipy.linalg import toeplitz

from fbhw.banks.named import bank_names, named_bank
from fbhw.errors import InputError


def test_every_named_bank_but_dmey_reconstructs():
    assert [name for name in bank_names() if not named_bank(name).is_perfect] == ["dmey"]


@pytest.mark.parametrize(("name", "wavelet"), [("cdf53", "bior2.2"), ("CDF97", "bior4.4")])
def test_cdf_pairs_are_those_of_pywavelets_with_the_gains_of_jpeg_2000(name, wavelet):
    low, high = np.array(pywt.Wavelet(wavelet).filter_bank[:2])
    expected = np.array([low / np.sqrt(2), -high * np.sqrt(2)])
    assert named_bank(name).analysis == pytest.approx(expected, abs=1e-11)


def test_cmfb3_is_paraunitary_with_the_published_degree():
    polyphase = named_bank("cmfb3").polyphase()
    assert polyphase.paraunitarity_error() < 1e-14
    # The thesis has −z⁻⁴; reversing three columns changes the sign.
    assert polyphase.leading_monomial() == pytest.approx((1, 4, 0), abs=1e-14)


def test_pu4x8_has_the_published_coding_gain():
    taps = named_bank("pu4x8").analysis
    variances = np.diag(taps @ toeplitz(0.95 ** np.arange(8)) @ taps.T)
    assert -10 * np.log10(variances).mean() == pytest.approx(8.1079, abs=5e-5)


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match=r"did you mean .*bior4\.4"):
        named_bank("bior44")
