import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from fbhw.banks.window_lattice import WindowLattice
from tests.design.oracle import elt_window, mdct_basis
from tests.strategies import window_lattices


def shifted_products(basis):
    """Zero if the rows are orthonormal, and orthogonal to their shifts by whole beats."""
    channels, length = basis.shape
    products = [basis[:, s:] @ basis[:, : length - s].T for s in range(0, length, channels)]
    products[0] -= np.eye(channels)
    return np.array(products)


@given(window_lattices())
def test_any_angles_reconstruct_and_are_found_again(drawn):
    lattice, angles = drawn
    window = lattice.prototype(angles)
    assert np.abs(shifted_products(mdct_basis(window, lattice.channels))).max() < 1e-12
    found, again = WindowLattice.nearest_to(7 * window, lattice.channels)
    assert np.abs(found.prototype(again) - window).max() < 1e-10


@given(window_lattices(regular=True))
def test_regular_totals_keep_dc_in_output_0(drawn):
    lattice, angles = drawn
    sums = mdct_basis(lattice.prototype(angles), lattice.channels).sum(axis=1)
    assert np.abs(sums[1:]).max() < 1e-12


@given(window_lattices(), st.integers(0, 99))
def test_the_gradient_is_the_slope(drawn, seed):
    (lattice, angles), generator = drawn, np.random.default_rng(seed)
    weights, step = generator.normal(size=lattice.length), generator.normal(size=angles.shape)
    above, below = (weights @ lattice.prototype(angles + h * step) for h in (1e-6, -1e-6))
    slope = (lattice.gradient(angles, weights) * step).sum()
    assert slope == pytest.approx((above - below) / 2e-6, abs=1e-7)


def test_no_prototype_that_reconstructs_is_nearer_than_the_one_found():
    noise = np.random.default_rng(0).normal(scale=0.02, size=16)
    typed = elt_window(4) + noise + noise[::-1]
    typed *= 2 / np.linalg.norm(typed)

    def conditions(half):
        beats = np.r_[half, half[::-1]].reshape(4, 4)[:, :2]
        return np.r_[(beats**2).sum(axis=0) - 1, (beats[:2] * beats[2:]).sum(axis=0)]

    best = minimize(
        lambda half: ((half - typed[:8]) ** 2).sum(),
        typed[:8],
        constraints={"type": "eq", "fun": conditions},
        tol=1e-14,
    )
    lattice, angles = WindowLattice.nearest_to(typed, 4)
    assert lattice.prototype(angles)[:8] == pytest.approx(best.x, abs=1e-5)
