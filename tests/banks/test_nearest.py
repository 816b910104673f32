import numpy as np
import pytest

from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.named import named_bank
from fbhw.banks.nearest import rounding_steps
from fbhw.banks.taps import bank_from_taps


@pytest.mark.parametrize("digits", [4, 6, 12])
@pytest.mark.parametrize("name", ["db2", "db8", "sym6", "coif3", "cmfb3", "pu4x8"])
def test_rounded_orthogonal_banks_become_orthonormal_again(name, digits):
    exact = named_bank(name).analysis
    typed = exact.round(digits)
    bank = bank_from_taps(typed)
    assert bank.reconstruction_error < 1e-13
    assert bank.polyphase().paraunitarity_error() < 1e-13
    assert bank.polyphase().row_norms() == pytest.approx(1, abs=1e-13)
    assert bank.adjustment == np.abs(bank.analysis - typed).max()
    assert bank.adjustment <= 3 * 10.0**-digits
    if name != "cmfb3":
        assert np.abs(bank.analysis[1:].sum(axis=1)).max() < 1e-13


@pytest.mark.parametrize("digits", [4, 6])
@pytest.mark.parametrize("name", ["cdf97", "bior2.4", "bior3.3", "bior6.8"])
def test_symmetry_support_and_zero_dc_survive_and_the_bank_is_the_nearest(name, digits):
    exact = named_bank(name).analysis
    typed = exact.round(digits)
    bank = bank_from_taps(typed)
    assert bank.reconstruction_error < 1e-13
    assert ((bank.analysis == 0) == (exact == 0)).all()
    assert abs(bank.analysis[1].sum()) < 1e-14
    for taps in map(np.trim_zeros, bank.analysis):
        assert np.abs(taps) == pytest.approx(np.abs(taps[::-1]), abs=1e-15)
    norms = np.linalg.norm(typed, axis=1, keepdims=True)
    distances = [np.linalg.norm((taps - typed) / norms) for taps in (bank.analysis, exact)]
    assert distances[0] <= distances[1] * 1.001


def test_fixed_point_taps():
    bank = bank_from_taps((named_bank("db4").analysis * 2**11).round())
    assert bank.is_perfect
    assert 0 < bank.adjustment < 1


def test_a_biorthogonal_bank_of_four_channels_keeps_its_short_synthesis():
    rng = np.random.default_rng(0)
    basis = np.eye(4) + 0.3 * rng.normal(size=(4, 4))
    projector = basis[:, :2] @ np.linalg.inv(basis)[:2]
    exact = FilterBank.from_polyphase(LaurentMatrix(np.array([np.eye(4) - projector, projector])))
    bank = bank_from_taps(exact.analysis.round(4))
    assert bank.is_perfect
    assert bank.synthesis.shape == (4, 8)


def test_a_mistyped_tap_is_not_taken_for_rounding():
    typed = named_bank("db4").analysis.round(6)
    typed[0, 3] += 1e-3
    assert "too far" in bank_from_taps(typed).defect


@pytest.mark.parametrize(
    ("taps", "step"),
    [([0.6029, -0.0169], 1e-4), ([0.6029, 1.234e-5], 1e-4), ([1445, -23], 1), ([1, 2], 4e-3)],
)
def test_rounding_steps(taps, step):
    assert rounding_steps(np.array([taps, taps], dtype=float)) == pytest.approx(step)
