from fractions import Fraction

import numpy as np
import pytest

import fbhw
from fbhw import Butterfly, Delay, InputError, Lift, LiftingScheme, Permute, Tap, Term, lift
from fbhw.lifting.scheme import MAX_DELAY

USUAL = {"name": "x", "steps": (lift(1, "k", 0),), "multipliers": {"k": 0.3}, "scale": (1, 1)}


def reading(*taps):
    return {"steps": (Lift(1, (Term("k", taps),)),)}


def test_a_short_float_is_a_constant_and_a_long_one_needs_a_name():
    assert lift(1, -0.375, 0) == Lift(1, (Term(Fraction(-3, 8), (Tap(0),)),))
    for multiplier in 0.3, np.nan, None:
        with pytest.raises(InputError, match="give it a name"):
            lift(1, multiplier, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"steps": lift(1, "k", 0)}, "no tuple as `steps`"),
        ({"steps": ("lift",)}, "step 0 .* is no step"),
        ({"steps": (lift(1.0, "k", 0),)}, "wrong type"),
        ({"steps": (Lift(1, Term("k", (Tap(0),))),)}, "wrong type"),
        ({"steps": (lift(2, "k", 0),)}, "outside 0 to 1"),
        ({"steps": (lift(1, "j", 0),)}, "'j', which has no value"),
        ({"steps": (lift(1, Fraction(1, 3), 0),)}, "isn't dyadic"),
        ({"steps": (Butterfly(1, 1),)}, "two different channels"),
        ({"steps": (Permute((0, 0)),)}, "isn't a permutation"),
        ({"steps": (Delay(0, MAX_DELAY + 1),)}, "past the limit of 4,096"),
        ({"steps": ()}, "never uses 'k'"),
        (reading(), "at least one tap"),
        (reading(Tap(1)), "its own target"),
        (reading(Tap(0, 0.5)), "wrong type"),
        (reading(Tap(0, -(10**9))), "past the limit"),
        ({"multipliers": {"k": np.nan}}, "'k' of scheme 'x' is nan"),
        ({"multipliers": {"k": "0.3"}}, "'k' of scheme 'x' is '0.3'"),
        ({"multipliers": {"k": 1e15}}, "smaller in size"),
        ({"scale": ()}, "no channels"),
        ({"scale": (1, 0)}, "scale 1 .* is 0"),
        ({"scale": (np.inf, 1)}, "scale 0 .* is inf"),
        ({"scale": (1,) * 1025}, "past the limit of 1,024"),
    ],
)
def test_a_faulty_scheme_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        fbhw.open_source(LiftingScheme(**USUAL | change))
