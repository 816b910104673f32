from dataclasses import replace

import numpy as np
import pytest
import pywt

from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.banks.taps import bank_from_taps
from fbhw.errors import InputError
from fbhw.lifting.factor.check import tap_error
from fbhw.lifting.factor.choose import factor, factor_without_dc_leakage
from fbhw.lifting.factor.cost_estimate import largest_constant
from fbhw.lifting.response import transfer_matrix
from tests.lifting.factor import makers

NAMES = ["haar", "cdf53", "cdf97", "bior3.3", "rbio5.5", "db2", "db5", "sym15", "coif8", "pu4x8"]


def regular_banks():
    rng = np.random.default_rng(0)
    yield from map(named_bank, NAMES)
    for size in 3, 5, 8:
        first = makers.dct_matrix(size)
        yield FilterBank.from_matrix(first, f"dct{size}")
        for make in makers.random_paraunitary, makers.random_biorthogonal:
            yield FilterBank.from_polyphase(make(rng, size, 2, first=first), make.__name__)


@pytest.mark.slow
@pytest.mark.parametrize("bank", list(regular_banks()), ids=lambda bank: bank.name)
def test_no_multiplier_can_let_dc_through(bank):
    for scheme in factor_without_dc_leakage(bank):
        assert tap_error(scheme, bank) <= 1e-9
        assert largest_constant(scheme) <= 8
        coarse = {name: round(8 * value + 1) / 8 for name, value in scheme.multipliers.items()}
        at_dc = transfer_matrix(replace(scheme, multipliers=coarse))(1).sum(axis=1)
        assert np.abs(at_dc[1:]).max() < 1e-10


def test_a_bank_that_leaks_is_told_so():
    with pytest.raises(InputError, match=r"cmfb3 itself leaks DC.*filter 2 sum to -0.0261"):
        factor_without_dc_leakage(named_bank("cmfb3"))


@pytest.mark.parametrize("function", [factor, factor_without_dc_leakage])
@pytest.mark.parametrize(
    ("bank", "cause"),
    [
        (pywt.Wavelet("dmey"), r"too far.*2\.2e-03"),
        (FilterBank.from_matrix([[1, 2], [2, 4]]), "singular"),
        (bank_from_taps([[1, 2, 1], [1, -2, 1]]), "no FIR inverse"),
    ],
)
def test_imperfect_banks_are_refused_with_the_cause(function, bank, cause):
    with pytest.raises(InputError, match=f"{cause}.*direct form"):
        function(bank)


def test_a_wavelet_made_from_rounded_taps_is_accepted():
    wavelet = pywt.Wavelet("typed", np.round(pywt.Wavelet("db3").filter_bank, 6).tolist())
    assert tap_error(factor(wavelet)[0], named_bank("db3")) < 2e-6


def test_something_else_is_refused():
    with pytest.raises(InputError, match="has no filters"):
        factor(pywt.ContinuousWavelet("morl"))


@pytest.mark.parametrize("name", ["db3", "pu4x8"])
def test_the_result_is_the_same_every_time(name):
    assert factor(named_bank(name)) == factor(named_bank(name))


@pytest.mark.parametrize("function", [factor, factor_without_dc_leakage])
@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("padding", [(0, 3), (1, 2), (2, 2)])
def test_a_block_transform_in_padded_filters(function, size, padding):
    bank = bank_from_taps(np.pad(makers.dct_matrix(size), ((0, 0), padding)))
    assert max(tap_error(scheme, bank) for scheme in function(bank)) < 1e-12


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gains", [1e50, 1e-50, np.logspace(50, -50, 8)[:, None]])
def test_taps_of_extreme_size_factor_like_any_others(gains):
    usual = FilterBank.from_polyphase(makers.random_biorthogonal(np.random.default_rng(0), 8, 1))
    scheme = factor(FilterBank.from_analysis(usual.analysis * gains))[0]
    unscaled = replace(scheme, scale=tuple(np.array(scheme.scale) / np.ravel(gains)))
    assert tap_error(unscaled, usual) < 1e-9


def test_a_bank_too_large_to_factor_is_offered_the_direct_form():
    long = np.zeros((2, 514))
    long[:, [0, -1]] = [[1, 1], [1, -1]]
    for taps, limit in (long, 512), (makers.dct_matrix(256), 128):
        with pytest.raises(InputError, match=f"limit for factoring is {limit}; add --direct"):
            factor(FilterBank.from_analysis(taps))
