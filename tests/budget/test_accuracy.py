import json

import numpy as np
import pytest
from scipy.fft import dct
from scipy.linalg import toeplitz

import fbhw
from fbhw.budget.accuracy import variances
from fbhw.budget.record import record_of
from fbhw.lifting.scheme import LiftingScheme, lift


def error(design, **words):
    return record_of(design, design.network(fbhw.WordFormat(**words))).errors[0]


@pytest.mark.parametrize(("rounding", "mean_square"), [("nearest", 1 / 12), ("floor", 1 / 3)])
def test_one_rounding_has_its_textbook_error(rounding, mean_square):
    scheme = LiftingScheme(
        name="one", steps=(lift(0, "k", 1),), multipliers={"k": 363 / 1024}, scale=(1.0, 1.0)
    )
    measured = error(fbhw.search(scheme), input_bits=12, rounding=rounding)
    assert measured.signal_variance == pytest.approx(512**2, rel=0.01)
    assert measured.rounding * measured.signal_variance == pytest.approx(mean_square / 2, rel=0.03)


@pytest.mark.parametrize("name", ["bindct", "db3", "bior4.4", "cmfb3", "pu4x8"])
def test_with_wide_words_only_the_coefficient_error_is_left(name):
    design = fbhw.search(name, mse=1e-3, search="qcd")
    measured = error(design, input_bits=24)
    assert measured.rounding < 1e-12
    assert measured.total == pytest.approx(design.mse, rel=0.15)


def test_each_guard_bit_quarters_the_rounding_error():
    design = fbhw.search("bindct", adders=70)
    assert error(design, guard_bits=2).rounding == pytest.approx(
        error(design).rounding / 16, rel=0.2
    )


@pytest.mark.user_case(13)
def test_a_report_keeps_the_three_errors_apart(bindct):
    report = json.loads((bindct / "report.json").read_text())
    # The constants' own matrix, from impulses too large for any rounding to show.
    wide = fbhw.search("bindct", adders=36, search="qcd").network(fbhw.WordFormat(input_bits=32))
    dyadic = wide.forward(np.eye(8, dtype=int) << 30) * wide.scale / 2**30
    miss = dct(np.eye(8), norm="ortho") - dyadic
    covariance = toeplitz(0.95 ** np.arange(8))
    assert report["mse"] == pytest.approx(np.trace(miss.T @ covariance @ miss) / 8, rel=1e-4)

    normal = np.random.default_rng(1).multivariate_normal(np.zeros(8), covariance, 20_000)
    blocks = np.clip(np.rint(32 * normal), -128, 127)
    outputs = fbhw.load(bindct).forward(blocks) * report["scale"]
    for key, real in (
        ("rounding_mse", blocks @ dyadic),
        ("bit_true_mse", dct(blocks, norm="ortho")),
    ):
        assert report[key] == pytest.approx(np.mean((outputs - real) ** 2) / 32**2, rel=0.06)
    # The third kind isn't a figure but a verdict, which only a simulation may give.
    assert report["simulation"] is None


@pytest.mark.parametrize("name", ["bindct", "bior4.4"])
def test_the_errors_for_more_guard_bits_are_those_of_networks_that_have_them(name):
    design = fbhw.search(name, mse=1e-4, search="qcd")
    foreseen = record_of(design, design.network(), more_guard_bits=[3]).errors[1]
    assert foreseen == error(design, guard_bits=3)


def test_long_filters_get_the_same_variances_without_a_matrix():
    rows = np.random.default_rng(0).normal(size=(2, 300))
    wanted = np.diag(rows @ toeplitz(0.95 ** np.arange(300)) @ rows.T)
    assert variances(rows, fbhw.AR1()) == pytest.approx(wanted, rel=1e-10)
