import numpy as np
import pytest

import fbhw
from fbhw.packets import best_basis, mosaic, tiling
from tests.packets.by_definition import network, noise


@pytest.mark.parametrize("source", ["db4", "sym8", "cdf97", "cmfb3", ("db4", 32)])
@pytest.mark.parametrize(("time", "frequency"), [(100, 0.09), (700, 0.41)])
def test_a_burst_is_drawn_at_its_time_and_frequency(source, time, frequency):
    bank = network(*source) if isinstance(source, tuple) else source
    ticks = np.arange(864) - time
    burst = np.rint(120 * np.exp(-((ticks / 25) ** 2)) * np.cos(2 * np.pi * frequency * ticks))
    energies = tiling(best_basis(burst, bank, 3), 216, 864)
    assert np.average(np.arange(864), weights=energies.sum(axis=0)) == pytest.approx(time, abs=4)
    middle = np.searchsorted(energies.sum(axis=1).cumsum(), energies.sum() / 2)
    assert middle / 432 == pytest.approx(frequency, abs=0.03)


def test_the_tiles_hold_all_the_energy_on_any_grid():
    stereo = noise(100, 2).cumsum(axis=0)
    basis = best_basis(stereo, "db3", 3, axes=(0,))
    assert tiling(basis, 5, 37).sum() == pytest.approx((stereo**2).sum())


def test_stripes_lie_at_their_frequency_in_the_mosaic():
    stripes = np.cos(2 * np.pi * 0.31 * np.arange(64)) * np.ones((32, 1))
    basis = best_basis(stripes, "db8", 2, axes=(0, 1))
    blocks = mosaic(basis).reshape(4, 8, 4, 16).sum(axis=(1, 3))
    assert blocks.sum() == pytest.approx((stripes**2).sum())
    assert np.unravel_index(blocks.argmax(), (4, 4)) == (0, 2)
    with pytest.raises(fbhw.InputError, match="use `mosaic`"):
        tiling(basis, 4, 4)


@pytest.mark.parametrize(("rows", "columns"), [(0, 4), (10**6, 10**6), (2.5, 4)])
def test_a_grid_that_cannot_be_filled_is_refused(rows, columns):
    with pytest.raises(fbhw.InputError, match=r"cells|whole number"):
        tiling(best_basis([0, 1, 1, 0], "haar", 1), rows, columns)
