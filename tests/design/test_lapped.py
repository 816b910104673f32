import numpy as np
import pytest
import pywt

from fbhw.design import biorthogonal, paraunitary
from fbhw.errors import InputError
from tests.design import oracle


def test_the_shortest_two_regular_pair_is_daubechies():
    lowpass, known = paraunitary(2, 4, regularity=2, starts=2).analysis[0], pywt.Wavelet("db2")
    assert min(np.abs(lowpass - taps).max() for taps in (known.dec_lo, known.rec_lo)) < 1e-14


def test_a_block_transform_for_gain_alone_is_the_karhunen_loeve_transform():
    bank = paraunitary(4, 4, regularity=0, weight=1, rho=0.8, starts=2)
    variances = np.linalg.eigvalsh(0.8 ** np.abs(np.subtract.outer(range(4), range(4))))
    assert oracle.coding_gain(bank, 0.8) == pytest.approx(-10 * np.log10(variances).mean())
    assert [np.count_nonzero(np.diff(np.sign(taps))) for taps in bank.analysis] == [0, 1, 2, 3]


def test_one_delay_reaches_the_gain_of_chens_table_4_1():
    bank = paraunitary(4, degree=1, weight=1, starts=4)
    assert oracle.coding_gain(bank) >= 8.1079
    assert np.linalg.matrix_rank(bank.analysis[:, 4:], tol=1e-12) == 1
    assert "--length 8 --ranks 1 " in bank.origin.command


def test_the_weight_trades_gain_for_stopband_energy():
    sharp, strong = (biorthogonal(4, 8, weight=weight, starts=3) for weight in (0.1, 1))
    assert oracle.coding_gain(strong) > oracle.coding_gain(sharp) + 0.05
    assert oracle.stopband_energy(sharp.analysis) < oracle.stopband_energy(strong.analysis) / 2
    np.testing.assert_allclose(np.linalg.norm(strong.synthesis, axis=1), 1)
    assert strong.origin.figures["coding_gain_db"] == pytest.approx(oracle.coding_gain(strong))


@pytest.mark.parametrize(
    ("family", "request_", "message"),
    [
        (paraunitary, {"length": 16, "regularity": 2, "linear_phase": True}, "3M.*--length 24"),
        (paraunitary, {"length": 8, "regularity": 2}, "2M.*--length 16"),
        (biorthogonal, {"length": 8, "regularity": (2, 1)}, "2M.*--regularity 1,1"),
        (paraunitary, {"length": 20}, "multiple.*16 or 24"),
        (paraunitary, {"length": -8}, "use 8$"),
        (paraunitary, {"length": 10**9}, "longest have 512"),
        (paraunitary, {"length": 16.0}, "whole number"),
        (paraunitary, {}, "give --length"),
        (paraunitary, {"degree": 10**9}, "0 to 63"),
        (paraunitary, {"degree": 2, "ranks": [1]}, "one of them"),
        (paraunitary, {"degree": 2, "length": 16}, "24 taps, not 16"),
        (paraunitary, {"ranks": [4, 8]}, "1 to 7"),
        (paraunitary, {"ranks": 4}, "list of whole numbers"),
        (paraunitary, {"ranks": [3], "linear_phase": True}, "rank M/2 = 4"),
        (paraunitary, {"channels": 1, "length": 4}, "2 to 64"),
        (paraunitary, {"channels": 5, "length": 10, "linear_phase": True}, "4 or 6"),
        (paraunitary, {"channels": 2, "length": 8, "linear_phase": True}, "Haar"),
        (paraunitary, {"length": 16, "regularity": 3}, "0, 1 or 2"),
        (biorthogonal, {"length": 16, "regularity": (2, 2)}, "1,2 or 2,1"),
        (paraunitary, {"length": 16, "weight": float("nan")}, "from 0"),
        (biorthogonal, {"length": 16, "weight": 0}, "above 0"),
        (paraunitary, {"length": 16, "rho": 1}, "between -1 and 1"),
        (paraunitary, {"length": 16, "starts": 0}, "starts is 0"),
        (paraunitary, {"length": 16, "seed": -1}, "seed is -1"),
        (paraunitary, {"length": 16, "jobs": 0}, "jobs is 0"),
    ],
)
def test_an_impossible_request_names_a_way_out(family, request_, message):
    with pytest.raises(InputError, match=message):
        family(**{"channels": 8} | request_)
