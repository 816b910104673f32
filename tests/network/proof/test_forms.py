from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fbhw.network.proof.forms import Form, combined

factors = st.builds(Fraction, st.integers(-(2**70), 2**70), st.sampled_from([1, 2**40, 2**70]))


@given(st.lists(st.tuples(factors, factors), min_size=1, max_size=6), st.integers(1, 2**70))
def test_the_ends_enclose_the_exact_ones_though_no_double_holds_the_numbers(steps, high):
    low = -high // 3
    forms = [Form.unknown(index, Fraction(low), Fraction(high), 1) for index in range(2)]
    exact = list(np.eye(2, dtype=int).astype(object))
    for first, second in steps:
        forms.append(combined(forms[-2], first, forms[-1], second))
        exact.append(first * exact[-2] + second * exact[-1])
        below, above = forms[-1].ends(np.array([0]))
        assert below <= sum(min(weight * low, weight * high) for weight in exact[-1])
        assert above >= sum(max(weight * low, weight * high) for weight in exact[-1])
