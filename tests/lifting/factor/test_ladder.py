from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbhw.banks.laurent import LaurentMatrix
from fbhw.lifting.factor import Ladder
from fbhw.lifting.factor.terms import snapped
from fbhw.lifting.response import transfer_matrix
from fbhw.lifting.scheme import Lift, Tap, Term


@given(seed=st.integers(0, 2**32), unit=st.booleans(), share=st.booleans())
def test_any_sequence_of_factors_gives_their_product(seed, unit, share):
    rng = np.random.default_rng(seed)
    ladder, product = Ladder(3), LaurentMatrix.identity(3)
    for kind in rng.integers(0, 8, 14):
        first, second = rng.choice(3, 2, replace=False).tolist()
        value, pair = rng.choice([-1, 0.5, 0.7, -0.7, 1.3]), np.ix_(*[[first, second]] * 2)
        terms = np.array([np.eye(3), np.zeros((3, 3))])
        if kind == 0:
            ladder.gain(first, value)
            terms[0, first, first] = value
        elif kind == 1:
            ladder.delay(first)
            terms[:, first, first] = 0, 1
        elif kind == 2:
            ladder.move((first, second), (second, first))
            terms[0][pair] = [[0, 1], [1, 0]]
        elif kind == 3:
            ladder.butterfly(first, second)
            terms[0][pair] = [[1, 1], [1, -1]]
        elif kind == 4:
            ladder.lifted_butterfly(first, second, halve_sum=value > 0)
            terms[0][pair] = [[1, 1], [1, -1]]
        else:
            ladder.shear(first, second, value, delay=kind % 2)
            terms[kind % 2, first, second] = value
        product = LaurentMatrix(terms) @ product
    scheme = ladder.scheme("test", unit=unit, shared=range(3) if share else ())
    assert (transfer_matrix(scheme) - product).peak < 1e-10
    assert not unit or len(set(np.abs(scheme.scale))) == 1


def test_lifts_into_one_target_merge_and_share_a_multiplier():
    ladder = Ladder(4)
    ladder.shear(0, 1, 0.3)
    ladder.shear(3, 1, 0.25)
    ladder.shear(0, 2, -0.3, delay=1)
    ladder.shear(3, 2, 1e-15)
    scheme = ladder.scheme("test")
    assert scheme.multipliers == {"m1": 0.3}
    assert scheme.steps == (
        Lift(0, (Term("m1", (Tap(1), Tap(2, 1, -1))),)),
        Lift(3, (Term(Fraction(1, 4), (Tap(1),)),)),
    )


@pytest.mark.parametrize(
    ("value", "expected"), [(19 / 64 + 1e-13, 19 / 64), (1 / 3, 1 / 3), (0.5 + 1e-9, 0.5 + 1e-9)]
)
def test_snapping(value, expected):
    assert snapped(value) == expected
