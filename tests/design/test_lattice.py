import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fbhw.design.autodiff import Variable, value_and_gradient
from fbhw.design.blocks import designed_bank
from fbhw.design.lattice import Lattice
from fbhw.design.objective import trade_off
from tests.design import oracle

KINDS = [(True, (k, k)) for k in (0, 1, 2)] + [(False, k) for k in [(0, 0), (1, 1), (1, 2), (2, 1)]]


@st.composite
def lattices(draw, orthogonal, regularity):
    linear_phase, least = draw(st.booleans()), int(max(regularity) == 2)
    if linear_phase:
        channels = 2 * draw(st.integers(1 + orthogonal, 4))
        ranks = [channels // 2] * draw(st.integers(least * (1 + orthogonal), 4))
    else:
        channels = draw(st.integers(2, 7))
        ranks = draw(st.lists(st.integers(1, channels - 1), min_size=least, max_size=5))
    return Lattice(channels, tuple(ranks), regularity, orthogonal, linear_phase)


def random_point(lattice, seed):
    """Any numbers for an orthogonal lattice; else ones that leave its matrices well conditioned."""
    generator = np.random.default_rng(seed)
    start = lattice.start(generator, seed)
    noise = generator.normal(size=len(start))
    return 10 * noise if lattice.orthogonal else start + 0.05 * noise


@pytest.mark.parametrize(("orthogonal", "regularity"), KINDS)
@settings(max_examples=25)
@given(data=st.data(), seed=st.integers(0, 10**6))
def test_the_structure_holds_for_any_parameters(orthogonal, regularity, data, seed):
    lattice = data.draw(lattices(orthogonal, regularity))
    bank = designed_bank("x", {}, lattice.cascade(random_point(lattice, seed)), 0.95)
    size = np.abs(bank.analysis).max() * np.abs(bank.synthesis).max()
    assert bank.analysis.shape == (lattice.channels, lattice.channels * (len(lattice.ranks) + 1))
    assert oracle.round_trip_error(bank) < 1e-11 * size
    assert oracle.regularity(bank.analysis[0], lattice.channels) >= regularity[0]
    assert oracle.regularity(bank.synthesis[0], lattice.channels) >= regularity[1]
    if orthogonal:
        np.testing.assert_allclose(bank.synthesis, bank.analysis[:, ::-1], atol=1e-13)
    if lattice.linear_phase:
        assert max(oracle.asymmetry(bank.analysis), oracle.asymmetry(bank.synthesis)) < 1e-11


@pytest.mark.parametrize(("orthogonal", "regularity"), KINDS)
def test_nothing_more_is_imposed_than_was_asked(orthogonal, regularity):
    lattice = Lattice(5, (2, 3), regularity, orthogonal, linear_phase=False)
    bank = designed_bank("x", {}, lattice.cascade(random_point(lattice, 0)), 0.95)
    found = tuple(oracle.regularity(side[0], 5) for side in (bank.analysis, bank.synthesis))
    assert found == regularity
    assert oracle.asymmetry(bank.analysis) > 0.01


@pytest.mark.parametrize(("orthogonal", "regularity"), KINDS)
@pytest.mark.parametrize("linear_phase", [False, True])
def test_the_loss_and_its_gradient(orthogonal, regularity, linear_phase):
    lattice = Lattice(6, (3,) * 4, regularity, orthogonal, linear_phase)
    point = random_point(lattice, 1)

    def loss(point):
        return trade_off(*lattice.kernels(point), weight=0.6, rho=0.9)

    value, gradient = value_and_gradient(loss, point)
    bank = designed_bank("x", {}, lattice.cascade(point), 0.9)
    expected = 0.4 * oracle.stopband_energy(bank.analysis) - 0.6 * oracle.coding_gain(bank, 0.9)
    assert value == pytest.approx(expected, abs=1e-7)
    for step in 1e-6 * np.random.default_rng(2).normal(size=(3, len(point))):
        change = loss(Variable(point + step)).value - loss(Variable(point - step)).value
        assert 2 * gradient @ step == pytest.approx(change, rel=1e-5)
