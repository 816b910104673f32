from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import freqz

from fbhw.banks.smoothness import aliasing_zeros
from fbhw.design import DesignInterrupted, nearly_orthogonal
from fbhw.design.qmf.minimax import MirrorProblem
from fbhw.errors import InputError
from tests.design.qmf.published import LOWPASS

# From a minimax program that shares no code with this one.
LEAST_ERRORS = {
    (3, 2): 3.67e-3,
    (3, 3): 1.46e-4,
    (5, 3): 1.37e-3,
    (5, 4): 2.19e-4,
    (7, 4): 6.04e-4,
    (7, 5): 1.78e-4,
    (9, 4): 7.44e-4,
    (9, 5): 2.95e-4,
    (11, 5): 1.95e-4,
    (11, 6): 1.55e-4,
}


def peak_error(bank):
    powers = [np.abs(freqz(taps, worN=8192)[1]) ** 2 for taps in bank.analysis]
    return np.abs(sum(powers) / 2 - 1).max()


@pytest.mark.parametrize("size", LEAST_ERRORS)
def test_the_ten_sizes_of_the_paper(size):
    bank = nearly_orthogonal(*size, levels=1)
    assert peak_error(bank) == pytest.approx(LEAST_ERRORS[size], rel=0.01)
    assert bank.origin.figures["reconstruction_errors"] == [pytest.approx(peak_error(bank), 1e-3)]


def test_the_printed_taps_are_found_again():
    assert nearly_orthogonal(7, 5).analysis[0] == pytest.approx(LOWPASS, abs=2e-5)


def test_without_free_weights_the_lowpass_is_binomial():
    binomial = [comb(5, tap) * np.sqrt(2) / 32 for tap in range(6)]
    assert nearly_orthogonal(5, 0).analysis[0] == pytest.approx(binomial, abs=1e-15)


@given(st.integers(0, 15), st.integers(1, 12), st.integers(0, 99))
def test_symmetry_zeros_and_gain_hold_for_any_weights(pairs, half_order, seed):
    zeros, weights = 2 * pairs + 1, np.random.default_rng(seed).normal(size=half_order)
    taps = MirrorProblem(zeros, half_order).lowpass(weights)
    assert len(taps) == zeros + 2 * half_order + 1
    assert np.array_equal(taps, taps[::-1])
    assert taps.sum() == pytest.approx(np.sqrt(2), abs=1e-13)
    assert aliasing_zeros(taps, 2) == zeros


def test_an_interrupted_design_keeps_its_best(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(MirrorProblem, "minimax", interrupt)
    with pytest.raises(DesignInterrupted) as stop:
        nearly_orthogonal(7, 5)
    assert stop.value.bank.origin.interrupted
    assert 1.8e-4 < peak_error(stop.value.bank) < 4e-4


@pytest.mark.parametrize(
    ("size", "message"),
    [((6, 4), "--zeros 5 or 7"), ((0, 4), "--zeros 1$"), ((3, -1), "0 or more"), ((3, 999), "256")],
)
def test_impossible_sizes(size, message):
    with pytest.raises(InputError, match=message):
        nearly_orthogonal(*size)
