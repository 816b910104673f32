import numpy as np
import pytest

from fbhw.coding.passes import read_planes, write_planes
from fbhw.coding.trees import Trees

TREES = Trees([(2, 4, 4, 4, 3), (2, 2, 2, 2, 2)])
BANDS = 2 * (16 + 4)


@pytest.fixture(scope="module")
def values():
    magnitudes = np.random.default_rng(0).standard_cauchy(TREES.size).clip(-255, 255)
    return np.rint(magnitudes) * TREES.is_coefficient


def test_no_cut_gives_a_wrong_sign_or_a_wrong_leading_bit(values):
    lowest = np.zeros(BANDS, np.int8)
    content = write_planes(values, TREES, 8, lowest, None)
    errors = []
    for cut in np.linspace(0, len(content), 12).astype(int):
        estimates = read_planes(content[:cut], TREES, 8, lowest)
        found = estimates != 0
        assert np.array_equal(np.sign(estimates[found]), np.sign(values[found]))
        assert np.array_equal(np.frexp(estimates[found])[1], np.frexp(values[found])[1])
        errors.append(np.square(estimates - values).sum())
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] == 0


def test_planes_below_a_bands_lowest_cost_nothing(values):
    plain = write_planes(values, TREES, 8, np.zeros(BANDS, np.int8), None)
    lowest = np.full(BANDS, 5, np.int8)
    shifted = write_planes(values * 32, TREES, 13, lowest, None)
    assert len(shifted) <= len(plain) + 2
    assert np.array_equal(read_planes(shifted, TREES, 13, lowest), values * 32)


def test_one_coefficient_in_a_large_empty_picture_takes_a_few_bytes():
    trees = Trees([(1, 2, 2, side, side) for side in (64, 32, 16, 8, 4)])
    values, lowest = np.zeros(trees.size), np.zeros(20, np.int8)
    trees.levels[0].of(values)[0, 1, 1, 40, 9] = -1
    content = write_planes(values, trees, 1, lowest, None)
    assert len(content) <= 12
    assert np.array_equal(read_planes(content, trees, 1, lowest), values)
