import numpy as np
import pytest
import pywt

from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.errors import InputError


@pytest.mark.parametrize("name", ["cdf97", "db3", "cmfb3", "pu4x8"])
def test_kernels_polyphase_and_synthesis_follow_the_stated_convention(name):
    bank = FilterBank.from_analysis(named_bank(name).analysis)
    size = bank.channels
    signal = np.pad(np.random.default_rng(0).normal(size=24), (0, 48))
    bands = np.array([np.convolve(signal, taps)[size - 1 : 72 : size] for taps in bank.analysis])
    beats = signal.reshape(-1, size).T
    terms = enumerate(bank.polyphase().coefficients)
    assert sum(term @ np.roll(beats, delay, axis=1) for delay, term in terms) == pytest.approx(
        bands
    )
    spread = np.kron(bands, np.eye(size)[0])
    back = sum(map(np.convolve, spread, bank.synthesis))
    start = np.flatnonzero(np.abs(back) > 1e-9)[0]
    assert back[start : start + 24] == pytest.approx(signal[:24])


def test_a_matrix_is_not_time_reversed():
    bank = FilterBank.from_matrix([[1, 2], [3, 4]])
    assert bank.is_block
    assert bank.polyphase().coefficients.tolist() == [[[1, 2], [3, 4]]]
    assert bank.synthesis_polyphase().coefficients[0] @ [[1, 2], [3, 4]] == pytest.approx(np.eye(2))


@pytest.mark.parametrize("name", ["db4", "bior3.5", "rbio4.4"])
def test_the_derived_synthesis_is_that_of_pywavelets(name):
    given = FilterBank.from_wavelet(pywt.Wavelet(name))
    derived = FilterBank.from_polyphase(given.polyphase())
    assert derived.synthesis == pytest.approx(given.synthesis, abs=1e-11)


def test_a_fault_in_the_synthesis_is_measured():
    haar = FilterBank("haar", [[1, 1], [-1, 1]], [[0.5, 0.5], [0.5, -0.499]])
    assert haar.reconstruction_error == pytest.approx(1e-3)
    assert "don't invert" in haar.defect


def test_taps_are_copied_and_read_only():
    taps = np.eye(2)
    bank = FilterBank.from_analysis(taps)
    taps[0, 0] = 5
    assert bank.analysis[0, 0] == 1
    assert not bank.analysis.flags.writeable


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2, 3], [4, 5, 6]], "2×3"),
        ([[1, 2], [3, np.nan]], "entry 1 of row 1 of the matrix is NaN"),
        ([[1, 2], [3]], "equal rows"),
        ([[1, 1j], [1, 0]], "real numbers"),
        ([[1]], "two or more"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(InputError, match=message):
        FilterBank.from_matrix(matrix)
