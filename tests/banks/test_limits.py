from math import comb

import numpy as np
import pytest
import pywt

import fbhw
from fbhw import FilterBank, InputError, LaurentMatrix, MeasuredCovariance, bank_from_taps
from fbhw.banks.limits import MAX_CHANNELS, MAX_TAPS
from fbhw.banks.properties import MAX_SPECTRUM_TAPS

HAAR = FilterBank.from_matrix([[1, 1], [1, -1]])


@pytest.mark.parametrize("make", [FilterBank.from_analysis, bank_from_taps])
@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((MAX_CHANNELS + 1, 2), "1,025 channels is past the limit of 1,024"),
        ((2, MAX_TAPS + 1), "8,193 taps are past the limit of 8,192"),
        ((256, 513), "limit of 512 for 256 channels"),
    ],
)
def test_a_bank_past_a_limit(make, shape, message):
    with pytest.raises(InputError, match=message):
        make(np.ones(shape))


@pytest.mark.parametrize("make", [FilterBank.from_matrix, bank_from_taps])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, np.nan], "entry 1 of .* is NaN"),
        ([-np.inf, 1], "entry 0 of .* is infinite"),
        ([1e61, 1], r"peaks at 1.0e\+61"),
        ([1e-320, 0], "peaks at 1.0e-320"),
        ([10**400, 1], "enormous"),
        ([1j, 1], "complex"),
        (["a", 1], "isn't a list of numbers"),
    ],
)
def test_taps_that_are_no_ordinary_numbers(make, row, message):
    with pytest.raises(InputError, match=message):
        make([[1, 1], row])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bank_from_taps(5), "list of filters"),
        (lambda: FilterBank.from_polyphase(np.eye(2)), "fbhw.LaurentMatrix"),
        (lambda: LaurentMatrix([1, 2]), r"\(terms, rows, columns\)"),
        (lambda: fbhw.open_source(LaurentMatrix(np.full((2, 1, 1), np.nan))), "NaN"),
        (lambda: fbhw.open_source(LaurentMatrix(np.zeros((2, 1, 1)))), "all zeros"),
        (lambda: fbhw.open_source(LaurentMatrix(np.ones((MAX_TAPS + 1, 1, 1)))), "past the limit"),
        (lambda: fbhw.bank_properties("db2"), "fbhw.FilterBank"),
        (lambda: fbhw.bank_properties(HAAR, rho=None), "rho is None"),
        (lambda: fbhw.bank_properties(HAAR, tolerance=0), "tolerance"),
        (lambda: fbhw.frequency_responses(HAAR, points=10**9), "ask for 2 to"),
        (lambda: fbhw.basis_functions(HAAR, levels=2.5), "whole number"),
        (lambda: MeasuredCovariance.of([1, 2, 3], axes=(1,)), "no axes"),
        (lambda: MeasuredCovariance([]), "one value a lag"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_very_long_bank_is_measured_but_for_what_takes_cubic_time():
    # Haar's pair on two samples that lie `gap` apart.
    gap, rho = MAX_SPECTRUM_TAPS + 1, 0.999
    taps = np.zeros((2, gap + 1))
    taps[:, [0, gap]] = [[1, 1], [1, -1]]
    found = fbhw.bank_properties(FilterBank.from_analysis(taps), rho)
    assert found.coding_gain_db == pytest.approx(-5 * np.log10(1 - rho ** (2 * gap)), rel=1e-9)
    assert found.perfect_reconstruction
    assert (found.mcmillan_degree, found.analysis_sobolev) == (None, None)


@pytest.mark.parametrize("zeros", [65, 255])
def test_the_smoothness_of_a_long_b_spline(zeros):
    lowpass = np.array([comb(zeros, tap) / 2**zeros for tap in range(zeros + 1)])
    found = fbhw.bank_properties(FilterBank("spline", [lowpass, lowpass]))
    assert (found.analysis_regularity, found.analysis_sobolev) == (
        zeros,
        pytest.approx(zeros - 0.5),
    )


def test_a_looser_tolerance_sees_through_rounding():
    typed = FilterBank("typed", np.round(pywt.Wavelet("db2").filter_bank[:2], 6))
    strict, loose = (fbhw.bank_properties(typed, tolerance=each) for each in (1e-9, 1e-5))
    assert not strict.orthonormal and strict.analysis_regularity < 2
    assert (loose.orthonormal, loose.analysis_regularity) == (True, 2)
    assert loose.analysis_sobolev == pytest.approx(1, abs=1e-4)
