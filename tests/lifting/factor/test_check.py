from dataclasses import replace

import numpy as np
import pytest

from fbhw.banks.bank import FilterBank
from fbhw.banks.named import named_bank
from fbhw.errors import InputError
from fbhw.lifting.factor.check import keeps_dc, match, tap_error
from fbhw.lifting.factor.choose import factor
from fbhw.lifting.factor.refine import refined
from fbhw.lifting.factor.selection import select
from fbhw.lifting.scheme import Delay, Negate, Permute

BANK = named_bank("cdf97")
(SCHEME,) = factor(BANK)


def nudged(amount):
    beta = SCHEME.multipliers["beta"] + amount
    return replace(SCHEME, multipliers={**SCHEME.multipliers, "beta": beta})


def test_a_small_fault_in_a_multiplier_is_seen():
    assert 1e-8 < tap_error(nudged(1e-8), BANK) < 1e-7


@pytest.mark.parametrize("fault", [Negate(1), Permute((1, 0))])
def test_a_wrong_sign_or_order_is_seen(fault):
    assert tap_error(replace(SCHEME, steps=(*SCHEME.steps, fault)), BANK) > 0.1


def test_an_output_may_be_late_but_an_input_may_not():
    late = match(replace(SCHEME, steps=(*SCHEME.steps, Delay(1, 3))), BANK)
    low, high = match(SCHEME, BANK).offsets
    assert (late.offsets, late.error < 1e-14) == ((low, high - 6), True)
    assert tap_error(replace(SCHEME, steps=(Delay(1), *SCHEME.steps)), BANK) > 0.1


def test_filters_with_different_phases_do_not_match():
    skewed = FilterBank("skewed", [BANK.analysis[0], np.roll(BANK.analysis[1], 1)])
    assert tap_error(SCHEME, skewed) > 0.1


def test_a_block_transform_may_not_be_reversed_or_late():
    matrix = np.array([[1, 2], [3, 5]])
    bank = FilterBank.from_matrix(matrix)
    scheme = factor(bank)[0]
    assert tap_error(scheme, FilterBank.from_matrix(matrix[:, ::-1])) > 0.1
    assert tap_error(replace(scheme, steps=(*scheme.steps, Delay(0))), bank) > 0.1


def test_channel_counts_must_agree():
    with pytest.raises(InputError, match="2 channels"):
        tap_error(SCHEME, named_bank("cmfb3"))


def test_zero_dc_for_the_exact_multipliers_is_not_enough():
    assert not keeps_dc(SCHEME)
    assert keeps_dc(factor(named_bank("cdf53"))[0])


def test_refining_removes_a_small_fault():
    assert refined(nudged(1e-5), BANK).multipliers == pytest.approx(SCHEME.multipliers, abs=1e-12)


def test_a_wrong_scheme_is_never_selected():
    with pytest.raises(InputError, match="ill-conditioned"):
        select(BANK, [[nudged(0.1)]], orthonormal=False, limit=8)
