import pytest

import fbhw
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
