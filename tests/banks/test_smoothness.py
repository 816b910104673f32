import math

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from fbhw.banks import smoothness
from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.errors import InputError


def spline(channels, zeros):
    taps = np.ones(1)
    for _ in range(zeros):
        taps = np.convolve(taps, np.ones(channels))
    return taps


@pytest.mark.parametrize(
    "name", [*pywt.wavelist("db"), *pywt.wavelist("sym"), *pywt.wavelist("coif")]
)
def test_regularity_of_every_orthogonal_wavelet(name):
    moments = pywt.Wavelet(name).vanishing_moments_psi
    assert smoothness.regularity(named_bank(name)) == moments
    assert smoothness.regularity(named_bank(name), "synthesis") == moments


@pytest.mark.parametrize("name", [name for name in pywt.wavelist("bior") if name != "bior5.5"])
def test_biorthogonal_names_give_both_regularities(name):
    bank = named_bank(name)
    assert f"bior{smoothness.regularity(bank, 'synthesis')}.{smoothness.regularity(bank)}" == name


@given(st.integers(2, 6), st.integers(0, 6), st.integers(0, 2**32 - 1))
def test_planted_zeros_are_counted(channels, zeros, seed):
    rest = np.random.default_rng(seed).normal(size=9)
    assert smoothness.aliasing_zeros(np.convolve(spline(channels, zeros), rest), channels) == zeros


def test_rounded_taps_need_a_looser_tolerance():
    taps = np.round(pywt.Wavelet("db4").dec_lo, 6) + 1e-7 * np.eye(8)[0]
    assert smoothness.aliasing_zeros(taps, 2) == 0
    assert smoothness.aliasing_zeros(taps, 2, tolerance=1e-5) == 4


@given(st.integers(2, 8), st.integers(1, 6))
def test_splines_are_the_smoothest(channels, zeros):
    exponent = smoothness.lowpass_sobolev_exponent(spline(channels, zeros), channels)
    assert exponent == pytest.approx(zeros - 0.5)


def test_sobolev_exponents_that_chen_prints():
    assert smoothness.lowpass_sobolev_exponent([1, 3, 6, 7, 6, 3, 1], 3) == pytest.approx(2.5)
    diverging = smoothness.lowpass_sobolev_exponent([1, -3, 6, -7, 6, -3, 1], 3)
    assert diverging == pytest.approx(-3.0, abs=5e-3)
    assert smoothness.sobolev_exponent(named_bank("pu4x8")) == pytest.approx(0.9146, abs=5e-5)


@pytest.mark.parametrize(("zeros", "error"), [(2, 1e-9), (10, 1e-9), (20, 1e-8), (38, 1e-3)])
def test_sobolev_exponent_from_daubechies_polynomial(zeros, error):
    # |Q|² = Σ C(K − 1 + k, k)·sin²ᵏ(ω/2) needs no taps and no division.
    square, sine = np.zeros(6 * zeros + 1), np.ones(1)
    for k in range(zeros):
        square += math.comb(zeros - 1 + k, k) * np.pad(sine, 3 * zeros - k)
        sine = np.convolve(sine, [-0.25, 0.5, -0.25])
    lags = np.arange(1 - zeros, zeros)
    radius = np.abs(np.linalg.eigvals(2 * square[3 * zeros + 2 * lags[:, None] - lags])).max()
    exponent = smoothness.sobolev_exponent(named_bank(f"db{zeros}"))
    assert exponent == pytest.approx(zeros - math.log(radius, 4), abs=error)


@pytest.mark.parametrize("name", ["db2", "sym8", "coif2"])
@pytest.mark.parametrize("side", ["analysis", "synthesis"])
def test_cascade_agrees_with_wavefun(name, side):
    scaling, wavelet, time = pywt.Wavelet(name).wavefun(level=6)
    found = smoothness.basis_functions(named_bank(name), side, levels=6)
    count = len(found.time)
    # PyWavelets puts a zero in front.
    np.testing.assert_allclose(found.time, time[:count])
    np.testing.assert_allclose(found.scaling, scaling[1 : count + 1], atol=1e-10)
    np.testing.assert_allclose(found.wavelets[0], wavelet[1 : count + 1], atol=1e-10)


def test_both_sides_of_the_nine_seven_pair_agree_with_wavefun():
    functions = pywt.Wavelet("bior4.4").wavefun(level=5)
    for side, expected in (("analysis", functions[0]), ("synthesis", functions[2])):
        found = smoothness.basis_functions(named_bank("bior4.4"), side, levels=5).scaling
        np.testing.assert_allclose(np.trim_zeros(found), np.trim_zeros(expected), atol=1e-10)


def test_functions_of_an_orthonormal_four_band_bank_are_orthonormal():
    found = smoothness.basis_functions(named_bank("pu4x8"))
    functions, step = np.vstack([found.scaling, found.wavelets]), found.time[1]
    np.testing.assert_allclose(functions @ functions.T * step, np.eye(4), atol=1e-12)
    np.testing.assert_allclose(functions.sum(axis=1) * step, [1, 0, 0, 0], atol=1e-12)


def test_refusals():
    with pytest.raises(InputError, match="lowpass first"):
        smoothness.basis_functions(FilterBank.from_matrix([[1, -1], [1, 1]]))
    with pytest.raises(InputError, match="levels"):
        smoothness.basis_functions(named_bank("db4"), levels=40)
