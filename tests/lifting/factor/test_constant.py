import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import hadamard, hilbert, toeplitz

from fbhw.banks.bank import FilterBank
from fbhw.lifting.factor import Ladder
from fbhw.lifting.factor.choose import factor
from fbhw.lifting.factor.constant import Recipe, lift_matrix
from fbhw.lifting.response import response
from fbhw.lifting.scheme import Butterfly
from tests.lifting.factor.makers import dct_matrix, random_orthogonal

MATRICES = {
    "dst7": 2 / np.sqrt(17) * np.sin(np.pi * np.outer(np.arange(1, 16, 2), np.arange(1, 9)) / 17),
    "klt": np.linalg.eigh(toeplitz(0.95 ** np.arange(8)))[1][:, ::-1].T,
    "dct5": dct_matrix(5),
    "h264": np.array([[1, 1, 1, 1], [2, 1, -1, -2], [1, -1, -1, 1], [1, -2, 2, -1]]),
    "hilbert": hilbert(5),
    "exchange": np.array([[0, 1], [1, 0]]),
    "cycle": np.roll(np.eye(3), 1, axis=0),
    "diagonal": np.diag([2, -3, 0.1]),
    "tiny": 1e-9 * np.array([[1, 2], [3, 4]]),
}


def schemes_of(matrix, **options):
    return factor(FilterBank.from_matrix(matrix), **options)


@pytest.mark.parametrize("orthonormal", [False, True])
@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_is_realised_as_it_stands(name, orthonormal):
    matrix = MATRICES[name]
    for scheme in schemes_of(matrix, orthonormal=orthonormal):
        # Gains within 1e-10 of each other count as equal, and cost no lifts.
        assert np.abs(response(scheme) - matrix).max() <= 1e-10 * np.abs(matrix).max()
        if orthonormal:
            common = abs(np.linalg.det(matrix)) ** (1 / len(matrix))
            assert np.abs(scheme.scale) == pytest.approx(common, rel=1e-9)


@given(
    seed=st.integers(0, 2**32),
    size=st.integers(2, 9),
    method=st.sampled_from(["triangles", "rows", "rotations"]),
    unit=st.booleans(),
)
def test_multiplier_counts(seed, size, method, unit):
    rng = np.random.default_rng(seed)
    rotations = method == "rotations"
    matrix = random_orthogonal(rng, size) if rotations else rng.normal(size=(size, size))
    lift_matrix(ladder := Ladder(size), matrix, Recipe(method, unit=unit))
    scheme = ladder.scheme("test", unit=unit)
    assert response(scheme) == pytest.approx(matrix, abs=1e-9)
    assert scheme.free_forms == rotations
    eliminating = size**2 - (1 if unit else size)
    assert len(scheme.multipliers) == (3 * size * (size - 1) // 2 if rotations else eliminating)


def test_symmetric_rows_are_folded():
    scheme = schemes_of(MATRICES["klt"])[0]
    assert scheme.steps[:4] == tuple(Butterfly(index, 7 - index) for index in range(4))
    assert len(scheme.multipliers) == 2 * (4**2 - 4)


def test_the_normalised_4_point_dct_takes_three_multipliers_as_in_the_thesis():
    scheme = schemes_of(dct_matrix(4), orthonormal=True)[0]
    assert len(scheme.multipliers) == 3
    assert len(list(scheme.terms())) <= 9


@pytest.mark.parametrize(
    "matrix",
    [
        hadamard(8),
        [[0.25, 0.5, 0.25], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]],
        [[0.25, 0.5, 0.25], [0, -1, 1], [1, -1, 0]],
    ],
    ids=["hadamard", "ycocg", "rct"],
)
def test_transforms_of_shifts_and_adds_need_no_multiplier(matrix):
    assert not schemes_of(matrix)[0].multipliers
