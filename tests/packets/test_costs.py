import numpy as np
import pytest

import fbhw
from fbhw.packets import best_basis
from tests.packets.by_definition import transient


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("entropy", -0.36 * np.log(0.36) - 0.64 * np.log(0.64)),
        ("l1", 7),
        ("count", 1),
        ("log-energy", np.log(1 + 1) + np.log(1 + 16 / 9)),
    ],
)
def test_a_named_cost_is_its_formula(name, wanted):
    basis = best_basis([3, 0, -4, 0], "haar", 1, cost=name, threshold=3)
    assert basis.signal_cost == pytest.approx(wanted)


@pytest.mark.parametrize("own", [abs, lambda values: np.abs(values).sum()])
def test_a_user_s_cost_may_give_each_value_or_their_sum(own):
    found, wanted = (best_basis(transient(32), "db2", 3, cost=cost).cost for cost in (own, "l1"))
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ("norm", "no cost 'norm'; use entropy or l1"),
        (lambda values: values[:1], "one number for each, or their sum"),
        (lambda values: values * np.nan, "isn't a finite real number"),
        (lambda values: None, "isn't a finite real number"),
    ],
)
def test_a_cost_that_is_no_cost_is_refused(cost, message):
    with pytest.raises(fbhw.InputError, match=message):
        best_basis(transient(32), "db2", 3, cost=cost)
