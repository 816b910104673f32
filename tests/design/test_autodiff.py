import numpy as np
import pytest

from fbhw.design import autodiff
from fbhw.design.autodiff import Variable, recorded, value_and_gradient

POINT = np.random.default_rng(0).uniform(0.5, 2, (4, 3))
FIXED = np.random.default_rng(1).normal(size=(3, 4))

FORMULAS = {
    "arithmetic": lambda x: (2 - x) * x / (x + 1) - 3 / x + (-x) ** 2,
    "broadcast": lambda x: x[0] * x + x.sum(1) / x[1, 2] - x.sum(0),
    "products": lambda x: FIXED @ x @ x.T @ FIXED.T,
    "stacks": lambda x: x.reshape(2, 2, 3) @ x.T,
    "joined": lambda x: autodiff.joined([x[::-1], FIXED.T, x[:, :1] ** 2], -1),
    "functions": lambda x: autodiff.log(x) * autodiff.sin(x) + autodiff.cos(autodiff.unit(x)),
    "inverse": lambda x: autodiff.inverse(x[1:]),
    "orthonormal": autodiff.orthonormal,
}


def gradient_error(formula):
    weights = np.random.default_rng(2).normal(size=formula(Variable(POINT)).value.shape)

    def total(x):
        return (formula(x) * weights).sum()

    steps = 1e-6 * np.eye(POINT.size).reshape(-1, *POINT.shape)
    slopes = [
        (total(Variable(POINT + h)).value - total(Variable(POINT - h)).value) / 2e-6 for h in steps
    ]
    return np.abs(value_and_gradient(total, POINT)[1].ravel() - slopes).max() / np.abs(slopes).max()


@pytest.mark.parametrize("name", FORMULAS)
def test_gradients_match_central_differences(name):
    assert gradient_error(FORMULAS[name]) < 1e-7


def test_a_wrong_pullback_is_noticed():
    assert gradient_error(lambda x: recorded(x.value**2, (x, lambda g: g * x.value))) > 0.1


def test_a_constant_has_no_gradient():
    value, gradient = value_and_gradient(lambda x: Variable(POINT).sum(), POINT)
    assert (value, gradient.any()) == (POINT.sum(), False)


def test_orthonormal_keeps_the_direction_of_the_first_column():
    basis = autodiff.orthonormal(Variable(POINT)).value
    np.testing.assert_allclose(basis.T @ basis, np.eye(3), atol=1e-14)
    np.testing.assert_allclose(basis[:, 0], POINT[:, 0] / np.linalg.norm(POINT[:, 0]))
