import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fbhw.banks.bank import FilterBank
from fbhw.banks.laurent import LaurentMatrix
from fbhw.banks.named import named_bank
from fbhw.errors import InputError
from fbhw.lifting.factor import Ladder, monic_euclid, size_reduction
from fbhw.lifting.factor.check import match, tap_error
from fbhw.lifting.response import transfer_matrix
from tests.lifting.factor.makers import random_lifts, random_paraunitary


@pytest.mark.parametrize("common", [[1], [1, -2], [1, 0.5, 3]])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_the_gcd_is_monic_and_the_lifts_give_the_row_back(common, order):
    coprime = np.array([[3, 1, 4], [1, -5, 9], [2, 6, 0]])[list(order)]
    row = LaurentMatrix(np.array([np.convolve(each, common) for each in coprime]).T[:, None] * 1.0)
    shears, gcd = monic_euclid(row)
    assert gcd.coefficients.ravel() == pytest.approx(common)
    ladder = Ladder(3)
    for shear in shears:
        ladder.shear(*shear)
    first_row = LaurentMatrix.constant([[1, 0, 0]]) @ transfer_matrix(ladder.scheme("lifts"))
    assert (gcd @ first_row - row).peak < 1e-10


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), size=st.integers(2, 8), paraunitary=st.booleans())
def test_size_reduction_leaves_unit_gains(seed, size, paraunitary):
    rng = np.random.default_rng(seed)
    matrix = random_paraunitary(rng, size, 1) if paraunitary else random_lifts(rng, size, size)
    ladder = Ladder(size)
    assert size_reduction(matrix, ladder, monic=True)
    scheme = ladder.scheme("euclid")
    assert np.abs(scheme.scale) == pytest.approx(1)
    assert match(scheme, FilterBank.from_polyphase(matrix)).relative_error < 1e-7


def test_the_cosine_modulated_example():
    bank = named_bank("cmfb3")
    ladder = Ladder(3)
    assert size_reduction(bank.polyphase(), ladder, monic=True)
    assert tap_error(ladder.scheme("euclid"), bank) < 1e-12


def test_other_determinants_are_declined():
    assert not size_reduction(LaurentMatrix(np.array([np.eye(2), np.eye(2)])), Ladder(2))
    assert not size_reduction(LaurentMatrix.constant(np.ones((2, 2))), Ladder(2))
    with pytest.raises(InputError, match="not all of them zero"):
        monic_euclid(LaurentMatrix.constant([[0, 0]]))
