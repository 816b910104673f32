import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.lifting.factor.check import match, tap_error
from fbhw.lifting.factor.choose import factor
from fbhw.lifting.scheme import Butterfly, Delay, Lift
from tests.lifting.factor import makers

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def checked(matrix, **options):
    bank = FilterBank.from_polyphase(matrix)
    schemes = factor(bank, **options)
    assert len({match(scheme, bank).phase for scheme in schemes}) == 1 or bank.channels == 2
    for scheme in schemes:
        assert match(scheme, bank).relative_error <= 1e-9
        if bank.channels == 2 and not bank.is_block:
            assert all(isinstance(step, Lift) for step in scheme.steps)
            assert not scheme.free_forms
    return schemes


@pytest.mark.slow
@pytest.mark.parametrize("size", range(2, 9))
@settings(max_examples=3)
@given(rng=seeds, degree=st.integers(1, 8), orthonormal=st.booleans())
def test_random_paraunitary_banks(size, rng, degree, orthonormal):
    for scheme in checked(makers.random_paraunitary(rng, size, degree), orthonormal=orthonormal):
        assert not orthonormal or set(np.abs(scheme.scale)) == {1}


@pytest.mark.slow
@pytest.mark.parametrize("size", range(2, 9))
@settings(max_examples=3)
@given(rng=seeds)
def test_random_products_of_lifts(size, rng):
    checked(makers.random_lifts(rng, size, 2 * size))


@pytest.mark.parametrize("size", [2, 3, 5])
def test_biorthogonal_cascades(size):
    checked(makers.random_biorthogonal(np.random.default_rng(size), size, 4))


def test_blocks_of_higher_rank_come_off_whole():
    scheme = checked(makers.random_paraunitary(np.random.default_rng(0), 8, 3, rank=4))[0]
    assert len(scheme.multipliers) == 3 * 2 * 4 * 4 + 8 * 7
    assert sum(isinstance(step, Delay) for step in scheme.steps) == 12


def test_a_lapped_transform_uses_butterflies_and_half_size_matrices():
    scheme = checked(makers.random_lapped(np.random.default_rng(0), 8, 1))[0]
    assert sum(isinstance(step, Butterfly) for step in scheme.steps) >= 12
    assert len(scheme.multipliers) <= 3 + 15 + 12


@pytest.mark.parametrize(("name", "most"), [("cmfb3", 9), ("pu4x8", 18)])
def test_the_banks_of_the_thesis(name, most):
    bank = named_bank(name)
    schemes = factor(bank)
    assert max(tap_error(scheme, bank) for scheme in schemes) < 1e-13
    assert len(schemes[0].multipliers) <= most
