import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbhw.banks.laurent import LaurentMatrix


@given(seed=st.integers(0, 2**32), size=st.integers(1, 5))
def test_arithmetic_agrees_with_values_at_a_point(seed, size):
    rng = np.random.default_rng(seed)
    first, second = (
        LaurentMatrix(rng.normal(size=(rng.integers(1, 5), size, size)), int(rng.integers(-3, 3)))
        for _ in range(2)
    )
    z = np.exp(1j * rng.uniform(0, 6))
    assert (first @ second)(z) == pytest.approx(first(z) @ second(z))
    assert (first - second * 2)(z) == pytest.approx(first(z) - 2 * second(z))
    assert first.delayed(2)(z) == pytest.approx(first(z) / z**2)
    assert first.paraconjugate()(z) == pytest.approx(first(z).conj().T)
    assert first.determinant()(z).item() == pytest.approx(np.linalg.det(first(z)))


@pytest.mark.parametrize("size", [2, 4])
def test_inverse_of_a_delayed_triangle(size):
    terms = np.triu(np.random.default_rng(0).normal(size=(3, size, size)), 1)
    terms[1] += 2 * np.eye(size)
    matrix = LaurentMatrix(terms, 1)
    assert matrix.leading_monomial() == pytest.approx((2**size, 2 * size, 0), abs=1e-12)
    assert (matrix.inverse() @ matrix - LaurentMatrix.identity(size)).peak < 1e-13


def test_trimming_keeps_delays():
    matrix = LaurentMatrix(np.array([0, 1e-9, 3, 0, 2, 0]).reshape(-1, 1, 1), -2)
    assert (matrix.trimmed().first_delay, matrix.trimmed().last_delay) == (-1, 2)
    assert matrix.trimmed(1e-6).between(-1, 3).ravel().tolist() == [0, 3, 0, 2, 0]


def test_singularity_ignores_the_gains_of_rows():
    assert not LaurentMatrix.constant([[1e-20, 0], [0, 1]]).is_singular()
    assert LaurentMatrix(np.array([[[1, 2], [0, 0]], [[0, 0], [1, 2]]])).is_singular()
