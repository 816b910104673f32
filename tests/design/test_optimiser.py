import multiprocessing
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fbhw.banks.bank import FilterBank
from fbhw.banks.origin import BankOrigin
from fbhw.design import DesignInterrupted, optimiser, paraunitary
from fbhw.design.autodiff import cos, log
from fbhw.design.descent import descend
from fbhw.design.optimiser import Problem, optimise
from tests.design import oracle


def rosenbrock(point):
    return (100 * (point[1:] - point[:-1] ** 2) ** 2 + (1 - point[:-1]) ** 2).sum()


def rippled_bowl(point):
    """Least at the origin, with another minimum near every point of whole numbers."""
    return (point * point - cos(point * (2 * np.pi)) * 2).sum()


def holding(point):
    return FilterBank("x", np.eye(2), origin=BankOrigin("x", figures={"point": point}))


BOWL = Problem(lambda generator, _: generator.uniform(-4, 4, 3), [rippled_bowl], holding)


def test_descent_follows_rosenbrocks_valley():
    early, late = (descend(rosenbrock, np.array([-1.2, 1]), n) for n in (3, 200))
    assert (early.settled, late.settled) == (False, True)
    np.testing.assert_allclose(late.point, 1, atol=1e-6)


def test_descent_with_too_many_parameters_for_a_whole_hessian():
    scales = np.linspace(1, 5, 1500)
    place = descend(lambda point: (point * point * scales - point).sum(), np.ones(1500), 100)
    np.testing.assert_allclose(place.point, 0.5 / scales, atol=1e-5)


def test_descent_backs_away_from_where_the_loss_is_undefined():
    place = descend(lambda point: (point * 100 - log(point)).sum(), np.array([0.3]), 100)
    assert place.point == pytest.approx(0.01)


def test_shaking_finds_a_minimum_that_the_starts_miss():
    def shake(generator, point):
        return point + generator.normal(size=3) * 0.6

    plain, shaken = (optimise(each, starts=20) for each in (BOWL, replace(BOWL, shake=shake)))
    assert np.abs(shaken.origin.figures["point"]).max() < 1e-6
    assert np.abs(plain.origin.figures["point"]).max() > 0.5


def test_the_seed_decides_the_result_and_the_jobs_do_not():
    design = partial(paraunitary, 3, 6, starts=3)
    np.testing.assert_array_equal(design(jobs=1).analysis, design(jobs=2).analysis)
    assert not np.array_equal(design().analysis, design(seed=1).analysis)


@pytest.mark.parametrize(("jobs", "arrivals", "least_gain"), [(1, 0, 0), (1, 3, 8), (2, 3, 8)])
def test_an_interrupted_design_keeps_its_best(monkeypatch, jobs, arrivals, least_gain):
    def interrupting(items, label):
        yield from items[:arrivals]
        raise KeyboardInterrupt

    monkeypatch.setattr(optimiser, "tracked", interrupting)
    with pytest.raises(DesignInterrupted) as stop:
        paraunitary(4, 8, regularity=2, jobs=jobs)
    bank = stop.value.bank
    assert bank.origin.interrupted
    assert oracle.coding_gain(bank) > least_gain
    assert oracle.round_trip_error(bank) < 1e-13
    assert oracle.regularity(bank.analysis[0], 4) == 2
    assert not multiprocessing.active_children()
