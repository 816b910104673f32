"""Scales applied inside the core, against SciPy's DCT and brute force."""

import math
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import dct, dctn, idctn

import fbhw
from fbhw.budget.scale_constants import ScaleConstants, cheapest_factor
from tests.tiers import slow

FINE = fbhw.WordFormat(input_bits=16, guard_bits=6)


@cache
def design_of(source, **options):
    return fbhw.search(source, unit_scale=True, **options)


def is_power_of_two(value):
    return math.frexp(value)[0] == 0.5


@pytest.mark.parametrize(
    ("source", "adders", "options"),
    [
        ("dct4", 12, {}),
        ("cdf97", 20, {}),
        slow("dct4", 16, {"max_depth": 6}),
        slow("dct8", 40, {}),
        slow("dct8", 44, {"irreversible": True}),
        slow("bindct", 44, {"search": "qcd"}),
        slow("db3", 24, {}),
        slow("cdf97", 24, {"keep": "linear-phase"}),
    ],
)
def test_the_outputs_share_a_power_of_two_within_the_budget(source, adders, options):
    design = design_of(source, adders=adders, **options)
    for words in (FINE, fbhw.WordFormat(input_bits=16, guard_bits=6, rounding="floor")):
        network = design.network(words)
        (scale,) = set(network.scale)
        assert is_power_of_two(scale) and network.adders <= adders
        assert network.depth <= options.get("max_depth", math.inf)
        samples = np.random.default_rng(0).integers(-(2**15), 2**15, 64 * network.channels)
        error = network.inverse(network.forward(samples)) - samples
        assert error[16:-16].std() <= 30 * math.sqrt(design.mse) * samples.std() + 1


def test_the_mse_is_that_of_the_outputs_against_scipy():
    design = design_of("dct4", adders=12)
    network = design.network(FINE)
    built = network.forward(np.eye(4, dtype=int) << 14).T * network.scale[0] / 2**14
    error = built - dct(np.eye(4), axis=0, norm="ortho")
    covariance = 0.95 ** np.abs(np.subtract.outer(range(4), range(4)))
    assert np.trace(error @ covariance @ error.T) / 4 == pytest.approx(design.mse, rel=0.02)


@pytest.mark.parametrize("adders", [11, slow(14), slow(18)])
def test_it_is_never_worse_than_the_orthonormal_form(adders):
    orthonormal = fbhw.search(fbhw.open_source("dct4", orthonormal=True), adders=adders)
    assert design_of("dct4", adders=adders).mse <= orthonormal.mse * (1 + 1e-6)


def test_an_mse_takes_the_fewest_adders_that_reach_it():
    design = design_of("dct4", mse=1e-5)
    assert design.mse <= 1e-5 < design_of("dct4", adders=design.adders - 1).mse


def test_scales_that_are_powers_of_two_cost_nothing_and_stay_reversible():
    network = design_of("wht4").network()
    assert (network.adders, network.reversible, set(network.scale)) == (8, True, {0.5})


def test_two_passes_may_each_leave_a_root_of_two():
    network = design_of("wht8", passes=2).network()
    assert network.adders == 24 and (fbhw.ImageNetwork(network).scale() == 1 / 8).all()


def test_a_2d_inverse_takes_true_coefficients(built):
    model = fbhw.load(
        built("dct4 --mse 1e-7 --dims 2 --unit-scale --guard-bits 5 --output-bits 11")
    )
    blocks = np.random.default_rng(0).integers(-128, 128, (300, 4, 4))
    (scale,) = set(model.scale().ravel())
    real = dctn(blocks, axes=(1, 2), norm="ortho") / scale
    assert is_power_of_two(scale) and np.abs(model.forward(blocks) - real).max() < 1.5
    given = np.rint(real / 2).astype(int)
    assert np.abs(model.inverse(given) - idctn(given * scale, axes=(1, 2), norm="ortho")).max() < 1


@pytest.mark.slow
def test_every_level_of_a_wavelet_has_one_scale(built):
    arguments = "cdf97 --adders 22 --unit-scale --guard-bits 4 --dims 2 --levels 3 --size 40x40"
    model = fbhw.load(built(arguments))
    assert {scale for level in (1, 2, 3) for scale in model.scale(level).ravel()} == {1 / 16}
    image = np.random.default_rng(0).integers(-128, 128, (37, 40))
    assert np.abs(model.inverse(model.forward(image)) - image).max() <= 1


@given(st.lists(st.floats(0.3, 3.9) | st.floats(-3.9, -0.7), min_size=1, max_size=3))
def test_adders_go_where_brute_force_puts_them(targets):
    targets, weights = np.array(targets), np.arange(1.0, len(targets) + 1)
    together = ScaleConstants(targets, weights)
    alone = [ScaleConstants(targets[[n]], weights[[n]]).errors for n in range(len(targets))]
    for adders in range(len(targets), 7):
        shares = (s for s in product(range(7), repeat=len(targets)) if sum(s) <= adders)
        least = min(sum(e[n] for e, n in zip(alone, share, strict=True)) for share in shares)
        spent = int(together.errors[: adders + 1].argmin())
        found = np.array(together.constants(spent), float)
        assert weights @ (found - targets) ** 2 == pytest.approx(least, abs=1e-18)


@given(st.floats(0.7, 3.9))
def test_one_adder_gives_the_nearest_sum_of_two_powers(target):
    sums = [2.0**a + sign * 2.0**b for a in range(-1, 4) for b in range(-24, 4) for sign in (1, -1)]
    nearest = min(abs(value - target) for value in sums)
    assert ScaleConstants(np.array([target]), np.ones(1)).errors[1] <= nearest**2 * (1 + 1e-9)


def test_a_factor_is_its_value():
    for value in (Fraction(181, 128), Fraction(-3, 4), Fraction(1, 8), Fraction(-1), Fraction(2)):
        assert cheapest_factor(value).value == value


def test_the_report_says_that_the_scales_end_reversibility(fbhw_command):
    status, printed, _ = fbhw_command("build cdf97 --adders 20 --unit-scale --no-sim -o out")
    assert status == 0 and "no, because the scales' multipliers round" in printed
    assert "--direct" not in printed
    assert fbhw.load("out").applied_scale == design_of("cdf97", adders=20).network().applied_scale


def test_a_search_for_coding_gain_is_refused():
    with pytest.raises(fbhw.InputError, match="drop --unit-scale or --objective"):
        fbhw.search("dct4", adders=12, unit_scale=True, objective="coding-gain")


def test_a_negative_scale_costs_nothing_where_a_subtraction_can_take_it():
    network = design_of("haar", adders=2, passes=2).network()
    assert network.reversible and network.scale[0] == network.scale[1] > 0


@pytest.mark.slow
def test_a_weak_channel_still_comes_back():
    network = design_of("bior2.6", mse=1e-4, search="qcd").network(fbhw.WordFormat(input_bits=12))
    noise = np.random.default_rng(0).integers(-2048, 2048, 400)
    assert np.abs(network.inverse(network.forward(noise)) - noise).max() < 0.02 * 2048
