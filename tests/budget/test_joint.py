from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import pywt
from scipy.fft import dct

import fbhw
from fbhw.budget.constants import minimum_graph
from fbhw.budget.front import Front
from fbhw.lifting.scheme import Lift, LiftingScheme, Tap, Term, lift
from tests.strategies import seeds
from tests.tiers import given_in_tiers

DCT8_TARGETS = {
    24: 2.10e-3, 28: 3.07e-4, 33: 3.14e-5, 36: 4.53e-6, 37: 2.30e-6,
    39: 1.47e-6, 40: 1.15e-6, 42: 6.03e-7, 44: 1.01e-7, 48: 3.38e-9,
}  # fmt: skip

# The fewest adders that alkaid 0.8.2 needs for an MSE of 1e-3, 1e-4, 1e-5 and 1e-6.
ALKAID = {
    ("dct8", False): (28, 34, 38, 45),
    ("dct16", False): (93, 130, 141, 157),
    ("dct32", False): (330, 423, 482, 587),
    ("dct8", True): (43, 52, 67, 67),
    ("dct16", True): (125, 158, 181, 211),
    ("dct32", True): (391, 548, 643, 643),
}


@cache
def front(name, limit, orthonormal=False, **options):
    return Front(
        fbhw.open_source(name, orthonormal=orthonormal), fbhw.SearchOptions(**options), limit
    )


def ar1(size, rho=0.95):
    return rho ** np.abs(np.subtract.outer(range(size), range(size)))


def measured_mse(design, covariance=None):
    """From the integer network's own impulse responses, against SciPy."""
    network = design.network(fbhw.WordFormat(input_bits=32, guard_bits=16))
    size = network.channels
    responses = network.forward(np.eye(size, dtype=int) << 30).astype(float) / 2**30
    error = (responses * network.scale).T - dct(np.eye(size), norm="ortho", axis=0)
    return np.trace(error @ (ar1(size) if covariance is None else covariance) @ error.T) / size


@pytest.mark.parametrize(("adders", "target"), DCT8_TARGETS.items())
def test_the_eight_point_targets(adders, target):
    design = front("dct8", 60).within(adders)
    assert design.adders <= adders
    assert design.network().reversible
    assert measured_mse(design) == pytest.approx(design.mse, rel=1e-6)
    assert design.mse <= target


@pytest.mark.slow
@pytest.mark.parametrize(("name", "orthonormal"), ALKAID)
def test_fewer_adders_than_alkaid(name, orthonormal):
    designs = front(
        name, {"dct8": 60, "dct16": 140, "dct32": 350 if orthonormal else 300}[name], orthonormal
    )
    for power, theirs in enumerate(ALKAID[name, orthonormal], 3):
        design = next(c for c in designs.candidates if c.loss <= 10.0**-power).design
        assert design.adders < theirs
        assert measured_mse(design) <= 10.0**-power
        if orthonormal:
            assert set(np.abs(design.network().scale)) == {1}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bindct", "intdct", "normdct8", "db3", "bior4.4"])
@pytest.mark.parametrize("objective", ["mse", "coding-gain"])
def test_never_worse_than_the_descent_or_than_a_smaller_budget(name, objective):
    joint, descent = (front(name, 44, objective=objective, search=s) for s in ("best", "qcd"))

    def loss(design):
        return design.mse if objective == "mse" else -design.coding_gain_db

    budgets = range(descent.candidates[0].adders, 45)
    losses = [loss(joint.within(budget)) for budget in budgets]
    assert all(later <= earlier + 1e-13 for earlier, later in pairwise(losses))
    for budget, ours in zip(budgets, losses, strict=True):
        assert joint.within(budget).adders <= budget
        assert ours <= loss(descent.within(budget)) + 1e-13


@pytest.mark.slow
@pytest.mark.parametrize("adders", [21, 31, 43])
def test_one_budget_gives_the_design_that_a_sweep_does(adders):
    alone, swept = fbhw.search("dct8", adders=adders), front("dct8", 60).within(adders)
    assert (alone.structure, alone.multipliers) == (swept.structure, swept.multipliers)


def brute_force(real, objective):
    """The best loss at each cost, over all triples of multiples of 1/64 up to 1.25 in size."""
    numerators = np.arange(-80, 81)
    costs = np.array(
        [n and 1 + len(minimum_graph(abs(n) // (n & -n))) for n in numerators.tolist()]
    )

    def matrices(a, b, c):
        return np.moveaxis([[1 + b * c, a + c + a * b * c], [b, 1 + a * b]], (0, 1), (-2, -1))

    trials = matrices(*np.meshgrid(*[numerators / 64] * 3, indexing="ij"))
    if objective == "mse":
        error = trials - matrices(*real)
        losses = ((error @ ar1(2)) * error).sum(axis=(-1, -2)) / 2
    else:
        norms = (trials**2).sum(axis=-1)[..., ::-1]  # of the inverse's columns, as det = 1
        losses = 5 * np.log10(((trials @ ar1(2)) * trials).sum(axis=-1) * norms).sum(axis=-1)
    total = costs[:, None, None] + costs[:, None] + costs
    return [losses[total <= budget].min() for budget in range(8)]


def ladder(real):
    steps = (lift(0, "a", 1), lift(1, "b", 0), lift(0, "c", 1))
    multipliers = dict(zip("abc", real, strict=True))
    return LiftingScheme(name="ladder", steps=steps, multipliers=multipliers, scale=(1.0, 1.0))


@given_in_tiers(seeds, examples=(2, 10))
def test_no_brute_force_beats_it_on_a_small_scheme(seed):
    real = np.random.default_rng(seed).uniform(-1, 1, 3)
    designs = Front(fbhw.open_source(ladder(real)), fbhw.SearchOptions(), 7)
    for budget, best in enumerate(brute_force(real, "mse")):
        design = designs.within(budget)
        assert design.mse <= best * (1 + 1e-9)
        if all(
            value.denominator <= 64 and abs(value) <= 1.25 for value in design.multipliers.values()
        ):
            assert design.mse == pytest.approx(best)


def test_nor_for_coding_gain():
    real = (np.tan(np.pi / 8), -np.sin(np.pi / 4), np.tan(np.pi / 8))
    options = fbhw.SearchOptions(objective="coding-gain")
    designs = Front(fbhw.open_source(ladder(real)), options, 7)
    for budget, best in enumerate(brute_force(real, "coding-gain")):
        assert -designs.within(budget).coding_gain_db <= best + 1e-9


def test_a_shared_multiplier_is_paid_for_at_each_use():
    symmetric = Lift(1, (Term("k", (Tap(0), Tap(0, -1))),))
    scheme = LiftingScheme(
        name="shared",
        steps=(symmetric, lift(0, "k", 1)),
        multipliers={"k": 0.375},
        scale=(1.0, 1.0),
    )
    assert [fbhw.search(scheme, adders=n).adders for n in range(7)] == [0, 0, 0, 3, 3, 5, 5]
    assert fbhw.search(scheme).multipliers == {"k": Fraction(3, 8)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "depth"), [("dct8", 5), ("dct8", 8), ("bior4.4", 13), ("pu4x8", 9)]
)
def test_a_depth_limit_holds_at_every_budget(name, depth):
    designs = [candidate.design for candidate in front(name, 40, max_depth=depth).candidates]
    assert max(design.depth for design in designs) == depth
    assert front(name, 40).within(40).depth > depth
    assert designs[-1].mse < designs[0].mse / 20


def test_refitted_scales_lower_the_error():
    design = fbhw.search("dct8", adders=36, fit_scale=True)
    assert measured_mse(design) == pytest.approx(design.mse, rel=1e-6)
    assert design.mse < 0.9 * front("dct8", 60).within(36).mse


def test_the_fewest_adders_for_an_mse():
    design = fbhw.search("dct8", mse=1e-5)
    assert design.mse <= 1e-5 < front("dct8", 60).within(design.adders - 1).mse


def test_fixed_multipliers_are_kept_and_made_up_for():
    design = fbhw.search("dct8", adders=40, fixed={"p4": "1/2", "u1": 0})
    assert (design.structure, design.multipliers["p4"], design.multipliers["u1"]) == (
        "bindct",
        0.5,
        0,
    )
    assert measured_mse(design) == pytest.approx(design.mse, rel=1e-6)
    assert (
        design.mse < fbhw.search("bindct", adders=40, search="qcd", fixed=design.options.fixed).mse
    )


def test_the_covariance_of_a_signal_steers_the_search():
    from scipy.signal import lfilter

    signal = lfilter([1], [1, 0.8], np.random.default_rng(0).standard_normal(200_000))
    covariance = fbhw.MeasuredCovariance.of(signal)
    assert covariance.matrix(8) == pytest.approx(ar1(8, -0.8), abs=0.02)
    suited, usual = fbhw.search("bindct", adders=25, covariance=covariance), front("bindct", 44)
    assert measured_mse(suited, ar1(8, -0.8)) < measured_mse(usual.within(25), ar1(8, -0.8))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bior4.4", "db4", "pu4x8"])
def test_no_dc_leakage_is_exact_in_integers(name):
    design = fbhw.search(name, adders=26, no_dc_leakage=True)
    network = design.network(fbhw.WordFormat(input_bits=32))
    bands = network.forward([2**31 - 77] * 10 * network.channels).reshape(10, -1)
    assert design.dc_leakage == 0
    assert design.mse < 1e-3
    assert not bands[:, 1:].any()


@pytest.mark.parametrize(
    ("option", "message"),
    [("no_dc_leakage", "a power of two, and db4 needs 1.414"), ("fit_scale", "drop one")],
)
def test_what_an_orthonormal_form_cannot_have_is_refused(option, message):
    with pytest.raises(fbhw.InputError, match=message):
        fbhw.search(fbhw.open_source("db4", orthonormal=True), adders=30, **{option: True})


@pytest.mark.parametrize(
    "matrix",
    [
        [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]],
        [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]],
    ],
    ids=["BT.601", "HEVC's DST-VII"],
)
def test_adders_that_constants_share_are_spent_elsewhere(matrix):
    source = fbhw.open_source(fbhw.FilterBank.from_matrix(matrix))
    found = Front(source, fbhw.SearchOptions(), 34).candidates
    assert all(candidate.design.adders <= candidate.adders for candidate in found)
    assert np.mean([candidate.design.adders == candidate.adders for candidate in found]) > 0.8


def test_a_wavelet_with_rounded_taps_is_repaired():
    rounded = pywt.Wavelet("typed", filter_bank=np.round(pywt.Wavelet("db2").filter_bank, 4))
    design = fbhw.search(rounded, mse=1e-6)
    assert 0 < design.source.bank.adjustment < 1e-4
    assert design.network().reversible


def test_leakage_is_reported():
    design = fbhw.search("bior4.4", adders=10)
    low, high = (
        design.network(fbhw.WordFormat(input_bits=32)).forward([2**30] * 2) * design.network().scale
    )
    norms = np.linalg.norm(design.achieved, axis=1)
    assert design.dc_leakage == pytest.approx(abs(high / low) * norms[0] / norms[1], rel=1e-4)
    assert design.dc_leakage > 0


@pytest.mark.parametrize(
    ("name", "adders"), [("cdf53", 4), ("haar", 2), ("wht16", 64), ("bior2.4", 9)]
)
def test_a_dyadic_source_needs_no_budget(name, adders):
    design = fbhw.search(name)
    assert design.mse < 1e-26
    assert design.adders == adders


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("bindct", {"adders": 17}, "at least 18 adders"),
        ("intdct", {"adders": -1}, "at least 24 adders"),
        ("bindct", {}, "give --adders N \\(at least 18\\) or --mse"),
        ("bindct", {"adders": 30, "mse": 1e-3}, "give one of them"),
        ("normdct4", {"mse": 1e-30}, r"the best is \d.*e-2\d, with \d+ adders"),
        ("normdct4", {"mse": float("nan")}, "give a positive one"),
        ("normdct4", {"mse": 1e-9, "max_depth": 5}, "depth at most 5; the best is"),
        ("dct8", {"adders": 30, "max_depth": 2}, "the least is 3"),
        ("dct8", {"adders": 30, "structure": "lofler"}, "did you mean loeffler"),
        ("bindct", {"adders": 30, "fixed": {"p9": "1/2"}}, "no multiplier 'p9'"),
        ("bindct", {"adders": 30, "fixed": {"p1": "1/3"}}, "isn't dyadic"),
        ("bindct", {"adders": 18, "fixed": {"p1": "3/8"}}, "at least 20 adders"),
        ("cmfb3", {"adders": 30, "no_dc_leakage": True}, "itself leaks DC"),
        ("bior4.4", {"adders": 16, "fixed": {"alpha": -1.586}}, "isn't dyadic; .* -203/128"),
        ("bindct", {"mse": 1e-3, "objective": "coding-gain"}, "doesn't aim at an MSE"),
        ("bindct", {"adders": 30.5}, "give a whole number"),
        ("bindct", {"adders": 30, "rho": 0.9}, r"covariance=fbhw.AR1"),
        ("bindct", {"adders": 30, "covariance": np.eye(8)}, "the covariance is a ndarray"),
        ("bindtc", {"adders": 30}, "did you mean bindct"),
        ("dmey", {"adders": 30}, r"residual 2.2e-03\); add --direct"),
    ],
)
def test_a_request_that_cannot_be_met_says_what_can(name, arguments, message):
    with pytest.raises(fbhw.InputError, match=message):
        fbhw.search(name, **arguments)
