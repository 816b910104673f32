from itertools import pairwise

import numpy as np
import pytest
import pywt
from hypothesis import given
from scipy.signal import firwin, lfilter

import fbhw
from fbhw.budget.accuracy import reconstruction_error
from fbhw.budget.digits import irreducible_form
from fbhw.budget.front import Front
from fbhw.budget.matrix.forms import best_form, least_depth, plain_form
from fbhw.network.model import run
from fbhw.network.nodes import Range
from tests.strategies import seeds


def fir(taps):
    return fbhw.LaurentMatrix(np.array(taps, dtype=float)[:, None, None])


@given(seeds)
def test_shared_sums_compute_the_matrix_exactly(seed):
    chance = np.random.default_rng(seed)
    taps = chance.integers(-99, 100, chance.integers(1, 5, 3))
    ages, _, inputs = taps.shape
    graph = plain_form(fbhw.LaurentMatrix(taps / 8)).graph([Range(-99, 99)] * inputs, 3, True)
    beats = chance.integers(-99, 100, (7, inputs))
    expected = [sum(taps[k] @ beats[max(n - k, 0)] for k in range(ages)) for n in range(7)]
    assert run(graph, beats.ravel()).tolist() == np.ravel(expected).tolist()
    assert graph.adders <= sum(len(irreducible_form(int(tap))) for tap in taps.flat)


def test_taps_share_adders():
    design = fbhw.search(fir([21, 43, 85, 43, 21]))
    digits = sum(len(irreducible_form(tap)) for tap in (21, 43, 85, 43, 21))
    assert design.mse == 0
    assert design.adders <= 9 < digits - 1


def test_a_budgeted_filter_follows_scipy():
    taps = firwin(21, 0.3)
    design = fbhw.search(fir(taps), mse=1e-8)
    network = design.network(fbhw.WordFormat(input_bits=16))
    signal = np.random.default_rng(0).integers(-(2**15), 2**15, 500)
    error = network.forward(signal) * network.scale - lfilter(taps, 1, signal)
    assert np.abs(error[21:]).max() < 10
    assert not network.reversible
    with pytest.raises(fbhw.InputError, match="no inverse"):
        network.inverse(signal)


@pytest.mark.slow
def test_more_adders_never_hurt_and_the_count_is_real():
    found = Front(fbhw.open_source("db4", direct=True), fbhw.SearchOptions(), 60).candidates
    assert all(a.design.mse > b.design.mse for a, b in pairwise(found))
    assert all(candidate.design.adders == candidate.adders for candidate in found)
    assert found[-1].design.mse < 1e-7


def test_a_bank_that_nearly_reconstructs_reports_how_nearly():
    design = fbhw.search(fbhw.open_source(pywt.Wavelet("dmey"), direct=True), adders=90)
    network = design.network(fbhw.WordFormat(input_bits=16, guard_bits=2))
    signal = pywt.data.ecg().astype(int) * 50
    error = (network.inverse(network.forward(signal)) - signal)[130:-130]
    assert not network.reversible
    assert 0 < np.mean(error**2.0) / signal.var() < 1e-4
    assert 1e-7 < reconstruction_error(network, fbhw.AR1()) < 1e-4


def test_an_exact_integer_matrix_gets_a_fine_inverse_and_its_true_coding_gain():
    bank = fbhw.FilterBank.from_matrix(
        [[1, 1, 1, 1], [2, 1, -1, -2], [1, -1, -1, 1], [1, -2, 2, -1]]
    )
    with pytest.raises(fbhw.InputError, match="or --direct for an exact form"):
        fbhw.search(bank)
    design = fbhw.search(fbhw.open_source(bank, direct=True))
    network, blocks = design.network(), np.random.default_rng(0).integers(-128, 128, (500, 4))
    assert design.adders == 8  # as in H.264
    assert design.coding_gain_db == pytest.approx(7.5541, abs=1e-4)
    assert np.array_equal(network.inverse(network.forward(blocks)), blocks)


@pytest.mark.slow
def test_dc_leakage_can_be_ruled_out():
    source = fbhw.open_source("bior4.4", direct=True)
    for forbidden in (False, True):
        found = Front(source, fbhw.SearchOptions(no_dc_leakage=forbidden), 40).candidates
        assert all(candidate.design.dc_leakage == 0 for candidate in found) == forbidden
        assert found[-1].design.mse < 1e-6


@pytest.mark.parametrize(
    ("taps", "depth"), [([4], 0), ([7], 1), ([1, 1, 1], 2), ([5, 3], 2), ([85, 2], 3)]
)
def test_the_bound_on_depth_is_a_tree_over_the_signed_digits(taps, depth):
    assert least_depth(fir(taps)) == depth == best_form(fir(taps), max_depth=0).sample.depth
