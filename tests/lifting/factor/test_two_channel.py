from fractions import Fraction

import numpy as np
import pytest
import pywt

from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.banks.taps import bank_from_taps
from fbhw.lifting.factor.check import match, tap_error
from fbhw.lifting.factor.choose import factor
from fbhw.lifting.factor.cost_estimate import largest_constant
from fbhw.lifting.response import transfer_matrix
from fbhw.lifting.scheme import Lift, Tap, Term
from tests.lifting.factor.makers import run_periodic

WAVELETS = [name for name in pywt.wavelist(kind="discrete") if name != "dmey"]


@pytest.mark.slow
@pytest.mark.parametrize("name", WAVELETS)
def test_every_wavelet_factors_and_agrees_with_pywavelets(name):
    wavelet = pywt.Wavelet(name)
    bank, schemes = FilterBank.from_wavelet(wavelet), factor(wavelet)
    signal = np.random.default_rng(0).normal(size=256)
    assert 1 <= len(schemes) == len({scheme.name for scheme in schemes}) <= 6
    assert len({match(scheme, bank).offsets for scheme in schemes}) == 1
    for scheme in schemes:
        assert tap_error(scheme, bank) <= 1e-9
        assert largest_constant(scheme) <= (1 if wavelet.orthogonal else 8)
        for band, offset in enumerate(match(scheme, bank).offsets):
            # PyWavelets' output i is Σ h[k]·x[2i + F/2 − k].
            shifted = np.roll(signal, wavelet.dec_len // 2 - 1 - offset)
            expected = pywt.dwt(shifted, wavelet, "periodization")[band]
            assert run_periodic(scheme, signal)[band] == pytest.approx(expected, abs=1e-8)


def test_the_5_3_is_that_of_jpeg_2000():
    (scheme,) = factor(named_bank("cdf53"))
    assert scheme.steps == (
        Lift(1, (Term(Fraction(-1, 2), (Tap(0, -1), Tap(0, 0))),)),
        Lift(0, (Term(Fraction(1, 4), (Tap(1, 0), Tap(1, 1))),)),
    )
    assert scheme.scale == (1, 1)


@pytest.mark.parametrize("name", ["cdf97", "bior4.4"])
def test_the_9_7_is_its_four_published_steps(name):
    (scheme,) = factor(named_bank(name))
    published = {
        "alpha": -1.586134342059924,
        "beta": -0.052980118572961,
        "gamma": 0.882911075530934,
        "delta": 0.443506852043971,
    }
    assert scheme.multipliers == pytest.approx(published, abs=1e-10)
    assert [len(term.taps) for term in scheme.terms()] == [2, 2, 2, 2]


@pytest.mark.parametrize("name", ["bior2.8", "rbio2.4", "bior5.5", "bior6.8", "rbio4.4"])
def test_odd_symmetric_banks_give_only_whole_sample_symmetric_steps(name):
    (scheme,) = factor(named_bank(name))
    for step in scheme.steps:
        for term in step.terms:
            before, after = term.taps
            assert before.sign == after.sign
            assert before.delay + after.delay == (-1 if step.target else 1)


def test_dyadic_multipliers_are_exact():
    assert sorted(factor(named_bank("bior2.4"))[0].multipliers.values()) == [-3 / 64, 19 / 64]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in WAVELETS if name[4:5] == "3" and "." in name])
def test_quadratic_splines_need_no_approximation(name):
    values = factor(named_bank(name))[0].multipliers.values()
    assert all((value * 2**20).is_integer() for value in values)


def test_even_symmetric_banks_keep_antisymmetric_steps():
    terms = list(factor(named_bank("bior1.5"))[0].terms())
    pairs = [term.taps for term in terms if len(term.taps) == 2]
    assert [(a.delay + b.delay, a.sign + b.sign) for a, b in pairs] == [(0, 0), (0, 0)]


@pytest.mark.parametrize("name", ["db2", "db7", "sym9", "coif3", "bior3.5", "rbio1.3"])
def test_outputs_are_centred_on_their_own_samples(name):
    for scheme in factor(named_bank(name)):
        transfer = transfer_matrix(scheme)
        delays = np.arange(transfer.first_delay, transfer.last_delay + 1)
        times = np.arange(2) - 2 * delays[:, None]
        for output in 0, 1:
            energy = transfer.coefficients[:, output] ** 2
            assert abs((energy * times).sum() / energy.sum() - output) <= 0.5 + 1e-9


@pytest.mark.parametrize("name", ["haar", "db2", "db12", "sym4", "cdf97", "bior2.2", "bior3.3"])
def test_orthonormal_leaves_only_signs(name):
    bank = named_bank(name)
    for scheme in factor(bank, orthonormal=True):
        assert np.abs(scheme.scale).tolist() == [1, 1]
        assert tap_error(scheme, bank) <= 1e-9


def test_orthonormal_costs_an_orthogonal_wavelet_one_multiplier():
    assert len(factor(named_bank("db10"), orthonormal=True)[0].multipliers) == 20 + 1


def test_gains_go_to_the_scale():
    bank = bank_from_taps([[-1, 2, 6, 2, -1], [1, -2, 1]])
    assert factor(bank)[0].scale == (8, -2)
    assert factor(bank, orthonormal=True)[0].scale == (4, -4)


@pytest.mark.parametrize("taps", [[[1, 0, 0], [0, 0, 0, 1]], [[0, 1, 0, 0], [0, 1, 1, 0]]])
def test_trivial_banks_with_delays(taps):
    bank = bank_from_taps(taps)
    for scheme in factor(bank):
        assert tap_error(scheme, bank) < 1e-12
        assert all(isinstance(step, Lift) for step in scheme.steps)


@pytest.mark.parametrize(
    ("name", "digits"), [("db4", 4), ("bior4.4", 4), ("sym8", 6), ("db10", 12)]
)
def test_rounded_taps_factor(name, digits):
    bank = bank_from_taps(named_bank(name).analysis.round(digits))
    scheme = factor(bank)[0]
    assert tap_error(scheme, bank) <= 1e-9
    assert tap_error(scheme, named_bank(name)) <= max(3 * 10.0**-digits, 1e-9)


def test_a_long_filter_whose_tail_was_rounded_away_factors_within_its_rounding():
    bank = bank_from_taps(named_bank("coif6").analysis.round(4))
    assert tap_error(factor(bank)[0], bank) < bank.adjustment < 1e-4
