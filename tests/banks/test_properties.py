import json
from dataclasses import asdict

import numpy as np
import pytest
from scipy import fft

from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.banks.properties import bank_properties


def test_the_five_three_pair():
    found = bank_properties(named_bank("cdf53"))
    assert found.filter_lengths == (5, 3)
    assert (found.perfect_reconstruction, found.linear_phase) == (True, True)
    assert not found.paraunitary
    assert (found.analysis_regularity, found.synthesis_regularity) == (2, 2)
    assert found.synthesis_sobolev == pytest.approx(1.5)  # the hat function
    assert found.dc_leakage == pytest.approx(0, abs=1e-15)


def test_a_large_block_transform():
    found = bank_properties(FilterBank.from_matrix(fft.dct(np.eye(64), norm="ortho", axis=0)))
    assert (found.order, found.mcmillan_degree, found.analysis_regularity) == (0, 0, 1)
    assert found.orthonormal
    assert found.analysis_sobolev == pytest.approx(0.5)  # the box function
    assert 9.7736 < found.coding_gain_db < found.coding_gain_bound_db


def test_a_bank_with_no_synthesis():
    found = bank_properties(FilterBank.from_analysis([[1, 2, 2, 1], [1, -2, 2, -1]]))
    assert not found.perfect_reconstruction
    assert (found.coding_gain_db, found.synthesis_regularity) == (None, None)
    assert found.analysis_regularity == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "rows", [[[1, -1], [1, 1]], [[0, 0], [0, 0]], [[1, 1], [0, 0]], np.eye(3), [[1e50, 1], [0, 1]]]
)
def test_odd_banks_give_valid_json(rows):
    json.dumps(asdict(bank_properties(FilterBank.from_analysis(rows))), allow_nan=False)
