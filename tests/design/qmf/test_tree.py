import numpy as np
import pytest
import pywt

from fbhw.banks.named import named_bank
from fbhw.design.qmf import quadrature_mirror_bank, tree_errors
from fbhw.errors import InputError
from tests.design.qmf.published import LOWPASS


def test_published_taps_give_the_published_errors():
    errors = tree_errors(quadrature_mirror_bank(LOWPASS), 5)
    printed = [0.0001786, 0.0003570, 0.0005157, 0.0005188, 0.0005189]
    assert [each.reconstruction for each in errors] == pytest.approx(printed, abs=5e-8)
    assert errors[0].aliasing < 1e-15
    assert [each.aliasing for each in errors[1:]] == pytest.approx([8.149e-5] * 4, abs=2e-8)


@pytest.mark.parametrize("bank", [quadrature_mirror_bank(LOWPASS), named_bank("dmey")])
def test_errors_are_those_of_impulses_through_pywavelets(bank):
    wavelet = pywt.Wavelet("bank", [*bank.analysis, *bank.synthesis])
    impulses = np.eye(8, 1 << 14)
    bands = pywt.wavedec(impulses, wavelet, "periodization", level=3)
    spectra = np.fft.fft(pywt.waverec(bands, wavelet, "periodization") - impulses)
    # Row l is the term in X(z·e^(2πjl/8)).
    terms = np.abs(np.fft.fft(spectra / np.fft.fft(impulses), axis=0)).max(axis=1) / 8
    errors = tree_errors(bank, 3)[-1]
    assert (errors.reconstruction, errors.aliasing) == pytest.approx(terms[[0, 4]], rel=1e-3)
    assert terms[1:].max() < 1.01 * terms[4]


def test_a_perfect_bank_has_no_errors():
    errors = tree_errors(named_bank("cdf97"), 4)[-1]
    assert max(errors.reconstruction, errors.aliasing) < 1e-13


def test_only_two_channels_make_a_wavelet_tree():
    with pytest.raises(InputError, match="3 channels"):
        tree_errors(named_bank("cmfb3"), 2)
