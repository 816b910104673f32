import numpy as np
import pytest
import pywt

import fbhw
from fbhw.design import shift_invariant
from fbhw.design.shifts import (
    edge_variations,
    energy_variation,
    group_delay_spread,
    tree_coding_gain,
)
from fbhw.errors import InputError
from tests.tiers import slow

PHOTOGRAPH = pywt.data.camera()[::8] - 128.0


def measures(bank, levels):
    spread, edges = group_delay_spread(bank, levels), edge_variations(bank, levels)
    return np.array([spread, sum(edges), energy_variation(bank, PHOTOGRAPH, levels)])


@pytest.mark.parametrize(
    ("name", "peer", "levels"),
    [("si97", "cdf97", 3), ("si10", "cdf97", 1), ("si-pu14", "db7", 1), ("si-exact14", "db7", 1)],
)
def test_shipped_banks_vary_less_than_their_peers(name, peer, levels):
    bank, usual = fbhw.open_bank(name), fbhw.open_bank(peer)
    assert (measures(bank, levels) < measures(usual, levels)).all()
    assert tree_coding_gain(bank, levels) > tree_coding_gain(usual, levels) - 0.15


@pytest.mark.parametrize("starts", [2, slow(3)])
def test_a_fresh_9_7_varies_less_than_cdf_9_7(starts):
    bank = shift_invariant("linear-phase", starts=starts)
    assert (measures(bank, 3) < measures(fbhw.open_bank("cdf97"), 3)).all()


@pytest.mark.parametrize(
    "size",
    [
        {"form": "linear-phase", "length": 6},
        {"form": "paraunitary", "length": 6},
        {"form": "paraunitary", "length": 14, "channels": 3},
        {"form": "linear-phase", "length": 20, "channels": 3},
    ],
    ids=str,
)
def test_the_weight_trades_coding_gain_for_spread(size):
    plain, weighted = (
        shift_invariant(**size, delay_weight=weight, energy_weight=0, starts=3).origin.figures
        for weight in (0, 2)
    )
    assert weighted["group_delay_spread"] < plain["group_delay_spread"]
    assert weighted["coding_gain_db"] < plain["coding_gain_db"]


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_the_exact_form_spends_its_tolerance_and_no_more(tolerance):
    bank = shift_invariant("exact", tolerance=tolerance, starts=1)
    response = np.abs(np.fft.rfft(sum(map(np.convolve, bank.analysis, bank.synthesis)), 8192)) / 2
    assert 0.9 * tolerance < np.abs(response - 1).max() <= tolerance
    assert bank.analysis.shape == (2, 14)
    assert np.array_equal(bank.analysis[0, ::2], bank.analysis[0, 1::2])
    assert tree_coding_gain(bank) > tree_coding_gain(fbhw.open_bank("db7"))
    assert fbhw.open_source(bank).direct


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"form": "exact", "length": 16}, "--length 14 or 18"),
        ({"form": "exact", "channels": 3}, "use 2$"),
        ({"form": "exact", "tolerance": 0}, "unless it is Haar's"),
        ({"form": "paraunitary", "length": 7}, "--length 6 or 8"),
        ({"form": "paraunitary", "tolerance": 0.01}, "drop --tolerance"),
        ({"form": "paraunitary", "delay_weight": float("nan")}, "delay weight"),
        ({"form": "linear-phase", "channels": 3, "length": 500}, "--length 128$"),
        ({"form": "linear-phase", "levels": 1}, "--levels 2 or more, or --length 10"),
        ({"form": "mirror"}, "no form"),
    ],
)
def test_impossible_requests(keywords, message):
    with pytest.raises(InputError, match=message):
        shift_invariant(**keywords)
